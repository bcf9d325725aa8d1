//! Sixteen pixels of a row on their way through shading.

use fearless_simd::{Simd, f32x16, i32x16, mask32x16, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::Taps;

use super::surface::{Surface, mip_level, on_ramp};
use super::vectors::Vectors;

/// One texture, for all the lanes of one vector that show it.
pub(super) struct Lookup<'a> {
    pub(super) texture: &'a Texture,
    pub(super) vector: usize,
    pub(super) lanes: u64,
}

/// A lane that no surface has written holds what an earlier row left there.
#[derive(Clone, Copy)]
pub(super) struct Pixels<S: Simd> {
    pub(super) color: Vectors<S>,
    pub(super) normal: Vectors<S>,
    pub(super) drift: f32x16<S>,
    pub(super) flow: i32x16<S>,
    u: f32x16<S>,
    v: f32x16<S>,
    /// The square of the number of texels from one pixel to the next.
    footprint: f32x16<S>,
}

impl<S: Simd> Pixels<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        let (zero, flow) = (f32x16::splat(simd, 0.0), i32x16::splat(simd, 0));
        Self { color: [zero; 3], normal: [zero; 3], drift: zero, flow, u: zero, v: zero, footprint: zero }
    }

    #[inline(always)]
    pub(super) fn interpolate<const HAS_LAMPS: bool>(
        &mut self,
        surface: &Surface,
        lanes: Option<mask32x16<S>>,
        x: f32x16<S>,
        y: f32,
    ) {
        let (weights, depth) = surface.weights_at(x, y);
        for channel in 0..3 {
            write(&mut self.color[channel], lanes, on_ramp(&surface.color[channel], weights));
            if HAS_LAMPS {
                write(&mut self.normal[channel], lanes, on_ramp(&surface.normal[channel], weights));
            }
        }
        write(&mut self.drift, lanes, on_ramp(&surface.drift, weights));
        write(&mut self.flow, lanes, i32x16::splat(x.token(), surface.flow));
        if let Some(texture) = surface.texture {
            write(&mut self.u, lanes, on_ramp(&surface.uv[0], weights));
            write(&mut self.v, lanes, on_ramp(&surface.uv[1], weights));
            write(&mut self.footprint, lanes, surface.footprint(texture, weights, depth));
        }
    }

    #[inline(always)]
    pub(super) fn locate(&self, lookup: &Lookup) -> Taps<S> {
        let simd = self.u.token();
        let (mask, zero) = (mask32x16::from_bitmask(simd, lookup.lanes), f32x16::splat(simd, 0.0));
        // The other lanes all read one texel, which stays in the cache.
        let (u, v, level) =
            (mask.select(self.u, zero), mask.select(self.v, zero), mask.select(mip_level(self.footprint), zero));
        lookup.texture.locate(simd, u, v, level)
    }

    #[inline(always)]
    pub(super) fn multiply(&mut self, lookup: &Lookup, taps: &Taps<S>) {
        let simd = self.u.token();
        let mask = mask32x16::from_bitmask(simd, lookup.lanes);
        for (color, texel) in self.color.iter_mut().zip(lookup.texture.sample(simd, taps).channels()) {
            *color = mask.select(*color * texel * (1.0 / 255.0), *color);
        }
    }
}

#[inline(always)]
fn write<S: Simd, V: SimdBase<S>>(slot: &mut V, lanes: Option<mask32x16<S>>, values: V)
where
    mask32x16<S>: Select<V>,
{
    *slot = match lanes {
        Some(lanes) => lanes.select(values, *slot),
        None => values,
    };
}
