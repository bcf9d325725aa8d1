//! Keys on the screen, for typing with a finger, a gamepad or a glove. They are ordinary buttons,
//! in a layer of their own.

use galpix_kernel::{Element, ElementKind};
use glam::vec2;

/// Above those of the kernel.
pub(crate) const LAYER: usize = 3;

pub(crate) const SHIFT: &str = "Shift";
pub(crate) const SPACE: &str = "Space";
pub(crate) const ERASE: &str = "Erase";
pub(crate) const DONE: &str = "Done";

const ROWS: [[&str; 4]; 2] = [
    ["1234567890", "qwertyuiop", "asdfghjkl'", "zxcvbnm,.?"],
    ["!@#+-*/=()", "QWERTYUIOP", "ASDFGHJKL\"", "ZXCVBNM;:_"],
];

const KEY_WIDTH: f32 = 52.0;
const GAP: f32 = 6.0;

/// The letters that are shown over the keys, which may hide the field.
const ECHOED: usize = 36;

/// A key's id is its place, so that it keeps the focus when Shift is pressed.
pub(crate) fn element(is_shifted: bool, typed: &str) -> Element {
    let key = |id: &str, text: &str, width| Element {
        id: id.into(),
        text: text.into(),
        width,
        ..Element::new(ElementKind::Button)
    };
    let row = |children| Element {
        gap: Some(GAP),
        children,
        ..Element::new(ElementKind::Row)
    };
    let letters = ROWS[usize::from(is_shifted)]
        .iter()
        .zip(ROWS[0])
        .map(|(shown, ids)| {
            let keys =
                (0..ids.len()).map(|at| key(&ids[at..=at], &shown[at..=at], Some(KEY_WIDTH)));
            row(keys.collect())
        });
    let commands = [SHIFT, SPACE, ERASE, DONE].map(|name| key(name, name, None));
    let start = typed
        .char_indices()
        .rev()
        .nth(ECHOED - 1)
        .map_or(0, |(at, _)| at);
    let echo = Element {
        text: format!("{}|", &typed[start..]).into(),
        ..Element::new(ElementKind::Text)
    };
    Element {
        anchor: vec2(0.5, 1.0),
        // It is shifted so that it is stacked with nothing.
        offset: vec2(0.0, 1.0),
        size: Some(22.0),
        gap: Some(GAP),
        children: [echo]
            .into_iter()
            .chain(letters)
            .chain([row(commands.into())])
            .collect(),
        ..Element::new(ElementKind::Column)
    }
}

/// What a key types on a US keyboard, for a recording that has keys and no text.
pub(crate) fn letter_of(key: &str, is_shifted: bool) -> Option<char> {
    let letter = match key {
        "space" => ' ',
        "comma" => ',',
        "period" => '.',
        "minus" => '-',
        _ => key.parse().ok()?,
    };
    Some(if is_shifted {
        letter.to_ascii_uppercase()
    } else {
        letter
    })
}
