//! Physically based materials, reduced to a colour, a texture and an opacity.

use std::sync::Arc;

use galpix_scene::{AlphaMode, Material, Texture, Wrap};
use glam::{Affine2, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::document::{self, Document};
use super::schema::{self, item};
use crate::reader::Reader;

/// Clear glass has no reflections here, so it keeps this much opacity to be seen at all.
const GLASS: f32 = 0.25;

/// A material, and how vertices get their texture points under it.
#[derive(Clone, Default)]
pub(super) struct Surface {
    pub(super) material: Material,
    pub(super) uv_set: usize,
    pub(super) uv_transform: Affine2,
}

/// The materials that have been used so far.
#[derive(Default)]
pub(super) struct Materials {
    surfaces: FxHashMap<usize, Surface>,
    /// By buffer view, or else by image.
    embedded: FxHashMap<(Result<usize, usize>, [Wrap; 2]), Decoded>,
}

type Decoded = Result<Arc<Texture>, String>;

pub(super) fn srgb(linear: Vec3) -> Vec3 {
    let encode = |value: f32| {
        if value > 0.003_130_8 {
            1.055 * value.powf(1.0 / 2.4) - 0.055
        } else {
            value * 12.92
        }
    };
    linear.clamp(Vec3::ZERO, Vec3::ONE).map(encode)
}

impl Materials {
    pub(super) fn get(
        &mut self,
        reader: &mut Reader,
        document: &Document,
        index: Option<usize>,
    ) -> Surface {
        let Some(index) = index else {
            return Surface::default();
        };
        if let Some(known) = self.surfaces.get(&index) {
            return known.clone();
        }
        let mut surface = Surface::default();
        let textured = item(&document.root.materials, index, "material").and_then(|stated| {
            let used;
            (surface.material, used) = reduce(stated);
            let Some(used) = used else { return Ok(()) };
            let transform = &used.extensions.transform;
            let scale = transform.scale.map_or(Vec2::ONE, Vec2::from);
            surface.uv_set = transform.tex_coord.unwrap_or(used.tex_coord);
            surface.uv_transform = Affine2::from_scale_angle_translation(
                scale,
                -transform.rotation,
                transform.offset.into(),
            );
            surface.material.texture = Some(self.texture(reader, document, used.index)?);
            Ok(())
        });
        if let Err(cause) = textured {
            reader.warn(reader.error(format!("material {index}: {cause}, so it is plain")));
        }
        self.surfaces.insert(index, surface.clone());
        surface
    }

    fn texture(&mut self, reader: &mut Reader, document: &Document, index: usize) -> Decoded {
        let texture = item(&document.root.textures, index, "texture")?;
        let sampler = texture
            .sampler
            .and_then(|sampler| document.root.samplers.get(sampler));
        let wrap = sampler
            .map_or([0; 2], |sampler| [sampler.wrap_s, sampler.wrap_t])
            .map(|code| match code {
                33071 => Wrap::Clamp,
                33648 => Wrap::Mirror,
                _ => Wrap::Repeat,
            });
        let source = texture
            .source
            .ok_or_else(|| format!("texture {index} has no PNG or JPEG picture"))?;
        let image = item(&document.root.images, source, "image")?;
        let uri = image.uri.as_deref().unwrap_or_default();
        if image.buffer_view.is_none() && !uri.starts_with("data:") {
            let path = document::find(reader, uri)?;
            return reader.texture_at(path, wrap);
        }
        let mut decode = || match image.buffer_view {
            Some(view) => reader.picture(document.view(view)?.0, wrap),
            None => reader.picture(&document::embedded(uri)?, wrap),
        };
        let known = self.embedded.entry((image.buffer_view.ok_or(source), wrap));
        known
            .or_insert_with(|| decode().map_err(|cause| format!("image {source}: {cause}")))
            .clone()
    }
}

/// The material without its texture, and the one texture that it should have.
fn reduce(stated: &schema::Material) -> (Material, Option<&schema::TextureUse>) {
    let extensions = &stated.extensions;
    let metallic = &stated.pbr_metallic_roughness;
    let (factor, mut texture) = match &extensions.glossy {
        Some(glossy) => (glossy.diffuse_factor, glossy.diffuse_texture.as_ref()),
        None => (
            metallic.base_color_factor,
            metallic.base_color_texture.as_ref(),
        ),
    };
    let factor = factor
        .map_or(Vec4::ONE, Vec4::from)
        .clamp(Vec4::ZERO, Vec4::ONE);
    let mut color = factor.truncate();
    let mut unlit = extensions.unlit.is_some();

    // A surface is either lit or glows, so the stronger of the two is shown.
    let glow =
        Vec3::from(stated.emissive_factor) * extensions.emission.emissive_strength.unwrap_or(1.0);
    let outshines = glow.max_element() > 0.0 && glow.max_element() >= color.max_element();
    if !unlit && outshines && (texture.is_none() || color.max_element() < 0.01) {
        color = glow / glow.max_element().max(1.0);
        texture = stated.emissive_texture.as_ref();
        unlit = true;
    }

    let cutoff = stated.alpha_cutoff.unwrap_or(0.5);
    let (alpha, opacity) = match stated.alpha_mode.as_str() {
        "BLEND" => (AlphaMode::Dithered, factor.w),
        "MASK" if factor.w < cutoff => (AlphaMode::Ignored, 0.0),
        "MASK" if cutoff > 0.0 => (AlphaMode::Cutout(cutoff / factor.w), 1.0),
        _ => (AlphaMode::Ignored, 1.0),
    };
    let opacity = opacity * (1.0 - extensions.transmission.transmission_factor).clamp(GLASS, 1.0);
    (
        Material {
            color: srgb(color),
            one_sided: !stated.double_sided,
            unlit,
            opacity,
            alpha,
            ..Material::default()
        },
        texture,
    )
}
