//! What the formats' materials have in common.

use std::sync::Arc;

use galpix_scene::{AlphaMode, Material, Pbr, Texture};
use glam::Vec3;

use crate::reader::Reader;

/// A colour whose channels are all below this reflects nothing that could be seen.
const BLACK: f32 = 0.1;

/// All that is kept of a file's material.
#[derive(Clone, Default)]
pub(crate) struct Surface {
    pub(crate) material: Material,
    pub(crate) pbr: Pbr,
}

/// From linear light to the engine's sRGB.
pub(crate) fn srgb(linear: Vec3) -> Vec3 {
    let encode = |value: f32| {
        if value > 0.003_130_8 {
            1.055 * value.powf(1.0 / 2.4) - 0.055
        } else {
            value * 12.92
        }
    };
    linear.clamp(Vec3::ZERO, Vec3::ONE).map(encode)
}

impl Surface {
    /// Makes it give off light, besides what it reflects.
    pub(crate) fn glow(&mut self, color: Vec3, map: Option<Arc<Texture>>) {
        let material = &mut self.material;
        let color = color.clamp(Vec3::ZERO, Vec3::ONE);
        let has_holes = material.alpha != AlphaMode::Ignored
            && (material.texture.as_ref()).is_some_and(|texture| !texture.is_opaque());
        if color == Vec3::ZERO || material.unlit {
            return;
        }
        // One texture is quicker to draw than two.
        if material.color.max_element() < BLACK && !has_holes {
            material.color = color;
            material.texture = map;
            material.unlit = true;
        } else {
            self.pbr.glow = color;
            self.pbr.glow_map = map;
        }
    }

    /// Gives its texture the alpha of a mask: the mask's own if it has any, and otherwise its
    /// brightness.
    pub(crate) fn mask(&mut self, reader: &mut Reader, mask: &Arc<Texture>) {
        let material = &mut self.material;
        material.alpha = AlphaMode::Dithered;
        let picture = material.texture.as_ref();
        // One picture often serves as both, and then has the alpha already.
        if picture.is_some_and(|picture| Arc::ptr_eq(picture, mask)) {
            return;
        }
        let white = if picture.is_some() { 0 } else { 0xff_ffff };
        // Green stands for brightness.
        let shift = if mask.is_opaque() { 16 } else { 0 };
        let join =
            |[color, mask]: [u32; 2]| mask << shift & 0xff00_0000 | color & 0xff_ffff | white;
        let sources = [&**picture.unwrap_or(mask), mask];
        material.texture = Some(reader.derived_texture(sources, ("mask", white), join));
    }
}
