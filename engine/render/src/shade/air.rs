//! What depends on a pixel's place in the world rather than on its triangle: lamps, fog and the sky.

use fearless_simd::{Simd, f32x16, i32x16, prelude::*};
use galpix_scene::lanes::Colors;
use galpix_scene::{Lamp, Lighting, Texture, pack_color};
use glam::{Mat3A, Vec3};

use super::light::{add_lamp, sunlight};
use super::panorama;
use super::vectors::{Vectors, choose, dot, mixed, normalized, scaled, splat, times};
use crate::cull::View;
use crate::tile::Tile;

/// A scene's lighting, as one tile needs it.
pub(super) struct Air<'a> {
    lighting: &'a Lighting,
    panorama: Option<&'a Texture>,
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
        Self { lighting: &view.scene.lighting, panorama: view.scene.panorama.as_deref(), to_rays, lamps }
    }

    #[inline(always)]
    pub(super) fn rays<S: Simd>(&self, x: f32x16<S>, y: f32) -> Vectors<S> {
        let (step, rest) = (self.to_rays.x_axis, self.to_rays.y_axis * y + self.to_rays.z_axis);
        [x.mul_add(step.x, rest.x), x.mul_add(step.y, rest.y), x.mul_add(step.z, rest.z)]
    }

    #[inline(always)]
    pub(super) fn sky<S: Simd>(&self, simd: S, rays: &Vectors<S>) -> i32x16<S> {
        if let Some(picture) = self.panorama {
            return panorama::look(picture, rays, self.to_rays.x_axis.length());
        }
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
        let (units, places) = (normalized(normals), scaled(rays, 1.0 / nearness));
        let mut light = sunlight(self.lighting, &units);
        for lamp in &self.lamps {
            add_lamp(&mut light, lamp, &places, &units);
        }
        *colors = choose(dot(normals, normals).simd_gt(0.0), &times(colors, &light), colors);
    }
}
