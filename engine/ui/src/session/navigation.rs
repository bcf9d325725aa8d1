//! The focus, and what keys and buttons do to the control that has it.
//!
//! A menu takes the focus when it appears. Controls at the edges of a running game get it only when
//! the user asks, so until then the arrows and Space are the game's.

use galpix_kernel::{AnswerValue, ElementKind, Value};
use glam::Vec2;

use super::Session;
use crate::keyboard;
use crate::layout::{Item, Key};
use crate::metrics::finest_step;

/// Key presses from one end of a slider to the other, unless it has a step.
const SLIDER_STEPS: f64 = 20.0;

/// A step to the side counts this many times as much as one ahead, and ten times that in wrapping
/// round.
const SIDEWAYS_COST: f32 = 3.0;

impl Session {
    /// While keys are on the screen, only those.
    fn focusable(&self) -> impl DoubleEndedIterator<Item = &Item> + Clone {
        let has_keys = self.has_keyboard();
        self.layout.usable().filter(move |item| {
            item.element.focus != Some(false) && (item.key.layer == keyboard::LAYER) == has_keys
        })
    }

    pub(super) fn focused(&self) -> Option<&Item> {
        self.layout.find(self.focus.as_ref()?)
    }

    pub(super) fn is_in_menu(&self, item: &Item) -> bool {
        self.layout.roots[item.root].is_menu || item.key.layer == keyboard::LAYER
    }

    /// Gives the focus to a menu that has appeared, or takes it from a control that has gone.
    pub(super) fn settle_focus(&mut self) {
        let in_menus = || self.focusable().filter(|item| self.is_in_menu(item));
        let top = in_menus()
            .next_back()
            .map(|item| self.layout.roots[item.root].key.layer);
        let asking = self
            .focusable()
            .rfind(|item| item.element.focus == Some(true));
        let first = asking.or_else(|| in_menus().find(|item| Some(item.key.layer) == top));
        let stays = self
            .focusable()
            .find(|item| Some(&item.key) == self.focus.as_ref());
        let is_new = first.is_some_and(|item| Some(&item.key) != self.first_focus.as_ref());
        let moves = match stays {
            Some(item) => is_new && (asking.is_some() || !self.is_in_menu(item)),
            None => is_new || self.focus.is_some(),
        };
        let first = first.map(|item| item.key.clone());
        if !self.has_keyboard() {
            self.first_focus.clone_from(&first);
        }
        if moves {
            self.set_focus(first);
        }
    }

    /// A field is edited for as long as it has the focus.
    pub(super) fn set_focus(&mut self, key: Option<Key>) {
        if self.focus == key {
            return;
        }
        self.focus = key;
        self.drawing = None;
        if self
            .focus
            .as_ref()
            .is_none_or(|key| key.layer != keyboard::LAYER)
        {
            self.follow_focus();
        }
    }

    /// Goes to the next control, or the one before, and round again. Returns whether there is any.
    pub(super) fn cycle(&mut self, is_backward: bool) -> bool {
        let mut keys: Vec<_> = self.focusable().map(|item| item.key.clone()).collect();
        if is_backward {
            keys.reverse();
        }
        let own = keys.iter().position(|key| Some(key) == self.focus.as_ref());
        let next = keys
            .get(own.map_or(0, |own| (own + 1) % keys.len()))
            .cloned();
        self.set_focus(next);
        !keys.is_empty()
    }

    /// Moves a slider, or the focus. Without a focus it does nothing unless it `enters`. Returns
    /// whether it was of use.
    pub(super) fn step(&mut self, way: Vec2, enters: bool) -> bool {
        let Some(own) = self.focused() else {
            return enters && self.cycle(false);
        };
        if own.element.kind == ElementKind::Slider && way.x != 0.0 {
            let element = &own.element;
            let step = match element.step {
                0.0 => (element.max - element.min) / SLIDER_STEPS,
                step => step,
            };
            let from = match self.value_of(own) {
                Value::Number(number) => number,
                _ => element.min,
            };
            self.slide(&own.key.clone(), from + step * f64::from(way.x));
            return true;
        }
        // What lies ahead comes first. After that it wraps round to what is furthest behind.
        let cost = |other: &Item| {
            let apart = other.rect.center() - own.rect.center();
            let gaps = apart.abs() - (other.rect.size() + own.rect.size()) / 2.0;
            let sideways = gaps.dot(way.perp().abs()).max(0.0) + 0.01 * apart.dot(way.perp()).abs();
            let is_level = gaps.dot(way.abs()) < -0.5;
            let is_behind = apart.dot(way) < 0.0;
            let weight = SIDEWAYS_COST * if is_behind { 10.0 } else { 1.0 };
            (!is_level).then_some((is_behind, apart.dot(way) + weight * sideways))
        };
        let others = self
            .focusable()
            .filter(|item| self.is_in_menu(item) == self.is_in_menu(own));
        let costs = others.filter_map(|item| Some((cost(item)?, item)));
        let best = costs.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        if let Some((_, item)) = best {
            self.set_focus(Some(item.key.clone()));
        }
        true
    }

    /// Gives a slider the nearest value that it can have, if that is another.
    pub(super) fn slide(&mut self, key: &Key, number: f64) {
        let Some(item) = self.layout.find(key) else {
            return;
        };
        let element = &item.element;
        let finest = finest_step(element);
        let number = match element.step {
            0.0 if element.min < number && number < element.max => {
                (number / finest).round() * finest
            }
            _ => number,
        };
        let number = element.snapped(number);
        if self.value_of(item) != Value::Number(number) {
            self.answer(key, AnswerValue::Number(number));
        }
    }

    /// Presses a control. With `has_keys` the user has a keyboard to type on.
    pub(super) fn activate(&mut self, key: &Key, has_keys: bool) {
        let Some(item) = self.layout.find(key) else {
            return;
        };
        match item.element.kind {
            _ if key.layer == keyboard::LAYER => self.press_screen_key(&item.element.text.clone()),
            ElementKind::Button => self.answer(key, AnswerValue::Flag(true)),
            ElementKind::Toggle => {
                let is_on = self.value_of(item) == Value::Bool(true);
                self.answer(key, AnswerValue::Flag(!is_on));
            }
            ElementKind::Field if has_keys => self.submit(),
            ElementKind::Field => self.open_keyboard(),
            ElementKind::Binding => self.listening = Some(key.clone()),
            _ => {}
        }
        self.drawing = None;
    }

    /// Presses the control that has the focus. Returns whether there is one.
    pub(super) fn accept(&mut self, has_keys: bool) -> bool {
        match self.focus.clone() {
            _ if has_keys && self.typing.is_some() => self.submit(),
            Some(key) => self.activate(&key, has_keys),
            None => return false,
        }
        true
    }

    /// Goes one step back out. Returns whether there was anything to leave.
    pub(super) fn back(&mut self) -> bool {
        if self.has_keyboard() {
            self.close_keyboard();
            return true;
        }
        let was_typing = self.discard_typing();
        if let Some(modal) = self.layout.modal() {
            let key = self.layout.roots[modal].key.clone();
            if key.id.is_empty() {
                return was_typing;
            }
            self.answer(&key, AnswerValue::Flag(false));
        } else if was_typing || self.focused().is_some_and(|item| !self.is_in_menu(item)) {
            self.set_focus(None);
        } else {
            return false;
        }
        true
    }
}
