//! The keys that belong to the window and not to the world.

use galpix_display::View;
use winit::event::KeyEvent;
use winit::keyboard::{Key, KeyCode, NamedKey, PhysicalKey};
use winit::window::{Fullscreen, Window};

use super::App;
use crate::options::{ORDERS, VIEWS};
use crate::png::write_screenshot;
use crate::window::input::{is_command, is_letter};
use crate::window::shared::Request;

pub(super) const HELP: &str = "\
F1\tThis help
F2\tOrder: hold the picture, move it by velocity, or by acceleration too
F3\tUpdates a second: auto, 10 or 5
F4\tView: velocity, depth, debris, age; or cubes
F5, F9\tSave, load
F6, F7\tHide the HUD, show colliders
F8\tTimings and gestures
F11, F12\tFull screen, screenshot
Esc\tFree the mouse
Ctrl+Q\tQuit";

impl App {
    /// Acts on a key that has been pressed.
    pub(super) fn shortcut(&mut self, event: &KeyEvent, window: &Window) {
        let shared = &self.shared;
        let key = match (&event.logical_key, event.physical_key) {
            _ if is_command(self.modifiers) && is_letter(event, "q", KeyCode::KeyQ) => {
                return shared.stop(Ok(()));
            }
            // By its meaning and not its place, since many users map it to Caps Lock.
            (Key::Named(NamedKey::Escape), _) => KeyCode::Escape,
            (_, PhysicalKey::Code(key)) => key,
            _ => return,
        };
        match key {
            KeyCode::F1 => self.shows_help ^= true,
            KeyCode::F2 => {
                let order = &mut shared.settings.lock().order;
                *order = ORDERS[(*order as usize + 1) % ORDERS.len()].1;
                let names = [
                    "0: each picture is held",
                    "1: pixels move by velocity",
                    "2: pixels move by velocity and acceleration",
                ];
                shared.toast(format_args!("Order {}", names[*order as usize]));
            }
            KeyCode::F3 => {
                let rate = &mut shared.settings.lock().update_hz;
                *rate = [10.0, 5.0]
                    .into_iter()
                    .find(|&slower| rate.is_none_or(|rate| slower < rate));
                shared.toast(
                    rate.map_or("An update whenever the picture needs one".into(), |rate| {
                        format!("{rate} updates a second")
                    }),
                );
            }
            KeyCode::F4 => {
                let is_there = |view| {
                    view == View::Picture
                        || (view == View::Cubes) == self.options.picture.is_surround()
                };
                let mut later = VIEWS
                    .into_iter()
                    .skip(shared.settings.lock().view as usize + 1);
                let (name, view) = later.find(|(_, view)| is_there(*view)).unwrap_or(VIEWS[0]);
                shared.settings.lock().view = view;
                shared.toast(format_args!("View: {name}"));
            }
            KeyCode::F5 => shared.request(Request::Save),
            KeyCode::F6 => self.shows_hud ^= true,
            KeyCode::F7 => shared.request(Request::ToggleColliders),
            KeyCode::F8 => self.shows_stats ^= true,
            KeyCode::F9 => shared.request(Request::Load),
            KeyCode::F11 => window.set_fullscreen(
                window
                    .fullscreen()
                    .is_none()
                    .then_some(Fullscreen::Borderless(None)),
            ),
            KeyCode::F12 => self.screenshot(),
            KeyCode::Escape => {
                self.shows_help = false;
                self.input.escape(window, shared);
            }
            _ => {}
        }
    }

    fn screenshot(&mut self) {
        let frame = self.frame_without_hud();
        let shared = self.shared.clone();
        let earlier = self.saving_screenshot.take();
        // Encoding would make a refresh late. Each thread waits for the last, to keep the order.
        self.saving_screenshot = Some(std::thread::spawn(move || {
            earlier.map(std::thread::JoinHandle::join);
            let written = write_screenshot(&frame);
            shared.toast(written.map_or_else(
                |error| format!("{error:#}"),
                |path| format!("Wrote {}", path.display()),
            ));
        }));
    }
}
