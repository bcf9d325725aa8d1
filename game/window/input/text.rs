//! Text for the screen's fields: keys in the user's own layout, input methods and the clipboard.
//!
//! All of it goes to the ticks as samples of the device `ui`, so a recording types the same.

use galpix_ui::{DEVICE, Drawing, Rect, Sprites};
use window_clipboard::Clipboard;
use winit::dpi::{PhysicalPosition, PhysicalSize};
use winit::event::{Ime, KeyEvent, WindowEvent};
use winit::keyboard::{Key, KeyCode, ModifiersState, NamedKey};
use winit::platform::modifier_supplement::KeyEventExtModifierSupplement;
use winit::window::Window;

use crate::window::shared::SharedState;

/// No field holds more letters.
const LONGEST_PASTE: usize = 1000;

#[derive(Default)]
pub(crate) struct TextInput {
    /// The screen's width, once the ticks have been told of it.
    width: Option<f32>,
    /// The input method is on while there is one.
    caret: Option<Rect>,
    /// Opened when it is first needed.
    clipboard: Option<Clipboard>,
}

/// The key that is marked with a letter, or in a layout with no Latin letters, the one in its place.
pub(crate) fn is_letter(event: &KeyEvent, letter: &str, place: KeyCode) -> bool {
    match event.key_without_modifiers().as_ref() {
        Key::Character(text) if text.is_ascii() => text.eq_ignore_ascii_case(letter),
        _ => event.physical_key == place,
    }
}

/// Ctrl, or a Mac's Command. Windows gives AltGr as Ctrl and Alt, and with it a German Q is an @.
pub(crate) fn is_command(modifiers: ModifiersState) -> bool {
    let is_mac_command = cfg!(target_os = "macos") && modifiers.super_key();
    is_mac_command || (modifiers.control_key() && !modifiers.alt_key())
}

fn numbered<'a>(control: &'a str, text: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
    let letters = text.chars().take(LONGEST_PASTE);
    letters.map(move |letter| (control, u32::from(letter).into()))
}

impl TextInput {
    /// Tells the ticks of the screen, and the input method of the caret.
    pub(crate) fn follow(
        &mut self,
        elements: &Drawing,
        sprites: &Sprites,
        width: f32,
        window: &Window,
        shared: &SharedState,
    ) {
        if (elements.has_controls || self.width.is_some())
            && self.width.replace(width) != Some(width)
        {
            shared.feed(DEVICE, [("width", width.into())]);
        }
        let before = std::mem::replace(&mut self.caret, elements.caret);
        // It would swallow the keys that walk, so it is on only in a field.
        if before.is_some() != self.caret.is_some() {
            window.set_ime_allowed(self.caret.is_some());
        }
        if let Some(caret) = self.caret.filter(|&caret| before != Some(caret)) {
            let corner = sprites.pixel_of(caret.min);
            let size = sprites.pixel_of(caret.max) - corner;
            window.set_ime_cursor_area(
                PhysicalPosition::new(corner.x, corner.y),
                PhysicalSize::new(size.x, size.y),
            );
        }
    }

    /// Text is sent while there is any field, since the key before may have moved the focus to one.
    pub(crate) fn take(
        &mut self,
        event: &WindowEvent,
        modifiers: ModifiersState,
        elements: &Drawing,
        window: &Window,
        shared: &SharedState,
    ) {
        if !elements.has_fields {
            return;
        }
        let typed = match event {
            WindowEvent::Ime(Ime::Commit(text)) => Some(text.clone()),
            WindowEvent::Ime(Ime::Preedit(text, _)) => {
                let values = [("preedit", 0.0)]
                    .into_iter()
                    .chain(numbered("preedit", text));
                return shared.feed(DEVICE, values);
            }
            WindowEvent::Ime(Ime::Disabled) => return shared.feed(DEVICE, [("preedit", 0.0)]),
            WindowEvent::KeyboardInput {
                event,
                is_synthetic: false,
                ..
            } if event.state.is_pressed() => {
                if let Some(command) = self.command(event, modifiers, elements, window) {
                    return shared
                        .feed(DEVICE, [(command, 1.0 + f64::from(modifiers.shift_key()))]);
                }
                self.text_of(event, modifiers, window)
            }
            _ => None,
        };
        if let Some(text) = typed {
            shared.feed(DEVICE, numbered("text", &text));
        }
    }

    /// The editing command of a key. Copying is done here and now.
    fn command(
        &mut self,
        event: &KeyEvent,
        modifiers: ModifiersState,
        elements: &Drawing,
        window: &Window,
    ) -> Option<&'static str> {
        let is = |letter, place| is_command(modifiers) && is_letter(event, letter, place);
        let cuts = is("x", KeyCode::KeyX);
        if (cuts || is("c", KeyCode::KeyC)) && !elements.selection.is_empty() {
            self.clipboard(window)?
                .write(elements.selection.clone())
                .ok()?;
            return cuts.then_some("delete");
        }
        Some(match event.logical_key {
            Key::Named(NamedKey::Backspace) => "backspace",
            Key::Named(NamedKey::Delete) => "delete",
            Key::Named(NamedKey::ArrowLeft) => "arrow_left",
            Key::Named(NamedKey::ArrowRight) => "arrow_right",
            Key::Named(NamedKey::Home) => "home",
            Key::Named(NamedKey::End) => "end",
            _ if is("a", KeyCode::KeyA) => "select_all",
            _ => return None,
        })
    }

    fn text_of(
        &mut self,
        event: &KeyEvent,
        modifiers: ModifiersState,
        window: &Window,
    ) -> Option<String> {
        let pastes = (is_command(modifiers) && is_letter(event, "v", KeyCode::KeyV))
            || (modifiers.shift_key() && event.logical_key == NamedKey::Insert);
        if pastes {
            let text = self.clipboard(window)?.read().ok()?;
            return Some(text.trim_end_matches(['\r', '\n']).into());
        }
        let text = event.text.as_ref().filter(|_| !is_command(modifiers))?;
        (!text.contains(char::is_control)).then(|| text.to_string())
    }

    #[allow(unsafe_code)]
    fn clipboard(&mut self, window: &Window) -> Option<&mut Clipboard> {
        if self.clipboard.is_none() {
            // SAFETY: the event loop drops this before it lets go of the display.
            self.clipboard = unsafe { Clipboard::connect(window) }.ok();
        }
        self.clipboard.as_mut()
    }
}
