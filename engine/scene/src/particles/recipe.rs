//! What the particles of one emitter have in common, and how one of them flies.

use std::ops::{Add, Mul, Sub};

use glam::{Vec3, Vec3A};

/// Values that are spread evenly over a particle's life. There is at least one.
#[derive(Clone, Debug, PartialEq)]
pub struct Ramp<T>(pub Vec<T>);

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Ramp<T> {
    /// `life` is from 0 to 1.
    #[inline(always)]
    pub(super) fn at(&self, life: f32) -> T {
        match self.0[..] {
            [only] => only,
            [first, last] => first + (last - first) * life,
            _ => {
                let place = life * (self.0.len() as i32 - 1) as f32;
                let index = (place as i32 as usize).min(self.0.len() - 2);
                let [from, to] = [self.0[index], self.0[index + 1]];
                from + (to - from) * (place - index as i32 as f32)
            }
        }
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

/// Less drag than this changes nothing that shows, and the formula would lose its precision.
const LEAST_DRAG: f32 = 1e-3;

impl Recipe {
    /// The way that has been gone at an age, for a unit of starting velocity and for a unit of
    /// acceleration. They solve `v' = a - drag v`.
    #[inline(always)]
    pub(super) fn ways(&self, age: f32) -> [f32; 2] {
        if self.drag < LEAST_DRAG {
            return [age, age * age / 2.0];
        }
        let coasted = -(-self.drag * age).exp_m1() / self.drag;
        [coasted, (age - coasted) / self.drag]
    }

    /// The displacement and the velocity, at an age, of a particle that started with `velocity`.
    #[inline(always)]
    pub(super) fn flight(&self, velocity: Vec3A, age: f32) -> [Vec3A; 2] {
        let acceleration = Vec3A::from(self.acceleration);
        let [coasted, pushed] = self.ways(age);
        [
            velocity * coasted + acceleration * pushed,
            velocity * (1.0 - self.drag * coasted) + acceleration * coasted,
        ]
    }
}
