//! Text on a rounded plate.

use galpix_import::{draw_text, text_width};
use glam::{Vec2, vec2};

use crate::pipeline::Canvas;

const LINE_SPACING: f32 = 1.25;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Style {
    /// The height of the letters, in pixels.
    pub(super) size: f32,
    pub(super) ink: u32,
    pub(super) paper: u32,
    /// Of the paper, out of 255.
    pub(super) opacity: u8,
    pub(super) is_centred: bool,
}

#[derive(Default)]
pub(super) struct Panel {
    source: (String, Style, Vec2),
    width: usize,
    /// `0xAARRGGBB`, with the colour already multiplied by the alpha.
    pixels: Vec<u32>,
}

/// A row of the panel: its first column, and what follows a tab.
type Row = (String, String);

/// Breaks lines at spaces, and inside a word that is too long by itself.
fn wrapped(text: &str, size: f32, room: f32) -> Vec<Row> {
    let mut rows = Vec::new();
    for line in text.lines() {
        let (first, second) = line.split_once('\t').unwrap_or((line, ""));
        let (mut row, mut width) = (String::new(), 0.0);
        for letter in first.chars().filter(|letter| !letter.is_control()) {
            let advance = text_width(letter.encode_utf8(&mut [0; 4]), size);
            if width + advance > room && !row.is_empty() {
                let rest = row.split_off(row.rfind(' ').map_or(row.len(), |space| space + 1));
                rows.push((std::mem::replace(&mut row, rest).trim_end().to_owned(), String::new()));
                width = text_width(&row, size);
            }
            row.push(letter);
            width += advance;
        }
        rows.push((row, second.to_owned()));
    }
    rows
}

/// `over` laid on `under`, both with their colours multiplied by their alphas.
fn laid(over: u32, under: u32) -> u32 {
    over + faded(under, 255 - (over >> 24))
}

fn faded(color: u32, opacity: u32) -> u32 {
    let share = opacity + (opacity >> 7);
    ((color & 0xff_00ff) * share) >> 8 & 0xff_00ff | ((color >> 8 & 0xff_00ff) * share) & 0xff00_ff00
}

impl Panel {
    pub(super) fn size(&self) -> Vec2 {
        vec2(self.width as f32, (self.pixels.len() / self.width.max(1)) as f32)
    }

    /// Lays the text out to fit `room`. What follows a tab lines up in a second column. Returns whether it changed.
    pub(super) fn set(&mut self, text: &str, style: Style, room: Vec2) -> bool {
        if (&*self.source.0, self.source.1, self.source.2) == (text, style, room) {
            return false;
        }
        self.source = (text.to_owned(), style, room);
        let height_of = |rows: usize, size: f32| size * (0.7 + LINE_SPACING * rows as f32);
        let size = style.size * (room.y / height_of(text.lines().count(), style.size)).clamp(0.6, 1.0);
        let (padding, pitch) = (vec2(0.6, 0.35) * size, size * LINE_SPACING);
        let mut rows = wrapped(text, size, room.x - 2.0 * padding.x);
        rows.truncate((room.y / pitch) as usize);
        let widest = |widths: &mut dyn Iterator<Item = f32>| widths.fold(0.0, f32::max);
        let column =
            size * 1.2 + widest(&mut rows.iter().filter(|row| !row.1.is_empty()).map(|row| text_width(&row.0, size)));
        let row_width = |(first, second): &Row| {
            if second.is_empty() { text_width(first, size) } else { column + text_width(second, size) }
        };
        let inner = widest(&mut rows.iter().map(row_width));
        self.lay_paper(
            if rows.is_empty() { Vec2::ZERO } else { vec2(inner + 2.0 * padding.x, height_of(rows.len(), size)) },
            style,
        );
        for (row, number) in rows.iter().zip(0_u16..) {
            let indent = if style.is_centred { (inner - row_width(row)) / 2.0 } else { 0.0 };
            let start = padding + vec2(indent, (f32::from(number) + 0.74) * pitch);
            self.write(&row.0, start, size, style.ink);
            self.write(&row.1, start + vec2(column, 0.0), size, style.ink);
        }
        true
    }

    fn lay_paper(&mut self, size: Vec2, style: Style) {
        let (size, radius) = (size.ceil(), style.size * 0.4);
        self.width = size.x as usize;
        self.pixels.clear();
        for y in 0..size.y as usize {
            self.pixels.extend((0..self.width).map(|x| {
                let from_middle = (vec2(x as f32, y as f32) + 0.5 - size / 2.0).abs();
                let cover =
                    (radius + 0.5 - (from_middle - size / 2.0 + radius).max(Vec2::ZERO).length()).clamp(0.0, 1.0);
                faded(0xff00_0000 | style.paper, (cover * f32::from(style.opacity)) as u32)
            }));
        }
    }

    fn write(&mut self, text: &str, pen: Vec2, size: f32, ink: u32) {
        draw_text(text, pen, size, |x, y, cover| {
            if let Some(pixel) = self.pixels.get_mut(y * self.width + x).filter(|_| x < self.width) {
                *pixel = laid(faded(0xff00_0000 | ink, (cover.powf(0.8) * 255.0) as u32), *pixel);
            }
        });
    }

    pub(super) fn blend(&self, canvas: &mut Canvas, (left, top): (usize, usize)) {
        let columns = left.min(canvas.size.0)..(left + self.width).min(canvas.size.0);
        let rows = canvas.pixels.chunks_mut(canvas.size.0.max(1)).enumerate().skip(top);
        for ((y, row), own) in rows.zip(self.pixels.chunks(self.width.max(1))) {
            let mut lay = |span: std::ops::Range<usize>| {
                let own = &own[span.start - columns.start..];
                row[span].iter_mut().zip(own).for_each(|(pixel, &own)| *pixel = laid(own, *pixel) & 0xff_ffff);
            };
            match &canvas.damage {
                Some(damage) => damage.stale_spans(y, columns.clone()).for_each(lay),
                None => lay(columns.clone()),
            }
        }
    }
}
