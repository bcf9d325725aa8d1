//! The latest value of each control of a user's devices, for scripts that ask and do not listen.

use std::collections::BTreeMap;

use galpix_input::Sample;
use galpix_kernel::Value;

/// Their samples are steps, which add up within a tick.
const STEPS: [&str; 3] = ["dx", "dy", "wheel"];

/// Of the controls that are neither steps nor named like an axis, these are no keys either.
const NOT_KEYS: [&str; 14] = [
    "z",
    "roll",
    "pitch",
    "yaw",
    "thumb",
    "index",
    "middle",
    "ring",
    "little",
    "trigger",
    "x",
    "y",
    "connected",
    "captured",
];

/// A key counts as down above this.
const PRESSED: f64 = 0.5;

/// A recording can make up any number of names.
const MAX_CONTROLS: usize = 4096;

#[derive(Default)]
struct Control {
    value: f64,
    /// The most that it has been in this tick, so that a tap between two ticks is not lost.
    peak: f64,
    /// Nothing checks a glove's packets, so one alone presses no button.
    was_pressed: bool,
}

/// By the name of the control, and then by its device.
#[derive(Default)]
pub(crate) struct Controls {
    all: BTreeMap<String, BTreeMap<String, Control>>,
    count: usize,
    has_samples: bool,
}

/// `gamepad` for `gamepad2`.
fn kind_of(device: &str) -> &str {
    device.trim_end_matches(|letter: char| letter.is_ascii_digit())
}

fn is_key(device: &str, name: &str) -> bool {
    match kind_of(device) {
        "keyboard" => true,
        "mouse" if name == "middle" => true,
        _ => !NOT_KEYS.contains(&name) && !name.ends_with("_x") && !name.ends_with("_y"),
    }
}

impl Controls {
    pub(crate) fn begin_tick(&mut self) {
        if !std::mem::take(&mut self.has_samples) {
            return;
        }
        for (name, devices) in &mut self.all {
            for control in devices.values_mut() {
                control.peak = 0.0;
                if STEPS.contains(&name.as_str()) {
                    control.value = 0.0;
                }
            }
        }
    }

    /// Returns each key or button that has gone down or come up, and which.
    pub(crate) fn take<'a>(&mut self, sample: &'a Sample) -> Vec<(&'a str, bool)> {
        self.has_samples = true;
        let mut changes = Vec::new();
        for (name, value) in &sample.values {
            let Some(control) = self.control(name, &sample.device) else {
                continue;
            };
            if STEPS.contains(&name.as_str()) {
                control.value += value;
            } else if is_key(&sample.device, name) {
                let is_first = !std::mem::replace(&mut control.was_pressed, *value > PRESSED);
                let is_doubtful = is_first && kind_of(&sample.device) == "glove";
                let value = if is_doubtful { 0.0 } else { *value };
                if (value > PRESSED) != (control.value > PRESSED) {
                    changes.push((name.as_str(), value > PRESSED));
                }
                if value > PRESSED && control.value <= PRESSED {
                    control.peak = value;
                }
                control.value = value;
            } else {
                control.value = *value;
            }
        }
        changes
    }

    /// The latest values, by device and then by control, without the steps.
    pub(crate) fn held(&self) -> Value {
        let mut devices: BTreeMap<&str, Vec<(&str, Value)>> = BTreeMap::new();
        let lasting = |(name, _): &(&String, _)| !STEPS.contains(&name.as_str());
        for (name, controls) in self.all.iter().filter(lasting) {
            for (device, control) in controls {
                let values = devices.entry(device).or_default();
                values.push((name, control.value.into()));
            }
        }
        let tables = devices.into_iter();
        Value::map(tables.map(|(device, values)| (device, Value::map(values))))
    }

    fn control(&mut self, name: &str, device: &str) -> Option<&mut Control> {
        if self
            .all
            .get(name)
            .is_none_or(|all| !all.contains_key(device))
        {
            self.count = Some(self.count + 1).filter(|&count| count <= MAX_CONTROLS)?;
            let devices = self.all.entry(name.into()).or_default();
            devices.insert(device.into(), Control::default());
        }
        self.all.get_mut(name)?.get_mut(device)
    }

    /// The value that is furthest from 0, among the devices that have this name or are of this
    /// kind. With no device, a key comes before another device's axis of the same name, such as
    /// `x`.
    pub(crate) fn value(&self, device: Option<&str>, name: &str) -> f64 {
        let is_letter = name.len() == 1;
        let is_chosen = |own: &str| match device {
            Some(device) => device == own || device == kind_of(own),
            None => !is_letter || is_key(own, name),
        };
        let devices = self.all.get(name).into_iter().flatten();
        let values = devices
            .filter(|(own, _)| is_chosen(own))
            .map(|(_, control)| {
                if control.peak > control.value.abs() {
                    control.peak
                } else {
                    control.value
                }
            });
        values
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(0.0)
    }
}
