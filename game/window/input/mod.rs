//! Turns the window's keyboard, mouse and touch events into input samples.

mod motion;
mod text;
mod touch;
mod wheel;

use std::collections::BTreeSet;

use galpix_ui::{DEVICE, Drawing};
use glam::{DVec2, Vec2, dvec2};
use winit::dpi::PhysicalPosition;
use winit::event::{DeviceEvent, MouseButton, WindowEvent};
use winit::keyboard::{KeyCode, PhysicalKey};
use winit::window::{CursorGrabMode, CursorIcon, Window};

use self::motion::{CapturedMotion, WindowGeometry};
pub(super) use self::text::{TextInput, is_command, is_letter};
use self::touch::{Action, Fingers};
use self::wheel::Wheel;
use super::shared::SharedState;
use super::system::{is_wayland, is_x11};

/// A menu that appears within this many seconds of Esc was opened by it.
const MENU_DELAY: f64 = 1.0;

/// What input needs of the rest of the window.
pub(super) struct Context<'a> {
    pub(super) window: &'a Window,
    pub(super) shared: &'a SharedState,
    /// The width of the left eye's part of the window, in pixels.
    pub(super) eye_width: usize,
    pub(super) elements: &'a Drawing,
    /// Converts a place in the picture to one that scripts can pick with, whatever the lens.
    pub(super) aim: &'a dyn Fn(Vec2) -> Vec2,
}

#[derive(Default)]
pub(super) struct Input {
    /// Each as its device and its name.
    held: BTreeSet<(&'static str, String)>,
    /// Where the last step ended, in pixels.
    position: Option<DVec2>,
    wheel: Wheel,
    fingers: Fingers,
    /// The screen was touched since the mouse was last used.
    is_touched: bool,
    /// The scripts ask for the pointer to be captured.
    is_wanted: bool,
    /// When Esc last freed it.
    escaped_at: Option<f64>,
    /// While a menu is open: whether the pointer was captured before.
    menu: Option<bool>,
    /// What the screen elements were last told of `is_touched`.
    is_known_as_touch: bool,
    capture: Option<CapturedMotion>,
    cursor: Cursor,
}

/// `None` while it is hidden.
#[derive(Clone, Copy, PartialEq)]
struct Cursor(Option<CursorIcon>);

impl Default for Cursor {
    fn default() -> Self {
        Self(Some(CursorIcon::Default))
    }
}

/// Its place on a US keyboard, whatever the layout: `w`, `1`, `space`, `shift_left`, `numpad1`.
fn name_of(key: KeyCode) -> String {
    let camel = format!("{key:?}");
    let mut name = String::new();
    for letter in camel
        .trim_start_matches("Key")
        .trim_start_matches("Digit")
        .chars()
    {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.extend(letter.to_lowercase());
    }
    name
}

fn geometry_of(window: &Window) -> WindowGeometry {
    let size = window.inner_size();
    let origin = window.inner_position().ok();
    WindowGeometry {
        size: dvec2(size.width.into(), size.height.into()),
        origin: origin.map(|origin| dvec2(origin.x.into(), origin.y.into())),
        scale: window.scale_factor(),
        raw_scale: if cfg!(windows) || is_x11(window) {
            window.scale_factor()
        } else {
            1.0
        },
        doubles_raw_motion: is_x11(window),
        may_derive_raw_motion: is_wayland(window),
    }
}

impl Input {
    pub(super) fn take(&mut self, event: &WindowEvent, context: &Context) {
        let Context { window, shared, .. } = *context;
        self.capture
            .iter_mut()
            .for_each(CapturedMotion::note_window_event);
        match *event {
            WindowEvent::KeyboardInput {
                ref event,
                is_synthetic: false,
                ..
            } => {
                if let PhysicalKey::Code(key) = event.physical_key {
                    self.press(("keyboard", name_of(key)), event.state.is_pressed(), shared);
                }
            }
            WindowEvent::MouseInput { state, button, .. } => {
                self.flush(context);
                self.set_touched(false, context);
                let names = [
                    (MouseButton::Left, "left"),
                    (MouseButton::Right, "right"),
                    (MouseButton::Middle, "middle"),
                ];
                if let Some((_, name)) = names.into_iter().find(|(named, _)| *named == button) {
                    self.press(("mouse", name.into()), state.is_pressed(), shared);
                }
            }
            WindowEvent::CursorMoved { position, .. } => match &mut self.capture {
                Some(motion) => motion.take_place(dvec2(position.x, position.y)),
                // X11 moves the cursor with a finger too.
                None if self.fingers.are_lifted() => {
                    self.point(dvec2(position.x, position.y), context)
                }
                None => {}
            },
            WindowEvent::CursorEntered { .. } => self.wheel.forget(),
            WindowEvent::CursorLeft { .. } if self.capture.is_none() => self.position = None,
            WindowEvent::MouseWheel { delta, .. } => {
                if let Some(notches) = self.wheel.notches(delta, is_x11(window)) {
                    shared.feed("mouse", [("wheel", notches)]);
                }
            }
            WindowEvent::Touch(touch) => {
                self.set_touched(true, context);
                self.capture(false, window, shared);
                let place = dvec2(touch.location.x, touch.location.y);
                for action in self.fingers.take(
                    touch.id,
                    touch.phase,
                    place,
                    window.scale_factor(),
                    shared.now(),
                ) {
                    self.follow_finger(action, context);
                }
            }
            WindowEvent::Resized(_) | WindowEvent::Moved(_) => {
                self.capture
                    .iter_mut()
                    .for_each(|motion| motion.geometry = geometry_of(window));
            }
            WindowEvent::Focused(is_focused) => {
                self.wheel.set_focused(is_focused);
                if !is_focused {
                    // Their releases will go to another window.
                    for control in self.held.clone() {
                        self.press(control, false, shared);
                    }
                    self.fingers = Fingers::default();
                    self.capture(false, window, shared);
                }
            }
            _ => {}
        }
    }

    pub(super) fn take_raw(&mut self, event: &DeviceEvent) {
        match (event, &mut self.capture) {
            (&DeviceEvent::MouseMotion { delta }, Some(motion)) => motion.take_raw(delta.into()),
            (&DeviceEvent::Button { button, state }, _) => {
                self.wheel.take_raw_button(button, state)
            }
            _ => {}
        }
    }

    /// Passes on what has waited for the end of a batch of events.
    pub(super) fn flush(&mut self, context: &Context) {
        self.fingers
            .wait(context.shared.now())
            .into_iter()
            .for_each(|action| self.follow_finger(action, context));
        let Some(motion) = &mut self.capture else {
            return;
        };
        let step = motion.resolve(context.shared.now());
        if step != DVec2::ZERO {
            context
                .shared
                .feed("mouse", [("dx", step.x), ("dy", step.y)]);
        }
        // Windows holds a hidden cursor in the middle, where its places would say nothing.
        let resting = (cfg!(windows) && !motion.is_relative()).then_some(CursorIcon::Crosshair);
        let cursor = Cursor(edge_cursor(motion.edge()).or(resting));
        self.show(cursor, context.window);
    }

    /// Whether `flush` will have samples to give even if no event comes.
    pub(super) fn is_busy(&self) -> bool {
        !self.fingers.are_lifted()
            || self
                .capture
                .as_ref()
                .is_some_and(|motion| motion.edge() != DVec2::ZERO)
    }

    /// A field that is touched opens keys on the screen.
    fn set_touched(&mut self, is_touched: bool, context: &Context) {
        self.is_touched = is_touched;
        if context.elements.has_fields
            && std::mem::replace(&mut self.is_known_as_touch, is_touched) != is_touched
        {
            context
                .shared
                .feed(DEVICE, [("touch", f64::from(is_touched))]);
        }
    }

    fn follow_finger(&mut self, action: Action, context: &Context) {
        match action {
            Action::Jump(place) => {
                self.position = None;
                self.point(place, context);
            }
            Action::Move(place) => self.point(place, context),
            Action::Button(name, is_down) => {
                self.press(("mouse", name.into()), is_down, context.shared)
            }
        }
    }

    /// Reports a free pointer that has moved to `now`, in pixels.
    fn point(&mut self, now: DVec2, context: &Context) {
        let Context {
            window,
            shared,
            eye_width,
            elements,
            aim,
        } = *context;
        let size = window.inner_size();
        let half = dvec2(eye_width as f64, size.height.into()) / 2.0;
        let step = (now - self.position.replace(now).unwrap_or(now)) / window.scale_factor();
        let is_stereo = eye_width < size.width as usize;
        // Side by side, a place in either eye's picture means the same.
        let in_eye = if now.x < 4.0 * half.x && is_stereo {
            now.x % (2.0 * half.x)
        } else {
            now.x
        };
        let on_screen = (dvec2(in_eye - half.x, half.y - now.y) / half.y.max(0.5)).as_vec2();
        let place = aim(on_screen).as_dvec2();
        if elements.has_controls && place.as_vec2() != on_screen {
            shared.feed(
                DEVICE,
                [("x", on_screen.x.into()), ("y", on_screen.y.into())],
            );
        }
        shared.feed(
            "mouse",
            [
                ("x", place.x),
                ("y", place.y),
                ("dx", step.x),
                ("dy", step.y),
            ],
        );
    }

    /// A key that repeats is still one press.
    fn press(&mut self, control: (&'static str, String), is_down: bool, shared: &SharedState) {
        let has_changed = if is_down {
            self.held.insert(control.clone())
        } else {
            self.held.remove(&control)
        };
        if has_changed {
            shared.feed(control.0, [(control.1.as_str(), f64::from(is_down))]);
        }
    }

    /// Captures or frees the pointer, but only when the scripts' request changes. So they cannot
    /// take back a mouse that the user has freed. A menu frees it for as long as it is open.
    pub(super) fn follow_capture_request(
        &mut self,
        is_wanted: bool,
        has_menu: bool,
        window: &Window,
        shared: &SharedState,
    ) {
        let has_changed = std::mem::replace(&mut self.is_wanted, is_wanted) != is_wanted;
        match (self.menu, has_menu) {
            (None, true) => {
                let escaped_at = self.escaped_at.take();
                let has_escaped = escaped_at.is_some_and(|time| shared.now() - time < MENU_DELAY);
                self.menu =
                    Some(self.capture.is_some() || has_escaped || (has_changed && is_wanted));
                self.capture(false, window, shared);
            }
            (Some(_), true) if has_changed && is_wanted => self.menu = Some(true),
            (Some(was_captured), false) => {
                self.menu = None;
                self.capture(was_captured || (has_changed && is_wanted), window, shared);
            }
            (None, false) if has_changed => self.capture(is_wanted, window, shared),
            _ => {}
        }
    }

    /// Frees the pointer for Esc.
    pub(super) fn escape(&mut self, window: &Window, shared: &SharedState) {
        self.escaped_at = self.capture.is_some().then(|| shared.now());
        self.capture(false, window, shared);
    }

    /// A finger cannot be captured, and the system may refuse. Then the sample says so, and
    /// dragging goes on working.
    fn capture(&mut self, wanted: bool, window: &Window, shared: &SharedState) {
        if !wanted && self.capture.is_none() {
            return;
        }
        // Confining is tried first: a locked cursor reports no positions, and an absolute pointer
        // has nothing else.
        let modes = [CursorGrabMode::Confined, CursorGrabMode::Locked];
        let is_captured = wanted
            && !self.is_touched
            && modes
                .iter()
                .any(|&mode| window.set_cursor_grab(mode).is_ok());
        let motion = is_captured.then(|| CapturedMotion::new(geometry_of(window), self.position));
        if let Some(before) = std::mem::replace(&mut self.capture, motion).filter(|_| !is_captured)
        {
            let _ = window.set_cursor_grab(CursorGrabMode::None);
            // The hidden cursor has wandered. Put it back where it was captured.
            if let Some(place) = self.position.take().filter(|_| before.is_relative()) {
                let _ = window.set_cursor_position(PhysicalPosition::new(place.x, place.y));
            }
            self.show(Cursor::default(), window);
        }
        shared.feed("mouse", [("captured", f64::from(is_captured))]);
    }

    fn show(&mut self, cursor: Cursor, window: &Window) {
        if std::mem::replace(&mut self.cursor, cursor) != cursor {
            window.set_cursor(cursor.0.unwrap_or_default());
            window.set_cursor_visible(cursor.0.is_some());
        }
    }
}

/// The arrow that shows at an edge, to explain why the view keeps turning.
fn edge_cursor(edge: DVec2) -> Option<CursorIcon> {
    match (edge.x as i8, edge.y as i8) {
        (-1, _) => Some(CursorIcon::WResize),
        (1, _) => Some(CursorIcon::EResize),
        (_, -1) => Some(CursorIcon::NResize),
        (_, 1) => Some(CursorIcon::SResize),
        _ => None,
    }
}
