//! The particles that are alive at some time during an update, each as it was born.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use glam::{Vec3, Vec3A};

use super::emitter::{Emission, Emitter};
use super::recipe::Recipe;
use crate::{Bounds, Kinematics, Mesh, digest};

/// Of more particles than this in one update, every second is left out, or two in three, and so on.
const MAX_PARTICLES: u64 = 200_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Particle {
    pub(super) position: Vec3,
    pub(super) velocity: Vec3,
    /// In seconds after the moment of the scene.
    pub(super) birth: f32,
    /// The share of its life that passes in a second.
    pub(super) aging: f32,
    /// Multiplies the recipe's size.
    pub(super) scale: f32,
    pub(super) rotation: f32,
    pub(super) spin: f32,
    /// From 0 to 1. Under overload, those with the greatest are left out first.
    pub(super) rank: f32,
}

/// The particles of one emission.
#[derive(Debug)]
pub(super) struct Batch {
    pub(super) emission: Emission,
    pub(super) bounds: Bounds,
    pub(super) particles: Range<usize>,
}

#[derive(Debug, Default)]
pub struct Particles {
    pub(super) batches: Vec<Batch>,
    pub(super) all: Vec<Particle>,
}

impl Particles {
    /// Replaces them with those of some emitters' meshes that are alive within some seconds of the
    /// scene's moment.
    pub fn emit(&mut self, meshes: &[Arc<Mesh>], seconds: Range<f32>) {
        self.batches.clear();
        self.all.clear();
        let sources = meshes.iter().flat_map(|mesh| {
            let emitter = mesh.emitter().into_iter();
            emitter.flat_map(|emitter| {
                (emitter.emissions.iter()).map(|own| Source::new(mesh, emitter, own, &seconds))
            })
        });
        let total: u64 = sources.clone().map(|source| source.len()).sum();
        let step = total.div_ceil(MAX_PARTICLES).max(1);
        for source in sources {
            let first = self.all.len();
            source.emit(step, &mut self.all);
            if self.all.len() > first {
                self.batches.push(Batch {
                    emission: source.emission.clone(),
                    bounds: source.bounds,
                    particles: first..self.all.len(),
                });
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }
}

/// One emission, and the numbers of its particles that may be alive.
struct Source<'a> {
    emitter: &'a Emitter,
    emission: &'a Emission,
    bounds: Bounds,
    /// In seconds after the moment of the scene.
    earliest: f32,
    at_start: Range<u64>,
    by_rate: Range<u64>,
}

impl<'a> Source<'a> {
    fn new(
        mesh: &Mesh,
        emitter: &'a Emitter,
        emission: &'a Emission,
        seconds: &Range<f32>,
    ) -> Self {
        let time = |seconds: f32| emitter.time + f64::from(seconds);
        let births = emission.births_for(&(time(seconds.start)..time(seconds.end)));
        let has_start = emission.start >= births.start && emission.start <= births.end + 1e-4;
        let number = |time: f64| emission.emitted_at(time).ceil() as u64;
        Self {
            emitter,
            emission,
            bounds: mesh.bounds(),
            earliest: seconds.start,
            at_start: 0..u64::from(emission.recipe.count) * u64::from(has_start),
            // One that is born at the very end must not be lost to rounding.
            by_rate: number(births.start)..number(births.end + 1e-4),
        }
    }

    fn len(&self) -> u64 {
        self.at_start.end + self.by_rate.end - self.by_rate.start
    }

    /// Adds those whose numbers are multiples of `step`.
    fn emit(&self, step: u64, particles: &mut Vec<Particle>) {
        let Self {
            emitter, emission, ..
        } = *self;
        let recipe = &*emission.recipe;
        let cone = Cone::of(recipe);
        let numbers =
            |all: &Range<u64>| (all.start.next_multiple_of(step)..all.end).step_by(step as usize);
        let mut add = |random: Random, time: f64, origin: &Kinematics| {
            let birth = (time - emitter.time) as f32;
            let particle = born(recipe, &cone, random, birth, origin);
            if (self.earliest - birth) * particle.aging < 1.0 {
                particles.push(particle);
            }
        };

        let seed = digest(&[emission.seed, emission.start.to_bits()], []);
        let origin = emitter.state_at(emission.start);
        for number in numbers(&self.at_start) {
            add(Random::new(seed, number), emission.start, &origin);
        }

        let seed = digest(&[emission.seed], []);
        let interval = recipe.rate.recip();
        let time_of = |number: u64| emission.start + (number as f64 - emission.emitted) * interval;
        let mut key = emitter.key_at(time_of(self.by_rate.start));
        for number in numbers(&self.by_rate) {
            let time = time_of(number);
            while (emitter.path.get(key + 1)).is_some_and(|next| next.time <= time) {
                key += 1;
            }
            add(Random::new(seed, number), time, &emitter.path[key].at(time));
        }
    }
}

#[inline(always)]
fn born(
    recipe: &Recipe,
    cone: &Cone,
    mut random: Random,
    birth: f32,
    origin: &Kinematics,
) -> Particle {
    let within = |[least, most]: [f32; 2], share: f32| least + (most - least) * share;
    let [height, turn, speed] = random.next();
    let [lifetime, scale, rank] = random.next();
    let [rotation, spin, depth] = random.next();
    let mut offset = Vec3A::ZERO;
    if recipe.box_size != Vec3::ZERO {
        offset += (Vec3A::from(random.next()) - 0.5) * Vec3A::from(recipe.box_size);
    }
    if recipe.radius > 0.0 {
        let [height, turn, _] = random.next();
        offset += Cone::SPHERE.direction(height, turn) * (recipe.radius * depth.cbrt());
    }
    let velocity = cone.direction(height, turn) * within(recipe.speed, speed);
    Particle {
        position: origin.position + Vec3::from(origin.rotation * offset),
        velocity: Vec3::from(origin.rotation * velocity)
            + origin.velocity * recipe.inherit_velocity,
        birth,
        aging: within(recipe.lifetime, lifetime).recip(),
        scale: 1.0 + (2.0 * scale - 1.0) * recipe.size_variation,
        rotation: within(recipe.rotation, rotation),
        spin: within(recipe.spin, spin),
        rank,
    }
}

/// The directions within an angle of an axis.
struct Cone {
    /// The axis is the last.
    axes: [Vec3A; 3],
    /// Of the cap that it cuts from the unit sphere.
    height: f32,
}

impl Cone {
    const SPHERE: Self = Self {
        axes: Vec3A::AXES,
        height: 2.0,
    };

    fn of(recipe: &Recipe) -> Self {
        let axis = Vec3A::from(recipe.direction);
        let (first, second) = axis.any_orthonormal_pair();
        Self {
            axes: [first, second, axis],
            height: 1.0 - recipe.spread.cos(),
        }
    }

    /// From two shares. Equal heights of a sphere have equal areas, so even shares give even
    /// directions.
    #[inline(always)]
    fn direction(&self, height: f32, turn: f32) -> Vec3A {
        let drop = self.height * height;
        let across = (drop * (2.0 - drop)).sqrt();
        let (sine, cosine) = (turn * TAU).sin_cos();
        (self.axes[0] * cosine + self.axes[1] * sine) * across + self.axes[2] * (1.0 - drop)
    }
}

/// SplitMix64, which can start anywhere in its sequence.
struct Random(u64);

impl Random {
    const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

    /// Each particle has eight numbers to itself.
    #[inline(always)]
    fn new(seed: u64, particle: u64) -> Self {
        Self(seed.wrapping_add(particle.wrapping_mul(Self::STEP.wrapping_mul(8))))
    }

    /// Three shares from 0 to 1, of 21 bits each.
    #[inline(always)]
    fn next(&mut self) -> [f32; 3] {
        self.0 = self.0.wrapping_add(Self::STEP);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        let bits = bits ^ bits >> 31;
        [0, 21, 42].map(|shift| ((bits >> shift) as i32 & 0x1f_ffff) as f32 / (1 << 21) as f32)
    }
}
