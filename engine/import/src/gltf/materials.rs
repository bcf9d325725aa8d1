//! Physically based materials, reduced to a colour, a texture and an opacity.

use std::sync::Arc;

use galpix_scene::{AlphaMode, Material, Texture, Wrap};
use glam::{Affine2, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::document::{self, Document};
use super::error::GltfError;
use super::schema::{self, item};
use crate::reader::Reader;

/// Clear glass has no reflections here, so it keeps this much opacity to be seen at all.
const MIN_GLASS_OPACITY: f32 = 0.25;

/// A material, and how vertices get their texture points under it.
#[derive(Clone, Default)]
pub(super) struct BoundMaterial {
    pub(super) material: Material,
    pub(super) uv_set: usize,
    pub(super) uv_transform: Affine2,
}

/// The materials that have been used so far.
#[derive(Default)]
pub(super) struct Materials {
    surfaces: FxHashMap<usize, BoundMaterial>,
    /// The pictures inside the file, by `Ok(buffer view)` or else `Err(image)`, and by wrap mode.
    embedded: FxHashMap<(Result<usize, usize>, [Wrap; 2]), Decoded>,
}

type Decoded = Result<Arc<Texture>, GltfError>;

/// glTF's colours are linear, and the engine's are sRGB.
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
    /// The material at an index. A fault in it is a warning, and leaves it without its texture.
    pub(super) fn get(
        &mut self,
        reader: &mut Reader,
        document: &Document,
        index: Option<usize>,
    ) -> BoundMaterial {
        let Some(index) = index else {
            return BoundMaterial::default();
        };
        if let Some(known) = self.surfaces.get(&index) {
            return known.clone();
        }
        let mut surface = BoundMaterial::default();
        let textured = item(&document.root.materials, index, "material").and_then(|declared| {
            let (material, used) = reduce(declared);
            surface.material = material;
            let Some(used) = used else { return Ok(()) };
            let transform = &used.extensions.transform;
            let scale = transform.scale.map_or(Vec2::ONE, Vec2::from);
            surface.uv_set = transform.tex_coord.unwrap_or(used.tex_coord);
            // The angle is anticlockwise in a picture whose v grows downwards.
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
                // GL_CLAMP_TO_EDGE and GL_MIRRORED_REPEAT.
                33071 => Wrap::Clamp,
                33648 => Wrap::Mirror,
                _ => Wrap::Repeat,
            });
        let source = texture.source.ok_or(GltfError::NoPicture(index))?;
        let image = item(&document.root.images, source, "image")?;
        let uri = image.uri.as_deref().unwrap_or_default();
        if image.buffer_view.is_none() && !uri.starts_with("data:") {
            let path = document::find(reader, uri)?;
            return Ok(reader.texture_at(path, wrap)?);
        }
        let mut decode = || -> Decoded {
            Ok(match image.buffer_view {
                Some(view) => reader.picture(document.view(view)?.0, wrap)?,
                None => reader.picture(&document::embedded(uri)?, wrap)?,
            })
        };
        let known = self.embedded.entry((image.buffer_view.ok_or(source), wrap));
        known
            .or_insert_with(|| decode().map_err(|cause| cause.within("image", source)))
            .clone()
    }
}

/// The material without its texture, and the one texture that it should have.
fn reduce(declared: &schema::Material) -> (Material, Option<&schema::TextureInfo>) {
    let extensions = &declared.extensions;
    let metallic = &declared.pbr_metallic_roughness;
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
    let emissive =
        Vec3::from(declared.emissive_factor) * extensions.emission.emissive_strength.unwrap_or(1.0);
    let is_mostly_emissive =
        emissive.max_element() > 0.0 && emissive.max_element() >= color.max_element();
    if !unlit && is_mostly_emissive && (texture.is_none() || color.max_element() < 0.01) {
        color = emissive / emissive.max_element().max(1.0);
        texture = declared.emissive_texture.as_ref();
        unlit = true;
    }

    let cutoff = declared.alpha_cutoff.unwrap_or(0.5);
    let (alpha, opacity) = match declared.alpha_mode.as_str() {
        "BLEND" => (AlphaMode::Dithered, factor.w),
        // The test is of the texture's alpha times the factor, so the cutoff is divided by that.
        "MASK" if factor.w < cutoff => (AlphaMode::Ignored, 0.0),
        "MASK" if cutoff > 0.0 => (AlphaMode::Cutout(cutoff / factor.w), 1.0),
        _ => (AlphaMode::Ignored, 1.0),
    };
    let opacity =
        opacity * (1.0 - extensions.transmission.transmission_factor).clamp(MIN_GLASS_OPACITY, 1.0);
    let material = Material {
        color: srgb(color),
        one_sided: !declared.double_sided,
        unlit,
        opacity,
        alpha,
        ..Material::default()
    };
    (material, texture)
}
