//! Merges a tick's input samples, to keep a fast device within the server's rate limit.
//!
//! A mouse or a gamepad may report a thousand times a second, but a world reads input once a tick.
//! So consecutive motion samples of a device are merged: relative controls are summed, and absolute
//! ones keep their last value. A sample that presses or releases something stays separate, so that
//! a short tap is not lost.

use std::collections::BTreeMap;

use galpix_input::Sample;

use crate::wire::TimedSample;

/// With up to this many samples in a tick, only a mouse's motion is merged, for the sake of scripts
/// that count a glove's samples.
const FEW: usize = 8;

/// Beyond this many samples in a tick, presses are merged too, such as those of a stick that
/// trembles about the threshold.
const MOST: usize = 20;

/// The value above which the standard controls count a control as pressed.
const PRESSED: f32 = 0.5;

/// Whether a control reports a change, and not a state.
fn is_relative(control: &str) -> bool {
    matches!(control, "dx" | "dy" | "wheel")
}

#[derive(Default)]
pub(super) struct Coalescer {
    /// The last value of each control, by device.
    held: BTreeMap<String, BTreeMap<String, f32>>,
}

impl Coalescer {
    pub(super) fn coalesce(&mut self, tick: u32, samples: &[Sample]) -> Vec<TimedSample> {
        // Each with whether it is motion alone.
        let mut coalesced: Vec<(TimedSample, bool)> = Vec::new();
        for sample in samples {
            let is_motion = !self.note(sample) && (sample.device == "mouse" || samples.len() > FEW);
            let is_full = coalesced.len() >= MOST;
            let last = coalesced
                .iter_mut()
                .rfind(|(earlier, _)| earlier.device == sample.device);
            match last.filter(|(_, was_motion)| is_full || (is_motion && *was_motion)) {
                Some((earlier, _)) => merge(&mut earlier.values, sample),
                None => {
                    let mut values = Vec::new();
                    merge(&mut values, sample);
                    let device = sample.device.clone();
                    coalesced.push((
                        TimedSample {
                            tick,
                            device,
                            values,
                        },
                        is_motion,
                    ));
                }
            }
        }
        coalesced.into_iter().map(|(sample, _)| sample).collect()
    }

    /// Records a sample's absolute values. Returns whether it presses or releases anything.
    fn note(&mut self, sample: &Sample) -> bool {
        let side = |value: f32| i8::from(value > PRESSED) - i8::from(value < -PRESSED);
        let held = self.held.entry(sample.device.clone()).or_default();
        let mut switches = false;
        for (control, value) in sample
            .values
            .iter()
            .filter(|(control, _)| !is_relative(control))
        {
            let before = held.insert(control.clone(), *value as f32).unwrap_or(0.0);
            switches |= side(before) != side(*value as f32);
        }
        switches
    }

    /// Samples for all that is held now. A new connection starts with them, since its server knows
    /// nothing of earlier input.
    pub(super) fn held(&self, tick: u32) -> Vec<TimedSample> {
        let sample = |(device, controls): (&String, &BTreeMap<String, f32>)| {
            let values = controls
                .iter()
                .filter(|(_, value)| **value != 0.0)
                .map(|(name, value)| (name.clone(), *value));
            TimedSample {
                tick,
                device: device.clone(),
                values: values.collect(),
            }
        };
        self.held
            .iter()
            .map(sample)
            .filter(|sample| !sample.values.is_empty())
            .collect()
    }
}

fn merge(values: &mut Vec<(String, f32)>, sample: &Sample) {
    for (control, value) in &sample.values {
        match values.iter_mut().find(|(known, _)| known == control) {
            Some((_, sum)) if is_relative(control) => *sum += *value as f32,
            Some((_, last)) => *last = *value as f32,
            None => values.push((control.clone(), *value as f32)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_keeps_every_tap_its_sum_and_its_last_value() {
        let mut samples = Vec::new();
        for step in 0..100 {
            samples.push(Sample::new(
                0.0,
                "gamepad1",
                [("left_x", f64::from(step) / 256.0)],
            ));
            samples.push(Sample::new(0.0, "mouse", [("dx", 2.0)]));
            if step == 40 || step == 41 {
                samples.push(Sample::new(
                    0.0,
                    "gamepad1",
                    [("south", f64::from(41 - step))],
                ));
            }
        }
        let coalesced = Coalescer::default().coalesce(1, &samples);
        let of = |control: &str| -> Vec<f32> {
            let values = coalesced.iter().flat_map(|sample| &sample.values);
            values
                .filter(|(name, _)| name == control)
                .map(|(_, value)| *value)
                .collect()
        };
        assert_eq!((of("south"), of("dx")), (vec![1.0, 0.0], vec![200.0]));
        assert_eq!(of("left_x"), [40.0, 41.0, 99.0].map(|step| step / 256.0));
    }
}
