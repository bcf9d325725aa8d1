//! Where lines are broken.

use galpix_import::{Fonts, is_right_to_left, pop_cluster};

use crate::sample::font_of;
use crate::{SIZE, held, showing};

#[test]
fn chinese_breaks_between_letters_but_not_before_a_full_stop() {
    let (fonts, _) = showing(&held(&[("a.ttf", font_of("你好。", 500))]), "你");
    let rows = fonts.wrap("你好你好你好。你", SIZE, 3.5 * 32.0);
    assert_eq!(rows, ["你好你", "好你", "好。你"]);
}

#[test]
fn clusters_are_never_split() {
    let cluster = "q\u{301}\u{323}";
    let rows = Fonts::default().wrap(&cluster.repeat(3), SIZE, 1.0);
    assert_eq!(rows, [cluster; 3]);
    let mut text = cluster.repeat(2);
    assert!(pop_cluster(&mut text));
    assert_eq!(text, cluster);
}

#[test]
fn rows_fit_lose_nothing_and_keep_the_direction_of_their_line() {
    let fonts = Fonts::default();
    let bare = |text: &str| text.replace([' ', '\u{200e}', '\u{200f}'], "");
    for line in [
        "שלום one two! بببببببببببب سلام",
        "one שלום עולם! ببببببببب two",
    ] {
        for room in (45..400).step_by(7) {
            let rows = fonts.wrap(line, SIZE, room as f32);
            assert_eq!(bare(&rows.concat()), bare(line));
            for row in rows {
                assert!(fonts.width(&row, SIZE) <= room as f32, "{row} in {room}");
                assert_eq!(is_right_to_left(&row), is_right_to_left(line), "{row}");
            }
        }
    }
}
