//! Writing to the visibility buffer, a vector of pixels at a time.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{floats, lane_indices, lanes, load_floats, store, store_where, to_float};

use crate::raster::span::Span;
use crate::tile::Tile;

/// Gives the pixels of a span to a primitive, unless they fail the depth test.
#[inline(always)]
pub(super) fn span<S: Simd>(simd: S, span: &Span, id: u32, tests_depth: bool, tile: &mut Tile) {
    let length = span.right - span.left;
    let (depths, ids) = tile.planes(
        tile.index(span.left, span.y),
        (length as usize).next_multiple_of(lanes::<S>()),
    );
    let mut offsets = to_float(lane_indices(simd));
    for planes in depths
        .chunks_exact_mut(lanes::<S>())
        .zip(ids.chunks_exact_mut(lanes::<S>()))
    {
        let nearness = offsets.mul_add(span.slope, span.nearness);
        write::<S>(
            offsets.simd_lt(length as f32),
            nearness,
            id,
            tests_depth,
            planes,
        );
        offsets += lanes::<S>() as f32;
    }
}

/// Gives the lanes of `covered` to a primitive, unless they fail the depth test.
#[inline(always)]
pub(super) fn write<S: Simd>(
    covered: S::mask32s,
    nearness: S::f32s,
    id: u32,
    tests_depth: bool,
    (depths, ids): (&mut [f32], &mut [u32]),
) {
    let simd = nearness.token();
    let mut wins = covered;
    if tests_depth {
        // A lane that is not covered gets the depth of the sky, which never wins.
        let own = covered.select(nearness, floats(simd, 0.0));
        let there = load_floats(simd, depths, 0);
        wins = own.simd_gt(there);
        store(own.max(there), depths, 0);
    } else {
        store_where(wins, nearness, depths, 0);
    }
    store_where(wins, S::u32s::splat(simd, id), ids, 0);
}
