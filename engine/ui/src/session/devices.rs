//! What each device's samples mean to the elements, and which of them the world still gets.

use galpix_input::Sample;
use galpix_kernel::AnswerValue;
use glam::{Vec2, vec2};

use super::Session;
use super::pointer::Tool;
use crate::filter::{FINGERS, Switch, Switches, is_switch, kind_of};
use crate::keyboard::letter_of;

/// The device by which a window says what only it knows. Scripts never get its samples.
///
/// | control | value |
/// |---|---|
/// | `width` | The screen's, in units. From then on text comes from this device, and not from keys. |
/// | `text` | A character to type, by its number in Unicode |
/// | `preedit` | One more that an input method has not finished, or 0 to clear those |
/// | `backspace`, `delete`, `arrow_left`, `arrow_right`, `home`, `end`, `select_all` | 1, or 2 to select on the way |
/// | `x`, `y` | Where the mouse's next place is on the screen, if a lens has moved it |
/// | `touch` | Whether the mouse is a finger |
pub const DEVICE: &str = "ui";

/// A glove's travel from its centre to the top of the picture, in metres, as `std.pointer` has it.
const GLOVE_TRAVEL: f32 = 0.2;

/// A fist is so many samples in a row with every finger bent this far.
const FIST_SAMPLES: u8 = 3;
const BENT: f64 = 0.6;

/// In ticks, for a direction that is held.
const BEFORE_REPEATING: u32 = 24;
const BETWEEN_REPEATS: u32 = 4;

/// An input method shows a few words at most.
const LONGEST_PREEDIT: usize = 1000;

#[derive(Default)]
pub(super) struct Devices {
    switches: Switches,
    /// The last place of each, in half heights.
    mouse: Vec2,
    glove: Vec2,
    unwarped: Option<Vec2>,
    is_touch: bool,
    is_captured: bool,
    bends: [f64; 4],
    fist_streak: u8,
    fist: Switch,
    /// The name of the switch that holds the pointer down.
    pointer_switch: Option<String>,
    /// A direction that is held: its switch, its way, and the ticks until it repeats.
    repeating: Option<(String, Vec2, u32)>,
}

fn direction(kind: &str, name: &str, side: i8) -> Option<Vec2> {
    let side = f32::from(side);
    Some(
        match (
            kind,
            name.trim_start_matches("arrow_")
                .trim_start_matches("dpad_"),
        ) {
            ("mouse", _) => return None,
            (_, "left") => Vec2::NEG_X,
            (_, "right") => Vec2::X,
            (_, "up") => Vec2::NEG_Y,
            (_, "down") => Vec2::Y,
            (_, "left_x" | "stick_x") => Vec2::X * side,
            (_, "left_y" | "stick_y") => Vec2::NEG_Y * side,
            _ => return None,
        },
    )
}

/// Takes a sample's `x` and `y`, as far as it has them. Returns whether it has.
fn follow_place(place: &mut Vec2, sample: &Sample, scale: f32) -> bool {
    let [x, y] = ["x", "y"].map(|axis| sample.values.iter().rfind(|(name, _)| name == axis));
    let or = |new: Option<&(String, f64)>, old| new.map_or(old, |(_, value)| *value as f32 / scale);
    *place = vec2(or(x, place.x), or(y, place.y));
    x.or(y).is_some()
}

impl Session {
    /// Takes one tick's samples, and returns those that are the world's.
    pub fn filter(&mut self, time: f64, samples: Vec<Sample>) -> Vec<Sample> {
        let mut passed = Vec::with_capacity(samples.len());
        for sample in samples {
            passed.extend(self.take(sample));
        }
        if let Some((_, way, ticks)) = &mut self.devices.repeating {
            *ticks -= 1;
            if *ticks == 0 {
                *ticks = BETWEEN_REPEATS;
                let way = *way;
                self.step(way, false);
            }
        }
        if !self.layout.roots.is_empty() {
            let is_modal = self.layout.modal().is_some();
            let is_typing = self.typing.is_some();
            let is_blocked = |kind: &str| is_modal || (is_typing && kind == "keyboard");
            passed.extend(self.devices.switches.release(time, is_blocked));
        }
        passed
    }

    fn take(&mut self, mut sample: Sample) -> Option<Sample> {
        let kind = kind_of(&sample.device).to_owned();
        match &*kind {
            DEVICE => {
                self.take_from_window(&sample);
                return None;
            }
            "mouse" => self.follow_mouse(&sample),
            "glove" => self.follow_glove(&sample),
            "keyboard" | "gamepad" => {}
            _ => return Some(sample),
        }
        let is_modal = self.layout.modal().is_some();
        let is_hand_taken = is_modal || self.devices.fist.is_taken;
        let had_values = !sample.values.is_empty();
        sample.values.retain_mut(|(name, value)| {
            if is_switch(&kind, name) {
                return self.take_switch(&sample.device, name, *value);
            }
            // An open hand neither walks nor takes.
            if is_hand_taken && FINGERS.contains(&name.as_str()) {
                *value = 0.0;
            }
            !(is_modal && matches!(name.as_str(), "dx" | "dy" | "wheel"))
        });
        (!had_values || !sample.values.is_empty()).then_some(sample)
    }

    fn take_from_window(&mut self, sample: &Sample) {
        let mut place = self.devices.mouse;
        if follow_place(&mut place, sample, 1.0) {
            self.devices.unwarped = Some(place);
        }
        let letter = |value: f64| char::from_u32(value as u32).filter(|&letter| letter != '\0');
        let of_text = sample.values.iter().filter(|(name, _)| name == "text");
        let text: String = of_text.filter_map(|(_, value)| letter(*value)).collect();
        if !text.is_empty() {
            self.edit(|editor, field| editor.insert(&text, field));
        }
        for (name, value) in &sample.values {
            match name.as_str() {
                "x" | "y" | "text" => {}
                "width" => {
                    self.recorded_width = Some(*value as f32);
                    self.lay_out();
                }
                "touch" => self.devices.is_touch = *value != 0.0,
                "preedit" => self.edit(|editor, _| match letter(*value) {
                    Some(letter) if editor.preedit.len() < LONGEST_PREEDIT => {
                        editor.preedit.push(letter)
                    }
                    _ => editor.preedit.clear(),
                }),
                _ => self.edit(|editor, field| editor.command(name, *value > 1.0, field)),
            }
        }
    }

    fn follow_mouse(&mut self, sample: &Sample) {
        let devices = &mut self.devices;
        let has_moved = follow_place(&mut devices.mouse, sample, 1.0);
        let captured = sample.values.iter().find(|(name, _)| name == "captured");
        devices.is_captured = captured.map_or(devices.is_captured, |(_, value)| *value > 0.5);
        // A recording may click where its mouse has always been: in the middle.
        let is_new_click = self.pointer.place.is_none() || self.pointer.tool == Tool::Glove;
        let is_click = sample.values.iter().any(|(name, _)| name == "left");
        self.pointer.tool = if devices.is_touch {
            Tool::Finger
        } else {
            Tool::Mouse
        };
        devices.mouse = devices.unwarped.take().unwrap_or(devices.mouse);
        if has_moved || devices.is_captured || (is_click && is_new_click) {
            let place = (!devices.is_captured).then_some(devices.mouse);
            self.move_pointer(place);
        }
    }

    fn follow_glove(&mut self, sample: &Sample) {
        let before = self.devices.glove;
        // A glove that lies still goes on sending, and must not take the pointer from the mouse.
        if follow_place(&mut self.devices.glove, sample, GLOVE_TRAVEL)
            && (self.devices.glove != before || self.pointer.place.is_none())
        {
            self.pointer.tool = Tool::Glove;
            self.move_pointer(Some(self.devices.glove));
        }
        let devices = &mut self.devices;
        for (name, value) in &sample.values {
            let finger = FINGERS.iter().position(|finger| finger == name);
            if let Some(bend) = finger.and_then(|finger| devices.bends.get_mut(finger)) {
                *bend = *value;
            }
        }
        let is_bent = devices.bends.iter().all(|&bend| bend > BENT);
        devices.fist_streak = if is_bent {
            FIST_SAMPLES.min(devices.fist_streak + 1)
        } else {
            0
        };
        let is_fist = devices.fist_streak == FIST_SAMPLES;
        if let Some(side) = devices.fist.take(f64::from(is_fist), false) {
            self.devices.fist.is_taken = self.switch("glove", "fist", side);
        }
    }

    /// Returns whether the world is to have the value.
    fn take_switch(&mut self, device: &str, name: &str, value: f64) -> bool {
        let kind = kind_of(device);
        let is_blocked =
            self.layout.modal().is_some() || (self.typing.is_some() && kind == "keyboard");
        let Some(switch) = self.devices.switches.get(device, name) else {
            return !is_blocked;
        };
        let change = switch.take(value, kind == "glove");
        let is_used = change.is_some_and(|side| self.switch(kind, name, side));
        // A modal element that cannot be left must not keep the user from the pause menu.
        let opens_menu = change.is_some() && matches!(name, "escape" | "start" | "menu");
        let switch = self.devices.switches.get(device, name);
        switch.is_some_and(|switch| switch.passes(value, is_used || is_blocked && !opens_menu))
    }

    /// Follows a switch that has gone to a side, or come up. Returns whether its press was used.
    fn switch(&mut self, kind: &str, name: &str, side: i8) -> bool {
        self.devices.repeating.take_if(|(own, ..)| own == name);
        if side == 0 {
            if self
                .devices
                .pointer_switch
                .take_if(|own| own == name)
                .is_some()
            {
                self.release_pointer();
            }
            return false;
        }
        if let Some(key) = self.listening.take_if(|_| name != "fist") {
            self.drawing = None;
            let is_axis = name.ends_with("_x") || name.ends_with("_y");
            let sign = if !is_axis {
                ""
            } else if side > 0 {
                "+"
            } else {
                "-"
            };
            if !matches!((kind, name), ("keyboard", "escape") | ("mouse", "left")) {
                self.answer(&key, AnswerValue::Text(format!("{kind}:{name}{sign}")));
            }
            return true;
        }
        if kind == "keyboard" && self.typing.is_some() && self.type_key(name) {
            return true;
        }
        if let Some(way) = direction(kind, name, side) {
            return self.hold_direction(kind, name, way);
        }
        let is_glove_pointing = self.pointer.tool == Tool::Glove && self.is_pointer_caught();
        match (kind, name) {
            ("mouse", "left") => self.hold_pointer(name),
            ("glove", "fist" | "a" | "enter") if is_glove_pointing => self.hold_pointer(name),
            ("mouse", _) => self.is_pointer_caught(),
            ("glove", "fist") if self.pointer.tool == Tool::Glove => false,
            ("keyboard", "enter" | "numpad_enter" | "space") => self.accept(true),
            ("gamepad", "south") | ("glove", "fist" | "a" | "enter") => self.accept(false),
            ("keyboard", "tab") => self.cycle(self.devices.switches.is_shifted()),
            ("gamepad", "north") | ("glove", "select" | "click") => self.cycle(false),
            ("keyboard", "escape") | ("gamepad", "east") | ("glove", "b") => self.back(),
            ("gamepad" | "glove", "start" | "menu") => self.layout.modal().is_some() && self.back(),
            _ => false,
        }
    }

    fn hold_pointer(&mut self, name: &str) -> bool {
        self.devices.pointer_switch = Some(name.into());
        self.press_pointer()
    }

    /// The arrows and the sticks walk, so outside a menu the arrows move only a focus that is there
    /// already, and the sticks none.
    fn hold_direction(&mut self, kind: &str, name: &str, way: Vec2) -> bool {
        let is_stick = name.ends_with("_x") || name.ends_with("_y");
        let is_in_menu = self.focused().is_some_and(|item| self.is_in_menu(item));
        let enters = self.layout.has_menu() || (kind != "keyboard" && !is_stick);
        let is_used = (is_in_menu || !is_stick) && self.step(way, enters);
        self.devices.repeating = is_used.then(|| (name.into(), way, BEFORE_REPEATING));
        is_used
    }

    /// Returns whether a key is for the text of the field, and not for leaving it.
    fn type_key(&mut self, name: &str) -> bool {
        if matches!(
            name,
            "enter" | "numpad_enter" | "tab" | "escape" | "arrow_up" | "arrow_down"
        ) {
            return false;
        }
        // A window sends the text itself, in the user's own layout.
        if self.recorded_width.is_none() {
            let is_shifted = self.devices.switches.is_shifted();
            self.edit(|editor, field| match letter_of(name, is_shifted) {
                Some(letter) => editor.insert(letter.encode_utf8(&mut [0; 4]), field),
                None => editor.command(name, is_shifted, field),
            });
        }
        true
    }
}
