//! An equirectangular picture as the sky.

use std::f32::consts::TAU;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{Coordinates, Vectors, floats};

/// The colours along a vector of rays, which are `spacing` radians apart.
#[inline(always)]
pub(super) fn sample<S: Simd>(
    picture: &Texture,
    Vectors([x, y, z]): Vectors<S>,
    spacing: f32,
) -> S::i32s {
    let simd = x.token();
    let (width, height) = picture.size();
    let footprint = floats(simd, (spacing * width as f32 / TAU).powi(2));
    // The picture repeats, but its poles must not blend into each other.
    let margin = (0.5 / height as f32).max(spacing / TAU * 2.0).min(0.5);
    let v = turns::<S>(y, (x * x + z * z).sqrt())
        .mul_add(-2.0, 0.5)
        .max(margin)
        .min(1.0 - margin);
    picture.look_up(
        simd,
        Coordinates {
            u: turns::<S>(x, -z) + 0.5,
            v,
            footprint,
        },
    ) & 0xff_ffff
}

/// `atan2(y, x)` in whole turns, to 0.001 degrees, by a minimax series.
#[inline(always)]
fn turns<S: Simd>(y: S::f32s, x: S::f32s) -> S::f32s {
    // The series holds for the first octant, and the others are its reflections.
    let ratio = y.abs().min(x.abs()) / y.abs().max(x.abs()).max(f32::MIN_POSITIVE);
    let square = ratio * ratio;
    let series = square
        .mul_add(0.020_835_1, -0.085_133)
        .mul_add(square, 0.180_141)
        .mul_add(square, -0.330_299_5);
    let eighth = series.mul_add(square, 0.999_866) * ratio * (1.0 / TAU);
    let quarter = y.abs().simd_gt(x.abs()).select(-eighth + 0.25, eighth);
    x.simd_lt(0.0).select(-quarter + 0.5, quarter).copysign(y)
}
