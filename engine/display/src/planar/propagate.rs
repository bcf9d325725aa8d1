//! The first pass of a refresh: every galpixel's key goes to the pixel where it now is, and the nearer wins.

use std::ops::Range;

use fearless_simd::{Simd, i32x16, prelude::*};
use galpix_scene::Camera;
use galpix_scene::lanes::{LANES, centres, counting, load, prefetch, store_where, to_int};
use glam::{Vec2, Vec3};

use super::Update;
use super::key::HOLE;
use super::update::Patch;
use super::warp::Warp;

/// Expansion cannot close cracks at the rim of a surface. Where one grows by more than this, each galpixel is sent
/// several times, from points spread over its area.
const UNSAMPLED_GROWTH: f32 = 0.25;
const MOST_SAMPLES: f32 = 8.0;

/// The rows that a patch can land in.
#[derive(Clone, Debug)]
pub(super) struct Landing {
    pub(super) rows: Range<f32>,
    /// Along each axis, for each galpixel.
    samples: usize,
}

impl Landing {
    /// A patch is a box in (x, y, nearness), and a warp keeps a box inside the hull of its corners.
    pub(super) fn of(patch: &Patch, update: &Update, warp: &Warp, frame: &Camera) -> Self {
        let (mut low, mut high, mut least_growth, mut growth) = (Vec2::MAX, Vec2::MIN, f32::MAX, f32::MIN);
        for key in [patch.farthest_key, patch.nearest_key] {
            for y in [patch.rows.0, patch.rows.1] {
                for x in [patch.columns.0, patch.columns.1] {
                    let (point, grown) =
                        warp.point(Vec3::new(x as i32 as f32, y as i32 as f32, update.code.nearness_of(key)));
                    (low, high) = (low.min(point.truncate()), high.max(point.truncate()));
                    (least_growth, growth) = (least_growth.min(grown), growth.max(grown));
                }
            }
        }
        let rows = if growth <= 0.0 || (least_growth > 0.0 && (high.x < -1.0 || low.x > frame.width as f32 + 1.0)) {
            f32::MAX..f32::MAX
        } else if least_growth > 0.0 {
            low.y..high.y
        } else {
            f32::MIN..f32::MAX
        };
        let growth = growth * frame.focal / update.picture().camera.focal;
        Self { rows, samples: (growth - UNSAMPLED_GROWTH).ceil().clamp(1.0, MOST_SAMPLES) as usize }
    }
}

/// The keys of some rows of the frame, with one more row above and below and a vector's room at each side.
#[derive(Default)]
pub(super) struct Strip {
    keys: Vec<i32>,
    stride: usize,
    width: usize,
    pub(super) rows: Range<usize>,
}

impl Strip {
    pub(super) fn clear(&mut self, width: usize, rows: Range<usize>) {
        self.stride = width.next_multiple_of(LANES) + 2 * LANES;
        self.keys.clear();
        self.keys.resize(self.stride * (rows.len() + 2), HOLE);
        (self.width, self.rows) = (width, rows);
    }

    /// Rows `y - 1`, `y` and `y + 1`, each with column 0 at index [`LANES`].
    #[inline(always)]
    pub(super) fn around(&self, y: usize) -> [&[i32]; 3] {
        let row = |offset: usize| &self.keys[(y - self.rows.start + offset) * self.stride..][..self.stride];
        [row(0), row(1), row(2)]
    }

    #[inline(always)]
    pub(super) fn receive<S: Simd>(&mut self, simd: S, update: &Update, warps: &[Warp], landings: &[Landing]) {
        let (top, bottom) = (self.rows.start as f32 - 1.0, self.rows.end as f32 + 1.0);
        for (patch, landing) in update.patches.iter().zip(landings) {
            if landing.rows.end < top || landing.rows.start > bottom {
                continue;
            }
            let warp = &warps[patch.flow as usize];
            for sample in 0..landing.samples * landing.samples {
                let place = Vec2::new((sample % landing.samples) as f32, (sample / landing.samples) as f32);
                self.receive_patch(simd, update, patch, warp, (place + 0.5) / landing.samples as f32 - 0.5);
            }
        }
    }

    /// Sends the point of each galpixel that is `nudge` from its centre.
    #[inline(always)]
    fn receive_patch<S: Simd>(&mut self, simd: S, update: &Update, patch: &Patch, warp: &Warp, nudge: Vec2) {
        let (code, picture) = (update.code, update.picture());
        let (columns, rows, stride) = (self.width as u32 + 2, self.rows.len() as u32 + 2, self.stride as i32);
        let (above_top, strip) = (self.rows.start as f32 - 1.0, &mut self.keys[..]);
        for x in (patch.columns.0..patch.columns.1).step_by(LANES) {
            let in_picture = counting(simd).simd_lt((picture.camera.width - x) as i32);
            let columns_here = centres(simd, x) + nudge.x;
            for y in patch.rows.0..patch.rows.1 {
                let keys: i32x16<S> = load(simd, &update.keys, y * picture.stride() + x);
                prefetch(&update.keys, y * picture.stride() + x + 4 * LANES);
                let to = warp.row(columns_here, y as i32 as f32 + 0.5 + nudge.y, code.nearness(keys));
                let (column, row) = (to_int(to.x.floor() + 1.0), to_int(to.y.floor() - above_top));
                let lands = in_picture
                    & code.flows(keys).simd_eq(patch.flow)
                    & column.cast_unsigned().simd_lt(columns)
                    & row.cast_unsigned().simd_lt(rows)
                    & to.nearness.simd_gt(0.0)
                    & to.nearness.simd_le(1.0 / Camera::NEAR);
                let moved = code.with_nearness(keys, to.nearness);

                // Neighbours mostly move alike, so lanes of equal displacement go in one masked store.
                let starts = row * stride + column + (LANES as i32 - 1) - counting(simd);
                let mut waiting = lands.to_bitmask();
                while waiting != 0 {
                    let start = starts[waiting.trailing_zeros() as usize % LANES];
                    let together = starts.simd_eq(start) & lands;
                    let there: i32x16<S> = load(simd, strip, start as usize);
                    store_where(together, moved.max(there), strip, start as usize);
                    waiting &= !together.to_bitmask();
                }
            }
        }
    }
}
