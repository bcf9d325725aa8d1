//! How what a library states becomes a material.

use std::sync::Arc;

use galpix_scene::{AlphaMode, Material, MeshData, Texture, Wrap};
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::FileError;
use crate::reader::Reader;

/// Pictures joined with masks, by the addresses of the two, which the reader keeps alive.
pub(super) type Masked = FxHashMap<(Option<*const Texture>, *const Texture), Option<Arc<Texture>>>;

/// A material as its library states it. Textures are read only for those that the model uses.
#[derive(Default)]
pub(super) struct Stated {
    pub(super) color: Option<Vec3>,
    pub(super) glow: Vec3,
    pub(super) shine: Vec3,
    pub(super) is_mirror: bool,
    pub(super) opacity: Option<f32>,
    pub(super) transparency: Option<f32>,
    pub(super) map: Option<Map>,
    pub(super) glow_map: Option<Map>,
    pub(super) opacity_map: Option<Map>,
}

pub(super) struct Map {
    pub(super) library: String,
    pub(super) line: usize,
    pub(super) reference: String,
    pub(super) scale: Vec2,
    pub(super) offset: Vec2,
    pub(super) wrap: Wrap,
}

fn load(reader: &mut Reader, map: &Map) -> Option<Arc<Texture>> {
    let file = reader.files.shown(&map.library);
    let warning =
        |cause: &String| FileError::new(file, format!("{cause}, so the material is plain"));
    let texture = reader.texture(&map.library, &map.reference, [map.wrap; 2]);
    texture
        .inspect_err(|cause| reader.warn(warning(cause).at_line(map.line)))
        .ok()
}

/// The picture with the mask as its alpha: the mask's own alpha if it has any, and otherwise its
/// brightness.
fn masked(picture: Option<&Texture>, mask: &Texture) -> Texture {
    let (mask_width, mask_height) = mask.size();
    let sized = picture.unwrap_or(mask);
    let has_alpha =
        (0..mask_height).any(|y| (0..mask_width).any(|x| mask.texel(x, y) >> 24 != 0xff));
    let (width, height) = sized.size();
    Texture::from_fn(width, height, sized.wrap(), |x, y| {
        let [alpha, _, green, _] = mask
            .texel(x * mask_width / width, y * mask_height / height)
            .to_be_bytes();
        let color = picture.map_or(u32::MAX, |picture| picture.texel(x, y)) & 0xff_ffff;
        u32::from(if has_alpha { alpha } else { green }) << 24 | color
    })
}

pub(super) fn realise(
    reader: &mut Reader,
    stated: &Stated,
    index: u32,
    mesh: &mut MeshData,
    joined: &mut Masked,
) -> Material {
    let mut material = Material {
        color: stated
            .color
            .unwrap_or(Vec3::ONE)
            .clamp(Vec3::ZERO, Vec3::ONE),
        opacity: stated
            .opacity
            .unwrap_or(1.0 - stated.transparency.unwrap_or(0.0))
            .clamp(0.0, 1.0),
        ..Material::default()
    };
    // Mirrors and glass have no colour of their own, and would be black.
    if stated.is_mirror && stated.map.is_none() && material.color.max_element() < 0.05 {
        material.color = material.color.max(stated.shine.min(Vec3::ONE));
    }
    let glow = stated.glow.max_element();
    if glow >= 1.0 || stated.map.is_none() && glow > stated.color.unwrap_or_default().max_element()
    {
        material.color = stated.glow.clamp(Vec3::ZERO, Vec3::ONE);
        material.unlit = true;
    }
    material.unlit |= stated.map.is_none() && stated.glow_map.is_some();
    let color_map = stated.map.as_ref().or(stated.glow_map.as_ref());
    material.texture = color_map.and_then(|map| load(reader, map));
    // Some exporters write black beside a texture, meaning that the texture alone counts.
    if color_map.is_some() && material.color == Vec3::ZERO {
        material.color = Vec3::ONE;
    }
    if let Some(mask) = stated
        .opacity_map
        .as_ref()
        .and_then(|map| load(reader, map))
    {
        material.alpha = AlphaMode::Dithered;
        if !material
            .texture
            .as_ref()
            .is_some_and(|texture| Arc::ptr_eq(texture, &mask))
        {
            let known = joined.entry((
                material.texture.as_ref().map(Arc::as_ptr),
                Arc::as_ptr(&mask),
            ));
            let picture = material.texture.as_deref();
            let (width, height) = picture.unwrap_or(&mask).size();
            let join = || {
                reader
                    .within_budget(Texture::bytes_for(width, height), || {
                        Ok(masked(picture, &mask))
                    })
                    .ok()
            };
            material.texture = known.or_insert_with(join).clone();
        }
    }
    let Some(map) = color_map.or(stated.opacity_map.as_ref()) else {
        return material;
    };
    if (map.scale, map.offset) != (Vec2::ONE, Vec2::ZERO) {
        let flip = |uv: Vec2| uv.with_y(1.0 - uv.y);
        let mut copies = FxHashMap::default();
        for corner in mesh
            .triangles
            .iter_mut()
            .filter(|triangle| triangle.material == index)
            .flat_map(|triangle| &mut triangle.corners)
        {
            *corner = *copies.entry(*corner).or_insert_with(|| {
                let mut vertex = mesh.vertices[*corner as usize];
                vertex.uv = flip(flip(vertex.uv) * map.scale + map.offset);
                mesh.vertices.push(vertex);
                mesh.vertices.len() as u32 - 1
            });
        }
    }
    material
}
