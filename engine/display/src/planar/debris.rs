//! Fills the debris: disocclusions, where motion has uncovered something that the update did not
//! see.
//!
//! Tracing such a hole back into the update leads to the occluder, which must not be shown twice.
//! The hole gets what an earlier update saw there, or else the nearest background beside the
//! occluder. One that leads outside the update, and that no history has, keeps the edge that
//! resampling gave it.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    centres, floats, gather, ints, lane_indices, lanes, store_where, to_int,
};

use super::expand::Row;
use super::search::Search;
use super::update::Update;
use super::warp::{Warp, Warps};

/// Something this many times nearer than a point is in front of it, not part of its surface.
const IN_FRONT: f32 = 1.06;

/// Fills the holes of one row. `inverse_warps` lead from the frame into the update, one for each
/// flow, and `history_warps` into each of its history frames.
#[inline(always)]
pub(super) fn fill_row<S: Simd>(
    simd: S,
    update: &Update,
    inverse_warps: &[Warp],
    history_warps: &[Warp],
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
        // Expansion gave the hole the depth and the flow of the background beside it.
        let key = row.keys[hole.start];
        let back = Warps::splat(simd, &inverse_warps[update.key_format.flow_of(key)]);
        let nearness = floats(simd, update.key_format.nearness_of(key));
        for start in hole.clone().step_by(lanes::<S>()) {
            let left = start.min(pixels.len() - lanes::<S>());
            let columns = lane_indices(simd) + left as i32;
            let x = centres(simd, row.start.0 + left);
            let [from_x, from_y, growth] = back.project(back.ray(x, y), nearness);
            let is_inside = from_x.min(from_y).min(growth).simd_ge(0.0)
                & from_x.simd_lt(size[0])
                & from_y.simd_lt(size[1]);
            let from = [to_int(from_x), to_int(from_y)];
            let indices = (from[1] * picture.stride() as i32 + from[0]) & is_inside.to_vector();
            let occluder: S::f32s = gather(&picture.nearness, indices);
            let behind = nearness * growth * IN_FRONT;

            let is_hole = columns.simd_ge(start as i32) & columns.simd_lt(hole.end as i32);
            // Where nothing nearer is found, the hole was only a gap, and its resampled colour is
            // right.
            let wanted = is_hole & (occluder.simd_gt(behind) | !is_inside);
            // Only what lies behind the occluder can have been uncovered.
            let limit = is_inside.select(occluder / (growth * IN_FRONT), floats(simd, f32::MAX));
            let mut search = Search::<S> {
                colors: ints(simd, 0),
                waiting: wanted,
            };
            for (past_frame, warp) in update.history.iter().zip(history_warps) {
                if !search.waiting.any_true() {
                    break;
                }
                past_frame.look_up(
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
