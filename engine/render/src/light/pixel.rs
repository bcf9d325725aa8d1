//! What depends on a pixel's place in the world rather than on its triangle: lamps, fog and the
//! sky.
//!
//! That place is rebuilt from the pixel's view ray and its depth, as in deferred shading. Each tile
//! considers only the lamps that can reach it.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{Colors, Tint, Vectors, centres, floats, ints, lanes, load, to_int};
use galpix_scene::{Area, Galpixmap, Lamp, Lighting, Sky, Texture, pack_color};
use glam::{Mat3A, Vec3};

use super::direct::{add_lamp, sunlight};
use super::panorama;
use crate::surface::planes::Extras;
use crate::view::{DRIFT_SECONDS, View};

/// A scene's lighting, as one tile needs it.
pub(crate) struct TileLighting<'a, S: Simd> {
    simd: S,
    lighting: &'a Lighting,
    panorama: Option<&'a Texture>,
    background: i32,
    /// The top, the horizon and the ground, on a scale of 255.
    sky: Option<[Vectors<S>; 3]>,
    /// From the tile's pixels to directions in the world that reach one metre ahead.
    to_rays: Mat3A,
    /// Those that can reach the tile, relative to the eye.
    lamps: &'a [Lamp],
    lamps_move: bool,
    fog: Option<FogRamp<S>>,
}

/// The fog's share of a colour is `distance * slope + offset`.
struct FogRamp<S: Simd> {
    slope: f32,
    offset: f32,
    color: S::i16s,
}

/// Some points of a surface, counted from the tile's top left.
#[derive(Clone, Copy)]
pub(crate) struct Points<S: Simd> {
    pub(crate) x: S::f32s,
    pub(crate) y: S::f32s,
    pub(crate) nearness: S::f32s,
}

/// The directions through a row of the tile, by column.
#[derive(Clone, Copy)]
pub(crate) struct Rays<S: Simd> {
    step: Vectors<S>,
    first: Vectors<S>,
    /// The square of their length, as `[square, linear, constant]` terms.
    squared: [S::f32s; 3],
}

impl<S: Simd> Rays<S> {
    #[inline(always)]
    pub(crate) fn at(&self, x: S::f32s) -> Vectors<S> {
        self.first.add_scaled(self.step, x)
    }

    #[inline(always)]
    fn length(&self, x: S::f32s) -> S::f32s {
        x.mul_add(self.squared[0], self.squared[1])
            .mul_add(x, self.squared[2])
            .sqrt()
    }
}

/// Replaces `lamps` with those that can reach an area, with their positions relative to the eye.
pub(crate) fn collect_lamps(view: &View, area: Area, lamps: &mut Vec<Lamp>) {
    let eye = Vec3::from(view.from_pixels.translation);
    lamps.clear();
    for (lamp, reach) in &view.lamps {
        if reach.within(area).is_some() {
            let position = lamp.position - eye;
            lamps.push(Lamp { position, ..*lamp });
        }
    }
}

impl<'a, S: Simd> TileLighting<'a, S> {
    /// For the tile that covers `area`. `lamps` come from [`collect_lamps`].
    #[inline(always)]
    pub(crate) fn new(simd: S, view: &View<'a>, area: Area, lamps: &'a [Lamp]) -> Self {
        // Move the origin of the pixels to the tile's top left.
        let mut to_rays = view.from_pixels.matrix3;
        to_rays.z_axis = to_rays * area.min.as_vec2().extend(1.0).to_vec3a();
        let lighting = view.lighting;
        // Not `Option::map`: a closure that is not inlined would lose the vector instructions.
        let mut fog = None;
        if let Some(given) = lighting.fog {
            let slope = (1.0 / (given.end - given.start)).clamp(-1e12, 1e12);
            fog = Some(FogRamp {
                slope,
                offset: -given.start * slope,
                color: Tint::addend(simd, given.color),
            });
        }
        let mut sky = None;
        if let Some(Sky {
            top,
            horizon,
            ground,
        }) = lighting.sky
        {
            sky = Some([
                Vectors::splat(simd, top * 255.0),
                Vectors::splat(simd, horizon * 255.0),
                Vectors::splat(simd, ground * 255.0),
            ]);
        }
        Self {
            simd,
            lighting,
            panorama: view.panorama,
            background: pack_color(lighting.background) as i32,
            sky,
            to_rays,
            lamps,
            lamps_move: view.lamps_move,
            fog,
        }
    }

    #[inline(always)]
    pub(crate) fn has_lamps(&self) -> bool {
        !self.lighting.lamps.is_empty()
    }

    /// The view rays of the row `y` pixels below the top of the tile.
    #[inline(always)]
    pub(crate) fn rays(&self, y: f32) -> Rays<S> {
        let step = Vec3::from(self.to_rays.x_axis);
        let first = Vec3::from(self.to_rays.y_axis * y + self.to_rays.z_axis);
        let squared = Vec3::new(step.dot(step), 2.0 * step.dot(first), first.dot(first));
        Rays {
            step: Vectors::splat(self.simd, step),
            first: Vectors::splat(self.simd, first),
            squared: Vectors::splat(self.simd, squared).0,
        }
    }

    /// The fog's share of some pixels' colours, before it is clamped.
    #[inline(always)]
    fn thickness(fog: &FogRamp<S>, rays: &Rays<S>, x: S::f32s, nearness: S::f32s) -> S::f32s {
        (rays.length(x) / nearness).mul_add(fog.slope, fog.offset)
    }

    /// The share of some pixels' own colours that the fog lets through.
    #[inline(always)]
    pub(crate) fn clearness(&self, rays: &Rays<S>, x: S::f32s, nearness: S::f32s) -> S::f32s {
        let one = floats(self.simd, 1.0);
        let Some(fog) = &self.fog else { return one };
        one - Self::thickness(fog, rays, x, nearness).max(0.0).min(1.0)
    }

    /// Whether no fog lies before a span of one triangle that begins at column `left`. Its ends are
    /// its farthest points.
    #[inline(always)]
    pub(crate) fn is_clear(&self, rays: &Rays<S>, left: usize, nearness: &[f32]) -> bool {
        let Some(fog) = &self.fog else { return true };
        let last = nearness.len() - lanes::<S>();
        let at_first = Self::thickness(
            fog,
            rays,
            centres(self.simd, left),
            load(self.simd, nearness, 0),
        );
        let at_last = Self::thickness(
            fog,
            rays,
            centres(self.simd, left + last),
            load(self.simd, nearness, last),
        );
        fog.slope > 0.0 && at_first.max(at_last).simd_le(0.0).all_true()
    }

    /// The packed colours of pixels where nothing is drawn.
    #[inline(always)]
    pub(crate) fn sky(&self, rays: &Rays<S>, x: S::f32s) -> S::i32s {
        if let Some(picture) = self.panorama {
            return panorama::sample(picture, rays.at(x), self.to_rays.x_axis.length());
        }
        let Some([top, horizon, ground]) = self.sky else {
            return ints(self.simd, self.background);
        };
        let height = rays.at(x).0[1] / rays.length(x);
        // Most of the change is near the horizon, as in a real sky.
        let low = floats(self.simd, 1.0) - height.max(0.0);
        let mut color = top.mixed(horizon, low * low * low);
        if height.simd_lt(0.0).any_true() {
            color = color.mixed(ground, (height * -8.0).max(0.0).min(1.0));
        }
        Colors::<S>::pack_channels(color.0)
    }

    /// What turns a texel into the colour that is seen, for surfaces whose lit colour is `color`.
    #[inline(always)]
    pub(crate) fn fogged(
        &self,
        color: Vectors<S>,
        rays: &Rays<S>,
        x: S::f32s,
        nearness: S::f32s,
    ) -> Tint<S> {
        let Some(fog) = &self.fog else {
            return Tint::new(color.0);
        };
        let thickness = Self::thickness(fog, rays, x, nearness).max(0.0).min(1.0);
        Tint::new(color.scaled(floats(self.simd, 1.0) - thickness).0).adding(fog.color, thickness)
    }

    /// [`fogged`](Self::fogged), with lamps, and with the change of brightness as alpha.
    #[inline(always)]
    pub(crate) fn lit(
        &self,
        color: Vectors<S>,
        extras: &Extras<S>,
        rays: &Rays<S>,
        x: S::f32s,
        nearness: S::f32s,
    ) -> Tint<S> {
        let mut lit = color;
        let mut drift = extras.drift;
        // Lamps are applied for each pixel, since a pool of light could fall between the corners of
        // a large triangle.
        if self.has_lamps() {
            let is_lit = extras.normal.dot(extras.normal).simd_gt(0.0);
            let normals = extras.normal.normalized();
            let places = rays.at(x).scaled(nearness.recip());
            lit = (color * self.light(places, normals, 0.0)).where_else(is_lit, color);
            if self.lamps_move {
                let later =
                    (color * self.light(places, normals, DRIFT_SECONDS)).where_else(is_lit, color);
                let gain =
                    (later.sum() + Tint::<S>::ONE / 255.0) / (lit.sum() + Tint::<S>::ONE / 255.0);
                drift += (gain - 1.0) * (1.0 / DRIFT_SECONDS);
            }
        }
        // Round to a signed byte. Conversion truncates, so it is done on a positive number.
        let steps = to_int(
            (drift * (1.0 / Galpixmap::DRIFT_UNIT))
                .max(-127.0)
                .min(127.0)
                + 128.5,
        ) - 128;
        self.fogged(lit, rays, x, nearness).with_alpha(steps)
    }

    /// With the lamps where they will be in `seconds`.
    #[inline(always)]
    fn light(&self, places: Vectors<S>, normals: Vectors<S>, seconds: f32) -> Vectors<S> {
        let mut light = sunlight(self.lighting, normals);
        for lamp in self.lamps {
            let position = if seconds == 0.0 {
                lamp.position
            } else {
                lamp.position + lamp.velocity * seconds
            };
            add_lamp(&mut light, &Lamp { position, ..*lamp }, places, normals);
        }
        light
    }
}
