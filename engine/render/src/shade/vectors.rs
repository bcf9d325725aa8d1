//! Sixteen vectors at once.

use fearless_simd::{Simd, f32x16, mask32x16, prelude::*};
use glam::{Mat3A, Vec3};

/// Their x, y and z; or their red, green and blue.
pub(super) type Vectors<S> = [f32x16<S>; 3];

#[inline(always)]
pub(super) fn splat<S: Simd>(simd: S, vector: Vec3) -> Vectors<S> {
    [f32x16::splat(simd, vector.x), f32x16::splat(simd, vector.y), f32x16::splat(simd, vector.z)]
}

#[inline(always)]
pub(super) fn dot<S: Simd>(a: &Vectors<S>, b: &Vectors<S>) -> f32x16<S> {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

#[inline(always)]
pub(super) fn cross<S: Simd>(a: &Vectors<S>, b: &Vectors<S>) -> Vectors<S> {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline(always)]
pub(super) fn minus<S: Simd>(a: &Vectors<S>, b: &Vectors<S>) -> Vectors<S> {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub(super) fn times<S: Simd>(a: &Vectors<S>, b: &Vectors<S>) -> Vectors<S> {
    [a[0] * b[0], a[1] * b[1], a[2] * b[2]]
}

#[inline(always)]
pub(super) fn scaled<S: Simd>(a: &Vectors<S>, factor: f32x16<S>) -> Vectors<S> {
    times(a, &[factor; 3])
}

#[inline(always)]
pub(super) fn choose<S: Simd>(mask: mask32x16<S>, a: &Vectors<S>, b: &Vectors<S>) -> Vectors<S> {
    [mask.select(a[0], b[0]), mask.select(a[1], b[1]), mask.select(a[2], b[2])]
}

/// Zero stays zero.
#[inline(always)]
pub(super) fn normalized<S: Simd>(a: &Vectors<S>) -> Vectors<S> {
    scaled(a, 1.0 / dot(a, a).max(f32::MIN_POSITIVE).sqrt())
}

#[inline(always)]
pub(super) fn transformed<S: Simd>(a: &Vectors<S>, matrix: &Mat3A, shift: Vec3) -> Vectors<S> {
    let mut sums = splat(a[0].token(), shift);
    for (axis, sum) in sums.iter_mut().enumerate() {
        *sum = a[2]
            .mul_add(matrix.z_axis[axis], a[1].mul_add(matrix.y_axis[axis], a[0].mul_add(matrix.x_axis[axis], *sum)));
    }
    sums
}

#[inline(always)]
pub(super) fn mixed<S: Simd>(from: Vectors<S>, to: Vec3, share: f32x16<S>) -> Vectors<S> {
    [
        (to.x - from[0]).mul_add(share, from[0]),
        (to.y - from[1]).mul_add(share, from[1]),
        (to.z - from[2]).mul_add(share, from[2]),
    ]
}
