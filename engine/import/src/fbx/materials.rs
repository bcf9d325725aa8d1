//! An FBX file's materials and textures. `ufbx` puts every program's own shaders into one set of
//! physically based maps.

use std::sync::Arc;

use galpix_scene::{LazyTexture, Texture, Wrap};
use glam::{Affine2, DVec3, Vec3, Vec3Swizzles};
use rustc_hash::FxHashMap;
use ufbx::{Material, MaterialMap, Scene};

use super::{affine, index_of};
use crate::path::file_name;
use crate::picture::Sampling;
use crate::reader::Reader;
use crate::surface::{Surface, srgb};

/// A material, and how vertices get their texture points under it.
#[derive(Clone, Default)]
pub(super) struct BoundMaterial {
    pub(super) surface: Surface,
    pub(super) uv_set: String,
    pub(super) uv_transform: Affine2,
}

pub(super) struct Materials {
    /// Blender writes linear colours, and most other programs write them as they are shown.
    are_linear: bool,
    known: FxHashMap<usize, BoundMaterial>,
    /// By the index of the file's texture, and by whether alpha is dropped.
    textures: FxHashMap<(usize, bool), Option<Arc<Texture>>>,
    lazy_textures: FxHashMap<usize, Option<Arc<LazyTexture>>>,
}

impl Materials {
    pub(super) fn new(scene: &Scene) -> Self {
        use ufbx::Exporter::{BlenderAscii, BlenderBinary};
        Self {
            are_linear: matches!(scene.metadata.exporter, BlenderAscii | BlenderBinary),
            known: FxHashMap::default(),
            textures: FxHashMap::default(),
            lazy_textures: FxHashMap::default(),
        }
    }

    pub(super) fn get(
        &mut self,
        reader: &mut Reader,
        material: Option<&Material>,
    ) -> BoundMaterial {
        let Some(material) = material else {
            return BoundMaterial::default();
        };
        let index = index_of(&material.element);
        if !self.known.contains_key(&index) {
            let bound = self.read(reader, material);
            self.known.insert(index, bound);
        }
        self.known[&index].clone()
    }

    fn read(&mut self, reader: &mut Reader, material: &Material) -> BoundMaterial {
        let maps = &material.pbr;
        let mut surface = Surface::default();
        // A texture takes the place of a colour, and does not multiply it.
        surface.material.texture = self.texture(reader, &maps.base_color, false);
        if surface.material.texture.is_none() {
            surface.material.color = self.color(&maps.base_color, 1.0).unwrap_or(Vec3::ONE);
        }
        surface.material.opacity = opacity(material);
        let masks = [
            &maps.opacity,
            &material.fbx.transparency_color,
            &material.fbx.transparency_factor,
        ];
        if let Some(mask) = masks
            .into_iter()
            .find_map(|map| self.texture(reader, map, false))
        {
            surface.mask(reader, &mask);
        }

        let strength = number(&maps.emission_factor).unwrap_or(1.0);
        match self.texture(reader, &maps.emission_color, true) {
            Some(map) => surface.glow(Vec3::splat(strength), Some(map)),
            None if picture_of(&maps.emission_color).is_some() => {}
            None => surface.glow(
                self.color(&maps.emission_color, strength)
                    .unwrap_or_default(),
                None,
            ),
        }

        let pbr = &mut surface.pbr;
        pbr.roughness_map = self.lazy_texture(reader, &maps.roughness);
        pbr.metal_map = self.lazy_texture(reader, &maps.metalness);
        pbr.normal_map = (self.lazy_texture(reader, &maps.normal_map)).map(|map| (map, 1.0));
        let share = |map, has_picture: bool| match has_picture {
            true => Some(1.0),
            false => number(map).map(|own| own.clamp(0.0, 1.0)),
        };
        pbr.smoothness = 1.0 - share(&maps.roughness, pbr.roughness_map.is_some()).unwrap_or(1.0);
        pbr.metallic = share(&maps.metalness, pbr.metal_map.is_some()).unwrap_or(0.0);

        let mapped = [&maps.base_color, &maps.emission_color, &maps.normal_map];
        let mapped = mapped.into_iter().find_map(picture_of);
        BoundMaterial {
            surface,
            uv_set: mapped.map(|own| own.uv_set.to_string()).unwrap_or_default(),
            uv_transform: mapped.map(uv_transform).unwrap_or_default(),
        }
    }

    fn color(&self, map: &MaterialMap, factor: f32) -> Option<Vec3> {
        let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
        let color = DVec3::new(x, y, z).as_vec3() * factor;
        (map.has_value && color.is_finite()).then(|| match self.are_linear {
            true => srgb(color),
            false => color.clamp(Vec3::ZERO, Vec3::ONE),
        })
    }

    /// One that cannot be read is a warning.
    fn texture(
        &mut self,
        reader: &mut Reader,
        map: &MaterialMap,
        is_opaque: bool,
    ) -> Option<Arc<Texture>> {
        let picture = picture_of(map)?;
        let sampling = Sampling {
            is_opaque,
            ..sampling(picture)
        };
        let read = || {
            let name = reference(reader, picture);
            let texture = match &*picture.content {
                [] => (reader.texture(reader.path, &name, sampling)).map_err(|own| own.to_string()),
                bytes => (reader.picture(reader.path, bytes, sampling))
                    .map_err(|cause| format!("\"{}\": {cause}", file_name(&name))),
            };
            let warn =
                |cause| reader.warn(reader.error(format!("{cause}, so a material is plain")));
            texture.map_err(warn).ok()
        };
        let known = self.textures.entry((index_of(&picture.element), is_opaque));
        known.or_insert_with(read).clone()
    }

    fn lazy_texture(&mut self, reader: &mut Reader, map: &MaterialMap) -> Option<Arc<LazyTexture>> {
        let picture = picture_of(map)?;
        let keep = || match &*picture.content {
            [] => {
                reader.lazy_texture_at(reader.path, &reference(reader, picture), sampling(picture))
            }
            bytes => Some(reader.lazy_texture(bytes, sampling(picture))),
        };
        let known = self.lazy_textures.entry(index_of(&picture.element));
        known.or_insert_with(keep).clone()
    }
}

fn number(map: &MaterialMap) -> Option<f32> {
    Some(map.value_vec4.x as f32).filter(|own| map.has_value && own.is_finite())
}

/// Of a texture with layers, or a program's own shader, this is the first file.
fn picture_of(map: &MaterialMap) -> Option<&ufbx::Texture> {
    let files = &map.texture.as_ref()?.file_textures;
    let picture = files
        .iter()
        .find(|own| own.has_file || !own.content.is_empty());
    picture.map(|own| &**own)
}

fn sampling(picture: &ufbx::Texture) -> Sampling {
    Sampling::wrapping([picture.wrap_u, picture.wrap_v].map(|mode| match mode {
        ufbx::WrapMode::Clamp => Wrap::Clamp,
        ufbx::WrapMode::Repeat => Wrap::Repeat,
    }))
}

fn uv_transform(picture: &ufbx::Texture) -> Affine2 {
    let own = affine(&picture.uv_to_texture);
    Affine2::from_cols(own.x_axis.xy(), own.y_axis.xy(), own.translation.xy())
}

/// The name of its file. Kits often name the artist's own PSD, and come with a PNG of it.
fn reference(reader: &Reader, picture: &ufbx::Texture) -> String {
    let names = [&picture.relative_filename, &picture.absolute_filename];
    let stated = names.into_iter().find(|name| !name.is_empty());
    let stated = stated.map_or("", |name| name);
    let stem = stated.rsplit_once('.').map_or(stated, |(stem, _)| stem);
    let is_readable = crate::PICTURE_ENDINGS.contains(&&*crate::extension(stated));
    let exported = ["png", "jpg", "tga"].map(|ending| format!("{stem}.{ending}"));
    let mut names = (is_readable.then(|| stated.to_owned()).into_iter()).chain(exported);
    let found = names.find(|name| reader.locate(reader.path, name).is_ok());
    found.unwrap_or_else(|| file_name(stated).into())
}

/// Programs disagree on which of these they write, and on which way round. Nobody means a material
/// that cannot be seen.
fn opacity(material: &Material) -> f32 {
    let stated = material.element.props.find_prop("Opacity");
    let by_transparency = || {
        let ufbx::Vec4 { x, y, z, .. } = material.fbx.transparency_color.value_vec4;
        let factor = number(&material.fbx.transparency_factor)?;
        Some(1.0 - factor * ((x + y + z) / 3.0) as f32)
    };
    let opacity = number(&material.pbr.opacity)
        .or(stated.map(|own| own.value_vec4.x as f32))
        .or_else(by_transparency);
    opacity
        .filter(|&own| own > 0.0)
        .map_or(1.0, |own| own.min(1.0))
}
