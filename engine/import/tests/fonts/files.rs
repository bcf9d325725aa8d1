//! A world's font files, whole and damaged, and letters that none has.

use std::fs;

use galpix_import::{Files, Fonts, WorldFonts};

use crate::sample::{EM, font_of, font_with, rectangle, words};
use crate::{RARE, heights, held, picture, showing, warnings};

#[test]
fn a_script_gets_one_warning_however_its_text_changes() {
    let files = Files::default();
    let world = WorldFonts::default();
    world.note("a\u{200d}\u{3000}\t\u{10ff00}", "world.ron", "sign.lua");
    let expected = "sign.lua: no font has the letter \"\u{10ff00}\" (U+10FF00); put a font that \
                    has it in the world's `fonts` folder";
    assert_eq!(warnings(&world, &files), [expected]);
    for letter in '\u{10ff00}'..'\u{10ff80}' {
        world.note(&letter.to_string(), "world.ron", "sign.lua");
        assert_eq!(warnings(&world, &files), [""; 0]);
    }
}

#[test]
fn no_font_is_read_for_text_that_needs_none() {
    let files = held(&[("a.ttf", font_of("你", 500)), ("bad.ttf", vec![1; 99])]);
    let (fonts, warnings) = showing(&files, "Hello Жук • שלום سلام");
    assert_eq!((fonts, warnings), (Fonts::default(), vec![]));
}

#[test]
fn a_world_in_a_folder_below_has_its_own_fonts_and_those_at_the_top() {
    let files = held(&[
        ("cave/fonts/a.ttf", font_of("你", 250)),
        ("fonts/b.ttf", font_of("好", 500)),
        ("attic/c.ttf", font_of("你好", 750)),
    ]);
    let world = WorldFonts::default();
    world.note("你好", "cave/world.ron", "");
    assert_eq!(heights(&world.current(&files), "你好"), [1, 2]);
}

#[test]
fn a_regular_face_comes_before_a_bold_one() {
    let weight = [words(&[0, 0, 700, 5]), vec![0; 70]].concat();
    let bold = font_with(&[('你', rectangle(EM, 750))], &[(b"OS/2", weight)]);
    let files = held(&[("bold.ttf", bold), ("regular.ttf", font_of("你", 250))]);
    assert_eq!(heights(&showing(&files, "你").0, "你"), [1]);
}

/// The bad font is named, and the letter comes from the next.
#[track_caller]
fn assert_left_out(bad: Vec<u8>, words: &str) {
    let text = RARE[0].to_string();
    let files = held(&[("bad.ttf", bad), ("good.ttf", font_of(&text, 500))]);
    let (fonts, warnings) = showing(&files, &text);
    assert!(
        matches!(&warnings[..], [only] if only.starts_with("bad.ttf: ") && only.contains(words)),
        "{warnings:?}"
    );
    assert_eq!(heights(&fonts, &text), [2]);
}

#[test]
fn damaged_files_are_named_and_left_out() {
    let whole = font_of(&RARE[0].to_string(), 250);
    assert_left_out(Vec::new(), "not a TrueType");
    assert_left_out(b"<html>Not found</html>".into(), "not a TrueType");
    assert_left_out(whole[..whole.len() - 40].into(), "cut short");
    assert_left_out(b"ttcf\0\x01\0\0\xff\xff\xff\xff".into(), "font");
}

#[test]
fn glyphs_that_would_take_too_long_are_left_out() {
    let vast = font_with(&[(RARE[0], rectangle(30_000, 30_000))], &[]);
    assert_left_out(vast, "too complex");

    // Each glyph is four of the next, so the first is 4 to the power of 24 rectangles.
    let part = |next, flags| words(&[flags, next, 0]);
    let composite = |next| {
        let header = words(&[-1, 0, 0, EM, EM]);
        [header, part(next, 0x22).repeat(3), part(next, 2)].concat()
    };
    let glyphs = (2..26).map(composite).chain([rectangle(EM, EM)]);
    let nested = Vec::from_iter((RARE[0]..).zip(glyphs));
    assert_left_out(font_with(&nested, &[]), "too complex");
}

/// A table of substitutions that turns glyph 1 into `copies` of itself, in each of four lookups.
fn multiplying(copies: i32) -> (&'static [u8; 4], Vec<u8>) {
    let scripts = [words(&[1]), b"DFLT".into(), words(&[8, 4, 0, 0, -1, 1, 0])];
    let features = [words(&[1]), b"ccmp".into(), words(&[8, 0, 4, 0, 1, 2, 3])];
    let lookups = words(&[4, 10, 10, 10, 10, 2, 0, 1, 8, 1, 8, 1, 14, 1, 1, 1, copies]);
    let table = [
        words(&[1, 0, 10, 30, 50]),
        scripts.concat(),
        features.concat(),
        lookups,
        words(&vec![1; copies as usize]),
    ];
    (b"GSUB", table.concat())
}

#[test]
fn rules_that_run_away_are_stopped() {
    for copies in [3, 1000] {
        let font = font_with(&[(RARE[0], rectangle(EM, 250))], &[multiplying(copies)]);
        assert_left_out(font, "run away");
    }
}

#[test]
fn fonts_with_changed_bytes_never_panic() {
    let text = String::from_iter(RARE);
    let letters = RARE.map(|letter| (letter, rectangle(EM, 500)));
    let whole = font_with(&letters, &[multiplying(2)]);
    let mut random = fastrand::Rng::with_seed(5);
    let mut refused = 0;
    for _ in 0..1000 {
        let mut bytes = whole.clone();
        for _ in 0..random.usize(1..6) {
            bytes[random.usize(..whole.len())] = [0, 0xff, random.u8(..)][random.usize(..3)];
        }
        let (fonts, warnings) = showing(&held(&[("a.ttf", bytes)]), &text);
        assert!(picture(&fonts, &text).iter().all(|own| own.is_finite()));
        refused += usize::from(!warnings.is_empty());
    }
    assert!((100..900).contains(&refused), "{refused}");
}

#[test]
fn an_enormous_file_is_refused_by_its_size() {
    let folder = tempfile::tempdir().unwrap();
    let file = fs::File::create(folder.path().join("huge.ttf")).unwrap();
    file.set_len(65 << 20).unwrap();
    let (_, warnings) = showing(&Files::in_folder(folder.path()).unwrap(), "你");
    assert!(warnings[0].contains("huge.ttf: the font is larger than 64 MiB"));
}

#[cfg(unix)]
#[test]
fn links_do_not_lead_to_fonts_outside_the_folder() {
    let [inside, outside] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let font = outside.path().join("a.ttf");
    fs::write(&font, font_of("你", 500)).unwrap();
    std::os::unix::fs::symlink(&font, inside.path().join("b.ttf")).unwrap();
    std::os::unix::fs::symlink(outside.path(), inside.path().join("fonts")).unwrap();
    let (fonts, warnings) = showing(&Files::in_folder(inside.path()).unwrap(), "你");
    assert_eq!(fonts, Fonts::default());
    assert!(warnings[0].contains("b.ttf: leads outside"), "{warnings:?}");
}
