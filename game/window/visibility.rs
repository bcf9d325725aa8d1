//! Whether the window can be seen, and whether it has the input focus.
//!
//! winit reports a window that is covered, but on X11 and Wayland not one that is minimised. So
//! that is polled, and only while the window has no focus, since it cannot be minimised otherwise.

use std::time::{Duration, Instant};

use winit::event::WindowEvent;
use winit::window::Window;

use super::system::is_wayland;
#[cfg(free_desktop)]
use super::x11::XWindow;

const BETWEEN_POLLS: Duration = Duration::from_millis(250);

/// A Wayland compositor asks for no further frames of a window that it does not show.
const LONGEST_FRAME_CALLBACK: Duration = Duration::from_secs(1);

pub(super) struct WindowVisibility {
    #[cfg(free_desktop)]
    x11: Option<XWindow>,
    /// `None` until the system has said. With no keyboard, it never does.
    focus: Option<bool>,
    is_focus_elsewhere: bool,
    is_occluded: bool,
    is_minimised: bool,
    next_poll: Instant,
    /// When the frame callback that has not come was asked for.
    asked: Option<Instant>,
}

impl WindowVisibility {
    #[cfg_attr(not(free_desktop), allow(unused_variables))]
    pub(super) fn of(window: &Window) -> Self {
        Self {
            #[cfg(free_desktop)]
            x11: XWindow::of(window).ok().flatten(),
            focus: None,
            is_focus_elsewhere: false,
            is_occluded: false,
            is_minimised: false,
            next_poll: Instant::now(),
            asked: None,
        }
    }

    pub(super) fn is_hidden(&self) -> bool {
        self.is_occluded || self.is_minimised
    }

    pub(super) fn has_focus(&self) -> bool {
        !self.is_focus_elsewhere && !self.is_minimised
    }

    /// Returns whether the event was only the answer to `ask_for_frame_callback`.
    pub(super) fn take(&mut self, event: &WindowEvent) -> bool {
        let is_answer = *event == WindowEvent::RedrawRequested && self.asked.take().is_some();
        match *event {
            WindowEvent::Focused(is_focused) => self.focus = Some(is_focused),
            WindowEvent::Occluded(is_occluded) => self.is_occluded = is_occluded,
            WindowEvent::RedrawRequested if !is_answer || self.is_minimised => {}
            _ => return is_answer,
        }
        self.next_poll = Instant::now();
        is_answer
    }

    /// For just before a frame is presented.
    pub(super) fn ask_for_frame_callback(&mut self, window: &Window) {
        if is_wayland(window) && self.focus != Some(true) && self.asked.is_none() {
            self.asked = Some(Instant::now());
            window.pre_present_notify();
            window.request_redraw();
        }
    }

    /// Asks the window system, if it is time to.
    pub(super) fn poll(&mut self, window: &Window) {
        if self.focus == Some(true) {
            self.is_focus_elsewhere = false;
            self.is_minimised = false;
        } else if Instant::now() >= self.next_poll {
            self.next_poll = Instant::now() + BETWEEN_POLLS;
            let is_unanswered = self
                .asked
                .is_some_and(|asked| asked.elapsed() > LONGEST_FRAME_CALLBACK);
            self.is_minimised = is_unanswered || window.is_minimized() == Some(true);
            self.is_focus_elsewhere = self.focus == Some(false);
            #[cfg(free_desktop)]
            if let Some(x11) = &self.x11 {
                self.is_minimised |= x11.is_mapped().is_ok_and(|is_mapped| !is_mapped);
                self.is_focus_elsewhere = x11
                    .has_any_window_the_focus()
                    .unwrap_or(self.is_focus_elsewhere);
            }
        }
    }
}
