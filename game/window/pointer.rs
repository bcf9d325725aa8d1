//! The keyboard and the mouse of the window, as samples.

use std::collections::BTreeSet;

use glam::{DVec2, Vec2, dvec2};
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{CursorGrabMode, Window};

use super::exchange::Exchange;

/// The pixels of a touchpad's scrolling that count as one notch of a wheel.
const PIXELS_IN_A_NOTCH: f64 = 40.0;

#[derive(Default)]
pub(super) struct Pointer {
    /// Each as its device and its name.
    held: BTreeSet<(&'static str, String)>,
    position: Option<DVec2>,
    is_wanted: bool,
    pub(super) is_captured: bool,
}

/// Its place on a US keyboard, whatever the layout: `w`, `1`, `space`, `shift_left`, `numpad1`.
fn name_of(key: KeyCode) -> String {
    let camel = format!("{key:?}");
    let mut name = String::new();
    for letter in camel.trim_start_matches("Key").trim_start_matches("Digit").chars() {
        name.extend(
            (letter.is_uppercase() && !name.is_empty()).then_some('_').into_iter().chain(letter.to_lowercase()),
        );
    }
    name
}

impl Pointer {
    /// `eye_width` is that of the part of the window which the left eye has, and `aim` looks through its lens.
    pub(super) fn take(
        &mut self,
        event: &WindowEvent,
        window: &Window,
        eye_width: usize,
        aim: impl Fn(Vec2) -> Vec2,
        exchange: &Exchange,
    ) {
        match event {
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } => {
                if let PhysicalKey::Code(key) = event.physical_key {
                    self.press(("keyboard", name_of(key)), event.state.is_pressed(), exchange);
                }
            }
            WindowEvent::MouseInput { state, button, .. } => {
                let names =
                    [(MouseButton::Left, "left"), (MouseButton::Right, "right"), (MouseButton::Middle, "middle")];
                if let Some((_, name)) = names.into_iter().find(|(named, _)| named == button) {
                    self.press(("mouse", name.into()), state.is_pressed(), exchange);
                }
            }
            WindowEvent::CursorMoved { position, .. } if !self.is_captured => {
                let (now, half) =
                    (dvec2(position.x, position.y), dvec2(eye_width as f64, window.inner_size().height.into()) / 2.0);
                let step = (now - self.position.replace(now).unwrap_or(now)) / window.scale_factor();
                let in_eye = if now.x < 4.0 * half.x && eye_width < window.inner_size().width as usize {
                    now.x % (2.0 * half.x)
                } else {
                    now.x
                };
                let place = aim((dvec2(in_eye - half.x, half.y - now.y) / half.y.max(0.5)).as_vec2()).as_dvec2();
                exchange.feed("mouse", [("x", place.x), ("y", place.y), ("dx", step.x), ("dy", step.y)]);
            }
            WindowEvent::CursorLeft { .. } => self.position = None,
            WindowEvent::MouseWheel { delta, .. } => {
                let notches = match *delta {
                    MouseScrollDelta::LineDelta(_, lines) => lines.into(),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / PIXELS_IN_A_NOTCH,
                };
                exchange.feed("mouse", [("wheel", notches)]);
            }
            WindowEvent::Focused(false) => {
                self.held.clone().into_iter().for_each(|control| self.press(control, false, exchange));
                self.capture(false, window, exchange);
            }
            _ => {}
        }
    }

    /// A key that repeats is still one press.
    fn press(&mut self, control: (&'static str, String), is_down: bool, exchange: &Exchange) {
        if if is_down { self.held.insert(control.clone()) } else { self.held.remove(&control) } {
            exchange.feed(control.0, [(control.1.as_str(), f64::from(is_down))]);
        }
    }

    /// The mouse's own motion, which goes on when the pointer is held still.
    pub(super) fn take_motion(&self, (dx, dy): (f64, f64), exchange: &Exchange) {
        if self.is_captured {
            exchange.feed("mouse", [("dx", dx), ("dy", dy)]);
        }
    }

    /// Acts when the scripts' wish changes, so that they cannot take back a mouse that the user has freed.
    pub(super) fn follow_wish(&mut self, is_wanted: bool, window: &Window, exchange: &Exchange) {
        if std::mem::replace(&mut self.is_wanted, is_wanted) != is_wanted {
            self.capture(is_wanted, window, exchange);
        }
    }

    /// Where the system refuses, the sample says so, and dragging goes on working.
    pub(super) fn capture(&mut self, wanted: bool, window: &Window, exchange: &Exchange) {
        let modes: &[_] =
            if wanted { &[CursorGrabMode::Locked, CursorGrabMode::Confined] } else { &[CursorGrabMode::None] };
        let is_captured = modes.iter().any(|&mode| window.set_cursor_grab(mode).is_ok()) && wanted;
        if wanted || self.is_captured {
            (self.is_captured, self.position) = (is_captured, None);
            window.set_cursor_visible(!is_captured);
            exchange.feed("mouse", [("captured", f64::from(is_captured))]);
        }
    }
}
