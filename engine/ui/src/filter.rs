//! Shares out the keys, buttons and sticks between the elements and the world.
//!
//! A control belongs to whichever got its press until it is let go. So the world never sees half a
//! click, and the key that closes a menu does nothing behind it.

use std::collections::BTreeMap;

use galpix_input::Sample;

const PRESSED: f64 = 0.5;

/// A recording can make up any number of names.
const MAX_CONTROLS: usize = 4096;

pub(crate) const FINGERS: [&str; 5] = ["thumb", "index", "middle", "ring", "little"];

/// `gamepad` for `gamepad2`.
pub(crate) fn kind_of(device: &str) -> &str {
    device.trim_end_matches(|letter: char| letter.is_ascii_digit())
}

/// Whether a control rests at 0 and can be pressed, as a place or a finger cannot.
pub(crate) fn is_switch(kind: &str, name: &str) -> bool {
    match kind {
        "keyboard" => true,
        "mouse" => matches!(name, "left" | "right" | "middle"),
        "gamepad" => name != "connected",
        "glove" => {
            !FINGERS.contains(&name) && !matches!(name, "x" | "y" | "z" | "roll" | "connected")
        }
        _ => false,
    }
}

#[derive(Default)]
pub(crate) struct Switch {
    /// 1 or -1 while it is pressed, by the way that it is pushed.
    side: i8,
    /// The same, by the last sample alone.
    reported: i8,
    /// The world last had it as something other than 0.
    is_in_world: bool,
    pub(crate) is_taken: bool,
}

impl Switch {
    /// Returns the side that it has gone to, or 0 if it has been let go. Nothing checks a glove's
    /// packets, so with `is_doubted` one alone presses nothing.
    pub(crate) fn take(&mut self, value: f64, is_doubted: bool) -> Option<i8> {
        let side = i8::from(value > PRESSED) - i8::from(value < -PRESSED);
        let is_confirmed = std::mem::replace(&mut self.reported, side) == side || !is_doubted;
        let side = if is_confirmed { side } else { 0 };
        (std::mem::replace(&mut self.side, side) != side).then_some(side)
    }

    /// Whether the world is to have the value that was just taken.
    pub(crate) fn passes(&mut self, value: f64, is_blocked: bool) -> bool {
        self.is_taken |= is_blocked;
        let passes = !self.is_taken || (self.is_in_world && value == 0.0);
        self.is_taken &= self.reported != 0;
        self.is_in_world = if passes {
            value != 0.0
        } else {
            self.is_in_world
        };
        passes
    }
}

/// By device, and then by name.
#[derive(Default)]
pub(crate) struct Switches {
    all: BTreeMap<String, BTreeMap<String, Switch>>,
    count: usize,
}

impl Switches {
    pub(crate) fn get(&mut self, device: &str, name: &str) -> Option<&mut Switch> {
        if self
            .all
            .get(device)
            .is_none_or(|own| !own.contains_key(name))
        {
            self.count = Some(self.count + 1).filter(|&count| count <= MAX_CONTROLS)?;
            self.all
                .entry(device.into())
                .or_default()
                .insert(name.into(), Switch::default());
        }
        self.all.get_mut(device)?.get_mut(name)
    }

    pub(crate) fn is_shifted(&self) -> bool {
        let is_down = |name: &&str| {
            let key = self.all.get("keyboard").and_then(|keys| keys.get(*name));
            key.is_some_and(|key| key.side != 0)
        };
        ["shift_left", "shift_right"].iter().any(is_down)
    }

    /// Samples that let go of all that the world has as held, of the switches that are to be taken
    /// from it.
    pub(crate) fn release(&mut self, time: f64, is_blocked: impl Fn(&str) -> bool) -> Vec<Sample> {
        let mut samples = Vec::new();
        for (device, switches) in &mut self.all {
            let is_blocked = is_blocked(kind_of(device));
            let mut released = Vec::new();
            for (name, switch) in switches {
                if switch.is_in_world && (is_blocked || switch.is_taken) {
                    switch.is_in_world = false;
                    switch.is_taken = switch.reported != 0;
                    released.push((name.as_str(), 0.0));
                }
            }
            samples.extend((!released.is_empty()).then(|| Sample::new(time, device, released)));
        }
        samples
    }
}
