//! A jitter buffer for one client's input, with its rate limit.
//!
//! Samples arrive in bursts, repeated and out of order. They are deduplicated by sequence number,
//! and played back one client tick for each server tick, so that a key is held on the server for as
//! long as it was on the client. Playback stops when input is late, which builds up a reserve. A
//! reserve that stays larger than needed is only latency, and is played off at double speed.

use std::collections::{BTreeSet, VecDeque};
use std::time::Instant;

use galpix_input::Sample;
use galpix_kernel::{Answer, ObjectId};
use galpix_script::Universe;

use super::client_state::Progress;
use crate::error::{Error, ErrorKind};
use crate::wire::{Ack, Input, TimedSample, decode_input};

/// The limit on messages and samples together, in a second. It is a token bucket that holds three
/// seconds' worth.
const RATE: f64 = 2000.0;

const MAX_WAITING: usize = 10_000;
const MAX_FOR_A_TICK: usize = 64;

/// Each may have a kilobyte of text, and makes the world's elements be checked again.
const MAX_WAITING_ANSWERS: usize = 1000;
const MAX_ANSWERS_FOR_A_TICK: usize = 4;

/// Scripts keep the last value of each control, so these bound a client's share of their memory.
const MAX_DEVICES: usize = 16;
const MAX_CONTROLS: usize = 1024;
const LONGEST_NAME: usize = 32;
const LARGEST_VALUE: f32 = 1e6;

/// A backlog of more ticks than this is skipped at once, down to the reserve.
const LONGEST_WAIT: u32 = 30;

/// The ticks of input that may be held back, to ride out jitter.
const RESERVE: u32 = 4;

pub(super) struct InputBuffer {
    /// When the last message came.
    pub(super) last_heard: Instant,
    ack: Ack,
    /// The client's tick up to which input has been given to the worlds.
    input_tick: u32,
    /// The tokens in the rate limit's bucket.
    tokens: f64,
    waiting: VecDeque<TimedSample>,
    /// The sequence number of the next sample that is expected.
    received: u64,
    /// The client's tick up to which no sample is missing.
    complete: u32,
    /// For how many ticks in a row the backlog has been above the reserve.
    ticks_behind: u32,
    answers: VecDeque<Answer>,
    /// How many have been given to the worlds.
    answered: u64,
    devices: BTreeSet<String>,
    controls: BTreeSet<String>,
}

impl InputBuffer {
    pub(super) fn new() -> Self {
        Self {
            last_heard: Instant::now(),
            ack: Ack::default(),
            input_tick: 0,
            tokens: 3.0 * RATE,
            waiting: VecDeque::new(),
            received: 0,
            complete: 0,
            ticks_behind: 0,
            answers: VecDeque::new(),
            answered: 0,
            devices: BTreeSet::new(),
            controls: BTreeSet::new(),
        }
    }

    pub(super) fn progress(&self, backlog: usize) -> Progress {
        Progress {
            ack: self.ack,
            input_tick: self.input_tick,
            answered: self.answered,
            backlog,
        }
    }

    /// An empty message is a heartbeat, which only counts towards the rate limit.
    pub(super) fn take_message(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.charge(1)?;
        if bytes.is_empty() {
            return Ok(());
        }
        let (input, answer) = decode_input(bytes)?;
        self.answers.extend(answer);
        self.take(input)
    }

    /// Takes `count` tokens from the bucket, and fails if the client is over its limit.
    fn charge(&mut self, count: usize) -> Result<(), Error> {
        let since = std::mem::replace(&mut self.last_heard, Instant::now())
            .elapsed()
            .as_secs_f64();
        self.tokens = (self.tokens + since * RATE).min(3.0 * RATE) - count as f64;
        let is_flooded =
            self.waiting.len() > MAX_WAITING || self.answers.len() > MAX_WAITING_ANSWERS;
        if self.tokens < 0.0 || is_flooded {
            return Err(ErrorKind::RateLimit { per_second: RATE }.into());
        }
        Ok(())
    }

    /// Queues those of a message's samples that have not come before.
    fn take(&mut self, input: Input) -> Result<(), Error> {
        if input.ack.newest >= self.ack.newest {
            self.ack = input.ack;
        }
        // A message that would leave a gap is dropped. The stream will bring its samples in order.
        let Some(known) = self.received.checked_sub(input.first) else {
            return Ok(());
        };
        for sample in input.samples.into_iter().skip(known as usize) {
            self.charge(1 + sample.values.len() / 16)?;
            self.devices.insert(sample.device.clone());
            self.controls
                .extend(sample.values.iter().map(|(name, _)| name.clone()));
            let is_valid = sample
                .values
                .iter()
                .all(|(name, value)| name.len() <= LONGEST_NAME && value.abs() <= LARGEST_VALUE);
            if !is_valid
                || sample.device.len() > LONGEST_NAME
                || self.devices.len() > MAX_DEVICES
                || self.controls.len() > MAX_CONTROLS
            {
                return Err(ErrorKind::SampleOverLimit.into());
            }
            self.waiting.push_back(sample);
            self.received += 1;
        }
        self.complete = self.complete.max(input.tick);
        Ok(())
    }

    /// Gives the worlds a user's input for one tick of the server's.
    pub(super) fn feed(&mut self, universe: &mut Universe, user: ObjectId, time: f64) {
        for sample in self.next_tick(time) {
            universe.feed(user, sample);
        }
        let count = self.answers.len().min(MAX_ANSWERS_FOR_A_TICK);
        self.answered += count as u64;
        for answer in self.answers.drain(..count) {
            universe.answer(user, answer);
        }
    }

    /// Returns the samples for one tick of the server's, stamped with `time`.
    fn next_tick(&mut self, time: f64) -> Vec<Sample> {
        let backlog = self.complete - self.input_tick;
        self.ticks_behind = if backlog > RESERVE {
            self.ticks_behind + 1
        } else {
            0
        };
        // Catching up shortens a press, so wait for a moment with no samples, but not beyond 5 s.
        let is_catching_up =
            self.ticks_behind > 60 && self.waiting.is_empty() || self.ticks_behind > 300;
        self.input_tick += if backlog > LONGEST_WAIT {
            backlog - RESERVE
        } else {
            backlog.min(1 + u32::from(is_catching_up))
        };
        let due = std::iter::from_fn(|| {
            self.waiting
                .pop_front_if(|sample| sample.tick <= self.input_tick)
        });
        let sample = |TimedSample { device, values, .. }| Sample {
            time,
            device,
            values: values
                .into_iter()
                .map(|(name, value)| (name, f64::from(value)))
                .collect(),
        };
        due.take(MAX_FOR_A_TICK).map(sample).collect()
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
        let mut input_buffer = InputBuffer::new();
        [1..=2, 5..=6, 2..=4, 1..=3, 4..=6]
            .into_iter()
            .for_each(|ticks| input_buffer.take(input(ticks)).unwrap());
        let ticks: Vec<Vec<_>> = (0..7)
            .map(|_| {
                input_buffer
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
    fn damaged_input_is_refused_or_gives_only_valid_samples() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut refused = 0;
        for _ in 0..20_000 {
            let mut input_buffer = InputBuffer::new();
            let bytes = crate::fuzz::mutated(encode(&input(1..=3)), &mut random);
            refused += usize::from(
                decode(&bytes)
                    .and_then(|input| input_buffer.take(input))
                    .is_err(),
            );
            let samples: Vec<_> = (0..4).flat_map(|_| input_buffer.next_tick(0.0)).collect();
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
