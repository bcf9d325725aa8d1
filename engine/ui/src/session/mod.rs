//! One user's elements while they are used: which has the focus, and what each is showing.

mod devices;
mod navigation;
mod pointer;
mod typing;

use std::collections::BTreeMap;
use std::sync::Arc;

use galpix_import::Fonts;
use galpix_kernel::{Answer, AnswerValue, ElementKind, Screen, Value};
use glam::{Vec2, Vec4};

pub use self::devices::DEVICE;
use self::devices::Devices;
use self::pointer::Pointer;
use self::typing::Typing;
use crate::drawing::{Drawing, Group, Shape};
use crate::keyboard;
use crate::layout::{Item, Key, Layout};
use crate::look::{Look, State};
use crate::rect::Rect;

/// That of a screen of 16 by 9.
const USUAL_WIDTH: f32 = 1280.0;

/// A value that the user has given an element.
struct OwnValue {
    value: Value,
    /// The number of the answer that told of it, from 1.
    answer: u64,
}

/// The elements of one user, and all that the user is doing to them.
#[derive(Default)]
pub struct Session {
    screen: Screen,
    fonts: Fonts,
    /// The serial numbers of its images' textures, which change when their files are edited.
    textures: Vec<u64>,
    /// The screen's width, and the width that a recording was made at.
    width: Option<f32>,
    recorded_width: Option<f32>,
    layout: Layout,
    /// `None` once something has changed.
    drawing: Option<Arc<Drawing>>,
    focus: Option<Key>,
    /// The control that would be given the focus if the screen were new.
    first_focus: Option<Key>,
    /// The binding that waits for a key.
    listening: Option<Key>,
    typing: Option<Typing>,
    pointer: Pointer,
    devices: Devices,
    /// Each lasts until the world shows it, or for as long as an element with no `value` does.
    values: BTreeMap<Key, OwnValue>,
    /// Those that have not been taken, and how many there have ever been.
    answers: Vec<Answer>,
    answer_count: u64,
    has_quit: bool,
}

impl Session {
    /// Takes the elements as they are after a tick. They do not show the last `on_the_way` answers
    /// yet.
    pub fn show(&mut self, screen: Screen, fonts: impl FnOnce() -> Fonts, on_the_way: u64) {
        if screen.layers == [None, None, None] && self.layout.roots.is_empty() {
            return;
        }
        let fonts = fonts();
        let pictures = screen
            .layers
            .iter()
            .flatten()
            .flat_map(|layer| &layer.pictures);
        let textures = pictures.filter_map(|picture| Some(picture.texture()?.serial()));
        let textures: Vec<_> = textures.collect();
        if (&screen, &fonts, &textures) != (&self.screen, &self.fonts, &self.textures) {
            self.screen = screen;
            self.fonts = fonts;
            self.textures = textures;
            self.lay_out();
        }
        let answered = (self.answer_count - self.answers.len() as u64).saturating_sub(on_the_way);
        let count = self.values.len();
        self.values.retain(|key, own| {
            let is_it = |item: &&Item| item.key == *key && item.element.kind.is_control();
            let item = self.layout.items.iter().find(is_it);
            item.is_some_and(|item| item.element.value == Value::Nil || own.answer > answered)
        });
        if self.values.len() < count {
            self.drawing = None;
        }
        self.follow_field();
    }

    /// Sets the width of the screen, in units.
    pub fn set_width(&mut self, width: f32) {
        if self.width.replace(width) != Some(width) {
            self.lay_out();
        }
    }

    fn width(&self) -> f32 {
        let width = self.recorded_width.or(self.width);
        width.map_or(USUAL_WIDTH, |width| width.clamp(64.0, 20_000.0))
    }

    /// Whether an element asks for time to stand still.
    pub fn pauses(&self) -> bool {
        self.screen.roots().any(|(_, root)| root.pauses)
    }

    /// Whether the user has pressed an element that closes the window.
    pub fn has_quit(&self) -> bool {
        self.has_quit
    }

    /// What the user has done since the last call.
    pub fn take_answers(&mut self) -> Vec<Answer> {
        std::mem::take(&mut self.answers)
    }

    fn lay_out(&mut self) {
        let keys = self.typing.as_ref().and_then(Typing::keyboard);
        let mut roots: Vec<_> = self.screen.roots().collect();
        // The modal one goes over all others.
        if let Some(modal) = roots.iter().rposition(|(_, root)| root.is_modal) {
            roots[modal..].rotate_left(1);
        }
        roots.extend(keys.as_ref().map(|keys| (keyboard::LAYER, keys)));
        self.layout = Layout::of(&roots, &self.screen.theme, &self.fonts, self.width());
        self.drawing = None;
        self.listening
            .take_if(|key| self.layout.find(key).is_none());
        let is_field = |item: &Item| item.element.kind == ElementKind::Field;
        let is_gone = |typing: &mut Typing| !self.layout.find(&typing.field).is_some_and(is_field);
        if self.typing.take_if(is_gone).is_some() && keys.is_some() {
            return self.lay_out();
        }
        self.settle_focus();
        self.pointer.hovered = self.control_under_pointer();
    }

    /// What a control shows.
    fn value_of(&self, item: &Item) -> Value {
        let own = self
            .values
            .get(&item.key)
            .filter(|_| item.element.kind.is_control());
        own.map_or(&item.element.value, |own| &own.value).clone()
    }

    /// Tells the world of a control's new value, and shows it at once.
    fn answer(&mut self, key: &Key, value: AnswerValue) {
        self.has_quit |= self.layout.find(key).is_some_and(|item| item.element.quits);
        let answer = Answer {
            layer: key.layer as u8,
            id: key.id.to_string(),
            value,
        };
        let shown = match &answer.value {
            &AnswerValue::Flag(flag) => flag.into(),
            &AnswerValue::Number(number) => number.into(),
            AnswerValue::Text(text) => text.as_str().into(),
        };
        // A drag gives one answer in a tick, however fast the mouse reports.
        let is_same_drag = |last: &mut Answer| {
            (last.layer, &last.id) == (answer.layer, &answer.id)
                && matches!(last.value, AnswerValue::Number(_))
        };
        self.answer_count += u64::from(self.answers.pop_if(is_same_drag).is_none());
        self.answers.push(answer);
        let own = OwnValue {
            value: shown,
            answer: self.answer_count,
        };
        self.values.insert(key.clone(), own);
        self.drawing = None;
    }

    /// How the elements look. It is the same `Arc` until something changes.
    pub fn drawing(&mut self) -> Arc<Drawing> {
        let drawing = self.drawing.take().unwrap_or_else(|| self.draw().into());
        self.drawing.insert(drawing).clone()
    }

    fn draw(&self) -> Drawing {
        let mut groups = vec![Group::default(); self.layout.roots.len()];
        let modal = self.layout.modal();
        let mut caret = None;
        for item in &self.layout.items {
            let is = |key: &Option<Key>| {
                item.element.kind.is_control() && key.as_ref() == Some(&item.key)
            };
            let typing = self.typing.as_ref().filter(|own| own.field == item.key);
            let look = Look {
                theme: &self.screen.theme,
                fonts: &self.fonts,
                item,
                state: State {
                    value: self.value_of(item),
                    is_hovered: is(&self.pointer.hovered),
                    is_pressed: is(&self.pointer.pressed) && is(&self.pointer.hovered),
                    has_focus: is(&self.focus),
                    is_listening: is(&self.listening),
                    editor: typing.map(|typing| &typing.editor),
                },
                shapes: &mut groups[item.root].shapes,
            };
            caret = look.draw().or(caret);
        }
        if let Some(modal) = modal.filter(|&modal| self.layout.roots[modal].is_central) {
            groups[modal].dims = true;
            // Another menu's words would show through it.
            for (group, root) in groups.iter_mut().zip(&self.layout.roots[..modal]) {
                group.shapes.retain(|_| !root.is_central);
            }
        }
        groups.extend(self.glove_cursor().map(cursor));
        let mut usable = self.layout.usable();
        Drawing {
            groups,
            fonts: self.fonts.clone(),
            width: self.width(),
            has_controls: usable.clone().next().is_some(),
            has_fields: usable.any(|item| item.element.kind == ElementKind::Field),
            has_menu: self.layout.has_menu(),
            caret,
            selection: self
                .typing
                .as_ref()
                .map_or("", |own| own.editor.selection())
                .into(),
        }
    }
}

/// A white dot in a black ring.
fn cursor(point: Vec2) -> Group {
    let dot = |(size, color)| Shape::Box {
        rect: Rect::around(point, Vec2::splat(size)),
        radius: size,
        color,
        stroke: None,
    };
    Group {
        shapes: [(18.0, Vec4::W), (12.0, Vec4::ONE)].map(dot).into(),
        dims: false,
    }
}
