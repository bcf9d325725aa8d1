//! glTF's physically based materials, by metal and roughness or by specular and glossiness.

use galpix_scene::{AlphaMode, Material, pack_color, unpack_color};
use glam::{Affine2, Vec2, Vec3, Vec4};
use rustc_hash::FxHashMap;

use super::document::Document;
use super::error::GltfError;
use super::schema::{self, Glossy, TextureInfo, item};
use super::textures::Textures;
use crate::reader::Reader;
use crate::surface::{Surface, srgb};

/// Clear glass has no reflections here, so it keeps this much opacity to be seen at all.
const MIN_GLASS_OPACITY: f32 = 0.25;

/// The share of light that anything but a metal mirrors, head on.
const DIELECTRIC: f32 = 0.04;

/// A material, and how vertices get their texture points under it.
#[derive(Clone, Default)]
pub(super) struct BoundMaterial {
    pub(super) surface: Surface,
    pub(super) mapping: Mapping,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Mapping {
    pub(super) uv_set: usize,
    pub(super) transform: Affine2,
}

impl Mapping {
    fn of(used: &TextureInfo) -> Self {
        let transform = &used.extensions.transform;
        Self {
            uv_set: transform.tex_coord.unwrap_or(used.tex_coord),
            // The angle is anticlockwise in a picture whose v grows downwards.
            transform: Affine2::from_scale_angle_translation(
                transform.scale.map_or(Vec2::ONE, Vec2::from),
                -transform.rotation,
                transform.offset.into(),
            ),
        }
    }
}

/// The materials that have been used so far.
pub(super) struct Materials<'a> {
    document: &'a Document,
    textures: Textures<'a>,
    known: FxHashMap<usize, BoundMaterial>,
}

impl<'a> Materials<'a> {
    pub(super) fn new(document: &'a Document) -> Self {
        Self {
            document,
            textures: Textures::new(document),
            known: FxHashMap::default(),
        }
    }

    /// The material at an index. A fault in it is a warning, and leaves it without a texture.
    pub(super) fn get(&mut self, reader: &mut Reader, index: Option<usize>) -> BoundMaterial {
        let Some(index) = index else {
            return BoundMaterial::default();
        };
        if let Some(known) = self.known.get(&index) {
            return known.clone();
        }
        let mut bound = BoundMaterial::default();
        let warn = |reader: &mut Reader, outcome: Result<(), GltfError>, result| {
            if let Err(cause) = outcome {
                reader.warn(reader.error(format!("material {index}: {cause}, so {result}")));
            }
        };
        match item(&self.document.root.materials, index, "material") {
            Ok(declared) => {
                let outcome = self.read_base(reader, declared, &mut bound);
                warn(reader, outcome, "it is plain");
                let outcome = self.read_glow(reader, declared, &mut bound);
                warn(reader, outcome, "it does not glow");
                self.read_finish(reader, declared, &mut bound);
            }
            Err(cause) => warn(reader, Err(cause), "it is plain"),
        }
        self.known.insert(index, bound.clone());
        bound
    }

    /// What it reflects, and what shows through it.
    fn read_base(
        &mut self,
        reader: &mut Reader,
        declared: &schema::Material,
        bound: &mut BoundMaterial,
    ) -> Result<(), GltfError> {
        let glossy = declared.extensions.glossy.as_ref();
        let metallic = &declared.pbr_metallic_roughness;
        let (factor, used) = match glossy {
            Some(glossy) => (glossy.diffuse_factor, &glossy.diffuse_texture),
            None => (metallic.base_color_factor, &metallic.base_color_texture),
        };
        let factor = (factor.map_or(Vec4::ONE, Vec4::from)).clamp(Vec4::ZERO, Vec4::ONE);
        let material = &mut bound.surface.material;
        *material = plain(declared, factor);
        if let Some(used) = used {
            bound.mapping = Mapping::of(used);
            let is_opaque = material.alpha == AlphaMode::Ignored;
            material.texture = Some(self.textures.get(reader, used, is_opaque)?);
        }
        glossy.map_or(Ok(()), |glossy| {
            self.add_specular(reader, glossy, factor.truncate(), bound)
        })
    }

    /// A metal has no diffuse colour, and shows its specular one.
    fn add_specular(
        &mut self,
        reader: &mut Reader,
        glossy: &Glossy,
        diffuse: Vec3,
        bound: &mut BoundMaterial,
    ) -> Result<(), GltfError> {
        let Surface { material, pbr } = &mut bound.surface;
        let specular = glossy.specular_factor.map_or(Vec3::ONE, Vec3::from);
        let Some(used) = &glossy.specular_glossiness_texture else {
            // Many files leave the specular colour at its default of white, and mean no mirror.
            if diffuse.max_element() < 0.1 {
                pbr.metallic = metalness(diffuse, specular);
                material.color = srgb(diffuse.lerp(specular, pbr.metallic));
                material
                    .texture
                    .take_if(|own| pbr.metallic > 0.5 && own.is_opaque());
            }
            return Ok(());
        };
        let speculars = self.textures.get(reader, used, true)?;
        if material.texture.is_none() {
            bound.mapping = Mapping::of(used);
        }
        let white = if material.texture.is_some() {
            0
        } else {
            u32::MAX
        };
        // A square stands for sRGB's curve, both ways.
        let join = |[own, mirrored]: [u32; 2]| {
            let own = own | white;
            let diffuse = diffuse * unpack_color(own).powf(2.0);
            let specular = specular * unpack_color(mirrored).powf(2.0);
            let color = diffuse.lerp(specular, metalness(diffuse, specular));
            own & 0xff00_0000 | pack_color(color.map(f32::sqrt))
        };
        let sources = [
            material.texture.as_deref().unwrap_or(&speculars),
            &speculars,
        ];
        let factors = [diffuse, specular].map(|own| own.to_array().map(f32::to_bits));
        material.texture = Some(reader.derived_texture(sources, (factors, white), join));
        material.color = Vec3::ONE;
        Ok(())
    }

    fn read_glow(
        &mut self,
        reader: &mut Reader,
        declared: &schema::Material,
        bound: &mut BoundMaterial,
    ) -> Result<(), GltfError> {
        let strength = declared.extensions.emission.emissive_strength;
        let emissive = Vec3::from(declared.emissive_factor) * strength.unwrap_or(1.0);
        let material = &mut bound.surface.material;
        if material.unlit || !(emissive.is_finite() && emissive.max_element() > 0.0) {
            return Ok(());
        }
        let color = srgb(emissive / emissive.max_element().max(1.0));
        let Some(used) = &declared.emissive_texture else {
            // A lamp is only as good as its colour, which the light on it would wash out.
            if material.texture.is_none() && color.max_element() >= material.color.max_element() {
                material.color = Vec3::ZERO;
            }
            bound.surface.glow(color, None);
            return Ok(());
        };
        let is_mapped = material.texture.is_some() && material.color != Vec3::ZERO;
        if is_mapped && Mapping::of(used) != bound.mapping {
            return Err(GltfError::TwoMappings);
        }
        bound.mapping = Mapping::of(used);
        let map = self.textures.get(reader, used, true)?;
        bound.surface.glow(color, Some(map));
        Ok(())
    }

    /// Roughness, metal and normals.
    fn read_finish(
        &mut self,
        reader: &mut Reader,
        declared: &schema::Material,
        bound: &mut BoundMaterial,
    ) {
        let Surface { material, pbr } = &mut bound.surface;
        let metallic = &declared.pbr_metallic_roughness;
        let share = |factor: Option<f32>| factor.unwrap_or(1.0).clamp(0.0, 1.0);
        let normals = declared.normal_texture.as_ref();
        let finish = match &declared.extensions.glossy {
            Some(glossy) => glossy.specular_glossiness_texture.as_ref(),
            None => metallic.metallic_roughness_texture.as_ref(),
        };
        if material.texture.is_none() && pbr.glow_map.is_none() {
            bound.mapping = normals.or(finish).map(Mapping::of).unwrap_or_default();
        }
        let map = self.textures.lazy(reader, finish);
        if let Some(glossy) = &declared.extensions.glossy {
            pbr.smoothness = share(glossy.glossiness_factor);
            pbr.glossiness_map = map;
        } else {
            pbr.smoothness = 1.0 - share(metallic.roughness_factor);
            pbr.metallic = share(metallic.metallic_factor);
            pbr.roughness_map = map.clone();
            pbr.metal_map = map;
        }
        let scale = normals.and_then(|used| used.scale).unwrap_or(1.0);
        pbr.normal_map = self.textures.lazy(reader, normals).map(|map| (map, scale));
    }
}

/// The metalness that would reflect these linear colours. With a base colour b and a metalness m,
/// the diffuse one is b (1 - m) and the specular one is 0.04 (1 - m) + b m, which gives a
/// quadratic in m.
fn metalness(diffuse: Vec3, specular: Vec3) -> f32 {
    let specular = specular.max_element().min(1.0);
    if specular <= DIELECTRIC {
        return 0.0;
    }
    let linear = diffuse.max_element() + specular - 2.0 * DIELECTRIC;
    let root = (linear * linear + 4.0 * DIELECTRIC * (specular - DIELECTRIC)).sqrt();
    ((root - linear) / (2.0 * DIELECTRIC)).clamp(0.0, 1.0)
}

/// The material without its textures. `factor` is its linear colour and alpha.
fn plain(declared: &schema::Material, factor: Vec4) -> Material {
    let extensions = &declared.extensions;
    let cutoff = declared.alpha_cutoff.unwrap_or(0.5);
    let (alpha, opacity) = match declared.alpha_mode.as_str() {
        "BLEND" => (AlphaMode::Dithered, factor.w),
        // The test is of the texture's alpha times the factor, so the cutoff is divided by that.
        "MASK" if factor.w < cutoff => (AlphaMode::Ignored, 0.0),
        "MASK" if cutoff > 0.0 => (AlphaMode::Cutout(cutoff / factor.w), 1.0),
        _ => (AlphaMode::Ignored, 1.0),
    };
    let clearness = extensions.transmission.transmission_factor;
    Material {
        color: srgb(factor.truncate()),
        one_sided: !declared.double_sided,
        unlit: extensions.unlit.is_some(),
        opacity: opacity * (1.0 - clearness).clamp(MIN_GLASS_OPACITY, 1.0),
        alpha,
        ..Material::default()
    }
}
