//! Text broken into rows that fit a given room. What follows a tab lines up in a second column.

use galpix_import::{Fonts, is_right_to_left, pop_cluster};
use glam::{Vec2, vec2};

/// These are in heights of the letters.
const LINE_SPACING: f32 = 1.25;
const PADDING: Vec2 = vec2(0.6, 0.35);
const COLUMN_GAP: f32 = 1.2;

/// Letters shrink by these steps before rows are cut off.
const SHRINKING: [f32; 5] = [1.0, 0.9, 0.8, 0.7, 0.6];

/// The share of the width that the first of two columns may keep when both do not fit.
const FIRST_COLUMN: f32 = 0.4;

pub(super) struct TextBlock {
    fonts: Fonts,
    /// The height of the letters, in pixels.
    pub(super) size: f32,
    rows: Vec<[String; 2]>,
    /// Where the second column starts.
    column: f32,
}

fn widest(widths: impl Iterator<Item = f32>) -> f32 {
    widths.fold(0.0, f32::max)
}

impl TextBlock {
    /// Wraps the text, then shrinks it, then cuts it short, until it fits `room`. It has no rows if
    /// not even one fits.
    pub(super) fn fit(fonts: &Fonts, text: &str, size: f32, room: Vec2) -> Self {
        let mut block = Self::wrap(fonts, text, size, room.x);
        for share in &SHRINKING[1..] {
            if block.extent().cmpgt(room).any() {
                block = Self::wrap(fonts, text, size * share, room.x);
            }
        }
        let most_rows = ((room.y / block.size - 2.0 * PADDING.y) / LINE_SPACING) as usize;
        if block.rows.len() > most_rows {
            block.rows.truncate(most_rows);
            block.mark_cut(room.x);
        }
        if block.extent().cmpgt(room).any() {
            block.rows.clear();
        }
        block
    }

    fn wrap(fonts: &Fonts, text: &str, size: f32, room: f32) -> Self {
        // The pixel to spare is for kerning, which widths that are added letter by letter lack.
        let room = room - 2.0 * PADDING.x * size - 1.0;
        let gap = COLUMN_GAP * size;
        let lines = || {
            text.lines()
                .map(|line| line.split_once('\t').unwrap_or((line, "")))
        };
        let pairs = || lines().filter(|(_, second)| !second.is_empty());
        let first_width = widest(pairs().map(|(first, _)| fonts.width(first, size))) + 1.0;
        let second_width = widest(pairs().map(|(_, second)| fonts.width(second, size)));
        let column = (first_width + gap).min((room - second_width).max(room * FIRST_COLUMN));
        let mut rows = Vec::new();
        for (first, second) in lines() {
            let first = fonts.wrap(
                first,
                size,
                if second.is_empty() {
                    room
                } else {
                    column - gap
                },
            );
            let columns = [first, fonts.wrap(second, size, room - column)];
            let count = columns[0].len().max(columns[1].len());
            let mut columns = columns.map(Vec::into_iter);
            rows.extend((0..count).map(|_| {
                columns
                    .each_mut()
                    .map(|column| column.next().unwrap_or_default())
            }));
        }
        Self {
            fonts: fonts.clone(),
            size,
            rows,
            column,
        }
    }

    /// Ends the last row with an ellipsis.
    fn mark_cut(&mut self, room: f32) {
        let Some(mut last) = self.rows.pop() else {
            return;
        };
        let part = usize::from(!last[1].is_empty());
        let room = room - 2.0 * PADDING.x * self.size - 1.0 - self.fonts.width("…", self.size);
        while self.width_of(&last) > room && pop_cluster(&mut last[part]) {}
        last[part].push('…');
        self.rows.push(last);
    }

    fn width_of(&self, [first, second]: &[String; 2]) -> f32 {
        if second.is_empty() {
            self.fonts.width(first, self.size)
        } else {
            self.column + self.fonts.width(second, self.size)
        }
    }

    fn inner_width(&self) -> f32 {
        widest(self.rows.iter().map(|row| self.width_of(row)))
    }

    /// With the padding, in whole pixels.
    pub(super) fn extent(&self) -> Vec2 {
        let inner = vec2(
            self.inner_width(),
            LINE_SPACING * self.size * self.rows.len() as f32,
        );
        if self.rows.is_empty() {
            Vec2::ZERO
        } else {
            (inner + 2.0 * PADDING * self.size).ceil()
        }
    }

    /// Each piece of text, with the left end of its baseline.
    pub(super) fn runs(&self, is_centred: bool) -> impl Iterator<Item = (&str, Vec2)> {
        let inner = self.inner_width();
        self.rows
            .iter()
            .zip(0_u16..)
            .flat_map(move |(row, number)| {
                let indent = if is_centred {
                    (inner - self.width_of(row)) / 2.0
                } else if row[1].is_empty() && is_right_to_left(&row[0]) {
                    inner - self.width_of(row)
                } else {
                    0.0
                };
                // The baseline is 0.74 of the way down its row.
                let start = PADDING * self.size
                    + vec2(
                        indent,
                        (f32::from(number) + 0.74) * LINE_SPACING * self.size,
                    );
                [
                    (&*row[0], start),
                    (&*row[1], start + vec2(self.column, 0.0)),
                ]
            })
    }
}
