//! One line of text, ready to be measured and drawn at any size.

use glam::{Vec2, vec2};

use super::shaping::Glyph;
use super::{Fonts, plain};

pub(super) enum Line<'a> {
    Plain(&'a str),
    Shaped(Vec<Glyph<'a>>),
}

impl<'a> Line<'a> {
    pub(super) fn new(fonts: &'a Fonts, line: &'a str) -> Self {
        if plain::is_plain(line) {
            Self::Plain(line)
        } else {
            Self::Shaped(fonts.shape(line))
        }
    }

    pub(super) fn width(&self, size: f32) -> f32 {
        match self {
            Self::Plain(line) => plain::width(line, size),
            Self::Shaped(glyphs) => {
                let ems: f32 = glyphs.iter().map(|glyph| glyph.advance).sum();
                ems.max(0.0) * plain::em(size)
            }
        }
    }

    pub(super) fn draw(&self, mut pen: Vec2, size: f32, mut plot: impl FnMut(usize, usize, f32)) {
        let glyphs = match self {
            Self::Plain(line) => return plain::draw(line, pen, size, plot),
            Self::Shaped(glyphs) => glyphs,
        };
        let em = plain::em(size);
        pen.y = pen.y.round();
        for glyph in glyphs {
            if let Some(outline) = glyph.face.outline(glyph.id) {
                outline.fill(pen + glyph.offset * vec2(em, -em), em, &mut plot);
            }
            pen.x += glyph.advance * em;
        }
    }
}
