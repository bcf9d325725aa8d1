//! What the particles of one emitter have in common, and how one of them flies.

use fearless_simd::{Simd, prelude::*};
use glam::Vec3;

use crate::lanes::{Vectors, floats};

/// Values that are spread evenly over a particle's life. There is at least one.
#[derive(Clone, Debug, PartialEq)]
pub struct Ramp<T>(pub Vec<T>);

impl<T: Copy> Ramp<T> {
    /// One `part` of its values, for lives from 0 to 1. It adds up as much of each step as has been
    /// made, which needs no lookup.
    #[inline(always)]
    pub(crate) fn at<S: Simd>(&self, life: S::f32s, part: impl Fn(T) -> f32) -> S::f32s {
        let mut value = floats(life.token(), part(self.0[0]));
        let mut steps = life * (self.0.len() as i32 - 1) as f32;
        for pair in self.0.windows(2) {
            value = (steps.max(0.0).min(1.0)).mul_add(part(pair[1]) - part(pair[0]), value);
            steps -= 1.0;
        }
        value
    }
}

/// In metres, seconds and radians. A pair is the range that each particle takes a value from.
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// Particles at the start.
    pub count: u32,
    /// Particles a second from then on.
    pub rate: f64,
    pub lifetime: [f32; 2],
    /// Each is born at a point of this box, plus one of the ball of `radius`.
    pub box_size: Vec3,
    pub radius: f32,
    /// Of unit length, along the emitter's axes.
    pub direction: Vec3,
    /// The greatest angle from `direction`.
    pub spread: f32,
    pub speed: [f32; 2],
    /// The share of the emitter's velocity that is added.
    pub inherit_velocity: f32,
    /// Along the world's axes.
    pub acceleration: Vec3,
    /// The velocity's rate of exponential decay.
    pub drag: f32,
    pub size: Ramp<f32>,
    /// The share of its size by which each may be smaller or larger.
    pub size_variation: f32,
    pub color: Ramp<Vec3>,
    pub opacity: Ramp<f32>,
    pub rotation: [f32; 2],
    pub spin: [f32; 2],
    /// Each is longer by the way that it goes in this time.
    pub stretch: f32,
    pub is_additive: bool,
}

impl Default for Recipe {
    /// White dots that rise and fade. It emits none.
    fn default() -> Self {
        Self {
            count: 0,
            rate: 0.0,
            lifetime: [0.5, 1.5],
            box_size: Vec3::ZERO,
            radius: 0.0,
            direction: Vec3::Y,
            spread: 20_f32.to_radians(),
            speed: [1.0, 2.0],
            inherit_velocity: 0.0,
            acceleration: Vec3::ZERO,
            drag: 0.0,
            size: Ramp(vec![0.1]),
            size_variation: 0.0,
            color: Ramp(vec![Vec3::ONE]),
            opacity: Ramp(vec![1.0, 1.0, 0.0]),
            rotation: [0.0; 2],
            spin: [0.0; 2],
            stretch: 0.0,
            is_additive: false,
        }
    }
}

/// Up to this product of drag and age, a short series is as exact as single precision.
const SERIES_LIMIT: f32 = 0.25;

impl Recipe {
    /// No less than the way that a particle goes in its life, for a unit of starting velocity and
    /// for a unit of acceleration.
    pub(crate) fn longest_ways(&self) -> [f32; 2] {
        let life = self.lifetime[1];
        let coasted = life.min(self.drag.recip());
        [coasted, life * coasted.min(life / 2.0)]
    }

    /// The displacements and the velocities, at some ages, of particles that started with
    /// `velocity`. They solve `v' = a - drag v`.
    #[inline(always)]
    pub(crate) fn flight<S: Simd>(&self, velocity: Vectors<S>, age: S::f32s) -> [Vectors<S>; 2] {
        // The ways that have been gone, for a unit of velocity and for a unit of acceleration.
        let mut coasted = age;
        let mut pushed = age * age * 0.5;
        if self.drag > 0.0 {
            let decay = age * self.drag;
            // This is 1 - exp(-x), first for a 64th of x. Each round then doubles x.
            let part = (decay * (1.0 / 64.0)).min(SERIES_LIMIT);
            let mut lost = part - part * part * exp_remainder::<S>(part);
            for _ in 0..6 {
                lost = lost * (-lost + 2.0);
            }
            let is_short = decay.simd_lt(SERIES_LIMIT);
            let short = age * age * exp_remainder::<S>(decay);
            coasted = is_short.select(age - short * self.drag, lost * self.drag.recip());
            pushed = is_short.select(short, (age - coasted) * self.drag.recip());
        }
        let acceleration = Vectors::splat(age.token(), self.acceleration);
        let kept = coasted.mul_add(-self.drag, 1.0);
        [
            velocity.scaled(coasted).add_scaled(acceleration, pushed),
            velocity.scaled(kept).add_scaled(acceleration, coasted),
        ]
    }
}

/// `(exp(-x) - 1 + x) / x^2`, for a small `x`.
#[inline(always)]
fn exp_remainder<S: Simd>(x: S::f32s) -> S::f32s {
    let sum = x.mul_add(1.0 / 720.0, -1.0 / 120.0);
    (sum.mul_add(x, 1.0 / 24.0).mul_add(x, -1.0 / 6.0)).mul_add(x, 0.5)
}
