//! Turns a line into glyphs, in the order in which they stand from left to right.

use glam::{Vec2, vec2};
use harfrust::{Buffer, Direction, Feature, ShapeOptions, ShaperFont, Tag};
use unicode_bidi::ParagraphBidiInfo;

use super::Fonts;
use super::face::{Face, Fault};
use super::fallback::Run;
use super::letters::is_simple;
use super::outline::MAX_REACH;

/// No real font makes nearly so many.
const MAX_GLYPHS_PER_LETTER: usize = 32;

/// The built-in font goes without these, so that a word is as wide as in a plain line.
const REFINEMENTS: [&[u8; 4]; 4] = [b"kern", b"liga", b"clig", b"calt"];

/// Its lengths are in ems, with y up.
pub(super) struct Glyph<'a> {
    pub(super) face: &'a Face,
    pub(super) id: u32,
    /// Where its letters start, in bytes of the line. Glyphs that share it must stay together.
    pub(super) cluster: usize,
    pub(super) advance: f32,
    /// From the pen.
    pub(super) offset: Vec2,
}

impl Fonts {
    pub(super) fn shape(&self, line: &str) -> Vec<Glyph<'_>> {
        let line = &with_plain_spaces(line);
        let mut glyphs = Vec::new();
        if line.is_empty() {
            return glyphs;
        }
        let (levels, parts) = ParagraphBidiInfo::new(line, None).visual_runs(0..line.len());
        for part in parts {
            let is_reversed = levels[part.start].is_rtl();
            let mut waiting = self.runs(line, part);
            if !is_reversed {
                waiting.reverse();
            }
            while let Some(run) = waiting.pop() {
                if let Some(shaped) = shape_run(line, &run, is_reversed) {
                    glyphs.extend(shaped);
                } else if !run.face.is_built_in() {
                    // Other faces get its letters.
                    run.face.give_up(Fault::Shaping);
                    let mut again = self.runs(line, run.range);
                    if !is_reversed {
                        again.reverse();
                    }
                    waiting.extend(again);
                }
            }
        }
        glyphs
    }
}

/// Control characters have no glyphs, so each becomes a space. Offsets in bytes stay the same.
fn with_plain_spaces(line: &str) -> String {
    let replaced = |letter: char| match letter.len_utf8() {
        _ if !letter.is_control() => letter,
        1 => ' ',
        _ => '\u{a0}',
    };
    line.chars().map(replaced).collect()
}

/// `None` if the font's rules pass the shaper's limits, or ours.
fn shape_run<'a>(line: &str, run: &Run<'a>, is_reversed: bool) -> Option<Vec<Glyph<'a>>> {
    let mut buffer = Buffer::new();
    buffer.push_str(&line[run.range.clone()]);
    // A letter takes its joined form even if its neighbour is in another face.
    buffer.set_pre_context(&line[..run.range.start]);
    buffer.set_post_context(&line[run.range.end..]);
    buffer.set_script(Some(run.script));
    buffer.set_direction(match is_reversed {
        true => Direction::RightToLeft,
        false => Direction::LeftToRight,
    });
    let most_glyphs = buffer.len() * MAX_GLYPHS_PER_LETTER;
    let turned_off = REFINEMENTS.map(|name| Feature::new(Tag::new(name), 0, ..));
    let is_plain = run.face.is_built_in() && is_simple(run.script);
    let options = ShapeOptions::new().features(if is_plain { &turned_off } else { &[] });
    let font = run.face.font();
    harfrust::shape(&ShaperFont::new(font), &mut buffer, options).ok()?;
    if !buffer.allocation_successful() || buffer.len() > most_glyphs {
        return None;
    }
    let units_per_em = f32::from(font.units_per_em().max(1));
    let ems = |units: i32| (units as f32 / units_per_em).clamp(-MAX_REACH, MAX_REACH);
    let placed = buffer.glyph_infos().iter().zip(buffer.glyph_positions());
    let glyphs = placed.map(|(info, position)| Glyph {
        face: run.face,
        id: info.glyph_id,
        cluster: run.range.start + info.cluster as usize,
        advance: ems(position.x_advance),
        offset: vec2(ems(position.x_offset), ems(position.y_offset)),
    });
    Some(glyphs.collect())
}
