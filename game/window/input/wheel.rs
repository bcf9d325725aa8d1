//! The wheel, in notches.
//!
//! Under VNC and in other X servers with no smooth scrolling, a notch is a press and a release of a
//! button, and winit reports the same scroll for each. The raw event that comes just before tells
//! which of them is the release.

use winit::event::{ElementState, MouseScrollDelta};

/// The pixels of a touchpad's scrolling that count as one notch.
const PIXELS_IN_A_NOTCH: f64 = 40.0;

/// X11's buttons for up, down, left and right.
const WHEEL_BUTTONS: std::ops::RangeInclusive<u32> = 4..=7;

#[derive(Default)]
pub(super) struct Wheel {
    is_release_next: bool,
    /// winit stops the raw events when the focus goes. Then whole notches are taken to come in
    /// pairs.
    has_lost_focus: bool,
}

impl Wheel {
    pub(super) fn take_raw_button(&mut self, button: u32, state: ElementState) {
        self.is_release_next = WHEEL_BUTTONS.contains(&button) && !state.is_pressed();
    }

    /// For when the raw events so far were about another window.
    pub(super) fn forget(&mut self) {
        self.is_release_next = false;
    }

    pub(super) fn set_focused(&mut self, is_focused: bool) {
        *self = Self {
            is_release_next: false,
            has_lost_focus: !is_focused,
        };
    }

    /// `None` for a repeat.
    pub(super) fn notches(&mut self, delta: MouseScrollDelta, is_x11: bool) -> Option<f64> {
        match delta {
            MouseScrollDelta::PixelDelta(pixels) => Some(pixels.y / PIXELS_IN_A_NOTCH),
            MouseScrollDelta::LineDelta(columns, lines) => {
                let is_button = is_x11 && columns.abs() + lines.abs() == 1.0;
                let is_release = std::mem::take(&mut self.is_release_next) && is_button;
                self.is_release_next = self.has_lost_focus && is_button && !is_release;
                (!is_release).then_some(lines.into())
            }
        }
    }
}
