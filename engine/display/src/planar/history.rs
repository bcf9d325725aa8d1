//! History frames: compact copies of earlier updates, and reprojection into them.
//!
//! A pixel is its colour and eight bits of depth. Only the still world is kept, since where a
//! moving object was says nothing of what is there now.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    MAX_LANES, first_lane, gather, ints, lanes, load, load_short, load_signed, prefetch, store,
    to_int,
};
use galpix_scene::work::{fit_plane, par_for_each};
use galpix_scene::{Area, Galpixmap, InstructionSet, vectorized};
use glam::Affine3A;

use super::search::Search;
use super::warp::{Warp, Warps};

/// The top byte of a history frame's pixel is a float with four bits of mantissa, from this
/// nearness up.
const FARTHEST: f32 = 1.0 / 2048.0;
/// The top byte of a pixel that moved.
const MOVING: i32 = 255;
const UNKNOWN: u32 = (MOVING as u32) << 24;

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
    /// For one that has only some areas: which those are. All other pixels count as moving.
    areas: Vec<Area>,
}

impl HistoryFrame {
    /// Makes this a copy of a picture, in the memory that it has.
    pub(super) fn capture(&mut self, picture: &Galpixmap, instructions: InstructionSet) {
        const PIECE: usize = 1 << 15;
        self.take_view(picture);
        fit_plane(&mut self.pixels, picture.color.len());
        par_for_each(
            self.pixels.chunks_mut(PIECE).enumerate(),
            |(piece, pixels)| {
                vectorized!(instructions, simd => encode(simd, picture, piece * PIECE, pixels));
            },
        );
    }

    /// Makes this a copy of some areas of a picture, which are whole vectors wide.
    pub(super) fn capture_areas(
        &mut self,
        picture: &Galpixmap,
        areas: &[Area],
        instructions: InstructionSet,
    ) {
        self.forget();
        self.take_view(picture);
        self.pixels.resize(picture.color.len(), UNKNOWN);
        self.areas.extend(areas);
        for row in areas.iter().flat_map(|&area| rows(area, self.stride)) {
            let first = row.start;
            vectorized!(instructions, simd => encode(simd, picture, first, &mut self.pixels[row]));
        }
    }

    /// Undoes [`capture_areas`](Self::capture_areas).
    pub(super) fn forget(&mut self) {
        for row in self
            .areas
            .drain(..)
            .flat_map(|area| rows(area, self.stride))
        {
            self.pixels[row].fill(UNKNOWN);
        }
        self.size = [0.0; 2];
    }

    pub(super) fn is_empty(&self) -> bool {
        self.size[0] == 0.0
    }

    fn take_view(&mut self, picture: &Galpixmap) {
        self.time = picture.time;
        self.size = [picture.camera.width as f32, picture.camera.height as f32];
        self.stride = picture.stride();
        self.from_world = picture.camera.projection() * picture.eye_pose().inverse();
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

/// The indices of each row of an area, padded to whole vectors.
fn rows(area: Area, stride: usize) -> impl Iterator<Item = Range<usize>> {
    let width = (area.size().x as usize).next_multiple_of(MAX_LANES);
    (area.min.y..area.max.y).map(move |y| {
        let first = y as usize * stride + area.min.x as usize;
        first..first + width
    })
}

/// Fills the pixels of a history frame from index `first` on.
#[inline(always)]
fn encode<S: Simd>(simd: S, picture: &Galpixmap, first: usize, pixels: &mut [u32]) {
    let planes = picture.opaque_colors()[first..]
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
