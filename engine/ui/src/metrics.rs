//! The sizes of elements and of their parts. All are multiples of the height of the letters.

use galpix_import::Fonts;
use galpix_kernel::{Element, ElementKind};
use glam::{Vec2, vec2};

use crate::rect::Rect;

pub(crate) const LINE_SPACING: f32 = 1.25;

/// Between a control's edge and its words.
pub(crate) const INSET: f32 = 0.6;

const CONTROL_HEIGHT: f32 = 1.9;
const SLIDER_WITH_LABEL: f32 = 2.8;
const USUAL_WIDTH: f32 = 12.0;
pub(crate) const SWITCH: Vec2 = vec2(1.9, 1.05);
pub(crate) const KEY_CAP: Vec2 = vec2(7.5, 1.35);
pub(crate) const ICON: f32 = 1.3;

/// Text is not wrapped to less than this, however little room there is.
const NARROWEST_TEXT: f32 = 8.0;

pub(crate) fn wrapped(fonts: &Fonts, text: &str, size: f32, room: f32) -> Vec<String> {
    // The unit to spare is for rounding.
    let rows = |line: &str| match line {
        "" => vec![String::new()],
        _ => fonts.wrap(&line.replace('\t', "    "), size, room + 1.0),
    };
    text.lines().flat_map(rows).collect()
}

/// The size that an element with no children asks for. Text is wrapped to `room`.
pub(crate) fn measure(fonts: &Fonts, element: &Element, size: f32, room: f32) -> Vec2 {
    let label = || fonts.width(&element.text, size) / size + 2.0 * INSET;
    let has_label = !element.text.is_empty();
    size * match element.kind {
        ElementKind::Text => {
            let room = element
                .width
                .map_or(room.max(NARROWEST_TEXT * size), |_| room);
            let rows = wrapped(fonts, &element.text, size, room);
            let widths = rows.iter().map(|row| fonts.width(row, size) / size);
            vec2(widths.fold(0.0, f32::max), rows.len() as f32 * LINE_SPACING)
        }
        ElementKind::Image => return image_size(element),
        ElementKind::Bar if has_label => vec2(label().max(10.0), 1.4),
        ElementKind::Bar => vec2(10.0, 0.7),
        ElementKind::Button => {
            let icon = element.image.as_ref().map_or(0.0, |_| ICON);
            vec2(
                label() + icon + if has_label { INSET } else { 0.0 },
                CONTROL_HEIGHT,
            )
        }
        ElementKind::Slider if has_label => {
            vec2((label() + 4.0).max(USUAL_WIDTH), SLIDER_WITH_LABEL)
        }
        ElementKind::Slider => vec2(USUAL_WIDTH, CONTROL_HEIGHT),
        ElementKind::Field => vec2(label().max(USUAL_WIDTH), CONTROL_HEIGHT),
        ElementKind::Toggle => vec2(
            label() + SWITCH.x + if has_label { INSET } else { 0.0 },
            CONTROL_HEIGHT,
        ),
        ElementKind::Binding => vec2(label() + KEY_CAP.x + INSET, CONTROL_HEIGHT),
        ElementKind::Row | ElementKind::Column => Vec2::ZERO,
    }
}

/// A texel to a unit, or in proportion to the one side that is given.
fn image_size(element: &Element) -> Vec2 {
    let texture = element.image.as_ref().and_then(|image| image.texture());
    let (width, height) = texture.map_or((1, 1), |texture| texture.size());
    let own = vec2(width as f32, height as f32);
    match (element.width, element.height) {
        (Some(width), None) => own * width / own.x,
        (None, Some(height)) => own * height / own.y,
        _ => own,
    }
}

/// What is inside a control's insets.
pub(crate) fn inner(rect: Rect, size: f32) -> Rect {
    rect.grown(vec2(-(INSET * size).min(rect.size().x / 4.0), 0.0))
}

/// The line along which the middle of a slider's knob goes.
pub(crate) fn track(rect: Rect, size: f32, has_label: bool) -> Rect {
    let inside = inner(rect, size);
    let middle = if has_label {
        rect.max.y - 0.75 * size
    } else {
        rect.center().y
    };
    let length = (inside.size().x - 0.6 * size).max(1.0);
    Rect::around(vec2(inside.center().x, middle), vec2(length, 0.0))
}

/// The step of a slider that has none: a power of ten, of which it has a hundred or more.
pub(crate) fn finest_step(slider: &Element) -> f64 {
    match slider.step {
        0.0 => 10_f64.powf(
            ((slider.max - slider.min).max(1e-9) / 100.0)
                .log10()
                .floor(),
        ),
        step => step,
    }
}
