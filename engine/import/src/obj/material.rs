//! Turns a material of an MTL file into one that can be drawn.

use std::sync::Arc;

use galpix_scene::{Material, MeshData, Pbr, Texture, Wrap};
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::FileError;
use crate::picture::Sampling;
use crate::reader::Reader;
use crate::surface::Surface;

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
    pub(super) roughness: Option<f32>,
    pub(super) metallic: Option<f32>,
    pub(super) roughness_map: Option<TextureMap>,
    pub(super) metal_map: Option<TextureMap>,
    pub(super) normal_map: Option<TextureMap>,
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

fn load(reader: &mut Reader, map: &TextureMap, is_opaque: bool) -> Option<Arc<Texture>> {
    let sampling = Sampling {
        is_opaque,
        ..Sampling::wrapping([map.wrap; 2])
    };
    match reader.texture(&map.library, &map.reference, sampling) {
        Ok(texture) => Some(texture),
        Err(cause) => {
            let file = reader.files.shown(&map.library);
            let warning = FileError::new(file, format!("{cause}, so the material is plain"));
            reader.warn(warning.at_line(map.line));
            None
        }
    }
}

/// The material for the mesh's triangles that have this material index.
pub(super) fn build_surface(
    reader: &mut Reader,
    mtl: &MtlMaterial,
    index: u32,
    mesh: &mut MeshData,
) -> Surface {
    let mut surface = Surface {
        material: untextured(mtl),
        pbr: finish(reader, mtl),
    };
    surface.material.texture = mtl.map.as_ref().and_then(|map| load(reader, map, false));
    if let Some(map) = (mtl.emissive_map.as_ref()).and_then(|map| load(reader, map, true)) {
        if mtl.map.is_none() && mtl.color.is_none() {
            surface.material.color = Vec3::ZERO;
        }
        surface.glow(unless_black(mtl.emissive), Some(map));
    }
    if let Some(mask) = (mtl.opacity_map.as_ref()).and_then(|map| load(reader, map, false)) {
        surface.mask(reader, &mask);
    }
    let maps = [&mtl.map, &mtl.emissive_map, &mtl.opacity_map];
    if let Some(map) = maps.into_iter().flatten().next()
        && (map.scale != Vec2::ONE || map.offset != Vec2::ZERO)
    {
        transform_uvs(mesh, index, map);
    }
    surface
}

/// Some exporters write black beside a texture, meaning that the texture alone counts.
fn unless_black(color: Vec3) -> Vec3 {
    if color == Vec3::ZERO {
        Vec3::ONE
    } else {
        color
    }
}

fn untextured(mtl: &MtlMaterial) -> Material {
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
    let is_brighter = mtl.map.is_none() && emissive > mtl.color.unwrap_or_default().max_element();
    if mtl.emissive_map.is_none() && (emissive >= 1.0 || is_brighter) {
        material.color = mtl.emissive.clamp(Vec3::ZERO, Vec3::ONE);
        material.unlit = true;
    }
    if mtl.map.is_some() {
        material.color = unless_black(material.color);
    }
    material
}

/// Roughness, metal and normals.
fn finish(reader: &mut Reader, mtl: &MtlMaterial) -> Pbr {
    let mut keep = |map: &Option<TextureMap>| {
        let map = map.as_ref()?;
        reader.lazy_texture_at(
            &map.library,
            &map.reference,
            Sampling::wrapping([map.wrap; 2]),
        )
    };
    let metal_map = keep(&mtl.metal_map);
    Pbr {
        smoothness: 1.0 - mtl.roughness.unwrap_or(1.0).clamp(0.0, 1.0),
        metallic: (mtl.metallic.unwrap_or(metal_map.is_some().into())).clamp(0.0, 1.0),
        roughness_map: keep(&mtl.roughness_map),
        metal_map,
        normal_map: keep(&mtl.normal_map).map(|map| (map, 1.0)),
        ..Pbr::default()
    }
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
