//! Address recalculation: from a pixel's direction to a face, and to four texels of it.

use fearless_simd::{Simd, f32x16, i32x16, prelude::*};
use galpix_scene::lanes::{Colors, LANES, gather_pairs, prefetch, to_int};
use glam::Mat3A;

use super::merge::Merged;
use super::table::Rays;

/// Addresses are worked out this many vectors ahead of their use, which gives the cache time.
const RUN: usize = 16;

#[derive(Clone, Copy)]
struct Address<S: Simd> {
    /// Of the top left texel; negative outside the lens.
    index: i32x16<S>,
    across: i32x16<S>,
    down: i32x16<S>,
}

#[inline(always)]
pub(super) fn fill_row<S: Simd>(simd: S, merged: &Merged, head: &Mat3A, rays: &[Rays], pixels: &mut [u32]) {
    let (side, zero) = (merged.faces.side, i32x16::splat(simd, 0));
    let mut addresses = [Address { index: zero, across: zero, down: zero }; RUN];
    for (rays, pixels) in rays.chunks(RUN).zip(pixels.chunks_mut(RUN * LANES)) {
        for (address, rays) in addresses.iter_mut().zip(rays) {
            *address = recalculate(simd, side as i32, head, rays);
            prefetch(&merged.texels, (address.index[0] as usize).wrapping_add(2 * side));
        }
        for (Address { index, across, down }, pixels) in addresses.iter().zip(pixels.chunks_mut(LANES)) {
            let squares = gather_pairs(simd, &merged.texels, *index, *index + side as i32);
            let colors = index.simd_ge(0).select(Colors::blend(squares, *across, *down).pack(), zero).cast_unsigned();
            match pixels.len() {
                LANES => colors.store_slice(pixels),
                fewer => pixels.copy_from_slice(&colors.to_array()[..fewer]),
            }
        }
    }
}

/// The faces are turned as in `Faces::camera`.
#[inline(always)]
fn recalculate<S: Simd>(simd: S, side: i32, head: &Mat3A, rays: &Rays) -> Address<S> {
    let (x, y, z) = (turned(simd, rays, head, 0), turned(simd, rays, head, 1), turned(simd, rays, head, 2));
    let (is_x, is_y) = (x.abs().simd_ge(y.abs().max(z.abs())), y.abs().simd_gt(x.abs()) & y.abs().simd_ge(z.abs()));
    let ahead = is_x.select(x, is_y.select(y, z));
    let (scale, middle) = ((side - 2) as f32 * 128.0 / ahead, (side - 1) as f32 * 128.0 + 0.5);
    // In 24.8 fixed point, from the first texel's centre.
    let across = to_int(is_y.select(x * scale.abs(), is_x.select(z, -x) * scale) + middle);
    let down = to_int(middle - is_y.select(z * scale, y * scale.abs()));
    let axis = is_x.select(i32x16::splat(simd, 0), is_y.select(i32x16::splat(simd, 2), i32x16::splat(simd, 4)));
    let face = ahead.simd_lt(0.0).select(axis + 1, axis);
    let index = (face * side + (down >> 8)) * side + (across >> 8);
    Address {
        index: ahead.simd_eq(0.0).select(i32x16::splat(simd, i32::MIN), index),
        across: across & 255,
        down: down & 255,
    }
}

#[inline(always)]
fn turned<S: Simd>(simd: S, [x, y, z]: &Rays, by: &Mat3A, axis: usize) -> f32x16<S> {
    let (x, y, z) = (f32x16::load_array(simd, *x), f32x16::load_array(simd, *y), f32x16::load_array(simd, *z));
    z.mul_add(by.z_axis[axis], y.mul_add(by.y_axis[axis], x * by.x_axis[axis]))
}
