//! What shading needs to know of one triangle.

use fearless_simd::{Simd, f32x16, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::to_float;

/// A value across a triangle: at its first corner, and its rises to the second and the third.
pub(super) type Ramp = [f32; 3];

/// Planes are `[across, down, at the tile's top left]`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Surface<'a> {
    /// The weights of the second and third corners, times nearness, which makes them linear on the screen.
    pub(super) weights: [[f32; 3]; 2],
    pub(super) nearness: [f32; 3],
    /// Red, green and blue: the surface's own colour times the light at the corners, unless there are lamps.
    pub(super) color: [Ramp; 3],
    /// In the world, where there are lamps and the surface is lit; else zero.
    pub(super) normal: [Ramp; 3],
    /// The share of its brightness that it gains in a second by its own motion.
    pub(super) drift: Ramp,
    pub(super) uv: [Ramp; 2],
    pub(super) texture: Option<&'a Texture>,
    pub(super) flow: i32,
}

impl Surface<'_> {
    #[inline(always)]
    pub(super) fn nearness_at<S: Simd>(&self, x: f32x16<S>, y: f32) -> f32x16<S> {
        on_plane(&self.nearness, x, y)
    }

    /// The weights of the second and third corners at sixteen pixels of a row, and the depths there.
    #[inline(always)]
    pub(super) fn weights_at<S: Simd>(&self, x: f32x16<S>, y: f32) -> ([f32x16<S>; 2], f32x16<S>) {
        let depth = 1.0 / self.nearness_at(x, y);
        let exact = [on_plane(&self.weights[0], x, y) * depth, on_plane(&self.weights[1], x, y) * depth];
        // Rounded corners let a sliver own a pixel that is far outside it by its own measure.
        ([exact[0].max(0.0).min(1.0), exact[1].max(0.0).min(1.0)], depth)
    }

    /// The square of the number of texels from one pixel to the next.
    #[inline(always)]
    pub(super) fn footprint<S: Simd>(&self, texture: &Texture, weights: [f32x16<S>; 2], depth: f32x16<S>) -> f32x16<S> {
        self.texel_step(texture, weights, 0).max(self.texel_step(texture, weights, 1)) * (depth * depth)
    }

    /// The square of the texels crossed by a step of one pixel along a screen axis, times nearness squared.
    #[inline(always)]
    fn texel_step<S: Simd>(&self, texture: &Texture, weights: [f32x16<S>; 2], axis: usize) -> f32x16<S> {
        let first = weights[0].mul_add(-self.nearness[axis], self.weights[0][axis]);
        let second = weights[1].mul_add(-self.nearness[axis], self.weights[1][axis]);
        let ([u, v], (width, height)) = (&self.uv, texture.size());
        let across = first.mul_add(u[1], second * u[2]) * width as i32 as f32;
        let down = first.mul_add(v[1], second * v[2]) * height as i32 as f32;
        across.mul_add(across, down * down)
    }

    /// The texture's alpha from 0 to 1, taken `finer` levels above the one for its colour; and its footprint.
    #[inline(always)]
    fn sample_alpha<S: Simd>(&self, x: f32x16<S>, y: f32, finer: f32) -> (f32x16<S>, f32x16<S>) {
        let (simd, (weights, depth)) = (x.token(), self.weights_at(x, y));
        let Some(texture) = self.texture else { return (f32x16::splat(simd, 1.0), f32x16::splat(simd, 1.0)) };
        let footprint = self.footprint(texture, weights, depth);
        let (u, v) = (on_ramp(&self.uv[0], weights), on_ramp(&self.uv[1], weights));
        let texels = texture.sample(simd, &texture.locate(simd, u, v, mip_level(footprint) - finer));
        (to_float(texels.alpha()) * (1.0 / 255.0), footprint)
    }

    #[inline(always)]
    pub(crate) fn alpha<S: Simd>(&self, x: f32x16<S>, y: f32) -> f32x16<S> {
        self.sample_alpha(x, y, 0.0).0
    }

    /// Alpha whose edges stay about a pixel wide, however large or small the texture is shown.
    #[inline(always)]
    pub(super) fn sharp_alpha<S: Simd>(&self, x: f32x16<S>, y: f32) -> f32x16<S> {
        let (alpha, footprint) = self.sample_alpha(x, y, 0.6);
        ((alpha - 0.5) / footprint.sqrt().max(0.01).min(1.0) + 0.5).max(0.0).min(1.0)
    }
}

/// A float's bits are nearly its logarithm, and half of that undoes the square.
#[inline(always)]
pub(super) fn mip_level<S: Simd>(footprint: f32x16<S>) -> f32x16<S> {
    to_float(footprint.to_bits().cast_signed()).mul_add(0.5 / (1 << 23) as f32, -63.5)
}

#[inline(always)]
fn on_plane<S: Simd>(plane: &[f32; 3], x: f32x16<S>, y: f32) -> f32x16<S> {
    x.mul_add(plane[0], y * plane[1] + plane[2])
}

#[inline(always)]
pub(super) fn on_ramp<S: Simd>(ramp: &Ramp, weights: [f32x16<S>; 2]) -> f32x16<S> {
    weights[1].mul_add(ramp[2], weights[0].mul_add(ramp[1], ramp[0]))
}
