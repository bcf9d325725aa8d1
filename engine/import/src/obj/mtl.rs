//! The material libraries of an OBJ file.

use std::sync::Arc;

use galpix_scene::{AlphaMode, Material, MeshData, Texture, Wrap};
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::{name, numbers, statements};
use crate::FileError;
use crate::reader::Reader;
use crate::text::number;

/// A material as its library states it. Textures are read only for those that the model uses.
#[derive(Default)]
struct Stated {
    color: Option<Vec3>,
    glow: Vec3,
    opacity: Option<f32>,
    transparency: Option<f32>,
    map: Option<Map>,
    glow_map: Option<Map>,
    opacity_map: Option<Map>,
}

struct Map {
    library: String,
    line: usize,
    reference: String,
    scale: Vec2,
    offset: Vec2,
    wrap: Wrap,
}

/// Gives the mesh its materials. `names` has each one's index and the line that first uses it.
pub(super) fn apply(
    reader: &mut Reader,
    libraries: &[(String, usize)],
    names: &FxHashMap<String, (u32, usize)>,
    mesh: &mut MeshData,
) {
    let mut stated = FxHashMap::default();
    let mut has_all = true;
    for (references, line) in libraries {
        // One name with spaces in it, or several names.
        let whole = reader.find(reader.path, references);
        let is_list = whole.is_err() && references.to_lowercase().contains(".mtl ");
        let paths = if is_list {
            references.split_whitespace().map(|one| reader.find(reader.path, one)).collect()
        } else {
            vec![whole]
        };
        for path in paths {
            let found =
                path.map_err(|cause| reader.error(format!("{cause}, so its materials are plain")).at_line(*line));
            if let Err(warning) = found.and_then(|path| read_library(reader, &path, &mut stated)) {
                reader.warn(warning);
                has_all = false;
            }
        }
    }

    mesh.materials = vec![Material::default(); names.len() + 1];
    let mut names: Vec<_> = names.iter().collect();
    names.sort_by_key(|(_, place)| *place);
    for (name, &(index, line)) in names {
        // "usemtl red #5" may hold a comment after all.
        match stated.get(name).or_else(|| stated.get(name.split('#').next()?.trim())) {
            Some(material) => mesh.materials[index as usize] = realise(reader, material, index, mesh),
            None if has_all => {
                reader.warn(reader.error(format!("there is no material \"{name}\", so it is plain")).at_line(line))
            }
            None => {}
        }
    }
    // Some exporters mean "not transparent" by "d 0", and nobody means a model that cannot be seen.
    if mesh.materials[1..].iter().all(|material| material.opacity == 0.0) {
        mesh.materials.iter_mut().for_each(|material| material.opacity = 1.0);
    }
}

fn read_library(reader: &mut Reader, path: &str, stated: &mut FxHashMap<String, Stated>) -> Result<(), FileError> {
    let (text, mut current) = (reader.files.read_text(path)?, String::new());
    let color =
        |rest: &str| numbers::<3>(rest, 1).map(|(rgb, count)| if count < 3 { Vec3::splat(rgb[0]) } else { rgb.into() });
    let read = statements(&text, |line, keyword, rest| {
        let keyword = keyword.to_ascii_lowercase();
        if keyword == "newmtl" {
            current = name(rest).into();
            stated.insert(current.clone(), Stated::default());
        }
        let Some(material) = stated.get_mut(&current) else { return Ok(()) };
        let understood = match keyword.as_str() {
            "kd" => color(rest).map(|color| material.color = Some(color)),
            "ke" => color(rest).map(|color| material.glow = color),
            "d" => numbers::<1>(rest.trim_start_matches("-halo"), 1).map(|([d], _)| material.opacity = Some(d)),
            // "Tr 1" comes from exporters that take it for opacity.
            "tr" => numbers::<1>(rest, 1).map(|([tr], _)| material.transparency = Some(tr).filter(|&tr| tr < 1.0)),
            "map_kd" | "map_ke" | "map_d" if !name(rest).is_empty() => {
                let map = match keyword.as_str() {
                    "map_kd" => &mut material.map,
                    "map_ke" => &mut material.glow_map,
                    _ => &mut material.opacity_map,
                };
                *map = Some(read_map(path, line, rest));
                Ok(())
            }
            _ => Ok(()),
        };
        if let Err(cause) = understood {
            reader.warn(FileError::new(reader.files.shown(path), cause).at_line(line));
        }
        Ok(())
    });
    read.map_err(|(line, cause)| FileError::new(reader.files.shown(path), cause).at_line(line))
}

/// Options come first, and all that follows them is the file's name.
fn read_map(library: &str, line: usize, mut rest: &str) -> Map {
    let mut map = Map {
        library: library.into(),
        line,
        reference: String::new(),
        scale: Vec2::ONE,
        offset: Vec2::ZERO,
        wrap: Wrap::Repeat,
    };
    let split = |text| str::split_once(text, char::is_whitespace).map(|(word, rest)| (word, rest.trim_start()));
    while let Some((option, after)) = split(rest).filter(|(word, _)| word.starts_with('-')) {
        let Some((first, after)) = split(after) else { break };
        let mut values = vec![number(first).unwrap_or(0.0)];
        rest = after;
        while let Some((Ok(value), after)) = split(rest).map(|(word, after)| (number(word), after)) {
            values.push(value);
            rest = after;
        }
        let pair = |otherwise: f32| Vec2::new(values[0], values.get(1).copied().unwrap_or(otherwise));
        match option {
            "-s" => map.scale = pair(1.0),
            "-o" => map.offset = pair(0.0),
            "-clamp" if first == "on" => map.wrap = Wrap::Clamp,
            _ => {}
        }
    }
    Map { reference: name(rest).into(), ..map }
}

fn load(reader: &mut Reader, map: &Map) -> Option<Arc<Texture>> {
    let file = reader.files.shown(&map.library);
    let warning = |cause: &String| FileError::new(file, format!("{cause}, so the material is plain"));
    let texture = reader.texture(&map.library, &map.reference, [map.wrap; 2]);
    texture.inspect_err(|cause| reader.warn(warning(cause).at_line(map.line))).ok()
}

/// The picture with the mask as its alpha: the mask's own alpha if it has any, and otherwise its brightness.
fn masked(picture: Option<&Texture>, mask: &Texture) -> Texture {
    let ((mask_width, mask_height), sized) = (mask.size(), picture.unwrap_or(mask));
    let has_alpha = (0..mask_height).any(|y| (0..mask_width).any(|x| mask.texel(x, y) >> 24 != 0xff));
    let (width, height) = sized.size();
    Texture::from_fn(width, height, sized.wrap(), |x, y| {
        let [alpha, _, green, _] = mask.texel(x * mask_width / width, y * mask_height / height).to_be_bytes();
        let color = picture.map_or(u32::MAX, |picture| picture.texel(x, y)) & 0xff_ffff;
        u32::from(if has_alpha { alpha } else { green }) << 24 | color
    })
}

fn realise(reader: &mut Reader, stated: &Stated, index: u32, mesh: &mut MeshData) -> Material {
    let mut material = Material {
        color: stated.color.unwrap_or(Vec3::ONE).clamp(Vec3::ZERO, Vec3::ONE),
        opacity: stated.opacity.unwrap_or(1.0 - stated.transparency.unwrap_or(0.0)).clamp(0.0, 1.0),
        ..Material::default()
    };
    let glow = stated.glow.max_element();
    if glow >= 1.0 || stated.map.is_none() && glow > stated.color.unwrap_or_default().max_element() {
        (material.color, material.unlit) = (stated.glow.clamp(Vec3::ZERO, Vec3::ONE), true);
    }
    material.unlit |= stated.map.is_none() && stated.glow_map.is_some();
    let color_map = stated.map.as_ref().or(stated.glow_map.as_ref());
    material.texture = color_map.and_then(|map| load(reader, map));
    // Some exporters write black beside a texture, meaning that the texture alone counts.
    if color_map.is_some() && material.color == Vec3::ZERO {
        material.color = Vec3::ONE;
    }
    if let Some(mask) = stated.opacity_map.as_ref().and_then(|map| load(reader, map)) {
        material.alpha = AlphaMode::Dithered;
        if !material.texture.as_ref().is_some_and(|texture| Arc::ptr_eq(texture, &mask)) {
            material.texture = Some(masked(material.texture.as_deref(), &mask).into());
        }
    }
    let Some(map) = color_map.or(stated.opacity_map.as_ref()) else { return material };
    if (map.scale, map.offset) != (Vec2::ONE, Vec2::ZERO) {
        let (flip, mut copies) = (|uv: Vec2| uv.with_y(1.0 - uv.y), FxHashMap::default());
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
