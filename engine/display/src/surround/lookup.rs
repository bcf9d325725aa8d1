//! Address recalculation, which is a cube map lookup: from a pixel's direction to a face, and to
//! four texels of it.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{Filtered, MAX_LANES, Table, ints, lanes, load_floats, prefetch, to_int};
use glam::Mat3A;

use super::merge::MergedCube;
use super::table::Rays;

/// Addresses are worked out this many vectors ahead of their use, which gives the cache time.
const RUN: usize = 32;

#[derive(Clone, Copy)]
struct Address<S: Simd> {
    /// Of the top left texel; negative outside the lens.
    index: S::i32s,
    across: S::i32s,
    down: S::i32s,
}

/// Fills one row of a frame from its rays, which are in the head's space.
#[inline(always)]
pub(super) fn fill_row<S: Simd>(
    simd: S,
    merged: &MergedCube,
    head: &Mat3A,
    rays: &[Rays],
    pixels: &mut [u32],
) {
    let side = merged.faces.side;
    let zero = ints(simd, 0);
    let texels = Table::new(simd, &merged.texels, side);
    let mut addresses = [Address {
        index: zero,
        across: zero,
        down: zero,
    }; RUN];
    for (pixels, left) in pixels
        .chunks_mut(RUN * lanes::<S>())
        .zip((0..).step_by(RUN * lanes::<S>()))
    {
        for (address, x) in addresses
            .iter_mut()
            .zip((left..left + pixels.len()).step_by(lanes::<S>()))
        {
            let [across, up, back] = &rays[x / MAX_LANES];
            let lane = x % MAX_LANES;
            let rays = [
                load_floats(simd, across, lane),
                load_floats(simd, up, lane),
                load_floats(simd, back, lane),
            ];
            *address = recalculate(simd, side as i32, head, rays);
            prefetch(
                &merged.texels,
                (address.index[0] as usize).wrapping_add(2 * side),
            );
        }
        for (
            Address {
                index,
                across,
                down,
            },
            pixels,
        ) in addresses.iter().zip(pixels.chunks_mut(lanes::<S>()))
        {
            let squares = texels.squares(&texels.clamp(*index));
            let colors = index
                .simd_ge(0)
                .select(Filtered::bilinear(squares, *across, *down).pack(), zero)
                .cast_unsigned();
            if pixels.len() == lanes::<S>() {
                colors.store_slice(pixels);
            } else {
                pixels.copy_from_slice(&colors.as_slice()[..pixels.len()]);
            }
        }
    }
}

/// The faces are turned as in `Faces::camera`.
#[inline(always)]
fn recalculate<S: Simd>(simd: S, side: i32, head: &Mat3A, rays: [S::f32s; 3]) -> Address<S> {
    let x = turned::<S>(rays, head, 0);
    let y = turned::<S>(rays, head, 1);
    let z = turned::<S>(rays, head, 2);
    // The largest component picks the face, and the other two divided by it give the place there.
    let is_x = x.abs().simd_ge(y.abs().max(z.abs()));
    let is_y = y.abs().simd_gt(x.abs()) & y.abs().simd_ge(z.abs());
    let ahead = is_x.select(x, is_y.select(y, z));
    let scale = ahead.recip() * ((side - 2) as f32 * 64.0);
    let middle = (side - 1) as f32 * 64.0 + 0.5;
    // In 128ths of a texel, from the first texel's centre.
    let across = to_int(is_y.select(x * scale.abs(), is_x.select(z, -x) * scale) + middle);
    let down = to_int(-is_y.select(z * scale, y * scale.abs()) + middle);
    let axis = is_x.select(ints(simd, 0), is_y.select(ints(simd, 2), ints(simd, 4)));
    let face = ahead.simd_lt(0.0).select(axis + 1, axis);
    let index = (face * side + (down >> 7)) * side + (across >> 7);
    Address {
        index: ahead.simd_eq(0.0).select(ints(simd, i32::MIN), index),
        across: across & 127,
        down: (down & 127) << 8,
    }
}

/// One coordinate of some rotated rays.
#[inline(always)]
fn turned<S: Simd>([x, y, z]: [S::f32s; 3], by: &Mat3A, axis: usize) -> S::f32s {
    z.mul_add(
        by.z_axis[axis],
        y.mul_add(by.y_axis[axis], x * by.x_axis[axis]),
    )
}
