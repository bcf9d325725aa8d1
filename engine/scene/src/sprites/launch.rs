//! Gives particles their random places, velocities and lifetimes, a vector at a time.
//!
//! Each random number is a hash of the particle's own number, so it is the same in every update and
//! at every width of vector.

use fearless_simd::{Simd, prelude::*};
use glam::Vec3;

use crate::Kinematics;
use crate::lanes::{Lanes, MAX_LANES, Vectors, lanes, load, load_floats, sin_cos, store, to_float};
use crate::particles::Recipe;

/// Up to [`MAX_LANES`] particles, as they were born.
#[derive(Clone, Debug, Default)]
pub(super) struct Group {
    pub(super) count: usize,
    pub(super) position: [Lanes; 3],
    pub(super) velocity: [Lanes; 3],
    /// In seconds after the moment of the scene.
    pub(super) birth: Lanes,
    /// The share of its life that passes in a second.
    pub(super) aging: Lanes,
    /// Multiplies the recipe's size.
    pub(super) scale: Lanes,
    pub(super) rotation: Lanes,
    pub(super) spin: Lanes,
    /// From 0 to 1. Under overload, those with the greatest are left out first.
    pub(super) rank: Lanes,
}

/// The motion of the emitter at each birth of a group.
#[derive(Default)]
pub(super) struct Origins {
    count: usize,
    seed: Lanes<u32>,
    birth: Lanes,
    position: [Lanes; 3],
    velocity: [Lanes; 3],
    /// The vector part and the scalar part of a quaternion.
    axis: [Lanes; 3],
    cosine: Lanes,
}

impl Origins {
    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// `number` is the particle's own, plus a seed.
    #[inline(always)]
    pub(super) fn push(&mut self, number: u64, birth: f32, state: &Kinematics) {
        let lane = self.count % MAX_LANES;
        self.count += 1;
        self.seed[lane] = (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        self.birth[lane] = birth;
        self.cosine[lane] = state.rotation.w;
        for axis in 0..3 {
            self.position[axis][lane] = state.position[axis];
            self.velocity[axis][lane] = state.velocity[axis];
            self.axis[axis][lane] = state.rotation.xyz()[axis];
        }
    }

    /// From the emitter's axes to the world's, for the vector from `at` on.
    #[inline(always)]
    fn turn<S: Simd>(&self, simd: S, at: usize, vectors: Vectors<S>) -> Vectors<S> {
        let axis = Vectors::load_at(simd, &self.axis, at);
        let across = axis.cross(vectors + vectors);
        vectors.add_scaled(across, load_floats(simd, &self.cosine, at)) + axis.cross(across)
    }
}

/// Makes a particle of each origin, and leaves none.
#[inline(always)]
pub(super) fn launch<S: Simd>(simd: S, recipe: &Recipe, origins: &mut Origins) -> Group {
    let mut group = Group {
        count: std::mem::take(&mut origins.count),
        birth: origins.birth,
        ..Group::default()
    };
    let cap = 1.0 - recipe.spread.cos();
    let variation = [1.0 - recipe.size_variation, 1.0 + recipe.size_variation];
    for at in (0..group.count).step_by(lanes::<S>()) {
        let mut random = Random::<S>(load(simd, &origins.seed, at));
        store(random.within(recipe.lifetime).recip(), &mut group.aging, at);
        store(random.within(variation), &mut group.scale, at);
        store(random.within(recipe.rotation), &mut group.rotation, at);
        store(random.within(recipe.spin), &mut group.spin, at);
        store(random.share(), &mut group.rank, at);

        let own = (random.direction(recipe.direction, cap)).scaled(random.within(recipe.speed));
        let inherited = Vectors::load_at(simd, &origins.velocity, at)
            * Vectors::splat(simd, Vec3::splat(recipe.inherit_velocity));
        (origins.turn(simd, at, own) + inherited).store_at(&mut group.velocity, at);

        let mut position = Vectors::load_at(simd, &origins.position, at);
        if recipe.box_size != Vec3::ZERO || recipe.radius > 0.0 {
            let half = recipe.box_size / 2.0;
            let in_box = Vectors([
                random.within([-half.x, half.x]),
                random.within([-half.y, half.y]),
                random.within([-half.z, half.z]),
            ]);
            // The greatest of three shares is spread as the distances in a ball are.
            let distance = random.share().max(random.share()).max(random.share()) * recipe.radius;
            let offset = in_box.add_scaled(random.direction(Vec3::Y, 2.0), distance);
            position = position + origins.turn(simd, at, offset);
        }
        position.store_at(&mut group.position, at);
    }
    group
}

/// A counter for each lane, which is hashed by multiplying and shifting.
struct Random<S: Simd>(S::u32s);

impl<S: Simd> Random<S> {
    /// From 0 to 1.
    #[inline(always)]
    fn share(&mut self) -> S::f32s {
        self.0 += 0x6a09_e667;
        let bits = (self.0 ^ self.0 >> 16) * 0x85eb_ca6b;
        let bits = (bits ^ bits >> 13) * 0xc2b2_ae35;
        to_float((bits >> 8).cast_signed()) * (1.0 / (1 << 24) as f32)
    }

    #[inline(always)]
    fn within(&mut self, [least, most]: [f32; 2]) -> S::f32s {
        self.share().mul_add(most - least, least)
    }

    /// A point of the cap of the unit sphere that is round `axis`, and so high. Equal heights of a
    /// sphere have equal areas, so all points are as likely.
    #[inline(always)]
    fn direction(&mut self, axis: Vec3, height: f32) -> Vectors<S> {
        let simd = self.0.token();
        let (first, second) = axis.any_orthonormal_pair();
        let drop = self.share() * height;
        let across = (drop * (-drop + 2.0)).sqrt();
        let [sine, cosine] = sin_cos::<S>(self.share());
        (Vectors::splat(simd, axis).scaled(-drop + 1.0))
            .add_scaled(Vectors::splat(simd, first), cosine * across)
            .add_scaled(Vectors::splat(simd, second), sine * across)
    }
}
