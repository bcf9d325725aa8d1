//! From the events of gilrs to samples.

use std::collections::BTreeMap;

use gilrs::{Axis, Button, EventType};

use crate::Sample;
use crate::stick::without_dead_zone;

const STICKS: [[&str; 2]; 2] = [["left_x", "left_y"], ["right_x", "right_y"]];
const TRIGGER_DEAD_ZONE: f64 = 0.05;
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

type Values = Vec<(&'static str, f64)>;

/// The pads that are plugged in, by the ids of gilrs.
#[derive(Default)]
pub(super) struct Pads(BTreeMap<usize, Pad>);

impl Pads {
    pub(super) fn name_of(&self, id: usize) -> Option<&str> {
        Some(&self.0.get(&id)?.name)
    }

    /// What the event changes, if anything.
    pub(super) fn take(&mut self, time: f64, id: usize, event: EventType) -> Option<Sample> {
        if event == EventType::Connected && !self.0.contains_key(&id) {
            let mut names = (1..=self.0.len() + 1).map(|number| format!("gamepad{number}"));
            let name = names.find(|name| self.0.values().all(|pad| pad.name != *name))?;
            self.0.insert(id, Pad { name, ..Pad::default() });
        }
        let pad = self.0.get_mut(&id)?;
        let mut values = pad.values_after(event);
        values.retain(|&(control, value)| pad.reported.insert(control, value).unwrap_or(0.0) != value);
        let sample = (!values.is_empty()).then(|| Sample::new(time, &pad.name, values));
        if event == EventType::Disconnected {
            self.0.remove(&id);
        }
        sample
    }
}

#[derive(Default)]
struct Pad {
    name: String,
    /// Before the dead zone.
    sticks: [[f64; 2]; 2],
    reported: BTreeMap<&'static str, f64>,
}

impl Pad {
    fn values_after(&mut self, event: EventType) -> Values {
        match event {
            EventType::Connected => vec![("connected", 1.0)],
            EventType::Disconnected => self.reported.keys().map(|&control| (control, 0.0)).collect(),
            EventType::ButtonPressed(pressed, _) => button(pressed, 1.0),
            EventType::ButtonReleased(released, _) => button(released, 0.0),
            EventType::ButtonChanged(Button::LeftTrigger2, pull, _) if pull.is_finite() => {
                trigger("left_trigger", pull)
            }
            EventType::ButtonChanged(Button::RightTrigger2, pull, _) if pull.is_finite() => {
                trigger("right_trigger", pull)
            }
            EventType::AxisChanged(axis, value, _) if value.is_finite() => self.move_axis(axis, value.into()),
            _ => Vec::new(),
        }
    }

    fn move_axis(&mut self, axis: Axis, value: f64) -> Values {
        let hat = |less, more| vec![(less, f64::from(value < -0.5)), (more, f64::from(value > 0.5))];
        let (stick, part) = match axis {
            Axis::LeftStickX => (0, 0),
            Axis::LeftStickY => (0, 1),
            Axis::RightStickX => (1, 0),
            Axis::RightStickY => (1, 1),
            Axis::DPadX => return hat("dpad_left", "dpad_right"),
            Axis::DPadY => return hat("dpad_down", "dpad_up"),
            _ => return Vec::new(),
        };
        self.sticks[stick][part] = value;
        STICKS[stick].into_iter().zip(without_dead_zone(self.sticks[stick])).collect()
    }
}

fn button(which: Button, value: f64) -> Values {
    BUTTONS.iter().filter(|(button, _)| *button == which).map(|&(_, name)| (name, value)).collect()
}

fn trigger(name: &'static str, pull: f32) -> Values {
    vec![(name, ((f64::from(pull) - TRIGGER_DEAD_ZONE) / (1.0 - TRIGGER_DEAD_ZONE)).clamp(0.0, 1.0))]
}

#[cfg(test)]
mod tests {
    use gilrs::EventType::{AxisChanged, ButtonChanged, ButtonPressed, Connected, Disconnected};

    use super::*;

    fn code() -> gilrs::ev::Code {
        Button::South.to_nec().unwrap()
    }

    fn line(pads: &mut Pads, id: usize, event: EventType) -> String {
        pads.take(0.0, id, event).map(|sample| sample.to_string()).unwrap_or_default()
    }

    #[test]
    fn two_pads_are_kept_apart_and_unplugging_lets_go() {
        let pads = &mut Pads::default();
        assert_eq!(line(pads, 7, Connected), "0 gamepad1 connected=1");
        assert_eq!(line(pads, 7, Connected), "");
        assert_eq!(line(pads, 3, Connected), "0 gamepad2 connected=1");
        assert_eq!(line(pads, 7, ButtonPressed(Button::South, code())), "0 gamepad1 south=1");
        assert_eq!(line(pads, 3, ButtonPressed(Button::South, code())), "0 gamepad2 south=1");
        assert_eq!(line(pads, 7, AxisChanged(Axis::LeftStickY, 1.0, code())), "0 gamepad1 left_y=1");
        assert_eq!(line(pads, 7, Disconnected), "0 gamepad1 connected=0 left_y=0 south=0");
        assert_eq!(line(pads, 7, ButtonPressed(Button::East, code())), "");
        assert_eq!(line(pads, 9, Connected), "0 gamepad1 connected=1");
    }

    #[test]
    fn sticks_have_a_round_dead_zone_with_no_step() {
        let pads = &mut Pads::default();
        pads.take(0.0, 0, Connected);
        assert_eq!(line(pads, 0, AxisChanged(Axis::RightStickX, 0.12, code())), "");
        let sample = pads.take(0.0, 0, AxisChanged(Axis::RightStickY, 0.12, code())).unwrap();
        assert!(sample.values.len() == 2 && sample.values.iter().all(|(_, value)| (0.01..0.02).contains(value)));
    }

    #[test]
    fn triggers_are_analogue_and_a_hat_is_buttons() {
        let pads = &mut Pads::default();
        pads.take(0.0, 0, Connected);
        assert_eq!(line(pads, 0, ButtonChanged(Button::LeftTrigger2, 1.0, code())), "0 gamepad1 left_trigger=1");
        assert_eq!(line(pads, 0, AxisChanged(Axis::DPadY, 1.0, code())), "0 gamepad1 dpad_up=1");
        assert_eq!(line(pads, 0, AxisChanged(Axis::DPadY, -1.0, code())), "0 gamepad1 dpad_down=1 dpad_up=0");
    }
}
