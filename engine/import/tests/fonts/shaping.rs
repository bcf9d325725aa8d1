//! The order, the forms and the fonts of letters.

use ab_glyph::{Font, FontRef, ScaleFont, point};
use galpix_import::{Fonts, text_width};

use crate::sample::{EM, font_of, font_with, rectangle};
use crate::{HEIGHT, PEN, SIZE, WIDTH, heights, held, picture, showing};

/// These very letters from left to right, by a reader of fonts that knows nothing of shaping.
fn unshaped(letters: &str) -> Vec<f32> {
    let font = FontRef::try_from_slice(dejavu::sans::regular()).unwrap();
    let font = font.as_scaled(SIZE);
    let mut pixels = vec![0.0; WIDTH * HEIGHT];
    let mut left = PEN.x;
    for id in letters.chars().map(|letter| font.glyph_id(letter)) {
        let glyph = id.with_scale_and_position(SIZE, point(left, PEN.y));
        left += font.h_advance(id);
        if let Some(outline) = font.outline_glyph(glyph) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                let at = (corner.y as u32 + y) as usize * WIDTH + (corner.x as u32 + x) as usize;
                pixels[at] += coverage.min(1.0);
            });
        }
    }
    pixels
}

#[track_caller]
fn assert_shows(line: &str, letters: &str) {
    let pairs = std::iter::zip(picture(&Fonts::default(), line), unshaped(letters));
    let worst = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    assert!(worst < 0.15, "{line:?} is {worst} from {letters:?}");
}

#[test]
fn plain_text_has_no_kerning_and_no_ligatures_even_beside_shaped_text() {
    let line = "AVATAR office Ωμέγα Жук…";
    assert_eq!(picture(&Fonts::default(), line), unshaped(line));
    assert_shows("AVATAR office א", "AVATAR office א");
}

#[test]
fn right_to_left_text_is_in_visual_order() {
    assert_shows("אבג", "גבא");
    assert_shows("ab אבג דה cd", "ab הד גבא cd");
    // Numbers keep their order, brackets are mirrored, and the full stop is at the left.
    assert_shows("אב 123 (גד) ef.", ".ef (דג) 123 בא");
}

#[test]
fn arabic_letters_take_unicodes_presentation_forms() {
    // Initial, medial and final beh.
    assert_shows("ببب", "\u{fe90}\u{fe92}\u{fe91}");
    // Initial seen, the final ligature of lam and alef, and isolated meem.
    assert_shows("سلام", "\u{fee1}\u{fefc}\u{feb3}");
    // A non-joiner keeps them apart, and is not seen.
    assert_shows("ب\u{200c}ب", "\u{fe8f}\u{fe8f}");
}

#[test]
fn marks_combine_with_their_letters() {
    assert_shows("e\u{301}u\u{308}", "éü");
    assert_eq!(text_width("שָׁלוֹם", SIZE), text_width("שלום", SIZE));
}

#[test]
fn the_devanagari_vowel_i_stands_before_its_consonant() {
    let letters = [('क', 250), ('ि', 500), ('ा', 750)];
    let letters = letters.map(|(letter, height)| (letter, rectangle(EM, height)));
    let (fonts, _) = showing(&held(&[("a.ttf", font_with(&letters, &[]))]), "क");
    assert_eq!(heights(&fonts, "किका"), [2, 1, 1, 3]);
}

#[test]
fn each_letter_is_from_the_first_font_that_has_it() {
    let files = held(&[
        ("a.ttf", font_of("A你", 250)),
        ("Fonts/more/b.OTF", font_of("A你好", 750)),
    ]);
    let (fonts, warnings) = showing(&files, "你好");
    assert_eq!(warnings, [""; 0]);
    assert_eq!(heights(&fonts, "你好"), [3, 3]);
    files.release("Fonts/more/b.OTF");
    files.hold("fonts/b.ttf", font_of("A你好", 750));
    let (fonts, _) = showing(&files, "你好");
    assert_eq!(heights(&fonts, "你好你"), [1, 3, 1]);
    assert_eq!(picture(&fonts, "A"), unshaped("A"));
}

#[test]
fn a_joined_word_is_from_one_font() {
    // The built-in font has the first letter of this Urdu word, and not the second.
    let (fonts, _) = showing(&held(&[("a.ttf", font_of("سے", 500))]), "سے");
    assert_eq!(heights(&fonts, "سے"), [2, 2]);
}
