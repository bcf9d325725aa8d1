//! Breaks a line into rows that fit a width.

use std::collections::{BTreeMap, BTreeSet};

use unicode_linebreak::linebreaks;
use unicode_segmentation::UnicodeSegmentation;

use super::letters::is_right_to_left;
use super::{Fonts, plain};

/// A place where a row could end without splitting a cluster.
struct Boundary {
    /// In bytes of the line.
    at: usize,
    /// The width of all that comes before it, and the same without the spaces at its end.
    width: f32,
    trimmed_width: f32,
    /// Unicode's rules allow a break here.
    is_break: bool,
}

impl Fonts {
    /// Breaks a line between words, and inside a word that is too long by itself. Control
    /// characters are dropped. Every row keeps the line's direction.
    pub fn wrap(&self, line: &str, size: f32, room: f32) -> Vec<String> {
        let line = &line.replace(char::is_control, "");
        if plain::is_plain(line) {
            return wrap_plain(line, size, room);
        }
        let is_reversed = is_right_to_left(line);
        let mut boundaries = &self.boundaries(line, size)[..];
        let mut rows = Vec::new();
        while let [start, rest @ ..] = boundaries
            && !rest.is_empty()
        {
            let is_inside = |end: &&Boundary| end.trimmed_width - start.width <= room;
            let mut most = rest.iter().take_while(is_inside).count().max(1);
            // Letters may take other forms at the end of a row, so it is measured again.
            let (count, row) = loop {
                let last_break = rest[..most].iter().rposition(|end| end.is_break);
                let count = last_break.map_or(most, |index| index + 1);
                let row = directed(line[start.at..rest[count - 1].at].trim_end(), is_reversed);
                if count == 1 || self.width(&row, size) <= room {
                    break (count, row);
                }
                most = count - 1;
            };
            rows.push(row);
            boundaries = &boundaries[count..];
        }
        rows
    }

    /// From the start of the line to its end, with both.
    fn boundaries(&self, line: &str, size: f32) -> Vec<Boundary> {
        let em = plain::em(size);
        let mut advances = BTreeMap::from([(0, 0.0), (line.len(), 0.0)]);
        for glyph in self.shape(line) {
            *advances.entry(glyph.cluster).or_default() += glyph.advance * em;
        }
        let breaks: BTreeSet<_> = linebreaks(line).map(|(at, _)| at).collect();
        let graphemes: BTreeSet<_> = line.grapheme_indices(true).map(|(at, _)| at).collect();
        let mut boundaries = Vec::new();
        let mut width = 0.0;
        let mut trimmed_width = 0.0;
        for (at, advance) in advances {
            if at == line.len() || graphemes.contains(&at) {
                boundaries.push(Boundary {
                    at,
                    width,
                    trimmed_width,
                    is_break: breaks.contains(&at),
                });
            }
            width += advance;
            if !line[at..].starts_with(char::is_whitespace) {
                trimmed_width = width;
            }
        }
        boundaries
    }
}

/// A row whose first word goes the other way starts with an invisible mark of the right direction.
fn directed(row: &str, is_reversed: bool) -> String {
    match (is_reversed, is_right_to_left(row)) {
        (true, false) => format!("\u{200f}{row}"),
        (false, true) => format!("\u{200e}{row}"),
        _ => row.into(),
    }
}

/// It breaks only at spaces.
fn wrap_plain(line: &str, size: f32, room: f32) -> Vec<String> {
    let mut rows = Vec::new();
    let mut row = String::new();
    let mut width = 0.0;
    for letter in line.chars() {
        let advance = plain::width(letter.encode_utf8(&mut [0; 4]), size);
        while width + advance > room && !row.is_empty() {
            let rest = row.split_off(row.rfind(' ').map_or(row.len(), |space| space + 1));
            rows.push(std::mem::replace(&mut row, rest).trim_end().to_owned());
            width = plain::width(&row, size);
        }
        row.push(letter);
        width += advance;
    }
    rows.push(row);
    rows
}
