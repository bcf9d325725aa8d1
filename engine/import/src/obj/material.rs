//! Turns a material of an MTL file into one that can be drawn.
//!
//! MTL has diffuse, specular and emissive colours, and a texture for each. A material here has one
//! colour and one texture, and is either lit or unlit, so the part that would show most is kept.

use std::sync::Arc;

use galpix_scene::{AlphaMode, Material, MeshData, Texture, Wrap};
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::FileError;
use crate::reader::Reader;

/// Pictures joined with masks, by the addresses of the two, which the reader keeps alive.
pub(super) type MaskedTextures =
    FxHashMap<(Option<*const Texture>, *const Texture), Option<Arc<Texture>>>;

/// A material as its library states it. Textures are read only for those that the model uses.
#[derive(Default)]
pub(super) struct MtlMaterial {
    pub(super) color: Option<Vec3>,
    pub(super) emissive: Vec3,
    pub(super) specular: Vec3,
    pub(super) is_mirror: bool,
    pub(super) opacity: Option<f32>,
    pub(super) transparency: Option<f32>,
    pub(super) map: Option<TextureMap>,
    pub(super) emissive_map: Option<TextureMap>,
    pub(super) opacity_map: Option<TextureMap>,
}

/// A texture as a library names it.
pub(super) struct TextureMap {
    /// The path of the library, and the line in it.
    pub(super) library: String,
    pub(super) line: usize,
    pub(super) reference: String,
    /// The transform of the texture points.
    pub(super) scale: Vec2,
    pub(super) offset: Vec2,
    pub(super) wrap: Wrap,
}

fn load(reader: &mut Reader, map: &TextureMap) -> Option<Arc<Texture>> {
    match reader.texture(&map.library, &map.reference, [map.wrap; 2]) {
        Ok(texture) => Some(texture),
        Err(cause) => {
            let file = reader.files.shown(&map.library);
            let warning = FileError::new(file, format!("{cause}, so the material is plain"));
            reader.warn(warning.at_line(map.line));
            None
        }
    }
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
        // The mask may be of another size. Its green stands for its brightness.
        let [alpha, _, green, _] = mask
            .texel(x * mask_width / width, y * mask_height / height)
            .to_be_bytes();
        let color = picture.map_or(u32::MAX, |picture| picture.texel(x, y)) & 0xff_ffff;
        u32::from(if has_alpha { alpha } else { green }) << 24 | color
    })
}

/// The material for the mesh's triangles that have this material index.
pub(super) fn build_material(
    reader: &mut Reader,
    mtl: &MtlMaterial,
    index: u32,
    mesh: &mut MeshData,
    joined: &mut MaskedTextures,
) -> Material {
    let mut material = Material {
        color: mtl.color.unwrap_or(Vec3::ONE).clamp(Vec3::ZERO, Vec3::ONE),
        opacity: mtl
            .opacity
            .unwrap_or(1.0 - mtl.transparency.unwrap_or(0.0))
            .clamp(0.0, 1.0),
        ..Material::default()
    };
    // Mirrors and glass have no colour of their own, and would be black.
    if mtl.is_mirror && mtl.map.is_none() && material.color.max_element() < 0.05 {
        material.color = material.color.max(mtl.specular.min(Vec3::ONE));
    }
    // A material that gives off more light than it reflects is drawn unlit, in that colour.
    let emissive = mtl.emissive.max_element();
    if emissive >= 1.0
        || mtl.map.is_none() && emissive > mtl.color.unwrap_or_default().max_element()
    {
        material.color = mtl.emissive.clamp(Vec3::ZERO, Vec3::ONE);
        material.unlit = true;
    }
    material.unlit |= mtl.map.is_none() && mtl.emissive_map.is_some();
    let color_map = mtl.map.as_ref().or(mtl.emissive_map.as_ref());
    material.texture = color_map.and_then(|map| load(reader, map));
    // Some exporters write black beside a texture, meaning that the texture alone counts.
    if color_map.is_some() && material.color == Vec3::ZERO {
        material.color = Vec3::ONE;
    }
    if let Some(mask) = mtl.opacity_map.as_ref().and_then(|map| load(reader, map)) {
        material.alpha = AlphaMode::Dithered;
        // One picture often serves as both, and then has the alpha already.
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
    if let Some(map) = color_map.or(mtl.opacity_map.as_ref())
        && (map.scale != Vec2::ONE || map.offset != Vec2::ZERO)
    {
        transform_uvs(mesh, index, map);
    }
    material
}

/// Applies a map's scale and offset to the triangles of one material. Their vertices are copied,
/// because triangles of other materials may share them.
fn transform_uvs(mesh: &mut MeshData, material: u32, map: &TextureMap) {
    // The transform is meant for the file's v, which grows upwards.
    let flip = |uv: Vec2| uv.with_y(1.0 - uv.y);
    let mut copies = FxHashMap::default();
    for triangle in &mut mesh.triangles {
        if triangle.material != material {
            continue;
        }
        for corner in &mut triangle.corners {
            *corner = *copies.entry(*corner).or_insert_with(|| {
                let mut vertex = mesh.vertices[*corner as usize];
                vertex.uv = flip(flip(vertex.uv) * map.scale + map.offset);
                mesh.vertices.push(vertex);
                mesh.vertices.len() as u32 - 1
            });
        }
    }
}
