//! Wavefront OBJ, with concave faces, continued lines and comments anywhere.
//!
//! A file has separate lists of positions, texture points and normals, and each corner of a face
//! has an index into each. A mesh has one index for all three, so every distinct triple becomes a
//! vertex. Most positions are used with only one triple, which is kept in an array; only the others
//! need a hash map.

mod error;
mod material;
mod mtl;
mod syntax;

use galpix_scene::{Line, MeshData, Pbr, Vertex};
use glam::{Vec2, Vec3};
use rustc_hash::FxHashMap;

use self::error::ObjError;
use self::syntax::{name, numbers, statements, words};
use crate::color_scale::ColorScale;
use crate::faces::CREASE;
use crate::reader::Reader;
use crate::text::quoted;
use crate::{LoadError, MemoryBudget, add_polygon};

/// An index that is absent.
const NONE: u32 = u32::MAX;

/// In degrees. Within a smoothing group the file has asked for blending, so only a fold stays
/// sharp.
const GROUP_CREASE: f32 = 100.0;

#[derive(Default)]
struct Parser {
    budget: MemoryBudget,
    /// Each with its colour.
    positions: Vec<(Vec3, u32)>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    /// For each position, its first vertex and the indices of texture point and normal that it was
    /// made with.
    first_vertices: Vec<[u32; 3]>,
    /// The later vertices, by their indices of position, texture point and normal.
    other_vertices: FxHashMap<[u32; 3], u32>,
    mesh: MeshData,
    /// Each name's index and first line. Index 0 is for faces with no material.
    material_names: FxHashMap<String, (u32, usize)>,
    /// The index of the current material.
    material: u32,
    /// What each `mtllib` names, and its line.
    libraries: Vec<(String, usize)>,
    /// The current smoothing group, or 0 for none, and that of each triangle.
    group: u32,
    groups: Vec<u32>,
    /// Scratch space for one face.
    corners: Vec<u32>,
    /// The first line that names a texture point or normal that is not there.
    lacks_attributes: Option<usize>,
    /// The last face with fewer than three corners.
    short_face: Option<usize>,
}

pub(crate) fn read(reader: &mut Reader) -> Result<(MeshData, Vec<Pbr>), LoadError> {
    let text = reader.read_text(reader.path)?;
    let mut obj = ColorScale::settle(|colors| {
        let mut obj = Parser {
            budget: reader.budget(),
            ..Parser::default()
        };
        statements(&text, |line, keyword, rest| {
            obj.statement(line, keyword, rest, colors)
        })
        .map(|()| obj)
    })
    .map_err(|(line, cause)| reader.fail(cause).at_line(line))?;
    if let Some(line) = obj.short_face {
        if line == text.trim_end().lines().count() {
            return Err(reader.fail(ObjError::CutOff).at_line(line));
        }
        let warning = reader.error("a face with fewer than three corners is left out");
        reader.warn(warning.at_line(line));
    }
    drop(text);
    if obj.positions.is_empty() {
        return Err(reader.fail(ObjError::NoVertices));
    }
    if let Some(line) = obj.lacks_attributes {
        let warning = reader.error("a face names a texture point or normal, but the file has none");
        reader.warn(warning.at_line(line));
    }
    // A file with no faces is a cloud of points.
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
    let pbr = mtl::apply(reader, &obj.libraries, &obj.material_names, &mut obj.mesh);

    // Many programs write "s off" for every mesh, so groups count only in a file that uses them.
    let mut mesh = std::mem::take(&mut obj.mesh);
    let groups = std::mem::take(&mut obj.groups);
    drop(obj);
    if groups.iter().any(|&group| group != 0) {
        mesh.smooth_normals(GROUP_CREASE, |triangle| groups[triangle]);
    } else {
        mesh.smooth_normals(CREASE, |_| 1);
    }
    Ok((mesh, pbr))
}

impl Parser {
    fn statement(
        &mut self,
        line: usize,
        keyword: &str,
        rest: &str,
        colors: &ColorScale,
    ) -> Result<(), ObjError> {
        match keyword {
            "v" => {
                // Three more numbers are a colour, from 0 to 1 or from 0 to 255.
                let (values, count) = numbers::<6>(rest, 3)?;
                let color = match count {
                    6 => colors.pack(Vec3::from_slice(&values[3..])),
                    _ => 0xff_ffff,
                };
                self.positions.push((Vec3::from_slice(&values), color));
                self.first_vertices.push([NONE; 3]);
            }
            // Exporters write "nan" here for degenerate faces, and the model is whole without it.
            "vt" => {
                let uv = numbers::<2>(rest, 1).map(|([u, v], _)| Vec2::new(u, 1.0 - v));
                self.uvs.push(uv.unwrap_or(Vec2::ZERO));
            }
            "vn" => {
                let normal = numbers::<3>(rest, 3).map_or(Vec3::ZERO, |(values, _)| values.into());
                self.normals.push(normal.normalize_or_zero());
            }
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

    /// A face (`f`), a line through several vertices (`l`), or points (`p`).
    fn element(&mut self, line: usize, keyword: &str, rest: &str) -> Result<(), ObjError> {
        self.corners.clear();
        for word in words(rest) {
            let vertex = self.vertex(word, line)?;
            self.corners.push(vertex);
        }
        let material = self.material;
        match (keyword, self.corners.len()) {
            ("p", _) => {
                for &point in &self.corners {
                    let ends = [point; 2];
                    self.mesh.lines.push(Line { ends, material });
                }
            }
            ("l", _) => {
                for pair in self.corners.windows(2) {
                    let ends = [pair[0], pair[1]];
                    self.mesh.lines.push(Line { ends, material });
                }
            }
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
    fn vertex(&mut self, word: &str, line: usize) -> Result<u32, ObjError> {
        let mut parts = word.split('/');
        let position = index(parts.next().unwrap_or(word), self.positions.len(), "vertex")?;
        let mut optional = |count: usize, list: &'static str| match parts.next() {
            None | Some("" | "0") => Ok(NONE),
            Some(_) if count == 0 => {
                self.lacks_attributes.get_or_insert(line);
                Ok(NONE)
            }
            Some(part) => index(part, count, list),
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
fn index(word: &str, count: usize, list: &'static str) -> Result<u32, ObjError> {
    let given: i64 = word.parse().map_err(|_| ObjError::NotAnIndex {
        word: quoted(word),
        list,
    })?;
    let index = if given < 0 {
        count as i64 + given
    } else {
        given - 1
    };
    if (0..count as i64).contains(&index) {
        Ok(index as u32)
    } else {
        Err(ObjError::IndexOutOfRange {
            list,
            index: given,
            count,
        })
    }
}
