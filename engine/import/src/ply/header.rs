//! What a PLY file says that it holds.

use super::error::PlyError;
use crate::MemoryBudget;
use crate::scalar::Scalar;
use crate::text::{count, quoted};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Format {
    #[default]
    Text,
    Binary {
        is_big_endian: bool,
    },
}

/// One field of a record: a number, or a list of numbers that starts with its length.
pub(super) struct Property {
    /// In lower case.
    pub(super) name: String,
    pub(super) kind: Scalar,
    /// The kind of its length, if it is a list.
    pub(super) length: Option<Scalar>,
}

/// A table of records, such as all the vertices or all the faces.
pub(super) struct Element {
    pub(super) name: String,
    pub(super) count: usize,
    pub(super) properties: Vec<Property>,
    /// Where the header declares it.
    line: usize,
}

impl Element {
    /// The index of the property that has one of the names.
    pub(super) fn find(&self, names: &[&str]) -> Option<usize> {
        self.properties
            .iter()
            .position(|property| names.contains(&property.name.as_str()))
    }
}

#[derive(Default)]
pub(super) struct Header {
    pub(super) format: Format,
    pub(super) elements: Vec<Element>,
    /// The files that `comment TextureFile` lines name.
    pub(super) textures: Vec<String>,
    /// How many lines it has.
    pub(super) lines: usize,
}

/// Where the body starts.
pub(super) fn end(bytes: &[u8]) -> Option<usize> {
    let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let keyword = bytes
        .windows(11)
        .position(|text| is_break(&text[0]) && &text[1..] == b"end_header")?;
    let Some(length) = bytes[keyword + 1..].iter().position(is_break) else {
        return Some(bytes.len());
    };
    let line_end = keyword + 1 + length;
    // A binary body may start with the byte of a line feed. So after a carriage return, that
    // belongs to the header only if the line before ended with one too.
    let is_crlf = bytes[keyword] == b'\n' && bytes[line_end..].starts_with(b"\r\n");
    Some(line_end + if is_crlf { 2 } else { 1 })
}

impl Header {
    /// Also checks that a body of this size can hold what the header claims. An error comes with
    /// the number of its line.
    pub(super) fn read(
        text: &str,
        body_bytes: usize,
        budget: MemoryBudget,
    ) -> Result<Self, (usize, PlyError)> {
        let mut header = Self::default();
        for line in text.lines() {
            header.lines += 1;
            header
                .statement(line)
                .map_err(|cause| (header.lines, cause))?;
        }
        // The last line of text needs no ending.
        let mut bytes_left = body_bytes + usize::from(header.format == Format::Text);
        for Element {
            name,
            count,
            properties,
            line,
        } in &header.elements
        {
            // As text, a number takes a digit and a space at least. An empty list has only its
            // length.
            let least = |property: &Property| match header.format {
                Format::Text => 2,
                Format::Binary { .. } => property.length.unwrap_or(property.kind).size(),
            };
            let needed = count.saturating_mul(properties.iter().map(least).sum());
            let cause = || PlyError::TooFewBytes {
                count: *count,
                element: quoted(name),
            };
            bytes_left = bytes_left
                .checked_sub(needed)
                .ok_or_else(|| (*line, cause()))?;
            budget
                .check_triangles(if name == "face" { *count } else { count / 3 })
                .map_err(|cause| (*line, cause.into()))?;
        }
        Ok(header)
    }

    fn statement(&mut self, line: &str) -> Result<(), PlyError> {
        let lower = line.to_ascii_lowercase();
        let (length, kind, name) = match lower.split_whitespace().collect::<Vec<_>>()[..] {
            ["property", "list", length, kind, name, ..] => (Some(scalar(length)?), kind, name),
            ["property", kind, name, ..] => (None, kind, name),
            ["format", format, ..] => {
                self.format = match format {
                    "ascii" => Format::Text,
                    "binary_little_endian" => Format::Binary {
                        is_big_endian: false,
                    },
                    "binary_big_endian" => Format::Binary {
                        is_big_endian: true,
                    },
                    _ => return Err(PlyError::UnknownFormat(quoted(format))),
                };
                return Ok(());
            }
            ["element", name, claimed, ..] => {
                let name = name.into();
                let count = count(claimed)?;
                self.elements.push(Element {
                    name,
                    count,
                    properties: Vec::new(),
                    line: self.lines,
                });
                return Ok(());
            }
            ["comment", keyword @ "texturefile", _, ..] => {
                // The file's name keeps its letter case and its spaces.
                if let Some(start) = lower.find(keyword) {
                    self.textures
                        .push(line[start + keyword.len()..].trim().into());
                }
                return Ok(());
            }
            ["element" | "property", ..] => {
                return Err(PlyError::IncompleteLine(quoted(line)));
            }
            _ => return Ok(()),
        };
        let element = self
            .elements
            .last_mut()
            .ok_or(PlyError::PropertyWithoutElement)?;
        element.properties.push(Property {
            name: name.into(),
            kind: scalar(kind)?,
            length,
        });
        Ok(())
    }
}

fn scalar(name: &str) -> Result<Scalar, PlyError> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => return Err(PlyError::UnknownType(quoted(name))),
    })
}
