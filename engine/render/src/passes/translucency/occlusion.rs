//! The depth test of translucent fragments against the opaque surfaces.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::AlphaMode;
use galpix_scene::lanes::{floats, ints, lanes, load_floats};
use glam::IVec2;

use super::paint::{Brush, Painter};
use crate::tile::STRIDE;

/// Brings fragments 0.2% nearer, so that they win over a surface that they lie on.
const DEPTH_BIAS: f32 = 1.002;

/// A box that is hidden even when it is this many times nearer has no fragment that shows.
pub(super) const MAX_BIAS: f32 = 1.02;

/// A fragment is kept for the display to uncover only if it is this many pixels of slope behind.
/// Closer ones would show through, since depths that have been moved are less exact.
const CONTACT_PIXELS: f32 = 3.0;

/// What the opaque surfaces leave of a vector of fragments.
pub(super) struct Occlusion<S: Simd> {
    /// The share of each that is kept.
    pub(super) share: S::f32s,
    /// To be stored: it passes a plain depth test wherever some of the fragment shows.
    pub(super) nearness: S::f32s,
    pub(super) shows: S::mask32s,
}

impl<S: Simd> Painter<'_, S> {
    /// The depth test of the fragments from `pixel` on. It is soft where they pass through an
    /// opaque surface, which smooths the line where they do.
    #[inline(always)]
    pub(super) fn occlusion(
        &self,
        brush: &Brush,
        pixel: IVec2,
        nearness: S::f32s,
        keeps_hidden: bool,
    ) -> Occlusion<S> {
        let simd = self.simd;
        let tile = self.tile;
        let pixel = pixel + tile.area.min;
        let index = tile.index(pixel.x, pixel.y);
        let there = load_floats(simd, &tile.nearness, index);
        let [left, right, above, below] = tile.neighbours(simd, index);
        let zero = floats(simd, 0.0);
        let one = floats(simd, 1.0);
        let own = nearness * DEPTH_BIAS;
        if nearness.simd_gt(there * 1.1).all_true() {
            return Occlusion {
                share: one,
                nearness: own,
                shows: S::mask32s::splat(simd, true),
            };
        }
        let across = gentler::<S>(there - left, right - there);
        let down = gentler::<S>(there - above, below - there);
        let plane = brush.shape.plane;
        let mut lead = own - there;
        if brush.is_line {
            // Its pixels are up to one to the side of it, where the surface under it is higher.
            lead += across.abs() + down.abs();
        }
        let slope = (across - plane.x).abs() + (down - plane.y).abs() + 1e-12;
        let mut share = if self.view.options.antialias {
            (lead / slope + 0.5).max(0.0).min(1.0)
        } else {
            lead.simd_ge(0.0).select(one, zero)
        };
        let own_slope = plane.x.abs() + plane.y.abs();
        if brush.blending.has_core && !brush.is_line && brush.blending.mode != AlphaMode::Ignored {
            // Well inside its own core, there is nothing to add.
            let mut farthest = there.min(left).min(right).min(above).min(below);
            for corner in [
                index - STRIDE - 1,
                index - STRIDE + 1,
                index + STRIDE - 1,
                index + STRIDE + 1,
            ] {
                farthest = farthest.min(load_floats(simd, &tile.nearness, corner));
            }
            share = (farthest.mul_add(1.0001, own_slope).simd_ge(nearness)).select(zero, share);
        }
        let shows = share.simd_gt(0.0);
        if keeps_hidden {
            let contact = (slope + own_slope).mul_add(CONTACT_PIXELS, own * (DEPTH_BIAS - 1.0));
            let mut is_kept = lead.simd_lt(-contact);
            if !(is_kept | shows).all_true() {
                is_kept |= !shows & self.flows(index).simd_ne(i32::from(brush.flow));
            }
            share = is_kept.select(one, share);
        }
        Occlusion {
            share,
            nearness: shows.select(own.max(there), own),
            shows,
        }
    }

    /// Of a vector of the tile's pixels.
    #[inline(always)]
    fn flows(&self, index: usize) -> S::i32s {
        let mut flows = ints(self.simd, 0);
        for lane in 0..lanes::<S>() {
            if let Some(primitive) = self.tile.primitive(self.tile.ids[index + lane]) {
                flows[lane] = self.view.draws[primitive.draw as usize]
                    .flow_of(primitive.part)
                    .into();
            }
        }
        flows
    }
}

/// Of the slopes on the two sides of some pixels, the one that is not a silhouette's.
#[inline(always)]
fn gentler<S: Simd>(before: S::f32s, after: S::f32s) -> S::f32s {
    (before.max(after).min(0.0)).max(before.min(after))
}
