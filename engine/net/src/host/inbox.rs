//! One guest's input, from the network's pace to the worlds'.

use std::collections::{BTreeSet, VecDeque};
use std::time::Instant;

use galpix_input::Sample;

use crate::Error;
use crate::wire::{Input, Receipt, TimedSample};

/// In a second, of messages and samples together. Three seconds' worth may come at once.
const RATE: f64 = 2000.0;

const MOST_WAITING: usize = 10_000;
const MOST_FOR_A_TICK: usize = 64;

/// Scripts keep the last value of each control.
const MOST_DEVICES: usize = 16;
const MOST_CONTROLS: usize = 1024;
const LONGEST_NAME: usize = 32;
const LARGEST_VALUE: f32 = 1e6;

/// Input that waits longer than this many ticks is caught up with at once.
const LONGEST_WAIT: u32 = 30;

pub(super) struct Inbox {
    pub(super) heard: Instant,
    pub(super) receipt: Receipt,
    /// The guest's tick that the worlds have come to.
    pub(super) answered: u32,
    allowance: f64,
    waiting: VecDeque<TimedSample>,
    received: u64,
    /// Nothing is missing up to this tick.
    complete: u32,
    /// For how many ticks in a row more has been waiting than is needed to ride out the jitter.
    ticks_behind: u32,
    devices: BTreeSet<String>,
    controls: BTreeSet<String>,
}

impl Inbox {
    pub(super) fn new() -> Self {
        let (receipt, waiting, devices, controls) = Default::default();
        Self {
            heard: Instant::now(),
            receipt,
            answered: 0,
            allowance: 3.0 * RATE,
            waiting,
            received: 0,
            complete: 0,
            ticks_behind: 0,
            devices,
            controls,
        }
    }

    /// Counts something that the guest has sent.
    pub(super) fn charge(&mut self, count: usize) -> Result<(), Error> {
        let since = std::mem::replace(&mut self.heard, Instant::now())
            .elapsed()
            .as_secs_f64();
        self.allowance = (self.allowance + since * RATE).min(3.0 * RATE) - count as f64;
        if self.allowance < 0.0 || self.waiting.len() > MOST_WAITING {
            return Err(Error(format!(
                "too many messages: the limit is {RATE} a second"
            )));
        }
        Ok(())
    }

    /// Samples come several times and in any order, and each is taken once.
    pub(super) fn take(&mut self, input: Input) -> Result<(), Error> {
        if input.receipt.newest >= self.receipt.newest {
            self.receipt = input.receipt;
        }
        let Some(known) = self.received.checked_sub(input.first) else {
            return Ok(());
        };
        for sample in input.samples.into_iter().skip(known as usize) {
            self.charge(1 + sample.values.len() / 16)?;
            self.devices.insert(sample.device.clone());
            self.controls
                .extend(sample.values.iter().map(|(name, _)| name.clone()));
            let is_sound = sample
                .values
                .iter()
                .all(|(name, value)| name.len() <= LONGEST_NAME && value.abs() <= LARGEST_VALUE);
            if !is_sound
                || sample.device.len() > LONGEST_NAME
                || self.devices.len() > MOST_DEVICES
                || self.controls.len() > MOST_CONTROLS
            {
                return Err(
                    "a sample is past the limits on devices, controls, names or values".into(),
                );
            }
            self.waiting.push_back(sample);
            self.received += 1;
        }
        self.complete = self.complete.max(input.tick);
        Ok(())
    }

    /// Goes on by one of the guest's ticks, so that a key is held here for as long as it was there.
    pub(super) fn next_tick(&mut self, time: f64) -> Vec<Sample> {
        let in_hand = self.complete - self.answered;
        self.ticks_behind = if in_hand > 4 {
            self.ticks_behind + 1
        } else {
            0
        };
        let is_catching_up =
            self.ticks_behind > 60 && self.waiting.is_empty() || self.ticks_behind > 300;
        self.answered += if in_hand > LONGEST_WAIT {
            in_hand - 4
        } else {
            in_hand.min(1 + u32::from(is_catching_up))
        };
        let due = std::iter::from_fn(|| {
            self.waiting
                .pop_front_if(|sample| sample.tick <= self.answered)
        });
        let sample = |TimedSample { device, values, .. }| Sample {
            time,
            device,
            values: values
                .into_iter()
                .map(|(name, value)| (name, f64::from(value)))
                .collect(),
        };
        due.take(MOST_FOR_A_TICK).map(sample).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{decode, encode};

    fn input(ticks: std::ops::RangeInclusive<u32>) -> Input {
        let sample = |tick| TimedSample {
            tick,
            device: "mouse".into(),
            values: vec![("dx".into(), tick as f32)],
        };
        Input {
            tick: *ticks.end(),
            first: u64::from(*ticks.start()) - 1,
            samples: ticks.map(sample).collect(),
            ..Input::default()
        }
    }

    #[test]
    fn each_sample_comes_out_once_in_order_and_a_tick_after_the_last() {
        let mut inbox = Inbox::new();
        [1..=2, 5..=6, 2..=4, 1..=3, 4..=6]
            .into_iter()
            .for_each(|ticks| inbox.take(input(ticks)).unwrap());
        let ticks: Vec<Vec<_>> = (0..7)
            .map(|_| {
                inbox
                    .next_tick(0.0)
                    .iter()
                    .map(|sample| sample.values[0].1)
                    .collect()
            })
            .collect();
        assert_eq!(
            ticks,
            [&[1.0][..], &[2.0], &[3.0], &[4.0], &[5.0], &[6.0], &[]]
        );
    }

    #[test]
    fn damaged_input_is_refused_or_gives_only_sound_samples() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut refused = 0;
        for _ in 0..20_000 {
            let mut inbox = Inbox::new();
            let bytes = crate::mutated(encode(&input(1..=3)), &mut random);
            refused += usize::from(decode(&bytes).and_then(|input| inbox.take(input)).is_err());
            let samples: Vec<_> = (0..4).flat_map(|_| inbox.next_tick(0.0)).collect();
            assert!(
                samples
                    .iter()
                    .flat_map(|sample| &sample.values)
                    .all(|(_, value)| value.abs() <= 1e6)
            );
        }
        assert!((5000..19_000).contains(&refused), "{refused}");
    }
}
