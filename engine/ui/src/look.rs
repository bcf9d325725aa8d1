//! The shapes that each kind of element is drawn with.

use galpix_import::Fonts;
use galpix_kernel::{ElementKind, Theme, Value};
use glam::{Vec2, Vec3, Vec4, vec2};

use crate::contrast::{contrasting, legible};
use crate::drawing::{Picture, Shape};
use crate::editor::Editor;
use crate::keyboard;
use crate::layout::Item;
use crate::metrics::{self, ICON, INSET, KEY_CAP, LINE_SPACING, SWITCH, inner, wrapped};
use crate::rect::Rect;

/// The baseline's share of the way down a row of text.
const BASELINE: f32 = 0.74;

/// In heights of the letters.
const KNOB: f32 = 0.85;
const FOCUS_RING: f32 = 0.11;

/// What a user is doing to a control.
#[derive(Default)]
pub(crate) struct State<'a> {
    pub(crate) value: Value,
    pub(crate) is_hovered: bool,
    pub(crate) is_pressed: bool,
    pub(crate) has_focus: bool,
    /// A binding waits for its key.
    pub(crate) is_listening: bool,
    pub(crate) editor: Option<&'a Editor>,
}

pub(crate) struct Look<'a> {
    pub(crate) theme: &'a Theme,
    pub(crate) fonts: &'a Fonts,
    pub(crate) item: &'a Item,
    pub(crate) state: State<'a>,
    pub(crate) shapes: &'a mut Vec<Shape>,
}

/// `keyboard:arrow_up` as `Arrow up`, and `gamepad:left_y+` as `Left stick ↑`.
fn key_name(binding: &str) -> String {
    let ways = [("_x-", '←'), ("_x+", '→'), ("_y+", '↑'), ("_y-", '↓')];
    let stick = |control: &str| {
        let named =
            |(ending, arrow)| Some(format!("{} stick {arrow}", control.strip_suffix(ending)?));
        ways.into_iter().find_map(named)
    };
    let name = match binding.split_once(':') {
        Some(("keyboard", key)) => key.into(),
        Some(("gamepad", "south")) => "button A".into(),
        Some(("gamepad", "east")) => "button B".into(),
        Some(("gamepad", "west")) => "button X".into(),
        Some(("gamepad", "north")) => "button Y".into(),
        Some(("gamepad", control)) => stick(control).unwrap_or(control.replace("dpad", "pad")),
        _ => binding.replace(':', " "),
    };
    let mut letters = name
        .chars()
        .map(|letter| if letter == '_' { ' ' } else { letter });
    let first = letters.next().unwrap_or('–');
    first.to_uppercase().chain(letters).collect()
}

impl Look<'_> {
    /// Adds the item's shapes. Returns the caret of a field that is being edited.
    pub(crate) fn draw(mut self) -> Option<Rect> {
        let Item { rect, size, .. } = *self.item;
        if let Some(color) = self.item.panel {
            // The keys on the screen lie over other words.
            let is_keyboard = self.item.key.layer == keyboard::LAYER;
            let opacity = if is_keyboard { 1.0 } else { self.theme.opacity };
            self.fill(rect, 1.5 * self.radius(), color.extend(opacity));
            // A hairline keeps it apart from a picture of its own colour.
            self.shapes.push(Shape::Box {
                rect,
                radius: 1.5 * self.radius(),
                color: contrasting(color).extend(0.14 * opacity),
                stroke: Some(1.0),
            });
        }
        let mut caret = None;
        match self.item.element.kind {
            ElementKind::Row | ElementKind::Column => {}
            ElementKind::Text => self.paragraph(),
            ElementKind::Image => self.image(rect, self.item.element.color.unwrap_or(Vec3::ONE)),
            ElementKind::Bar => self.bar(),
            ElementKind::Button => self.button(),
            ElementKind::Slider => self.slider(),
            ElementKind::Toggle => self.toggle(),
            ElementKind::Field => caret = self.field(),
            ElementKind::Binding => self.binding(),
        }
        if self.state.has_focus {
            let width = FOCUS_RING * size.min(self.theme.size);
            self.shapes.push(Shape::Box {
                rect: rect.grown(Vec2::splat(1.5 * width)),
                radius: self.radius() + 1.5 * width,
                color: self.theme.accent.extend(1.0),
                stroke: Some(width),
            });
        }
        caret
    }

    fn radius(&self) -> f32 {
        self.theme.radius * (self.item.size / self.theme.size).min(1.0)
    }

    /// A share of the way from the panel's colour to the letters', so any theme has its shades.
    fn shade(&self, share: f32) -> Vec3 {
        self.theme.background.lerp(self.theme.color, share)
    }

    fn accent(&self) -> Vec3 {
        self.item.element.color.unwrap_or(self.theme.accent)
    }

    /// What is disabled is faint.
    fn solid(&self, color: Vec3) -> Vec4 {
        color.extend(if self.item.element.is_enabled {
            1.0
        } else {
            0.4
        })
    }

    /// How far its value is from its least to its most.
    fn share(&self) -> f32 {
        let element = &self.item.element;
        let share = (self.number() - element.min) / (element.max - element.min);
        if share > 0.0 {
            share.min(1.0) as f32
        } else {
            0.0
        }
    }

    fn number(&self) -> f64 {
        match self.state.value {
            Value::Number(number) => number,
            _ => self.item.element.min,
        }
    }

    fn text_value(&self) -> &str {
        match &self.state.value {
            Value::Text(text) => text,
            _ => "",
        }
    }

    fn fill(&mut self, rect: Rect, radius: f32, color: Vec4) {
        self.shapes.push(Shape::Box {
            rect,
            radius,
            color,
            stroke: None,
        });
    }

    /// The face of a control, which answers to the pointer.
    fn face(&mut self, color: Vec3) {
        let lift = match self.state {
            State {
                is_pressed: true, ..
            } => 0.2,
            State {
                is_hovered: true, ..
            } => 0.1,
            _ => 0.0,
        };
        let color = self.solid(color.lerp(contrasting(color), lift));
        self.fill(self.item.rect, self.radius(), color);
    }

    /// One row of text, half-way down `room`. It is cut off where it does not fit.
    fn line(&mut self, text: &str, room: Rect, align: f32, color: Vec3) {
        let width = self.fonts.width(text, self.item.size);
        let left = room.min.x + (room.size().x - width).max(0.0) * align;
        let ink = room.between(left, (left + width).min(room.max.x));
        self.run(
            text,
            left,
            ink.grown(vec2(0.2 * self.item.size, 0.0)),
            color,
        );
    }

    /// Text that begins at `left`, and is drawn only between the sides of `clip`.
    fn run(&mut self, text: &str, left: f32, clip: Rect, color: Vec3) {
        let size = self.item.size;
        let middle = clip.center().y;
        let kind = self.item.element.kind;
        let is_bare =
            kind == ElementKind::Bar || (kind == ElementKind::Text && !self.item.is_backed);
        self.shapes.push(Shape::Text {
            text: text.into(),
            pen: vec2(left, middle + (BASELINE - 0.5) * LINE_SPACING * size),
            size,
            color: self.solid(color),
            clip: Rect::around(clip.center(), vec2(clip.size().x, 1.6 * size)),
            is_outlined: is_bare && color.max_element() > 0.5,
        });
    }

    fn paragraph(&mut self) {
        let item = self.item;
        let room = item.rect.grown(Vec2::splat(-item.padding));
        let rows = wrapped(self.fonts, &item.element.text, item.size, room.size().x);
        let height = LINE_SPACING * item.size;
        let top = room.center().y - rows.len() as f32 * height / 2.0;
        for (index, row) in rows.iter().enumerate() {
            let corner = vec2(room.min.x, top + index as f32 * height);
            let room = Rect::at(corner, vec2(room.size().x, height));
            self.line(row, room, item.align, item.text_color);
        }
    }

    fn image(&mut self, rect: Rect, tint: Vec3) {
        let texture = self
            .item
            .element
            .image
            .as_ref()
            .and_then(|own| own.texture());
        self.shapes.extend(texture.map(|texture| Shape::Image {
            rect,
            picture: Picture(texture),
            tint,
        }));
    }

    fn bar(&mut self) {
        let Item {
            rect,
            element,
            text_color,
            ..
        } = self.item;
        let ground = element.background.flatten().unwrap_or(self.shade(0.1));
        self.fill(*rect, self.radius(), ground.extend(self.theme.opacity));
        let filled = rect.between(rect.min.x, rect.min.x + rect.size().x * self.share());
        self.fill(filled, self.radius(), self.solid(self.accent()));
        self.line(&element.text, *rect, 0.5, *text_color);
    }

    fn button(&mut self) {
        let Item {
            rect,
            element,
            size,
            text_color,
            ..
        } = self.item;
        let own = element.color.or(element.background.flatten());
        self.face(own.unwrap_or(self.shade(0.17)));
        let mut room = inner(*rect, size / 2.0);
        if element.image.is_some() {
            let words = self.fonts.width(&element.text, *size);
            let gap = if words > 0.0 { INSET * size / 2.0 } else { 0.0 };
            let both = rect.holding(
                vec2(ICON * size + gap + words, ICON * size),
                Vec2::splat(0.5),
            );
            self.image(Rect::at(both.min, Vec2::splat(ICON * size)), Vec3::ONE);
            room = rect.between(both.max.x - words, both.max.x);
        }
        self.line(
            &element.text,
            room,
            0.5,
            own.map_or(legible(*text_color, self.shade(0.17)), contrasting),
        );
    }

    /// The face of a control that has its label on the left. Returns the room beside the insets.
    fn labelled(&mut self, row: Rect) -> Rect {
        let own = self.item.element.background.flatten();
        let ground = own.unwrap_or(self.shade(0.08));
        self.face(ground);
        let room = inner(row, self.item.size);
        self.line(
            &self.item.element.text,
            room,
            0.0,
            legible(self.item.text_color, ground),
        );
        room
    }

    fn slider(&mut self) {
        let Item {
            rect,
            element,
            size,
            ..
        } = self.item;
        let has_label = !element.text.is_empty();
        let room = self.labelled(Rect::at(rect.min, vec2(rect.size().x, 1.7 * size)));
        if has_label {
            let step = metrics::finest_step(element);
            let is_enough = |&places: &usize| {
                let scaled = step * 10_f64.powi(places as i32);
                scaled >= 0.5 && (scaled - scaled.round()).abs() < 1e-6
            };
            let places = (0..6).find(is_enough).unwrap_or(6);
            self.line(
                &format!("{:.places$}", self.number()),
                room,
                1.0,
                self.shade(0.7),
            );
        }
        let track = metrics::track(*rect, *size, has_label);
        let knob = track.min + track.size() * self.share();
        let groove = track.grown(Vec2::splat(0.13 * size));
        self.fill(groove, *size, self.solid(self.shade(0.3)));
        self.fill(
            groove.between(groove.min.x, knob.x),
            *size,
            self.solid(self.accent()),
        );
        let knob = Rect::around(knob, Vec2::splat(KNOB * size));
        self.fill(knob, *size, self.solid(self.theme.color));
    }

    fn toggle(&mut self) {
        let size = self.item.size;
        let is_on = self.state.value == Value::Bool(true);
        let switch = self
            .labelled(self.item.rect)
            .holding(SWITCH * size, vec2(1.0, 0.5));
        let color = if is_on {
            self.accent()
        } else {
            self.shade(0.3)
        };
        self.fill(switch, size, self.solid(color));
        let inside = switch.grown(Vec2::splat(-0.12 * size));
        let knob = inside.holding(Vec2::splat(inside.size().y), vec2(f32::from(is_on), 0.0));
        self.fill(knob, size, self.solid(self.theme.color));
    }

    fn binding(&mut self) {
        let room = self.labelled(self.item.rect);
        let cap = match self.item.element.text.is_empty() {
            true => self.item.rect,
            false => room.holding(KEY_CAP * self.item.size, vec2(1.0, 0.5)),
        };
        let (color, name) = match self.state.is_listening {
            true => (self.accent(), "Press a key".into()),
            false => (self.shade(0.22), key_name(self.text_value())),
        };
        self.fill(cap, self.radius() / 2.0, self.solid(color));
        self.line(&name, cap, 0.5, contrasting(color));
    }

    fn field(&mut self) -> Option<Rect> {
        let Item {
            rect,
            element,
            size,
            ..
        } = self.item;
        let ground = element
            .background
            .flatten()
            .unwrap_or(self.theme.background);
        let text_color = legible(self.item.text_color, ground);
        self.fill(*rect, self.radius(), self.solid(ground));
        self.shapes.push(Shape::Box {
            rect: *rect,
            radius: self.radius(),
            color: self.solid(self.shade(0.35)),
            stroke: Some(1.0),
        });
        let room = inner(*rect, *size);
        let view = self
            .state
            .editor
            .map(|editor| editor.view(self.fonts, *size, room));
        let text = view
            .as_ref()
            .map_or(self.text_value().into(), |view| view.text.clone());
        if text.is_empty() {
            self.line(&element.text, room, 0.0, self.shade(0.5));
        }
        let Some(view) = view else {
            self.line(&text, room, 0.0, text_color);
            return None;
        };
        let row = Rect::around(room.center(), vec2(room.size().x, 1.15 * size));
        let span = |[from, to]: [f32; 2]| {
            row.between(from.min(to).max(room.min.x), from.max(to).min(room.max.x))
        };
        self.fill(
            span([view.anchor, view.caret]),
            0.0,
            self.accent().extend(0.45),
        );
        self.run(&text, view.left, room, text_color);
        let mut underline = span([view.composing, view.caret]);
        underline.min.y = underline.max.y - 0.07 * size;
        self.fill(underline, 0.0, self.solid(text_color));
        let caret = row.between(view.caret - 1.0, view.caret + 1.0);
        self.fill(caret, 0.0, self.solid(text_color));
        Some(caret)
    }
}
