//! The obscuration cache: what earlier updates saw of the still world, for when it is uncovered again.
//!
//! Keeping a few whole pictures costs one quick pass for an update, and a look-up only for pixels that are debris.
//! Carrying a hidden layer along from update to update would cost as much as another refresh.

use std::sync::Arc;

use galpix_scene::lanes::prefetch;
use galpix_scene::{Camera, Galpixmap};
use glam::{Affine3A, Vec3};
use rayon::prelude::*;

use super::Update;
use super::warp::Warp;

const MOST_GLIMPSES: usize = 4;
const OLDEST_SECONDS: f64 = 6.0;

/// Between glimpses: while whole pictures are being drawn, and while the viewer is still.
const LEAST_SECONDS: [f64; 2] = [0.19, 0.9];

/// The top byte of a glimpse's pixel is a float with four bits of mantissa, from this nearness up.
const FARTHEST: f32 = 1.0 / 2048.0;
const MOVING: u32 = 255;

fn step_of(nearness: f32) -> u32 {
    ((nearness.max(FARTHEST).to_bits() - FARTHEST.to_bits()) >> 19).min(MOVING - 1)
}

fn nearness_of(step: u32) -> f32 {
    if step == 0 { 0.0 } else { f32::from_bits(FARTHEST.to_bits() + (step << 19) + (1 << 18)) }
}

/// An old update's colours and rough depths.
#[derive(Debug)]
pub(super) struct Glimpse {
    time: f64,
    camera: Camera,
    stride: usize,
    from_world: Affine3A,
    pixels: Vec<u32>,
}

/// What one eye has seen lately.
#[derive(Debug, Default)]
pub struct ObscurationCache {
    /// Newest first.
    glimpses: Vec<Arc<Glimpse>>,
    /// The last to go, for its memory.
    retired: Option<Arc<Glimpse>>,
}

impl ObscurationCache {
    /// Gives an update what was seen before it, and keeps what it sees for those to come.
    pub fn exchange(&mut self, update: &mut Update) {
        update.past.clear();
        let now = update.picture().time;
        self.glimpses.retain(|glimpse| (0.0..OLDEST_SECONDS).contains(&(now - glimpse.time)));
        let earlier = self.glimpses.clone();
        let least = LEAST_SECONDS[usize::from(update.picture().ledger.redrawn.is_some())];
        if self.glimpses.first().is_none_or(|newest| now - newest.time >= least) {
            let memory =
                self.retired.take().and_then(Arc::into_inner).map(|glimpse| glimpse.pixels).unwrap_or_default();
            if self.glimpses.len() == MOST_GLIMPSES {
                // The one whose neighbours are most alike in age goes, so the ages come to grow by a factor.
                let age = |place: usize| self.glimpses.get(place).map_or(OLDEST_SECONDS, |glimpse| now - glimpse.time);
                let gap = |&place: &usize| age(place + 1) / if place == 0 { least / 2.0 } else { age(place - 1) };
                let place = (0..MOST_GLIMPSES).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
                self.retired = Some(self.glimpses.remove(place));
            }
            self.glimpses.insert(0, Arc::new(Glimpse::of(update.picture(), memory)));
        }
        update.past = earlier;
    }

    /// Forgets everything, for when the world is another.
    pub fn clear(&mut self) {
        self.glimpses.clear();
    }
}

impl Glimpse {
    fn of(picture: &Galpixmap, mut pixels: Vec<u32>) -> Self {
        let stride = picture.stride().max(1);
        pixels.resize(picture.color.len(), 0);
        pixels.par_chunks_mut(stride).enumerate().with_min_len(64).for_each(|(y, row)| {
            let planes = picture.color[y * stride..]
                .iter()
                .zip(&picture.nearness[y * stride..])
                .zip(&picture.flow[y * stride..]);
            for (pixel, ((color, &nearness), &flow)) in row.iter_mut().zip(planes) {
                *pixel = color & 0xff_ffff | if flow == 0 { step_of(nearness) } else { MOVING } << 24;
            }
        });
        let from_world = picture.camera.projection() * picture.eye_pose().inverse();
        Self { time: picture.time, camera: picture.camera, stride, from_world, pixels }
    }

    /// From a frame, whose pixel space `to_world` leads out of, into this glimpse.
    pub(super) fn warp_from(&self, to_world: &Affine3A) -> Warp {
        Warp::from(self.from_world * *to_world)
    }

    /// Begins to fetch what [`seen_at`](Self::seen_at) will look at in the next row, which is seldom in the cache.
    #[inline(always)]
    pub(super) fn expect(&self, warp: &Warp, point: Vec3) {
        let there = warp.point(point).0.as_uvec3();
        prefetch(&self.pixels, (there.y as usize + 1).wrapping_mul(self.stride).wrapping_add(there.x as usize));
    }

    /// What it saw along a pixel's ray, behind the nearness `limit`. The search starts from the guess in `point`, and
    /// each surface that it finds gives the next guess, until one agrees.
    pub(super) fn seen_at(&self, warp: &Warp, mut point: Vec3, limit: f32) -> Option<u32> {
        for _ in 0..2 {
            let (there, growth) = warp.point(point);
            let is_inside = there.x >= 0.0 && there.y >= 0.0 && there.x < self.camera.width as f32 && growth > 0.0;
            let pixel = *self
                .pixels
                .get((there.y as usize).checked_mul(self.stride)?.checked_add(there.x as usize)?)
                .filter(|_| is_inside)?;
            let found = nearness_of(pixel >> 24) / growth;
            if pixel >> 24 == MOVING || found >= limit {
                return None;
            }
            if (pixel >> 24).abs_diff(step_of(there.z)) <= 1 {
                return Some(pixel & 0xff_ffff);
            }
            point.z = found;
        }
        None
    }
}
