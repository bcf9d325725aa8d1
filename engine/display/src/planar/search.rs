//! The search for colours to fill a vector of holes with, and its last resort: the nearest
//! background.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{
    first_lane, ints, lane_indices, lanes, load_floats, load_short, load_signed, set_lanes,
};
use glam::IVec2;

/// How far, in pixels, each round of the search for background goes.
const DISTANCES: [i32; 14] = [1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 56, 80, 120, 180];

/// The colours that have been found for a vector of holes.
pub(super) struct Search<S: Simd> {
    pub(super) colors: S::i32s,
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

    /// Looks ever further to the four sides of some galpixels for one of `flow` that is no nearer
    /// than `behind`. They are taken to lie in a row, as they do to within a pixel or two, so each
    /// look is one plain load.
    #[inline(always)]
    pub(super) fn background_beside(
        &mut self,
        picture: &Galpixmap,
        [x, y]: [S::i32s; 2],
        behind: S::f32s,
        flow: i32,
    ) {
        let simd = behind.token();
        let lane = first_lane::<S>(self.waiting.to_bitmask());
        let first = IVec2::new(x[lane].wrapping_sub(lane as i32), y[lane]);
        let width = picture.camera.width as i32;
        let height = picture.camera.height as i32;
        let stride = picture.stride();
        let colors = picture.opaque_colors();
        for distance in DISTANCES {
            if !self.waiting.any_true() {
                return;
            }
            for direction in [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y] {
                let at = first + direction * distance;
                if !(0..height).contains(&at.y) {
                    continue;
                }
                let row = at.y as usize * stride;
                if at.x >= 0 && at.x + lanes::<S>() as i32 <= width {
                    let index = row + at.x as usize;
                    let is_behind =
                        load_floats(simd, &picture.nearness, index).simd_le(behind) & self.waiting;
                    if is_behind.any_true() {
                        let is_alike = load_short(simd, &picture.flow, index).simd_eq(flow);
                        self.offer(is_behind & is_alike, load_signed(simd, colors, index));
                    }
                    continue;
                }
                // The vector hangs over the picture's edge, so its lanes are read one by one.
                let columns = lane_indices(simd) + at.x;
                for lane in set_lanes::<S>(
                    (self.waiting & columns.simd_ge(0) & columns.simd_lt(width)).to_bitmask(),
                ) {
                    let index = row + columns[lane] as usize;
                    if picture.nearness[index] <= behind[lane]
                        && i32::from(picture.flow[index]) == flow
                    {
                        self.offer(
                            lane_indices(simd).simd_eq(lane as i32),
                            ints(simd, colors[index] as i32),
                        );
                    }
                }
            }
        }
    }
}
