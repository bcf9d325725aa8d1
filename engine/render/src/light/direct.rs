//! Direct diffuse (Lambertian) light at a vector of points. Nothing here casts a shadow.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::Vectors;
use galpix_scene::{Lamp, Lighting};

/// The ambient light and the suns', on surfaces whose normals have unit length.
#[inline(always)]
pub(super) fn sunlight<S: Simd>(lighting: &Lighting, normals: Vectors<S>) -> Vectors<S> {
    let simd = normals.0[0].token();
    let mut light = Vectors::splat(simd, lighting.ambient);
    for sun in &lighting.suns {
        let facing = normals.dot(Vectors::splat(simd, -sun.direction)).max(0.0);
        light = light.add_scaled(Vectors::splat(simd, sun.color), facing);
    }
    light
}

/// Adds a point light, which fades as `(1 - (distance / range)^2)^2`.
#[inline(always)]
pub(super) fn add_lamp<S: Simd>(
    light: &mut Vectors<S>,
    lamp: &Lamp,
    places: Vectors<S>,
    normals: Vectors<S>,
) {
    let simd = places.0[0].token();
    let toward = Vectors::splat(simd, lamp.position) - places;
    let squared = toward.dot(toward).max(1e-12);
    let fade = squared
        .mul_add(-1.0 / (lamp.range * lamp.range), 1.0)
        .max(0.0);
    if fade.simd_gt(0.0).any_true() {
        let share = (normals.dot(toward) / squared.sqrt()).max(0.0) * fade * fade;
        *light = light.add_scaled(Vectors::splat(simd, lamp.color), share);
    }
}
