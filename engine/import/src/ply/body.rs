//! The records of a PLY file, one at a time.

use super::error::{PlyError, RecordError};
use super::header::{Element, Format, Header};
use crate::scalar::Scalar;
use crate::text::quoted;

/// The values of one vertex, face or other thing.
#[derive(Default)]
pub(super) struct Record {
    /// Those of all its properties, one after another.
    values: Vec<f64>,
    /// Where each property's values end.
    ends: Vec<usize>,
}

impl Record {
    pub(super) fn list(&self, property: usize) -> &[f64] {
        let start = property
            .checked_sub(1)
            .map_or(0, |before| self.ends[before]);
        &self.values[start..self.ends[property]]
    }

    pub(super) fn value(&self, property: usize) -> f64 {
        self.list(property).first().copied().unwrap_or_default()
    }
}

/// A cursor in the part of the file after the header.
#[derive(Clone)]
pub(super) enum Body<'a> {
    Text {
        lines: std::str::Lines<'a>,
        words: std::str::SplitAsciiWhitespace<'a>,
        line: usize,
    },
    Binary {
        bytes: &'a [u8],
        is_big_endian: bool,
    },
}

impl<'a> Body<'a> {
    pub(super) fn new(header: &Header, bytes: &'a [u8]) -> Self {
        match header.format {
            Format::Binary { is_big_endian } => Self::Binary {
                bytes,
                is_big_endian,
            },
            Format::Text => {
                let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
                Self::Text {
                    lines: text.lines(),
                    words: "".split_ascii_whitespace(),
                    line: header.lines,
                }
            }
        }
    }

    /// The number of the line that was read last, if the file is text.
    pub(super) fn line(&self) -> Option<usize> {
        if let Self::Text { line, .. } = self {
            Some(*line)
        } else {
            None
        }
    }

    /// Reads all the records of an element.
    pub(super) fn each(
        &mut self,
        element: &Element,
        mut take: impl FnMut(&Record) -> Result<(), RecordError>,
    ) -> Result<(), PlyError> {
        // Such records take no bytes, so the size of the file has put no bound on their count.
        if element.properties.is_empty() {
            return Ok(());
        }
        let mut record = Record::default();
        for index in 0..element.count {
            let taken = self.read(element, &mut record).and_then(|()| take(&record));
            taken.map_err(|cause| PlyError::InRecord {
                element: element.name.clone(),
                number: index + 1,
                count: element.count,
                cause,
            })?;
        }
        Ok(())
    }

    fn read(&mut self, element: &Element, record: &mut Record) -> Result<(), RecordError> {
        record.values.clear();
        record.ends.clear();
        for property in &element.properties {
            let length = match property.length {
                Some(kind) => self.number(kind)? as usize,
                None => 1,
            };
            for _ in 0..length {
                record.values.push(self.number(property.kind)?);
            }
            record.ends.push(record.values.len());
        }
        // Some programs write more on a line than they declare.
        if let Self::Text { words, .. } = self {
            *words = "".split_ascii_whitespace();
        }
        Ok(())
    }

    fn number(&mut self, kind: Scalar) -> Result<f64, RecordError> {
        match self {
            Self::Binary {
                bytes,
                is_big_endian,
            } => {
                let value = kind
                    .read(bytes, *is_big_endian)
                    .ok_or(RecordError::CutOff)?;
                *bytes = &bytes[kind.size()..];
                Ok(value)
            }
            Self::Text { lines, words, line } => loop {
                if let Some(word) = words.next() {
                    let parsed = word.parse().or_else(|_| word.replacen(',', ".", 1).parse());
                    return parsed.map_err(|_| RecordError::NotANumber(quoted(word)));
                }
                *words = lines
                    .next()
                    .ok_or(RecordError::CutOff)?
                    .split_ascii_whitespace();
                *line += 1;
            },
        }
    }
}
