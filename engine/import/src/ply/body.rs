//! The records of a PLY file, one at a time.

use super::header::{Element, Format, Header};
use crate::scalar::Scalar;
use crate::text::quoted;

/// The values of one vertex, face or other thing.
#[derive(Default)]
pub(super) struct Record {
    values: Vec<f64>,
    ends: Vec<usize>,
}

impl Record {
    pub(super) fn list(&self, property: usize) -> &[f64] {
        &self.values[property
            .checked_sub(1)
            .map_or(0, |before| self.ends[before])..self.ends[property]]
    }

    pub(super) fn value(&self, property: usize) -> f64 {
        self.list(property).first().copied().unwrap_or_default()
    }
}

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
        mut take: impl FnMut(&Record) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut record = Record::default();
        for index in 0..if element.properties.is_empty() {
            0
        } else {
            element.count
        } {
            let taken = self.read(element, &mut record).and_then(|()| take(&record));
            taken.map_err(|cause| {
                format!(
                    "{} {} of {}: {cause}",
                    element.name.escape_debug(),
                    index + 1,
                    element.count
                )
            })?;
        }
        Ok(())
    }

    fn read(&mut self, element: &Element, record: &mut Record) -> Result<(), String> {
        record.values.clear();
        record.ends.clear();
        for property in &element.properties {
            for _ in 0..property.length.map_or(Ok(1.0), |kind| self.number(kind))? as usize {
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

    fn number(&mut self, kind: Scalar) -> Result<f64, String> {
        const CUT_OFF: &str = "the file is cut off";
        match self {
            Self::Binary {
                bytes,
                is_big_endian,
            } => {
                let value = kind.read(bytes, *is_big_endian).ok_or(CUT_OFF)?;
                *bytes = &bytes[kind.size()..];
                Ok(value)
            }
            Self::Text { lines, words, line } => loop {
                if let Some(word) = words.next() {
                    let parsed = word.parse().or_else(|_| word.replacen(',', ".", 1).parse());
                    return parsed.map_err(|_| format!("{} is not a number", quoted(word)));
                }
                *words = lines.next().ok_or(CUT_OFF)?.split_ascii_whitespace();
                *line = *line + 1;
            },
        }
    }
}
