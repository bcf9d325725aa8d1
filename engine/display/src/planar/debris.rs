//! Fills the debris: disocclusions, where motion has uncovered something that the update did not
//! see.
//!
//! Tracing such a hole back into the update leads to the occluder, which must not be shown twice.
//! The hole gets what was drawn for it or what an earlier update saw there, or else the nearest
//! background beside the occluder. One that leads outside the update, and that no history has, gets the colour
//! at its edge.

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

/// A hole of up to this many pixels takes the colour of the background beside it in the frame.
const NARROW: usize = 2;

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
        if hole.len() <= NARROW {
            let sides = [hole.start.wrapping_sub(1), hole.end];
            if let Some(side) = sides
                .into_iter()
                .find(|&side| row.keys.get(side) == Some(&key))
            {
                let color = pixels[side];
                pixels[hole.clone()].fill(color);
                continue;
            }
        }
        let flow = update.key_format.flow_of(key);
        let back = Warps::splat(simd, &inverse_warps[flow]);
        let nearness = floats(simd, update.key_format.nearness_of(key));
        for start in hole.clone().step_by(lanes::<S>()) {
            let left = start.min(pixels.len() - lanes::<S>());
            let columns = lane_indices(simd) + left as i32;
            let x = centres(simd, row.start.0 + left);
            let [from_x, from_y, growth] = back.project(back.ray(x, y), nearness);
            let is_inside = from_x.min(from_y).min(growth).simd_ge(0.0)
                & from_x.simd_lt(size[0])
                & from_y.simd_lt(size[1]);
            let from = [
                to_int(from_x.max(0.0).min(size[0] - 1.0)),
                to_int(from_y.max(0.0).min(size[1] - 1.0)),
            ];
            let indices = from[1] * picture.stride() as i32 + from[0];
            let occluder: S::f32s = gather(&picture.nearness, indices);
            let behind = nearness * growth * IN_FRONT;
            let is_in_front = occluder.simd_gt(behind);
            // Something that has moved away is the occluder, however close it lay.
            let mut has_left = S::mask32s::splat(simd, false);
            if picture.flows.len() > 1 {
                let mut flows = ints(simd, 0);
                for lane in 0..lanes::<S>() {
                    flows[lane] = picture.flow[indices[lane] as usize].into();
                }
                has_left =
                    flows.simd_ne(flow as i32) & (occluder * IN_FRONT * IN_FRONT).simd_gt(behind);
            }

            let is_hole = columns.simd_ge(start as i32) & columns.simd_lt(hole.end as i32);
            // Only what lies behind the occluder can have been uncovered. Its own rim is farther than
            // its middle, so the limit is a part of the way to the background.
            let occluder = occluder / growth;
            let limit = (nearness - occluder)
                .mul_add(0.3, occluder)
                .min(occluder * (1.0 / IN_FRONT));
            let limit = is_in_front.select(limit, occluder * IN_FRONT);
            let limit = is_inside.select(limit, floats(simd, f32::MAX));

            let mut search = Search::<S> {
                colors: ints(simd, 0),
                waiting: is_hole & (is_in_front | has_left | !is_inside),
            };
            let wanted = search.waiting;
            // The holes that were drawn have only the still world, and none of what moves before it.
            let skipped = usize::from(flow != 0 || update.holes.is_empty());
            for (past_frame, warp) in update.history_frames().zip(history_warps).skip(skipped) {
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
            search.background_beside(picture, from, behind, flow as i32);
            // Where nothing is in the way, the hole was only a gap, and the colour there is right.
            search.waiting |= outside | (is_hole & !wanted);
            if search.waiting.any_true() {
                let colors: S::u32s = gather(picture.opaque_colors(), indices);
                search.offer(is_hole, colors.cast_signed());
            }
            store_where(
                is_hole & growth.simd_gt(0.0),
                search.colors.cast_unsigned() & 0xff_ffff,
                pixels,
                left,
            );
        }
    }
}
