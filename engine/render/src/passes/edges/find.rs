//! Finds the pairs of neighbouring pixels that show different triangles, in colours that differ
//! enough for a stair to be seen.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{first_bits, ints, lanes, load_floats, load_signed, set_lanes};
use galpix_scene::{Shading, noinline};
use glam::IVec2;

use super::crossing::{Crossings, pitch};
use super::solve::{DEPTH_STEP, Pair, Solver};
use crate::target::Target;
use crate::tile::{Part, Primitive, STRIDE, Tile};
use crate::view::View;

/// How much the colours of two pixels must differ for their edge to be smoothed, as the bits that
/// a channel's difference then has.
#[derive(Clone, Copy)]
pub(super) struct Contrast {
    /// With a step in depth between them.
    at_step: i32,
    /// At one depth, where most differ only by their texture.
    level: i32,
}

impl Contrast {
    pub(super) fn of(view: &View) -> Self {
        Self {
            // In one of several cubes, it is not known yet what will be behind a silhouette.
            at_step: if view.is_merged_later { -1 } else { 0xf8_f8f8 },
            level: 0xf0_f0f0,
        }
    }

    /// For two pixels with these colours and nearnesses. It does not call `lanes` with splatted
    /// vectors, because LLVM never finishes compiling that at opt-level 1.
    pub(super) fn is_between(self, colors: [u32; 2], [near, far]: [f32; 2]) -> bool {
        let [a, b] = colors.map(u32::to_le_bytes);
        let gaps = i32::from_le_bytes(std::array::from_fn(|byte| a[byte].abs_diff(b[byte])));
        let is_level = (near - far).abs() <= near.max(far) * DEPTH_STEP;
        (gaps | i32::MIN) & if is_level { self.level } else { self.at_step } != 0
    }

    /// A bit for each lane where the colours differ enough.
    #[inline(always)]
    fn lanes<S: Simd>(self, [a, b]: [S::i32s; 2], is_level: S::mask32s) -> u64 {
        let simd = a.token();
        let a = a.to_bytes();
        let b = b.to_bytes();
        let gaps: S::i32s = (a.max(b) - a.min(b)).bitcast();
        let bits = is_level.select(ints(simd, self.level), ints(simd, self.at_step));
        // The top byte is no channel. It is set so that all bits stand for no contrast at all.
        ((gaps | i32::MIN) & bits).simd_ne(0).to_bitmask()
    }
}

/// For the vectors of pixels at two indices.
#[inline(always)]
fn are_level<S: Simd>(simd: S, tile: &Tile, at: [usize; 2]) -> S::mask32s {
    let a = load_floats(simd, &tile.nearness, at[0]);
    let b = load_floats(simd, &tile.nearness, at[1]);
    (a - b).abs().simd_le(a.max(b) * DEPTH_STEP)
}

/// Lists a tile's crossings row by row: those above a row, and then those along it.
#[inline(always)]
pub(super) fn crossings<S: Simd>(
    simd: S,
    view: &View,
    tile: &Tile,
    target: &Target,
    pairs: &mut Vec<Pair>,
    found: &mut Crossings,
) {
    pairs.clear();
    let area = tile.area;
    let width = area.size().x as usize;
    let mut borders = Borders {
        list: [(0, [0; 2]); _],
        count: 0,
        contrast: Contrast::of(view),
    };
    for y in area.min.y..tile.bounds.max.y {
        borders.find(simd, tile, y);
        if y > tile.bounds.min.y {
            borders.add_pairs::<S, 1>(simd, tile, target, y, pairs);
        }
        if y < area.max.y {
            borders.add_pairs::<S, 0>(simd, tile, target, y, pairs);
            let index = tile.index(area.min.x, y) + width;
            if area.max.x < tile.bounds.max.x && tile.ids[index] != tile.ids[index - 1] {
                let is_level = are_level(simd, tile, [index - 1, index]).to_bitmask() & 1 != 0;
                pairs.push(Pair::new(IVec2::new(area.max.x - 1, y), 0, is_level));
            }
        }
    }
    pairs.retain(|pair| !(pair.is_level && are_joined(view, tile, pair)));
    noinline!(simd, {
        let mut solver = Solver::default();
        for pairs in pairs.chunks(lanes::<S>()) {
            solver.solve(simd, view, tile, pairs, found);
        }
    });
}

/// The vectors of a row in which some pixel shows another triangle than the one before it or above.
struct Borders {
    /// The first column of each, and for each axis a bit for each such lane.
    list: [(u16, [u16; 2]); STRIDE / 4],
    count: usize,
    contrast: Contrast,
}

impl Borders {
    /// Most vectors are none, and this takes no branch for them.
    #[inline(always)]
    fn find<S: Simd>(&mut self, simd: S, tile: &Tile, y: i32) {
        let first = tile.index(tile.area.min.x, y);
        let width = (tile.area.size().x as usize).next_multiple_of(lanes::<S>());
        let vectors = |back: usize| tile.ids[first - back..][..width].chunks_exact(lanes::<S>());
        let mut count = 0;
        for (((own, left), above), x) in
            (vectors(0).zip(vectors(1)).zip(vectors(STRIDE))).zip((0..).step_by(lanes::<S>()))
        {
            let own = load_signed(simd, own, 0);
            let across = own.simd_ne(load_signed(simd, left, 0)).to_bitmask() as u16;
            let down = own.simd_ne(load_signed(simd, above, 0)).to_bitmask() as u16;
            self.list[count] = (x, [across, down]);
            count += usize::from(across | down != 0);
        }
        self.count = count;
    }

    /// The apron has no colours, so every pair that reaches into it counts.
    #[inline(always)]
    fn add_pairs<S: Simd, const AXIS: usize>(
        &self,
        simd: S,
        tile: &Tile,
        target: &Target,
        y: i32,
        pairs: &mut Vec<Pair>,
    ) {
        let area = tile.area;
        let step = IVec2::AXES[AXIS];
        let colors = |y: i32| target.rows.get((y - area.min.y) as usize);
        let rows = colors(y).zip(colors(y - step.y));
        let first = tile.index(area.min.x, y);
        for &(x, masks) in &self.list[..self.count] {
            let x = usize::from(x);
            let mut differs = u64::from(masks[AXIS]) & first_bits::<S>(area.size().x as usize - x);
            let is_level = are_level(simd, tile, [first + x - pitch(AXIS), first + x]);
            if let Some((own, other)) = rows {
                let own = load_signed(simd, own.color, x);
                differs &= match x.checked_sub(step.x as usize) {
                    Some(x) => self
                        .contrast
                        .lanes::<S>([own, load_signed(simd, other.color, x)], is_level),
                    None => {
                        let inside = self
                            .contrast
                            .lanes::<S>([own, own.shift_elements_right::<1>(0)], is_level);
                        inside & !1 | u64::from(tile.bounds.min.x < area.min.x)
                    }
                };
            }
            let is_level = is_level.to_bitmask();
            for lane in set_lanes::<S>(differs) {
                let second = IVec2::new(area.min.x + (x + lane) as i32, y);
                pairs.push(Pair::new(second - step, AXIS, is_level >> lane & 1 != 0));
            }
        }
    }
}

/// Whether a pair's triangles are neighbours in one smooth piece of a mesh, so that colour is
/// continuous from one to the other.
#[inline(always)]
fn are_joined(view: &View, tile: &Tile, pair: &Pair) -> bool {
    let [a, b] = pair
        .indices(tile)
        .map(|index| tile.primitive(tile.ids[index]));
    let (
        Some(&Primitive {
            draw,
            part: Part::Triangle(first),
        }),
        Some(&Primitive {
            draw: other,
            part: Part::Triangle(second),
        }),
    ) = (a, b)
    else {
        return false;
    };
    if draw != other {
        return false;
    }
    let instance = &view.draws[draw as usize].instance;
    let triangles = &instance.mesh.data().triangles;
    let first = &triangles[first as usize];
    let second = &triangles[second as usize];
    let [a, b, c] = second.corners;
    let is_shared = |shared: bool, &own: &u32| shared | (own == a) | (own == b) | (own == c);
    first.corners.iter().fold(false, is_shared)
        & (first.material == second.material)
        & (instance.shading == Shading::Smooth)
}
