//! Pointing, with a mouse, a finger or a glove.

use galpix_kernel::ElementKind;
use glam::{Vec2, vec2};

use super::Session;
use crate::keyboard;
use crate::layout::Key;
use crate::metrics;
use crate::rect::HEIGHT;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Tool {
    #[default]
    Mouse,
    Finger,
    Glove,
}

#[derive(Default)]
pub(super) struct Pointer {
    /// From the middle of the picture, in half heights, to the right and up. `None` while the mouse
    /// is captured.
    pub(super) place: Option<Vec2>,
    pub(super) tool: Tool,
    pub(super) hovered: Option<Key>,
    /// The control that it went down on.
    pub(super) pressed: Option<Key>,
}

impl Session {
    fn point(&self) -> Option<Vec2> {
        let place = self.pointer.place? * vec2(1.0, -1.0);
        Some((vec2(self.width(), HEIGHT) + place * HEIGHT) / 2.0)
    }

    pub(super) fn control_under_pointer(&self) -> Option<Key> {
        let item = self.layout.at(self.point()?)?;
        let is_usable = item.element.kind.is_control() && self.layout.find(&item.key).is_some();
        is_usable.then(|| item.key.clone())
    }

    /// A glove has no cursor of the system's, and its hand is behind the elements.
    pub(super) fn glove_cursor(&self) -> Option<Vec2> {
        let point = self.point().filter(|_| self.pointer.tool == Tool::Glove)?;
        (self.layout.has_menu() || self.layout.at(point).is_some()).then_some(point)
    }

    pub(super) fn move_pointer(&mut self, place: Option<Vec2>) {
        let cursor = self.glove_cursor();
        self.pointer.place = place;
        if self.glove_cursor() != cursor {
            self.drawing = None;
        }
        let hovered = self.control_under_pointer();
        if self.pointer.hovered != hovered {
            self.pointer.hovered.clone_from(&hovered);
            self.drawing = None;
            // In a menu the focus follows, so that there is only one highlight.
            let is_busy = self.pointer.pressed.is_some() || self.typing.is_some();
            let item = hovered.as_ref().and_then(|key| self.layout.find(key));
            if item.is_some_and(|item| {
                let takes_focus =
                    item.element.kind != ElementKind::Field && item.element.focus != Some(false);
                item.key.layer == keyboard::LAYER
                    || (self.is_in_menu(item) && takes_focus && !is_busy)
            }) {
                self.set_focus(hovered);
            }
        }
        self.drag(true);
    }

    /// Moves the slider or the caret that the pointer is down on.
    fn drag(&mut self, has_moved: bool) {
        let item = self
            .pointer
            .pressed
            .as_ref()
            .and_then(|key| self.layout.find(key));
        let Some((item, point)) = item.zip(self.point()) else {
            return;
        };
        let element = &item.element;
        if element.kind == ElementKind::Slider {
            let track = metrics::track(item.rect, item.size, !element.text.is_empty());
            let share = f64::from((point.x - track.min.x) / track.size().x);
            self.slide(
                &item.key.clone(),
                element.min + (element.max - element.min) * share,
            );
        } else if let Some(typing) = self.typing.as_mut().filter(|own| own.field == item.key) {
            let room = metrics::inner(item.rect, item.size);
            typing
                .editor
                .point_at(point.x, has_moved, &self.fonts, item.size, room);
            self.drawing = None;
        }
    }

    /// Whether the pointer is over something that keeps its clicks from the world.
    pub(super) fn is_pointer_caught(&self) -> bool {
        self.point()
            .is_some_and(|point| self.layout.at(point).is_some())
    }

    /// Returns whether the press is the elements'.
    pub(super) fn press_pointer(&mut self) -> bool {
        let hovered = self.pointer.hovered.clone();
        let item = hovered.as_ref().and_then(|key| self.layout.find(key));
        // What is clicked at the edge of a game does not keep its keys from it.
        let keeps_focus = item.is_some_and(|item| {
            let wants_keys = matches!(item.element.kind, ElementKind::Field | ElementKind::Binding);
            wants_keys || (self.is_in_menu(item) && item.element.focus != Some(false))
        });
        let is_in_menu = self.focused().is_some_and(|item| self.is_in_menu(item));
        let leaves_field = self.typing.is_some()
            && (hovered.is_some() || !(self.layout.modal().is_some() || self.is_pointer_caught()));
        let is_caught = self.is_pointer_caught();
        if keeps_focus {
            self.set_focus(hovered.clone());
        } else if leaves_field || !is_in_menu {
            self.set_focus(None);
        }
        if hovered.is_some() {
            self.drawing = None;
        }
        self.pointer.pressed = hovered;
        self.drag(false);
        is_caught
    }

    /// A control is pressed when the pointer comes up on the one that it went down on.
    pub(super) fn release_pointer(&mut self) {
        let Some(key) = self.pointer.pressed.take() else {
            return;
        };
        self.drawing = None;
        let is_field = self.typing.as_ref().is_some_and(|own| own.field == key);
        if self.pointer.hovered.as_ref() == Some(&key)
            && !(is_field && self.pointer.tool == Tool::Mouse)
        {
            self.activate(&key, false);
        }
    }
}
