//! History frames: compact copies of earlier updates, and reprojection into them.
//!
//! A pixel is its colour and eight bits of depth. Only the still world is kept, since where a
//! moving object was says nothing of what is there now.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    first_lane, gather, ints, lanes, load, load_short, load_signed, prefetch, store, to_int,
};
use galpix_scene::work::{fit_plane, par_for_each};
use galpix_scene::{Galpixmap, InstructionSet, vectorized};
use glam::Affine3A;

use super::search::Search;
use super::warp::{Warp, Warps};

/// The top byte of a history frame's pixel is a float with four bits of mantissa, from this
/// nearness up.
const FARTHEST: f32 = 1.0 / 2048.0;
/// The top byte of a pixel that moved.
const MOVING: i32 = 255;

/// Quantises nearness to the top byte of a pixel.
#[inline(always)]
fn step_of<S: Simd>(nearness: S::f32s) -> S::i32s {
    let nearest = f32::from_bits(FARTHEST.to_bits() + ((MOVING as u32 - 1) << 19));
    (nearness.max(FARTHEST).min(nearest).to_bits().cast_signed() - FARTHEST.to_bits() as i32) >> 19
}

/// The middle of a step, or 0 for the sky.
#[inline(always)]
fn nearness_of<S: Simd>(step: S::i32s) -> S::f32s {
    (((step << 19) + (FARTHEST.to_bits() as i32 + (1 << 18))) & step.simd_gt(0).to_vector())
        .bitcast()
}

/// An old update's colours and rough depths.
#[derive(Clone, Debug, Default)]
pub(super) struct HistoryFrame {
    pub(super) time: f64,
    size: [f32; 2],
    stride: usize,
    from_world: Affine3A,
    pixels: Vec<u32>,
}

impl HistoryFrame {
    /// Makes this a copy of a picture, in the memory that it has.
    pub(super) fn capture(&mut self, picture: &Galpixmap, instructions: InstructionSet) {
        const PIECE: usize = 1 << 15;
        self.time = picture.time;
        self.size = [picture.camera.width as f32, picture.camera.height as f32];
        self.stride = picture.stride();
        self.from_world = picture.camera.projection() * picture.eye_pose().inverse();
        fit_plane(&mut self.pixels, picture.color.len());
        par_for_each(
            self.pixels.chunks_mut(PIECE).enumerate(),
            |(piece, pixels)| {
                vectorized!(instructions, simd => encode(simd, picture, piece * PIECE, pixels));
            },
        );
    }

    /// From a frame, whose pixel space `to_world` leads out of, into this one.
    pub(super) fn warp_from(&self, to_world: &Affine3A) -> Warp {
        Warp::from(self.from_world * *to_world)
    }

    /// Offers what it saw along some pixels' rays, behind the nearness `limit`. The search starts
    /// from a guess of their nearness, and each surface that it finds gives the next guess, until
    /// one agrees.
    #[inline(always)]
    pub(super) fn look_up<S: Simd>(
        &self,
        warp: &Warps<S>,
        [x, y, mut nearness]: [S::f32s; 3],
        limit: S::f32s,
        search: &mut Search<S>,
    ) {
        let ray = warp.ray(x, y);
        let mut is_open = search.waiting;
        for _ in 0..2 {
            let [x, y, growth] = warp.project(ray, nearness);
            is_open &= x.min(y).min(growth).simd_ge(0.0)
                & x.simd_lt(self.size[0])
                & y.simd_lt(self.size[1]);
            if !is_open.any_true() {
                return;
            }
            let indices = (to_int(y) * self.stride as i32 + to_int(x)) & is_open.to_vector();
            // The same hole goes on in the next row of blocks, and old pictures are seldom in the
            // cache.
            prefetch(
                &self.pixels,
                indices[first_lane::<S>(is_open.to_bitmask())] as usize + 8 * self.stride,
            );
            let pixels = gather::<S, S::u32s>(&self.pixels, indices);
            let step = (pixels >> 24).cast_signed();
            let found = nearness_of::<S>(step) / growth;
            is_open &= step.simd_lt(MOVING) & found.simd_lt(limit);
            let agrees = (step - step_of::<S>(nearness * growth)).abs().simd_le(1);
            search.offer(is_open & agrees, pixels.cast_signed());
            is_open &= !agrees;
            if !is_open.any_true() {
                return;
            }
            nearness = found;
        }
    }
}

/// Fills the pixels of a history frame from index `first` on.
#[inline(always)]
fn encode<S: Simd>(simd: S, picture: &Galpixmap, first: usize, pixels: &mut [u32]) {
    let planes = picture.color[first..]
        .chunks_exact(lanes::<S>())
        .zip(picture.nearness[first..].chunks_exact(lanes::<S>()));
    let planes = planes.zip(picture.flow[first..].chunks_exact(lanes::<S>()));
    let has_flows = picture.flows.len() > 1;
    for (pixels, ((colors, nearness), flows)) in pixels.chunks_exact_mut(lanes::<S>()).zip(planes) {
        let mut step = step_of::<S>(load(simd, nearness, 0));
        if has_flows {
            step = load_short(simd, flows, 0)
                .simd_eq(0)
                .select(step, ints(simd, MOVING));
        }
        store(
            (load_signed(simd, colors, 0) & 0xff_ffff | step << 24).cast_unsigned(),
            pixels,
            0,
        );
    }
}
