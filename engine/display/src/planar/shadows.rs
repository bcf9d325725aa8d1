//! Moving shadows, drawn at each refresh from the depths of the moved galpixels.

use fearless_simd::{Simd, prelude::*, u32x16};
use galpix_scene::lanes::{LANES, centres, load, unproject};
use galpix_scene::{Area, Camera, Extent, Shadow};
use glam::Affine3A;

use super::key::Keys;

pub(super) struct MovedShadow {
    shadow: Shadow,
    from_pixels: Affine3A,
    pub(super) area: Area,
}

impl MovedShadow {
    /// The shadow `seconds` on, as an eye sees it. `None` when it is out of view.
    pub(super) fn new(shadow: &Shadow, seconds: f32, camera: &Camera, eye: &Affine3A) -> Option<Self> {
        let step = (shadow.velocity + shadow.acceleration * (seconds / 2.0)) * seconds;
        let to_pixels = camera.projection() * eye.inverse() * Affine3A::from_translation(step) * shadow.pose;
        let area = Extent::tight(&Shadow::COLUMN, &to_pixels, Area::of(camera))?;
        Some(Self { shadow: *shadow, from_pixels: to_pixels.inverse(), area })
    }

    /// `colors` and `keys` are row `y`, padded to whole vectors.
    #[inline(always)]
    pub(super) fn darken_row<S: Simd>(&self, simd: S, code: Keys, keys: &[i32], y: usize, colors: &mut [u32]) {
        if !(self.area.min.y..self.area.max.y).contains(&(y as i32)) {
            return;
        }
        for x in (self.area.min.x as usize / LANES * LANES..self.area.max.x as usize).step_by(LANES) {
            let places =
                unproject(&self.from_pixels, centres(simd, x), y as f32 + 0.5, code.nearness(load(simd, keys, x)));
            let lit = load::<S, u32x16<S>>(simd, colors, x).cast_signed();
            self.shadow.darken(lit, places).cast_unsigned().store_slice(&mut colors[x..x + LANES]);
        }
    }
}
