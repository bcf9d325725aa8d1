//! How much light reaches sixteen points.

use fearless_simd::{Simd, f32x16, prelude::*};
use galpix_scene::{Lamp, Lighting};
use glam::Vec3;

use super::vectors::{Vectors, dot, minus, splat};

/// Light is compared over this many seconds, about the life of an update, and so is right at both of its ends.
pub(crate) const DRIFT_SECONDS: f32 = 0.08;

#[inline(always)]
fn add<S: Simd>(light: &mut Vectors<S>, color: Vec3, share: f32x16<S>) {
    *light = [share.mul_add(color.x, light[0]), share.mul_add(color.y, light[1]), share.mul_add(color.z, light[2])];
}

/// The ambient light and the suns', on surfaces whose normals have unit length.
#[inline(always)]
pub(super) fn sunlight<S: Simd>(lighting: &Lighting, normals: &Vectors<S>) -> Vectors<S> {
    let simd = normals[0].token();
    let mut light = splat(simd, lighting.ambient);
    for sun in &lighting.suns {
        add(&mut light, sun.color, dot(normals, &splat(simd, -sun.direction)).max(0.0));
    }
    light
}

#[inline(always)]
pub(super) fn add_lamp<S: Simd>(light: &mut Vectors<S>, lamp: &Lamp, places: &Vectors<S>, normals: &Vectors<S>) {
    let toward = minus(&splat(places[0].token(), lamp.position), places);
    let squared = dot(&toward, &toward).max(1e-12);
    let fade = squared.mul_add(-1.0 / (lamp.range * lamp.range), 1.0).max(0.0);
    if fade.simd_gt(0.0).any_true() {
        add(light, lamp.color, (dot(normals, &toward) / squared.sqrt()).max(0.0) * fade * fade);
    }
}
