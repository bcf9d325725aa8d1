//! Geomview's OFF, in the many dialects that are in use.
//!
//! A file has a keyword, the counts of vertices and faces, a line for each vertex, and a line for
//! each face: its number of corners, their indices, and perhaps a colour. Letters before the
//! keyword, as in `STCNOFF`, say what a vertex has besides its position.

use galpix_scene::{MeshData, Vertex, pack_color};
use glam::{Vec2, Vec3};

use crate::budget::SizeError;
use crate::color_scale::ColorScale;
use crate::error::FormatError;
use crate::faces::{FaceError, Faces};
use crate::reader::Reader;
use crate::text::{NumberError, Quoted, count, number, quoted};
use crate::{LoadError, MemoryBudget};

/// A colour may be an index into a palette that is never in the file. These only tell faces apart.
const PALETTE: [u32; 8] = [
    0xffffff, 0xe03c31, 0x3fa34d, 0x3a6fd8, 0xf2c230, 0x35b8c4, 0xb455c8, 0xf08a24,
];

#[derive(Debug, thiserror::Error)]
enum OffError {
    /// With the part of the file that was expected.
    #[error("the file is cut off: it ends before {0}")]
    CutOff(&'static str),
    #[error("binary OFF cannot be read: save it as text")]
    Binary,
    #[error("it has {0} dimensions, and only 3 can be shown")]
    Dimensions(Quoted),
    #[error("expected the numbers of vertices and faces: is it an OFF file?")]
    NoCounts,
    #[error(
        "its header claims {vertices} vertices and {faces} faces, more than its {bytes} bytes can \
         hold"
    )]
    TooFewBytes {
        vertices: usize,
        faces: usize,
        bytes: usize,
    },
    #[error("expected {least} numbers for a vertex and found {found}")]
    ShortVertex { least: usize, found: usize },
    #[error("the vertex is at infinity")]
    AtInfinity,
    #[error("the face claims {corners} corners and has {found}")]
    ShortFace { corners: usize, found: usize },
    #[error("{0} is not the index of a vertex")]
    NotAnIndex(Quoted),
    #[error(transparent)]
    Number(#[from] NumberError),
    #[error(transparent)]
    Face(#[from] FaceError),
    #[error(transparent)]
    Size(#[from] SizeError),
}

impl FormatError for OffError {
    fn is_over_budget(&self) -> bool {
        match self {
            Self::Face(cause) => cause.is_over_budget(),
            _ => matches!(self, Self::Size(SizeError::OverBudget(_))),
        }
    }
}

/// What the letters before "OFF" say that a vertex holds.
#[derive(Default)]
struct VertexLayout {
    has_uv: bool,
    has_color: bool,
    has_normal: bool,
    is_homogeneous: bool,
}

struct Parser<'a> {
    lines: std::str::Lines<'a>,
    /// The number of the current line, from 1, and its words.
    line: usize,
    words: Vec<&'a str>,
    colors: &'a ColorScale,
}

pub(crate) fn read(reader: &mut Reader) -> Result<MeshData, LoadError> {
    let text = reader.read_text(reader.path)?;
    let faces = ColorScale::settle(|colors| {
        let mut parser = Parser {
            lines: text.lines(),
            line: 0,
            words: Vec::new(),
            colors,
        };
        parser
            .read(text.len(), reader.budget())
            .map_err(|cause| reader.fail(cause).at_line(parser.line.max(1)))
    })?;
    drop(text);
    Ok(faces.finish())
}

impl Parser<'_> {
    /// Moves to the next line that holds more than a comment.
    fn advance(&mut self, wanted: &'static str) -> Result<(), OffError> {
        self.words.clear();
        while self.words.is_empty() {
            let line = self.lines.next().ok_or(OffError::CutOff(wanted))?;
            self.line += 1;
            self.words
                .extend(line.split('#').next().unwrap_or(line).split_whitespace());
        }
        Ok(())
    }

    fn read(&mut self, bytes: usize, budget: MemoryBudget) -> Result<Faces, OffError> {
        let layout = self.keyword()?;
        let [vertex_count, face_count, ..] = self.words[..] else {
            return Err(OffError::NoCounts);
        };
        let vertex_count = count(vertex_count)?;
        let face_count = count(face_count)?;
        // The shortest vertex is "0 0 0" and the shortest face "0", each with its line feed.
        if vertex_count
            .saturating_mul(6)
            .saturating_add(face_count.saturating_mul(2))
            > bytes
        {
            return Err(OffError::TooFewBytes {
                vertices: vertex_count,
                faces: face_count,
                bytes,
            });
        }
        budget.check_triangles(face_count.max(vertex_count / 3))?;

        let mut vertices = Vec::new();
        for _ in 0..vertex_count {
            self.advance("its last vertex")?;
            vertices.push(self.vertex(&layout)?);
        }
        let mut faces = Faces::new(vertices, budget);
        let mut indices = Vec::new();
        for _ in 0..face_count {
            self.advance("its last face")?;
            let corners = count(self.words[0])?;
            let found = self.words.len() - 1;
            if corners > found {
                return Err(OffError::ShortFace { corners, found });
            }
            indices.clear();
            for word in &self.words[1..=corners] {
                let index = word
                    .parse()
                    .map_err(|_| OffError::NotAnIndex(quoted(word)))?;
                indices.push(index);
            }
            faces.add(&indices, self.color(corners + 1..found + 1)?, &[])?;
        }
        Ok(faces)
    }

    /// Reads the keyword, and leaves the counts as the current words. They may follow the keyword,
    /// even with no space, or stand alone.
    fn keyword(&mut self) -> Result<VertexLayout, OffError> {
        self.advance("its header")?;
        let first = self.words[0];
        let Some(start) = first.to_ascii_uppercase().find("OFF") else {
            return Ok(VertexLayout::default());
        };
        let letters = &first[..start];
        let suffix = &first[start + 3..];
        self.words
            .splice(..1, Some(suffix).filter(|suffix| !suffix.is_empty()));
        if self.words.first() == Some(&"BINARY") {
            return Err(OffError::Binary);
        }
        if self.words.is_empty() {
            self.advance("its counts")?;
        }
        // In "nOFF" the number of dimensions comes before the counts.
        if letters.ends_with('n') {
            if self.words[0] != "3" {
                return Err(OffError::Dimensions(quoted(self.words[0])));
            }
            self.words.remove(0);
            if self.words.is_empty() {
                self.advance("its counts")?;
            }
        }
        Ok(VertexLayout {
            has_uv: letters.contains("ST"),
            has_color: letters.contains(['C', 'c']),
            has_normal: letters.contains('N'),
            is_homogeneous: letters.contains('4'),
        })
    }

    fn vertex(&mut self, layout: &VertexLayout) -> Result<Vertex, OffError> {
        // The order is x y z, w, the normal, the colour, and u v. Only the colour varies in length.
        let normal_start = 3 + usize::from(layout.is_homogeneous);
        let color_start = normal_start + 3 * usize::from(layout.has_normal);
        let least = color_start + 2 * usize::from(layout.has_uv);
        let found = self.words.len();
        if found < least {
            return Err(OffError::ShortVertex { least, found });
        }
        let mut vertex = Vertex::at(self.vector(0)?);
        if layout.is_homogeneous {
            vertex.position /= number(self.words[3])?;
            if !vertex.position.is_finite() {
                return Err(OffError::AtInfinity);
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

    fn vector(&self, start: usize) -> Result<Vec3, OffError> {
        Ok(Vec3::new(
            number(self.words[start])?,
            number(self.words[start + 1])?,
            number(self.words[start + 2])?,
        ))
    }

    /// One word is an index into the palette. Three or more are RGB, from 0 to 1 or from 0 to 255.
    fn color(&self, words: std::ops::Range<usize>) -> Result<Option<u32>, OffError> {
        match words.len() {
            0 | 2 => Ok(None),
            1 => Ok(count(self.words[words.start])
                .ok()
                .map(|index| PALETTE[index % PALETTE.len()])),
            _ => {
                let color = self.vector(words.start)?;
                let is_decimal = self.words[words]
                    .iter()
                    .any(|word| word.contains(['.', ',']));
                // The format lets shares, which have a decimal point, stand beside bytes.
                Ok(Some(match is_decimal && !ColorScale::is_large(color) {
                    true => pack_color(color),
                    false => self.colors.pack(color),
                }))
            }
        }
    }
}
