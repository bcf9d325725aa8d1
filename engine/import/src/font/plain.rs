//! Text that needs no shaping: the built-in font, letter by letter from left to right.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, ScaleFont, point};
use glam::Vec2;
use unicode_bidi::{BidiClass, bidi_class};

use super::letters::{is_ignorable, is_simple, script_of};

fn font() -> &'static FontRef<'static> {
    static FONT: LazyLock<FontRef<'_>> = LazyLock::new(|| {
        FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is whole")
    });
    &FONT
}

pub(super) fn is_built_in(letter: char) -> bool {
    font().glyph_id(letter).0 != 0
}

/// The pixels to an em, in every font, of text that is `size` high in the built-in one.
pub(super) fn em(size: f32) -> f32 {
    let units = font().units_per_em().expect("the built-in font is whole");
    size * units / font().height_unscaled()
}

pub(super) fn is_plain(line: &str) -> bool {
    use BidiClass::{AL, AN, NSM, R};

    line.chars().all(|letter| {
        letter.is_ascii()
            || letter.is_control()
            || is_simple(script_of(letter))
                && !matches!(bidi_class(letter), R | AL | AN | NSM)
                && !is_ignorable(letter)
                && is_built_in(letter)
    })
}

pub(super) fn width(line: &str, size: f32) -> f32 {
    let font = font().as_scaled(size);
    line.chars()
        .map(|letter| font.h_advance(font.glyph_id(letter)))
        .sum()
}

pub(super) fn draw(line: &str, mut pen: Vec2, size: f32, mut plot: impl FnMut(usize, usize, f32)) {
    let font = font().as_scaled(size);
    for letter in line.chars() {
        let glyph = font
            .glyph_id(letter)
            .with_scale_and_position(size, point(pen.x, pen.y.round()));
        pen.x += font.h_advance(glyph.id);
        if let Some(outline) = font.outline_glyph(glyph).filter(|_| !letter.is_control()) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                plot(
                    (corner.x + x as f32) as usize,
                    (corner.y + y as f32) as usize,
                    coverage.min(1.0),
                )
            });
        }
    }
}
