//! What depends on a pixel's place in the world rather than on its triangle: lamps, fog and the sky.

use fearless_simd::{Simd, f32x16, i32x16, mask32x16, prelude::*};
use galpix_scene::lanes::Colors;
use galpix_scene::{Lamp, Lighting, pack_color};
use glam::{Mat3A, Vec3};

use crate::cull::View;
use crate::tile::Tile;

pub(super) type Vectors<S> = [f32x16<S>; 3];

#[inline(always)]
fn dot<S: Simd>(a: &Vectors<S>, b: &Vectors<S>) -> f32x16<S> {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

#[inline(always)]
fn mixed<S: Simd>(from: Vectors<S>, to: Vec3, share: f32x16<S>) -> Vectors<S> {
    [
        (to.x - from[0]).mul_add(share, from[0]),
        (to.y - from[1]).mul_add(share, from[1]),
        (to.z - from[2]).mul_add(share, from[2]),
    ]
}

#[inline(always)]
fn splat<S: Simd>(simd: S, vector: Vec3) -> Vectors<S> {
    [f32x16::splat(simd, vector.x), f32x16::splat(simd, vector.y), f32x16::splat(simd, vector.z)]
}

/// A scene's lighting, as one tile needs it.
pub(super) struct Air<'a> {
    lighting: &'a Lighting,
    /// From the tile's pixels to directions in the world that reach one metre ahead.
    to_rays: Mat3A,
    /// Those that can reach the tile, placed from the eye.
    lamps: Vec<Lamp>,
}

impl<'a> Air<'a> {
    /// With the lamps where they will be in `seconds`.
    pub(super) fn new(view: &View<'a>, tile: &Tile, seconds: f32) -> Self {
        let (eye, mut to_rays) = (Vec3::from(view.from_pixels.translation), view.from_pixels.matrix3);
        to_rays.z_axis = to_rays * tile.area.min.as_vec2().extend(1.0).to_vec3a();
        let lamps = view.lamps.iter().filter(|(_, area)| area.within(tile.area).is_some());
        let lamps =
            lamps.map(|(lamp, _)| Lamp { position: lamp.position + lamp.velocity * seconds - eye, ..*lamp }).collect();
        Self { lighting: &view.scene.lighting, to_rays, lamps }
    }

    #[inline(always)]
    pub(super) fn rays<S: Simd>(&self, x: f32x16<S>, y: f32) -> Vectors<S> {
        let (step, rest) = (self.to_rays.x_axis, self.to_rays.y_axis * y + self.to_rays.z_axis);
        [x.mul_add(step.x, rest.x), x.mul_add(step.y, rest.y), x.mul_add(step.z, rest.z)]
    }

    #[inline(always)]
    pub(super) fn sky<S: Simd>(&self, simd: S, rays: &Vectors<S>) -> i32x16<S> {
        let Some(sky) = &self.lighting.sky else {
            return i32x16::splat(simd, pack_color(self.lighting.background) as i32);
        };
        let height = rays[1] / dot(rays, rays).sqrt();
        // Most of the change is near the horizon, as in a real sky.
        let low = 1.0 - height.max(0.0);
        let above = mixed(splat(simd, sky.top * 255.0), sky.horizon * 255.0, low * low * low);
        Colors::pack_channels(mixed(above, sky.ground * 255.0, (height * -8.0).max(0.0).min(1.0)))
    }

    /// Colours on a scale of 255, as they look through the fog.
    #[inline(always)]
    pub(super) fn fogged<S: Simd>(&self, colors: Vectors<S>, rays: &Vectors<S>, nearness: f32x16<S>) -> Vectors<S> {
        let Some(fog) = &self.lighting.fog else { return colors };
        let distance = dot(rays, rays).sqrt() / nearness;
        mixed(colors, fog.color * 255.0, ((distance - fog.start) * (1.0 / (fog.end - fog.start))).max(0.0).min(1.0))
    }

    /// Lights each pixel by its own normal. A lamp's pool would fall between the corners of a large triangle.
    #[inline(always)]
    pub(super) fn light<S: Simd>(
        &self,
        colors: &mut Vectors<S>,
        normals: &Vectors<S>,
        rays: &Vectors<S>,
        nearness: f32x16<S>,
    ) {
        let (simd, squared) = (nearness.token(), dot(normals, normals));
        let is_lit: mask32x16<S> = squared.simd_gt(0.0);
        let (unit, depth) = (1.0 / squared.sqrt(), 1.0 / nearness);
        let mut light = splat(simd, self.lighting.ambient);
        let mut add = |color: Vec3, share: f32x16<S>| {
            light =
                [share.mul_add(color.x, light[0]), share.mul_add(color.y, light[1]), share.mul_add(color.z, light[2])];
        };
        for sun in &self.lighting.suns {
            add(sun.color, (dot(normals, &splat(simd, -sun.direction)) * unit).max(0.0));
        }
        for lamp in &self.lamps {
            let at = lamp.position;
            let toward = [at.x - rays[0] * depth, at.y - rays[1] * depth, at.z - rays[2] * depth];
            let squared = dot(&toward, &toward).max(1e-12);
            let fade = squared.mul_add(-1.0 / (lamp.range * lamp.range), 1.0).max(0.0);
            if fade.simd_gt(0.0).any_true() {
                add(lamp.color, (dot(normals, &toward) * unit / squared.sqrt()).max(0.0) * fade * fade);
            }
        }
        for channel in 0..3 {
            colors[channel] = is_lit.select(colors[channel] * light[channel], colors[channel]);
        }
    }
}
