//! One pad: from the events of gilrs to samples.

use std::collections::BTreeMap;

use gilrs::{Axis, Button, EventType};

use super::backend::PadInfo;
use crate::Sample;
use crate::stick::without_dead_zone;

const STICKS: [[&str; 2]; 2] = [["left_x", "left_y"], ["right_x", "right_y"]];
const TRIGGER_DEAD_ZONE: f64 = 0.05;
const TRIGGERS: [(Button, &str); 2] = [
    (Button::LeftTrigger2, "left_trigger"),
    (Button::RightTrigger2, "right_trigger"),
];
const BUTTONS: [(Button, &str); 14] = [
    (Button::South, "south"),
    (Button::East, "east"),
    (Button::West, "west"),
    (Button::North, "north"),
    (Button::LeftTrigger, "left_bumper"),
    (Button::RightTrigger, "right_bumper"),
    (Button::LeftThumb, "left_stick"),
    (Button::RightThumb, "right_stick"),
    (Button::Start, "start"),
    (Button::Select, "select"),
    (Button::DPadUp, "dpad_up"),
    (Button::DPadDown, "dpad_down"),
    (Button::DPadLeft, "dpad_left"),
    (Button::DPadRight, "dpad_right"),
];

pub(super) struct Pad {
    /// Its device's name in samples, such as `gamepad1`.
    pub(super) name: String,
    pub(super) info: PadInfo,
    /// Before the dead zone.
    sticks: [[f64; 2]; 2],
    /// Each control as it is now, and as samples have last given it.
    values: BTreeMap<&'static str, f64>,
    reported: BTreeMap<&'static str, f64>,
}

impl Pad {
    pub(super) fn new(name: String, info: PadInfo) -> Self {
        Self {
            name,
            info,
            sticks: [[0.0; 2]; 2],
            values: [("connected", 1.0)].into(),
            reported: BTreeMap::new(),
        }
    }

    pub(super) fn apply(&mut self, event: EventType) {
        match event {
            EventType::ButtonPressed(button, _) => self.press_button(button, true),
            EventType::ButtonReleased(button, _) => self.press_button(button, false),
            EventType::ButtonChanged(button, value, _) if value.is_finite() => {
                self.move_button(button, value.into())
            }
            EventType::AxisChanged(axis, value, _) if value.is_finite() => {
                self.move_axis(axis, value.into())
            }
            _ => {}
        }
    }

    /// What differs from the last sample. A muted pad has everything let go.
    pub(super) fn changes(&mut self, time: f64, is_muted: bool) -> Option<Sample> {
        if is_muted {
            // Sticks and triggers take up again where they are, but a press was meant for another
            // window.
            for (_, name) in BUTTONS {
                if let Some(value) = self.values.get_mut(name) {
                    *value = 0.0;
                }
            }
        }
        let mut changed = Vec::new();
        for (&name, &value) in &self.values {
            let is_released = is_muted && name != "connected";
            let value = if is_released { 0.0 } else { value };
            let before = self.reported.insert(name, value).unwrap_or(0.0);
            if value != before {
                changed.push((name, value));
            }
        }
        (!changed.is_empty()).then(|| Sample::new(time, &self.name, changed))
    }

    /// Its last sample, which sets every control to 0.
    pub(super) fn unplug(mut self, time: f64) -> Option<Sample> {
        self.values.values_mut().for_each(|value| *value = 0.0);
        self.changes(time, false)
    }

    /// gilrs also reports a press when an axis passes three quarters. That is wrong for a button on
    /// half an axis or an inverted one, which `move_button` sets instead.
    fn press_button(&mut self, button: Button, is_down: bool) {
        if self.info.layout.buttons_on_axis(button, 0.0).is_none() {
            self.set_button(button, is_down);
        }
    }

    fn move_button(&mut self, button: Button, value: f64) {
        let Some(on_axis) = self
            .info
            .layout
            .buttons_on_axis(button, value)
            .map(Vec::from_iter)
        else {
            return self.set_trigger(button, value);
        };
        for (button, pull) in on_axis {
            self.set_trigger(button, pull);
            self.set_button(button, pull > 0.5);
        }
    }

    fn move_axis(&mut self, axis: Axis, value: f64) {
        let value = self.info.layout.stick_value(axis, value);
        let has_stick_on_z = self.info.layout.has_stick_on_z;
        match axis {
            Axis::LeftStickX => self.set_stick(0, 0, value),
            Axis::LeftStickY => self.set_stick(0, 1, value),
            Axis::RightStickX => self.set_stick(1, 0, value),
            Axis::RightStickY => self.set_stick(1, 1, value),
            Axis::LeftZ if has_stick_on_z => self.set_stick(1, 0, value),
            // It grows towards the user, and gilrs turns only Y axes round.
            Axis::RightZ if has_stick_on_z => self.set_stick(1, 1, -value),
            // As an axis, a trigger rests at -1.
            Axis::LeftZ => self.set_trigger(Button::LeftTrigger2, (value + 1.0) / 2.0),
            Axis::RightZ => self.set_trigger(Button::RightTrigger2, (value + 1.0) / 2.0),
            Axis::DPadX => self.set_hat([Button::DPadLeft, Button::DPadRight], value),
            Axis::DPadY => self.set_hat([Button::DPadDown, Button::DPadUp], value),
            Axis::Unknown => {}
        }
    }

    fn set_stick(&mut self, stick: usize, part: usize, value: f64) {
        self.sticks[stick][part] = value;
        self.values.extend(
            STICKS[stick]
                .into_iter()
                .zip(without_dead_zone(self.sticks[stick])),
        );
    }

    /// A d-pad that comes as an axis, which is -1, 0 or 1.
    fn set_hat(&mut self, [less, more]: [Button; 2], value: f64) {
        self.set_button(less, value < -0.5);
        self.set_button(more, value > 0.5);
    }

    fn set_button(&mut self, which: Button, is_down: bool) {
        self.values
            .extend(name_in(&BUTTONS, which).map(|name| (name, f64::from(is_down))));
    }

    fn set_trigger(&mut self, which: Button, pull: f64) {
        let pull = ((pull - TRIGGER_DEAD_ZONE) / (1.0 - TRIGGER_DEAD_ZONE)).clamp(0.0, 1.0);
        self.values
            .extend(name_in(&TRIGGERS, which).map(|name| (name, pull)));
    }
}

fn name_in(names: &[(Button, &'static str)], which: Button) -> Option<&'static str> {
    names
        .iter()
        .find(|(button, _)| *button == which)
        .map(|&(_, name)| name)
}
