//! The points where one triangle gives way to another, between the centres of two pixels.

use glam::IVec2;

use crate::tile::{STRIDE, TILE_SIZE};

/// A mix of less than this share of a pixel would not be seen.
const MIN_SHARE: f32 = 1.0 / 512.0;

#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The left or the upper of the two pixels, and its index in the tile.
    pub(super) first: IVec2,
    pub(super) index: u32,
    /// From the first centre to the second, 0 to 1.
    pub(super) place: f32,
    /// Its first place, moved by the widths of slivers; and the furthest that one of them reaches.
    pub(super) widened: f32,
    pub(super) reach: f32,
    /// Pixels along `axis` for each along the other, from -1 to 1.
    pub(super) slope: f32,
    /// Of the surface in front.
    pub(super) flow: u16,
    pub(super) axis: u8,
    pub(super) is_first_in_front: bool,
    /// The edge runs more along `axis` than across it, so the other axis measures it better.
    pub(super) is_lengthwise: bool,
    /// One side passes in front of the other, rather than meeting it.
    pub(super) has_step: bool,
    /// Its two sides can move apart.
    pub(super) is_silhouette: bool,
}

/// The step from a pixel to the next along an axis, in a tile's planes.
#[inline(always)]
pub(super) fn pitch(axis: usize) -> usize {
    [1, STRIDE][axis]
}

impl Crossing {
    /// The pixel that it runs through, and the other one.
    #[inline(always)]
    pub(super) fn pixels(&self) -> [IVec2; 2] {
        let step = IVec2::AXES[usize::from(self.axis & 1)];
        let is_in_second = i32::from(self.place > 0.5);
        [
            self.first + step * is_in_second,
            self.first + step * (1 - is_in_second),
        ]
    }

    /// From the centre of the pixel that it runs through. Even a zero has the right sign.
    #[inline(always)]
    pub(super) fn offset(&self) -> f32 {
        if self.place > 0.5 {
            -(1.0 - self.place).abs()
        } else {
            self.place.abs()
        }
    }

    /// How much of that pixel lies beyond it.
    #[inline(always)]
    pub(super) fn share(&self) -> f32 {
        (self.place - 0.5).abs()
    }

    /// The indices of its pixels in the tile.
    #[inline(always)]
    pub(super) fn front_and_back(&self) -> [usize; 2] {
        let first = self.index as usize;
        let second = first + pitch(usize::from(self.axis & 1));
        if self.is_first_in_front {
            [first, second]
        } else {
            [second, first]
        }
    }

    /// Adds to the surface in front a sliver that lies from `low` to `high` between the centres.
    #[inline(always)]
    pub(super) fn widen(&mut self, [low, high]: [f32; 2], slope: f32) {
        let before = self.place;
        // Slivers come in any order, and the two sides of a sheet both count. So their widths are
        // added up, but never reach further than one of them does.
        if self.is_first_in_front {
            self.widened += high - low;
            self.reach = self.reach.max(high);
            self.place = self.widened.min(self.reach);
        } else {
            self.widened -= high - low;
            self.reach = self.reach.min(low);
            self.place = self.widened.max(self.reach);
        }
        if self.place != before {
            self.is_lengthwise = false;
            if slope.abs() <= 1.0 {
                self.slope = slope;
            }
        }
    }
}

/// A tile's crossings, which can also be looked up by their pixels.
pub(super) struct Crossings {
    list: Vec<Crossing>,
    /// For each pixel of the tile and each axis: one more than the place in `list` of the crossing
    /// that it is the first pixel of, or 0.
    places: Vec<[u16; 2]>,
}

impl Default for Crossings {
    fn default() -> Self {
        Self {
            list: Vec::new(),
            places: vec![[0; 2]; STRIDE * (TILE_SIZE.y as usize + 2)],
        }
    }
}

impl Crossings {
    #[inline(always)]
    pub(super) fn push(&mut self, crossing: Crossing) {
        self.list.push(crossing);
        self.places[crossing.index as usize][usize::from(crossing.axis & 1)] =
            self.list.len() as u16;
    }

    pub(super) fn clear(&mut self) {
        for crossing in self.list.drain(..) {
            self.places[crossing.index as usize] = [0; 2];
        }
    }

    /// Whether there is one between the pixel at `index` and the next along an axis.
    #[inline(always)]
    pub(super) fn has(&self, index: usize, axis: usize) -> bool {
        self.places[index][axis & 1] != 0
    }

    /// The one between the pixel at `index` and the next along an axis.
    #[inline(always)]
    pub(super) fn after(&mut self, index: usize, axis: usize) -> Option<&mut Crossing> {
        let place = usize::from(self.places[index][axis]);
        self.list.get_mut(place.wrapping_sub(1))
    }

    /// Those that count. An edge that crosses both lines through a pixel's centre must count only
    /// once, and the closer crossing measures it better.
    #[inline(always)]
    pub(super) fn closest(&self) -> impl Iterator<Item = &Crossing> {
        self.list.iter().filter(
            #[inline(always)]
            |crossing| {
                if crossing.is_lengthwise {
                    return false;
                }
                let axis = usize::from(crossing.axis & 1);
                let own = crossing.index as usize + pitch(axis) * usize::from(crossing.place > 0.5);
                let place = |index: usize| {
                    let place = usize::from(self.places.get(index)?[1 - axis]);
                    let other = self.list.get(place.wrapping_sub(1))?;
                    (!other.is_lengthwise).then_some(other.place)
                };
                let before = place(own.wrapping_sub(pitch(1 - axis))).map_or(0.0, |at| at - 0.5);
                let after = place(own).map_or(0.0, |at| 0.5 - at);
                // Rows win a tie.
                let rival = before.max(after) + (axis as f32 - 0.5) * 1e-4;
                crossing.share() > rival.max(MIN_SHARE)
            },
        )
    }
}
