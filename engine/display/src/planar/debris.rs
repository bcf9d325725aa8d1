//! Fills the debris: disocclusions, where motion has uncovered something that the update did not
//! see.
//!
//! Tracing such a hole back into the update leads to the occluder, which must not be shown twice.
//! The hole gets what was drawn for it or what an earlier update saw there, or else the nearest
//! background beside the occluder. One that leads outside the update, and that no history has, gets
//! the colour at its edge.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{
    centres, floats, gather, ints, lane_indices, lanes, store_where, to_int,
};

use super::expand::Row;
use super::search::Search;
use super::update::Update;
use super::warp::{Warp, Warps};

/// Something this many times nearer than a point is in front of it, not part of its surface.
const IN_FRONT: f32 = 1.06;

/// An occluder's rim is farther than its middle. So what it uncovered is at least this share of the
/// way from it to the background.
const BEYOND_RIM: f32 = 0.3;

/// A hole of up to this many pixels takes the colour of the background beside it in the frame.
const NARROW: usize = 2;

/// What the update has where a vector of holes leads back to.
struct Trace<S: Simd> {
    /// The galpixels, which for points outside the picture are at its edge.
    from: [S::i32s; 2],
    indices: S::i32s,
    is_inside: S::mask32s,
    /// It was in front of the eye.
    is_ahead: S::mask32s,
    /// There is an occluder. Where there is none, the hole was only a gap.
    is_occluded: S::mask32s,
    /// In the picture, background is no nearer than this.
    behind: S::f32s,
    /// In the frame, what can have been uncovered is farther than this.
    limit: S::f32s,
}

impl<S: Simd> Trace<S> {
    /// For holes in a background with this nearness and flow, which have been warped back to these
    /// points.
    #[inline(always)]
    fn new(
        picture: &Galpixmap,
        [x, y, growth]: [S::f32s; 3],
        nearness: S::f32s,
        flow: i32,
    ) -> Self {
        let simd = x.token();
        let width = picture.camera.width as i32 as f32;
        let height = picture.camera.height as i32 as f32;
        let is_inside = x.min(y).min(growth).simd_ge(0.0) & x.simd_lt(width) & y.simd_lt(height);
        let from = [
            to_int(x.max(0.0).min(width - 1.0)),
            to_int(y.max(0.0).min(height - 1.0)),
        ];
        let indices = from[1] * picture.stride() as i32 + from[0];
        let occluder = gather::<S, S::f32s>(&picture.nearness, indices) / growth;
        let is_in_front = occluder.simd_gt(nearness * IN_FRONT);
        let mut is_occluded = is_in_front;
        // Something that has moved away is the occluder, however close it lay.
        if picture.flows.len() > 1 {
            let mut flows = ints(simd, 0);
            for lane in 0..lanes::<S>() {
                flows[lane] = picture.flow[indices[lane] as usize].into();
            }
            is_occluded |= flows.simd_ne(flow) & (occluder * IN_FRONT).simd_gt(nearness);
        }
        let beyond_rim = (nearness - occluder).mul_add(BEYOND_RIM, occluder);
        let limit = is_in_front.select(beyond_rim.min(occluder / IN_FRONT), occluder * IN_FRONT);
        Self {
            from,
            indices,
            is_inside,
            is_ahead: growth.simd_gt(0.0),
            is_occluded,
            behind: nearness * growth * IN_FRONT,
            limit: is_inside.select(limit, floats(simd, f32::MAX)),
        }
    }
}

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
    let y = floats(simd, row.start.1 as i32 as f32 + 0.5);
    for hole in row.holes {
        if let Some(side) = side_of_narrow(hole, row.keys) {
            let color = pixels[side];
            pixels[hole.clone()].fill(color);
            continue;
        }
        // Expansion gave the hole the depth and the flow of the background beside it.
        let key = row.keys[hole.start];
        let flow = update.key_format.flow_of(key);
        let back = Warps::splat(simd, &inverse_warps[flow]);
        let nearness = floats(simd, update.key_format.nearness_of(key));
        // The holes that were drawn have only the still world, and nothing that moves before it.
        let skipped = usize::from(flow != 0 || update.holes.is_empty());
        for start in hole.clone().step_by(lanes::<S>()) {
            let left = start.min(pixels.len() - lanes::<S>());
            let columns = lane_indices(simd) + left as i32;
            let is_hole = columns.simd_ge(start as i32) & columns.simd_lt(hole.end as i32);
            let x = centres(simd, row.start.0 + left);
            let from = back.project(back.ray(x, y), nearness);
            let trace = Trace::<S>::new(picture, from, nearness, flow as i32);
            let wanted = is_hole & (trace.is_occluded | !trace.is_inside);
            let mut search = Search::<S> {
                colors: ints(simd, 0),
                waiting: wanted,
            };
            for (past_frame, warp) in update.history_frames().zip(history_warps).skip(skipped) {
                if !search.waiting.any_true() {
                    break;
                }
                let warp = Warps::splat(simd, warp);
                past_frame.look_up(&warp, [x, y, nearness], trace.limit, &mut search);
            }
            let outside = search.waiting & !trace.is_inside;
            search.waiting &= trace.is_inside;
            search.background_beside(picture, trace.from, trace.behind, flow as i32);
            // The rest get the galpixel that they lead to, which for a gap is right.
            search.waiting |= outside | (is_hole & !wanted);
            if search.waiting.any_true() {
                let colors: S::u32s = gather(picture.opaque_colors(), trace.indices);
                search.offer(is_hole, colors.cast_signed());
            }
            let colors = search.colors.cast_unsigned() & 0xff_ffff;
            store_where(is_hole & trace.is_ahead, colors, pixels, left);
        }
    }
}

/// The pixel beside a narrow hole whose key it was given.
#[inline(always)]
fn side_of_narrow(hole: &Range<usize>, keys: &[i32]) -> Option<usize> {
    let mut sides = [hole.start.wrapping_sub(1), hole.end].into_iter();
    sides.find(|&side| hole.len() <= NARROW && keys.get(side) == Some(&keys[hole.start]))
}
