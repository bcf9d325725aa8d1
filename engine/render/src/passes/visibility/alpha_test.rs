//! The alpha test: which pixels of a texture with holes go into the visibility buffer. This is the
//! only place where visibility reads a texture.
//!
//! Mostly that is just the *core*, where the texture is solid for a pixel or two all round. The
//! translucency pass blends the rest. Without antialiasing a cut-out is drawn here alone, and where
//! its detail is finer than the pixels, noise keeps as many of them as it covers.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{centres, floats, lane_indices, lanes, load, store_where, to_float};

use crate::instance::Blending;
use crate::raster::span::Span;
use crate::surface::planes::Surface;
use crate::tile::Tile;

/// The core is solid over a footprint of this many pixels.
const CORE_WIDTH: f32 = 3.0;

/// The alpha that counts as solid.
const SOLID: f32 = 0.99;

/// Roberts's R2 sequence: steps for a column and a row that leave no pattern for a fence to match.
const NOISE_STEPS: [f32; 2] = [0.754_877_7, 0.569_840_3];

/// One triangle's test.
pub(super) struct AlphaTest<'a> {
    /// Its planes count from the tile's top left.
    pub(super) surface: Surface<'a>,
    pub(super) blending: Blending,
    pub(super) antialias: bool,
    pub(super) tests_depth: bool,
    /// Differs from triangle to triangle, so that those behind each other cover other pixels.
    pub(super) seed: u32,
}

impl AlphaTest<'_> {
    /// Gives a primitive the pixels of a span that pass.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(&self, simd: S, span: &Span, id: u32, tile: &mut Tile) {
        let first = tile.index(span.left, span.y);
        let length = span.right - span.left;
        let y = floats(simd, (span.y - tile.area.min.y) as f32 + 0.5);
        for offset in (0..length as usize).step_by(lanes::<S>()) {
            let offsets = lane_indices(simd) + offset as i32;
            let at = first + offset;
            let nearness = to_float(offsets).mul_add(span.slope, span.nearness);
            let mut wins = offsets.simd_lt(length);
            if self.tests_depth {
                wins &= nearness.simd_gt(load::<S, S::f32s>(simd, &tile.nearness, at));
            }
            // The texture is sampled last, and only if some pixel is left.
            if !wins.any_true() {
                continue;
            }
            let x = centres(simd, offset) + (span.left - tile.area.min.x) as f32;
            wins &= if self.blending.is_cutout() && !self.antialias {
                self.is_covered::<S>(x, y, to_float(offsets + span.left), span.y)
            } else {
                self.is_core::<S>(x, y)
            };
            store_where(wins, nearness, &mut tile.nearness, at);
            store_where(wins, S::u32s::splat(simd, id), &mut tile.ids, at);
        }
    }

    #[inline(always)]
    fn is_core<S: Simd>(&self, x: S::f32s, y: S::f32s) -> S::mask32s {
        let (alpha, texels) = self.surface.alpha::<S>(x, y, CORE_WIDTH);
        if self.blending.is_cutout() {
            // Where it is magnified, alpha's ramp of one texel tells the distance from the edge.
            alpha.simd_ge((texels * (CORE_WIDTH / 2.0) + 0.5).min(SOLID))
        } else {
            alpha.simd_ge(SOLID)
        }
    }

    /// `columns` and `row` are in the picture.
    #[inline(always)]
    fn is_covered<S: Simd>(
        &self,
        x: S::f32s,
        y: S::f32s,
        columns: S::f32s,
        row: i32,
    ) -> S::mask32s {
        let (alpha, texels) = self.surface.alpha::<S>(x, y, 1.0);
        let start = (row as f32 * NOISE_STEPS[1] + (self.seed % 64) as f32 * 0.618).fract();
        let noise = columns.mul_add(NOISE_STEPS[0], start);
        let spread = (texels - 1.0).max(0.0).min(SOLID);
        alpha.simd_ge((noise - noise.floor() - 0.5).mul_add(spread, 0.5))
    }
}
