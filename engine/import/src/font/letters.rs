//! What Unicode says of letters, whatever the font.

use harfrust::Script;
use unicode_bidi::{Direction, get_base_direction};
use unicode_segmentation::UnicodeSegmentation;

pub(super) fn script_of(letter: char) -> Script {
    harfrust::unicode::script(letter.into())
}

/// Its script, unless many share it, as they do digits, punctuation and accents.
pub(super) fn own_script(letter: char) -> Option<Script> {
    Some(script_of(letter))
        .filter(|script| ![Script::COMMON, Script::INHERITED, Script::UNKNOWN].contains(script))
}

/// Whether the letters of a script keep their shapes whatever their neighbours, so that a word can
/// be put together from several fonts.
pub(super) fn is_simple(script: Script) -> bool {
    matches!(
        script,
        Script::COMMON
            | Script::LATIN
            | Script::GREEK
            | Script::CYRILLIC
            | Script::ARMENIAN
            | Script::GEORGIAN
            | Script::HAN
            | Script::HIRAGANA
            | Script::KATAKANA
            | Script::BOPOMOFO
            | Script::HANGUL
    )
}

/// Unicode's default ignorable code points, such as joiners, which guide the shaper and are not
/// drawn. Those that the shaper does draw, such as the Hangul fillers, are left out.
pub(super) fn is_ignorable(letter: char) -> bool {
    matches!(
        u32::from(letter),
        0xad | 0x34f
            | 0x61c
            | 0x17b4..=0x17b5
            | 0x180b..=0x180e
            | 0x200b..=0x200f
            | 0x202a..=0x202e
            | 0x2060..=0x206f
            | 0xfe00..=0xfe0f
            | 0xfeff
            | 0xfff0..=0xfff8
            | 0x1_d173..=0x1_d17a
            | 0xe_0000..=0xe_0fff
    )
}

/// Whether a font has to have it. The shaper makes up the spaces that a font lacks.
pub(super) fn needs_glyph(letter: char) -> bool {
    !(letter.is_control() || letter.is_whitespace() || is_ignorable(letter))
}

/// Whether a line starts at the right, which its first letter with a direction decides.
pub fn is_right_to_left(line: &str) -> bool {
    !line.is_ascii() && get_base_direction(line) == Direction::Rtl
}

/// Takes off the last letter with all its marks. Returns whether there was one.
pub fn pop_cluster(text: &mut String) -> bool {
    let last = text.grapheme_indices(true).next_back();
    let start = last.map(|(start, _)| start);
    start.inspect(|&start| text.truncate(start)).is_some()
}
