//! Geomview's OFF. It is read here because one reader must take the many dialects in use, colours
//! and all.

use galpix_scene::{MeshData, Vertex, pack_color};
use glam::{Vec2, Vec3};

use crate::faces::Faces;
use crate::reader::Reader;
use crate::text::{count, number, quoted};
use crate::{FileError, MemoryBudget};

/// The map itself is never in the file, so indices only tell faces apart.
const COLOR_MAP: [u32; 8] = [
    0xffffff, 0xe03c31, 0x3fa34d, 0x3a6fd8, 0xf2c230, 0x35b8c4, 0xb455c8, 0xf08a24,
];

/// What the letters before "OFF" say that a vertex holds.
#[derive(Default)]
struct Layout {
    has_uv: bool,
    has_color: bool,
    has_normal: bool,
    is_homogeneous: bool,
}

struct Off<'a> {
    lines: std::str::Lines<'a>,
    line: usize,
    words: Vec<&'a str>,
    /// Until a larger number has come, "1 0 0" is red and not nearly black.
    has_byte_colors: bool,
}

pub(crate) fn read(reader: &mut Reader) -> Result<MeshData, FileError> {
    let text = reader.read_text(reader.path)?;
    let mut off = Off {
        lines: text.lines(),
        line: 0,
        words: Vec::new(),
        has_byte_colors: false,
    };
    let faces = off
        .read(text.len(), reader.budget())
        .map_err(|cause| reader.error(cause).at_line(off.line.max(1)))?;
    drop(text);
    Ok(faces.finish())
}

impl Off<'_> {
    /// Moves to the next line that holds more than a comment.
    fn advance(&mut self, wanted: &str) -> Result<(), String> {
        self.words.clear();
        while self.words.is_empty() {
            let line = self
                .lines
                .next()
                .ok_or_else(|| format!("the file is cut off: it ends before {wanted}"))?;
            self.line += 1;
            self.words
                .extend(line.split('#').next().unwrap_or(line).split_whitespace());
        }
        Ok(())
    }

    fn read(&mut self, bytes: usize, budget: MemoryBudget) -> Result<Faces, String> {
        let layout = self.keyword()?;
        let [vertex_count, face_count, ..] = self.words[..] else {
            return Err("expected the numbers of vertices and faces: is it an OFF file?".into());
        };
        let vertex_count = count(vertex_count)?;
        let face_count = count(face_count)?;
        if vertex_count
            .saturating_mul(6)
            .saturating_add(face_count.saturating_mul(2))
            > bytes
        {
            return Err(format!(
                "its header claims {vertex_count} vertices and {face_count} faces, more than its \
                 {bytes} bytes can hold"
            ));
        }
        budget.check_triangles(face_count.max(vertex_count / 3))?;

        let mut vertices = Vec::new();
        for _ in 0..vertex_count {
            self.advance("its last vertex")?;
            vertices.push(self.vertex(&layout)?);
        }
        let mut faces = Faces::over(vertices, budget);
        let mut indices = Vec::new();
        for _ in 0..face_count {
            self.advance("its last face")?;
            let corners = count(self.words[0])?;
            let found = self.words.len() - 1;
            if corners > found {
                return Err(format!("the face claims {corners} corners and has {found}"));
            }
            indices.clear();
            for word in &self.words[1..=corners] {
                indices.push(
                    word.parse()
                        .map_err(|_| format!("{} is not the index of a vertex", quoted(word)))?,
                );
            }
            faces.add(&indices, self.color(corners + 1..found + 1)?, &[])?;
        }
        Ok(faces)
    }

    /// Leaves the counts as the current words. They may follow the keyword, even with no space, or
    /// stand alone.
    fn keyword(&mut self) -> Result<Layout, String> {
        self.advance("its header")?;
        let first = self.words[0];
        let Some(start) = first.to_ascii_uppercase().find("OFF") else {
            return Ok(Layout::default());
        };
        let letters = &first[..start];
        let glued = &first[start + 3..];
        self.words
            .splice(..1, Some(glued).filter(|glued| !glued.is_empty()));
        if self.words.first() == Some(&"BINARY") {
            return Err("binary OFF cannot be read: save it as text".into());
        }
        if self.words.is_empty() {
            self.advance("its counts")?;
        }
        if letters.ends_with('n') && self.words[0] != "3" {
            return Err(format!(
                "it has {} dimensions, and only 3 can be shown",
                quoted(self.words[0])
            ));
        } else if letters.ends_with('n') {
            self.words.remove(0);
            if self.words.is_empty() {
                self.advance("its counts")?;
            }
        }
        Ok(Layout {
            has_uv: letters.contains("ST"),
            has_color: letters.contains(['C', 'c']),
            has_normal: letters.contains('N'),
            is_homogeneous: letters.contains('4'),
        })
    }

    fn vertex(&mut self, layout: &Layout) -> Result<Vertex, String> {
        let normal_start = 3 + usize::from(layout.is_homogeneous);
        let color_start = normal_start + 3 * usize::from(layout.has_normal);
        let least = color_start + 2 * usize::from(layout.has_uv);
        let found = self.words.len();
        if found < least {
            return Err(format!(
                "expected {least} numbers for a vertex and found {found}"
            ));
        }
        let mut vertex = Vertex::at(self.vector(0)?);
        if layout.is_homogeneous {
            vertex.position /= number(self.words[3])?;
            if !vertex.position.is_finite() {
                return Err("the vertex is at infinity".into());
            }
        }
        if layout.has_normal {
            vertex.normal = self
                .vector(normal_start)
                .unwrap_or_default()
                .normalize_or_zero();
        }
        let color_end = found - 2 * usize::from(layout.has_uv);
        if layout.has_uv {
            vertex.uv = Vec2::new(
                number(self.words[color_end])?,
                1.0 - number(self.words[color_end + 1])?,
            );
        }
        // Some files have colours without saying so.
        if layout.has_color || color_end - color_start >= 3 {
            vertex.color = self.color(color_start..color_end)?.unwrap_or(vertex.color);
        }
        Ok(vertex)
    }

    fn vector(&self, start: usize) -> Result<Vec3, String> {
        Ok(Vec3::new(
            number(self.words[start])?,
            number(self.words[start + 1])?,
            number(self.words[start + 2])?,
        ))
    }

    fn color(&mut self, words: std::ops::Range<usize>) -> Result<Option<u32>, String> {
        match words.len() {
            0 | 2 => Ok(None),
            1 => Ok(count(self.words[words.start])
                .ok()
                .map(|index| COLOR_MAP[index % COLOR_MAP.len()])),
            _ => {
                let color = self.vector(words.start)?;
                let is_large = color.max_element() > 1.5;
                let is_decimal = self.words[words]
                    .iter()
                    .any(|word| word.contains(['.', ',']));
                self.has_byte_colors |= is_large;
                let is_bytes = is_large || self.has_byte_colors && !is_decimal;
                Ok(Some(pack_color(if is_bytes {
                    color / 255.0
                } else {
                    color
                })))
            }
        }
    }
}
