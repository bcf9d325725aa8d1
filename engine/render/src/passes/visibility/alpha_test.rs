//! The alpha test: cut-outs, and screen-door (dithered) transparency.
//!
//! A visibility buffer holds one primitive for each pixel, so nothing can be blended. A pixel is
//! either drawn or left as a hole: by its texel's alpha against a cutoff, or by its opacity against
//! an ordered dither. This is the only place where visibility reads a texture.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{MAX_LANES, centres, lane_indices, lanes, load, store_where, to_float};
use galpix_scene::{AlphaMode, BAYER};

use crate::instance::AlphaTest;
use crate::raster::span::Span;
use crate::surface::planes::Surface;
use crate::tile::Tile;

/// Gives a primitive the pixels of a span that pass the test. The planes of `surface` count from
/// the tile's top left.
#[inline(always)]
pub(super) fn fill<S: Simd>(
    simd: S,
    test: AlphaTest,
    span: &Span,
    id: u32,
    surface: &Surface,
    tests_depth: bool,
    tile: &mut Tile,
) {
    let first = tile.index(span.left, span.y);
    let length = span.right - span.left;
    // The opacity above which each pixel is drawn. The pattern repeats every four pixels, so
    // one vector serves the whole span.
    let thresholds: [f32; MAX_LANES] = std::array::from_fn(|lane| {
        (f32::from(BAYER[span.y as usize % 4][(span.left as usize + lane) % 4]) + 0.5) / 16.0
    });
    let thresholds = load::<S, S::f32s>(simd, &thresholds, 0);
    let y = (span.y - tile.area.min.y) as f32 + 0.5;
    for offset in (0..length as usize).step_by(lanes::<S>()) {
        let offsets = lane_indices(simd) + offset as i32;
        let at = first + offset;
        let nearness = to_float(offsets).mul_add(span.slope, span.nearness);
        let mut wins = offsets.simd_lt(length) & thresholds.simd_lt(test.opacity);
        if tests_depth {
            wins &= nearness.simd_gt(load::<S, S::f32s>(simd, &tile.nearness, at));
        }
        // The texture is sampled last, and only if some pixel is left.
        if test.mode != AlphaMode::Ignored && wins.any_true() {
            let alpha = surface.alpha(
                simd,
                centres(simd, (span.left - tile.area.min.x) as usize + offset),
                y,
            );
            wins &= if let AlphaMode::Cutout(cutoff) = test.mode {
                alpha.simd_ge(cutoff)
            } else {
                thresholds.simd_lt(alpha * test.opacity)
            };
        }
        store_where(wins, nearness, &mut tile.nearness, at);
        store_where(wins, S::u32s::splat(simd, id), &mut tile.ids, at);
    }
}
