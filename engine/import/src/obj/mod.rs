//! Wavefront OBJ. It is read here to take concave faces, continued lines and comments anywhere.

mod material;
mod mtl;

use std::borrow::Cow;

use galpix_scene::{Line, MeshData, Vertex, pack_color};
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use crate::reader::{CREASE, Reader};
use crate::text::{number, quoted};
use crate::{FileError, MemoryBudget, add_polygon};

const NONE: u32 = u32::MAX;

/// Within a smoothing group the file has asked for blending, so only a fold stays sharp.
const GROUP_CREASE: f32 = 100.0;

/// Each statement's line, keyword and the rest of it, with continued lines joined.
fn statements(
    text: &str,
    mut each: impl FnMut(usize, &str, &str) -> Result<(), String>,
) -> Result<(), (usize, String)> {
    let mut lines = text.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        let mut line = Cow::Borrowed(line.trim());
        while line.ends_with('\\') && !line.starts_with('#') {
            let joined = line.to_mut();
            joined.pop();
            joined.push(' ');
            joined.push_str(lines.next().map_or("", |(next, _)| next.trim()));
        }
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        each(number, keyword, rest.trim_start()).map_err(|cause| (number, cause))?;
    }
    Ok(())
}

/// The words before a comment.
fn words(rest: &str) -> impl Iterator<Item = &str> {
    rest.split('#')
        .next()
        .unwrap_or(rest)
        .split_ascii_whitespace()
}

/// A name may hold spaces and `#`, as in "Material #25", so only a `#` on its own begins a comment.
fn name(rest: &str) -> &str {
    rest.split(" # ")
        .next()
        .unwrap_or(rest)
        .trim()
        .trim_matches('"')
}

fn numbers<const MOST: usize>(rest: &str, least: usize) -> Result<([f32; MOST], usize), String> {
    let mut values = [0.0; MOST];
    let mut count = 0;
    for (value, word) in values.iter_mut().zip(words(rest)) {
        *value = number(word)?;
        count = count + 1;
    }
    if count < least {
        Err(format!("expected {least} numbers and found {count}"))
    } else {
        Ok((values, count))
    }
}

#[derive(Default)]
struct Obj {
    budget: MemoryBudget,
    positions: Vec<(Vec3, u32)>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    /// For each position, its first vertex and the indices of texture point and normal that it was
    /// made with.
    first_vertices: Vec<[u32; 3]>,
    other_vertices: FxHashMap<[u32; 3], u32>,
    mesh: MeshData,
    /// Each name's index and first line. Index 0 is for faces with no material.
    material_names: FxHashMap<String, (u32, usize)>,
    material: u32,
    libraries: Vec<(String, usize)>,
    group: u32,
    groups: Vec<u32>,
    corners: Vec<u32>,
    /// The first line that names a texture point or normal that is not there.
    lacks_attributes: Option<usize>,
    /// The last face with fewer than three corners.
    short_face: Option<usize>,
}

pub(crate) fn read(reader: &mut Reader) -> Result<MeshData, FileError> {
    let mut obj = Obj {
        budget: reader.budget(),
        ..Obj::default()
    };
    let text = reader.read_text(reader.path)?;
    statements(&text, |line, keyword, rest| {
        obj.statement(line, keyword, rest)
    })
    .map_err(|(line, cause)| reader.error(cause).at_line(line))?;
    if let Some(line) = obj.short_face {
        if line == text.trim_end().lines().count() {
            return Err(reader
                .error("the last face has fewer than three corners: is the file cut off?")
                .at_line(line));
        }
        reader.warn(
            reader
                .error("a face with fewer than three corners is left out")
                .at_line(line),
        );
    }
    drop(text);
    if obj.positions.is_empty() {
        return Err(reader.error("it has no vertices: is it an OBJ file?"));
    }
    if let Some(line) = obj.lacks_attributes {
        reader.warn(
            reader
                .error("a face names a texture point or normal, but the file has none")
                .at_line(line),
        );
    }
    if obj.mesh.vertices.is_empty() {
        obj.mesh.vertices = obj
            .positions
            .iter()
            .map(|&(position, color)| Vertex {
                color,
                ..Vertex::at(position)
            })
            .collect();
        obj.mesh.lines = (0..obj.positions.len() as u32)
            .map(|point| Line {
                ends: [point; 2],
                material: 0,
            })
            .collect();
    }
    mtl::apply(reader, &obj.libraries, &obj.material_names, &mut obj.mesh);

    // Many programs write "s off" for every mesh, so groups count only in a file that uses them.
    let mut mesh = std::mem::take(&mut obj.mesh);
    let groups = std::mem::take(&mut obj.groups);
    drop(obj);
    if groups.iter().any(|&group| group != 0) {
        mesh.smooth_normals(GROUP_CREASE, |triangle| groups[triangle]);
    } else {
        mesh.smooth_normals(CREASE, |_| 1);
    }
    Ok(mesh)
}

impl Obj {
    fn statement(&mut self, line: usize, keyword: &str, rest: &str) -> Result<(), String> {
        match keyword {
            "v" => {
                let (values, count) = numbers::<6>(rest, 3)?;
                let color = if count == 6 {
                    Vec3::from_slice(&values[3..])
                } else {
                    Vec3::ONE
                };
                let scale = if color.max_element() > 1.5 {
                    255.0
                } else {
                    1.0
                };
                self.positions
                    .push((Vec3::from_slice(&values), pack_color(color / scale)));
                self.first_vertices.push([NONE; 3]);
            }
            // Exporters write "nan" here for degenerate faces, and the model is whole without it.
            "vt" => self.uvs.push(
                numbers::<2>(rest, 1).map_or(Vec2::ZERO, |([u, v], _)| Vec2::new(u, 1.0 - v)),
            ),
            "vn" => self
                .normals
                .push(numbers::<3>(rest, 3).map_or(Vec3::ZERO, |(values, _)| {
                    Vec3::from(values).normalize_or_zero()
                })),
            "f" | "l" | "p" => self.element(line, keyword, rest)?,
            "s" => {
                self.group = words(rest)
                    .next()
                    .map_or(0, |word| word.parse().unwrap_or(u32::from(word == "on")))
            }
            "usemtl" => {
                let next = self.material_names.len() as u32 + 1;
                self.material = self
                    .material_names
                    .entry(name(rest).into())
                    .or_insert((next, line))
                    .0;
            }
            "mtllib" => self.libraries.push((name(rest).into(), line)),
            _ => {}
        }
        Ok(())
    }

    fn element(&mut self, line: usize, keyword: &str, rest: &str) -> Result<(), String> {
        self.corners.clear();
        for word in words(rest) {
            let vertex = self.vertex(word, line)?;
            self.corners.push(vertex);
        }
        let material = self.material;
        match (keyword, self.corners.len()) {
            ("p", _) => self
                .mesh
                .lines
                .extend(self.corners.iter().map(|&point| Line {
                    ends: [point; 2],
                    material,
                })),
            ("l", _) => self
                .mesh
                .lines
                .extend(self.corners.windows(2).map(|ends| Line {
                    ends: [ends[0], ends[1]],
                    material,
                })),
            (_, 0..3) => self.short_face = Some(line),
            (_, count) => {
                self.budget
                    .check_triangles(self.mesh.triangles.len() + count - 2)?;
                add_polygon(&mut self.mesh, &self.corners, material);
                self.groups.resize(self.mesh.triangles.len(), self.group);
            }
        }
        Ok(())
    }

    /// The vertex for `v`, `v/t`, `v//n` or `v/t/n`.
    fn vertex(&mut self, word: &str, line: usize) -> Result<u32, String> {
        let mut parts = word.split('/');
        let position = index(parts.next().unwrap_or(word), self.positions.len(), "vertex")?;
        let mut optional = |count: usize, what: &str| match parts.next() {
            None | Some("" | "0") => Ok(NONE),
            Some(_) if count == 0 => {
                self.lacks_attributes.get_or_insert(line);
                Ok(NONE)
            }
            Some(part) => index(part, count, what),
        };
        let uv = optional(self.uvs.len(), "texture point")?;
        let normal = optional(self.normals.len(), "normal")?;

        let next = self.mesh.vertices.len() as u32;
        let vertex = match &mut self.first_vertices[position as usize] {
            first @ [NONE, ..] => {
                *first = [next, uv, normal];
                next
            }
            [vertex, made_with @ ..] if *made_with == [uv, normal] => *vertex,
            _ => *self
                .other_vertices
                .entry([position, uv, normal])
                .or_insert(next),
        };
        if vertex == next {
            let (position, color) = self.positions[position as usize];
            let uv = self.uvs.get(uv as usize);
            let normal = self.normals.get(normal as usize);
            self.mesh.vertices.push(Vertex {
                position,
                color,
                uv: uv.copied().unwrap_or_default(),
                normal: normal.copied().unwrap_or_default(),
            });
        }
        Ok(vertex)
    }
}

/// Indices count from 1, or back from the end when negative.
fn index(word: &str, count: usize, what: &str) -> Result<u32, String> {
    let given: i64 = word
        .parse()
        .map_err(|_| format!("{} is not the index of a {what}", quoted(word)))?;
    let index = if given < 0 {
        count as i64 + given
    } else {
        given - 1
    };
    if (0..count as i64).contains(&index) {
        Ok(index as u32)
    } else {
        Err(format!(
            "{what} index {given} is out of range: there are {count}"
        ))
    }
}
