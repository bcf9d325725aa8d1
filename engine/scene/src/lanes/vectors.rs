//! Three-component vectors, one to a SIMD lane (a structure of arrays).
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

use std::ops::{Add, Mul, Sub};

use fearless_simd::{Simd, prelude::*};

use glam::{Mat3A, Vec3};

use super::vector::{MAX_LANES, floats, load, store};

/// Their x, y and z; or their red, green and blue; or a plane's slopes and its offset.
#[derive(Clone, Copy)]
pub struct Vectors<S: Simd>(pub [S::f32s; 3]);

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn splat(simd: S, vector: Vec3) -> Self {
        Self([
            floats(simd, vector.x),
            floats(simd, vector.y),
            floats(simd, vector.z),
        ])
    }

    #[inline(always)]
    pub fn load(simd: S, lanes: &[[f32; MAX_LANES]; 3]) -> Self {
        Self::load_at(simd, lanes, 0)
    }

    #[inline(always)]
    pub(crate) fn load_at(simd: S, [x, y, z]: &[[f32; MAX_LANES]; 3], at: usize) -> Self {
        Self([load(simd, x, at), load(simd, y, at), load(simd, z, at)])
    }

    #[inline(always)]
    pub(crate) fn store_at(self, [x, y, z]: &mut [[f32; MAX_LANES]; 3], at: usize) {
        store(self.0[0], x, at);
        store(self.0[1], y, at);
        store(self.0[2], z, at);
    }

    /// The vector of one lane.
    #[inline(always)]
    pub(crate) fn lane(&self, lane: usize) -> Vec3 {
        Vec3::new(self.0[0][lane], self.0[1][lane], self.0[2][lane])
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> S::f32s {
        let Self(a) = self;
        let Self(b) = other;
        a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let Self(a) = self;
        let Self(b) = other;
        Self([
            a[1] * b[2] - a[2] * b[1],
            a[2] * b[0] - a[0] * b[2],
            a[0] * b[1] - a[1] * b[0],
        ])
    }

    #[inline(always)]
    pub fn sum(self) -> S::f32s {
        self.0[0] + self.0[1] + self.0[2]
    }

    #[inline(always)]
    pub fn scaled(self, factor: S::f32s) -> Self {
        self * Self([factor; 3])
    }

    /// `self + other * factor`.
    #[inline(always)]
    pub fn add_scaled(self, other: Self, factor: S::f32s) -> Self {
        let Self(a) = self;
        let Self(b) = other;
        Self([
            b[0].mul_add(factor, a[0]),
            b[1].mul_add(factor, a[1]),
            b[2].mul_add(factor, a[2]),
        ])
    }

    /// These in the lanes of `mask`, and `other` elsewhere.
    #[inline(always)]
    pub fn where_else(self, mask: S::mask32s, other: Self) -> Self {
        let Self(a) = self;
        let Self(b) = other;
        Self([
            mask.select(a[0], b[0]),
            mask.select(a[1], b[1]),
            mask.select(a[2], b[2]),
        ])
    }

    /// Zero stays zero.
    #[inline(always)]
    pub fn normalized(self) -> Self {
        self.scaled(self.dot(self).max(f32::MIN_POSITIVE).sqrt().recip())
    }

    #[inline(always)]
    pub fn transformed(self, matrix: &Mat3A, shift: Vec3) -> Self {
        let simd = self.0[0].token();
        Self::splat(simd, shift)
            .add_scaled(Self::splat(simd, matrix.x_axis.into()), self.0[0])
            .add_scaled(Self::splat(simd, matrix.y_axis.into()), self.0[1])
            .add_scaled(Self::splat(simd, matrix.z_axis.into()), self.0[2])
    }

    /// `share` of the way to `to`.
    #[inline(always)]
    pub fn mixed(self, to: Self, share: S::f32s) -> Self {
        self.add_scaled(to - self, share)
    }
}

macro_rules! by_component {
    ($($operator:ident $method:ident),+) => {$(
        impl<S: Simd> $operator for Vectors<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, Self([x, y, z]): Self) -> Self {
                Self([self.0[0].$method(x), self.0[1].$method(y), self.0[2].$method(z)])
            }
        }
    )+};
}

by_component!(Add add, Sub sub, Mul mul);
