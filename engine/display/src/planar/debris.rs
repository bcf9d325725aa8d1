//! The last pass: holes that were uncovered show the best thing known about them.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{
    centres, counting, first_lane, floats, gather, ints, lanes, load_floats, load_signed,
    set_lanes, store_where, to_int,
};
use glam::IVec2;

use super::Update;
use super::expand::Row;
use super::warp::{Warp, Warps};

/// Something this many times nearer than a point is in front of it, not part of its surface.
const IN_FRONT: f32 = 1.06;

/// How far, in pixels, each round of the search for background goes.
const REACHES: [i32; 14] = [1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 120, 180];

/// Tracing a hole back leads to the thing that hid it, which must not be shown twice. It gets what
/// an earlier update saw there, or else the nearest background. `recalls` lead from the frame into
/// the update's glimpses of the past.
#[inline(always)]
pub(super) fn fill_row<S: Simd>(
    simd: S,
    update: &Update,
    returns: &[Warp],
    recalls: &[Warp],
    row: &Row,
    pixels: &mut [u32],
) {
    let picture = update.picture();
    let size = [
        picture.camera.width as i32 as f32,
        picture.camera.height as i32 as f32,
    ];
    let y = floats(simd, row.start.1 as i32 as f32 + 0.5);
    for hole in row.holes {
        let key = row.keys[hole.start];
        let back = Warps::splat(simd, &returns[update.code.flow_of(key)]);
        let nearness = floats(simd, update.code.nearness_of(key));
        for start in hole.clone().step_by(lanes::<S>()) {
            let left = start.min(pixels.len() - lanes::<S>());
            let columns = counting(simd) + left as i32;
            let x = centres(simd, row.start.0 + left);
            let [from_x, from_y, growth] = back.project(back.ray(x, y), nearness);
            let is_inside = from_x.min(from_y).min(growth).simd_ge(0.0)
                & from_x.simd_lt(size[0])
                & from_y.simd_lt(size[1]);
            let from = [to_int(from_x), to_int(from_y)];
            let indices = (from[1] * picture.stride() as i32 + from[0]) & is_inside.to_vector();
            let hider: S::f32s = gather(&picture.nearness, indices);
            let behind = nearness * growth * IN_FRONT;

            let is_hole = columns.simd_ge(start as i32) & columns.simd_lt(hole.end as i32);
            let wanted = is_hole & (hider.simd_gt(behind) | !is_inside);
            let limit = is_inside.select(hider / (growth * IN_FRONT), floats(simd, f32::MAX));
            let mut search = Search::<S> {
                colors: ints(simd, 0),
                waiting: wanted,
            };
            for (glimpse, warp) in update.past.iter().zip(recalls) {
                if !search.waiting.any_true() {
                    break;
                }
                glimpse.look(
                    &Warps::splat(simd, warp),
                    [x, y, nearness],
                    limit,
                    &mut search,
                );
            }
            let outside = search.waiting & !is_inside;
            search.waiting &= is_inside;
            search.background_beside(picture, from, behind);
            store_where(
                wanted & !(search.waiting | outside),
                search.colors.cast_unsigned() & 0xff_ffff,
                pixels,
                left,
            );
        }
    }
}

/// The colours that have been found for a vector of holes.
pub(super) struct Search<S: Simd> {
    colors: S::i32s,
    /// The lanes that have none yet.
    pub(super) waiting: S::mask32s,
}

impl<S: Simd> Search<S> {
    /// Takes colours for those lanes of `mask` that are waiting.
    #[inline(always)]
    pub(super) fn offer(&mut self, mask: S::mask32s, colors: S::i32s) {
        self.colors = (mask & self.waiting).select(colors, self.colors);
        self.waiting &= !mask;
    }

    /// Looks ever further to the four sides of some galpixels for one that is no nearer than
    /// `behind`. They are taken to lie in a row, as they do to within a pixel or two, so each look
    /// is one plain load.
    #[inline(always)]
    fn background_beside(&mut self, picture: &Galpixmap, [x, y]: [S::i32s; 2], behind: S::f32s) {
        let simd = behind.token();
        let lane = first_lane::<S>(self.waiting.to_bitmask());
        let first = IVec2::new(x[lane].wrapping_sub(lane as i32), y[lane]);
        let width = picture.camera.width as i32;
        let height = picture.camera.height as i32;
        let stride = picture.stride();
        for reach in REACHES {
            if !self.waiting.any_true() {
                return;
            }
            for direction in [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y] {
                let at = first + direction * reach;
                if !(0..height).contains(&at.y) {
                    continue;
                }
                let row = at.y as usize * stride;
                if at.x >= 0 && at.x + lanes::<S>() as i32 <= width {
                    let index = row + at.x as usize;
                    let is_background =
                        load_floats(simd, &picture.nearness, index).simd_le(behind) & self.waiting;
                    if is_background.any_true() {
                        self.offer(is_background, load_signed(simd, &picture.color, index));
                    }
                    continue;
                }
                let columns = counting(simd) + at.x;
                for lane in set_lanes::<S>(
                    (self.waiting & columns.simd_ge(0) & columns.simd_lt(width)).to_bitmask(),
                ) {
                    let index = row + columns[lane] as usize;
                    if picture.nearness[index] <= behind[lane] {
                        self.offer(
                            counting(simd).simd_eq(lane as i32),
                            ints(simd, picture.color[index] as i32),
                        );
                    }
                }
            }
        }
    }
}
