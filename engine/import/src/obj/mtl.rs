//! The material libraries (MTL files) of an OBJ file.
//!
//! Nothing in a library is fatal: whatever cannot be found or read gives a warning and a plain
//! material.

use galpix_scene::{Material, MeshData, Pbr, Wrap};
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::material::{MtlMaterial, TextureMap, build_surface};
use super::syntax::{name, numbers, statements};
use crate::FileError;
use crate::reader::Reader;
use crate::text::number;

/// Gives the mesh its materials, and returns the rest of each. `names` has each one's index and the
/// line that first uses it.
pub(super) fn apply(
    reader: &mut Reader,
    libraries: &[(String, usize)],
    names: &FxHashMap<String, (u32, usize)>,
    mesh: &mut MeshData,
) -> Vec<Pbr> {
    let mut library = FxHashMap::default();
    let mut has_all = true;
    for (references, line) in libraries {
        // One name with spaces in it, or several names.
        let whole = reader.find(reader.path, references);
        let is_list = whole.is_err() && references.to_lowercase().contains(".mtl ");
        let paths = if is_list {
            references
                .split_whitespace()
                .map(|one| reader.find(reader.path, one))
                .collect()
        } else {
            vec![whole]
        };
        for path in paths {
            let found = path.map_err(|cause| {
                reader
                    .error(format!("{cause}, so its materials are plain"))
                    .at_line(*line)
            });
            if let Err(warning) = found.and_then(|path| read_library(reader, &path, &mut library)) {
                reader.warn(warning);
                has_all = false;
            }
        }
    }

    mesh.materials = vec![Material::default(); names.len() + 1];
    let mut pbr = vec![Pbr::default(); names.len() + 1];
    let mut names: Vec<_> = names.iter().collect();
    names.sort_by_key(|(_, place)| *place);
    for (name, &(index, line)) in names {
        // "usemtl red #5" may hold a comment after all.
        match library
            .get(name)
            .or_else(|| library.get(name.split('#').next()?.trim()))
        {
            Some(material) => {
                let surface = build_surface(reader, material, index, mesh);
                mesh.materials[index as usize] = surface.material;
                pbr[index as usize] = surface.pbr;
            }
            None if has_all => reader.warn(
                reader
                    .error(format!("there is no material \"{name}\", so it is plain"))
                    .at_line(line),
            ),
            None => {}
        }
    }
    // Some exporters mean "not transparent" by "d 0", and nobody means a model that cannot be seen.
    if mesh.materials[1..]
        .iter()
        .all(|material| material.opacity == 0.0)
    {
        for material in &mut mesh.materials {
            material.opacity = 1.0;
        }
    }
    pbr
}

/// Adds the materials of one library, by name.
fn read_library(
    reader: &mut Reader,
    path: &str,
    library: &mut FxHashMap<String, MtlMaterial>,
) -> Result<(), FileError> {
    let text = reader.read_text(path)?;
    let mut current = String::new();
    // One number is a grey.
    let color = |rest: &str| {
        numbers::<3>(rest, 1).map(|(rgb, count)| {
            if count < 3 {
                Vec3::splat(rgb[0])
            } else {
                rgb.into()
            }
        })
    };
    let read = statements(&text, |line, keyword, rest| {
        let keyword = keyword.to_ascii_lowercase();
        if keyword == "newmtl" {
            current = name(rest).into();
            library.insert(current.clone(), MtlMaterial::default());
        }
        let Some(material) = library.get_mut(&current) else {
            return Ok(());
        };
        let understood = match keyword.as_str() {
            "kd" => color(rest).map(|color| material.color = Some(color)),
            "ks" => color(rest)
                .map(|color| material.specular = color)
                .or(Ok(())),
            // The illumination models from 3 up are those with reflections.
            "illum" => numbers::<1>(rest, 1)
                .map(|([model], _)| material.is_mirror = model >= 3.0)
                .or(Ok(())),
            "ke" => color(rest).map(|color| material.emissive = color),
            // "Dissolve", which is opacity.
            "d" => numbers::<1>(rest.trim_start_matches("-halo"), 1)
                .map(|([d], _)| material.opacity = Some(d)),
            // "Tr 1" comes from exporters that take it for opacity.
            "tr" => numbers::<1>(rest, 1)
                .map(|([tr], _)| material.transparency = Some(tr).filter(|&tr| tr < 1.0)),
            "pr" | "pm" => {
                let share = numbers::<1>(rest, 1).ok().map(|([share], _)| share);
                match keyword.as_str() {
                    "pr" => material.roughness = share,
                    _ => material.metallic = share,
                }
                Ok(())
            }
            _ => {
                let map = match keyword.as_str() {
                    _ if name(rest).is_empty() => return Ok(()),
                    "map_kd" => &mut material.map,
                    "map_ke" => &mut material.emissive_map,
                    "map_d" => &mut material.opacity_map,
                    "map_pr" => &mut material.roughness_map,
                    "map_pm" => &mut material.metal_map,
                    // Blender writes its normal maps as bump maps.
                    "norm" | "map_bump" => &mut material.normal_map,
                    _ => return Ok(()),
                };
                *map = Some(read_map(path, line, rest));
                Ok(())
            }
        };
        if let Err(cause) = understood {
            reader.warn(FileError::new(reader.files.shown(path), cause).at_line(line));
        }
        Ok(())
    });
    read.map_err(|(line, cause)| FileError::new(reader.files.shown(path), cause).at_line(line))
}

/// Reads a statement such as `map_Kd -s 2 2 old wall.png`. Options come first, and all that follows
/// them is the file's name.
fn read_map(library: &str, line: usize, mut rest: &str) -> TextureMap {
    let mut map = TextureMap {
        library: library.into(),
        line,
        reference: String::new(),
        scale: Vec2::ONE,
        offset: Vec2::ZERO,
        wrap: Wrap::Repeat,
    };
    let split = |text| {
        str::split_once(text, char::is_whitespace).map(|(word, rest)| (word, rest.trim_start()))
    };
    while let Some((option, after)) = split(rest).filter(|(word, _)| word.starts_with('-')) {
        let Some((first, after)) = split(after) else {
            break;
        };
        // An option has one argument, and as many more as are numbers.
        let mut values = vec![number(first).unwrap_or(0.0)];
        rest = after;
        while let Some((Ok(value), after)) = split(rest).map(|(word, after)| (number(word), after))
        {
            values.push(value);
            rest = after;
        }
        let pair =
            |otherwise: f32| Vec2::new(values[0], values.get(1).copied().unwrap_or(otherwise));
        match option {
            "-s" => map.scale = pair(1.0),
            "-o" => map.offset = pair(0.0),
            "-clamp" if first == "on" => map.wrap = Wrap::Clamp,
            _ => {}
        }
    }
    TextureMap {
        reference: name(rest).into(),
        ..map
    }
}
