//! LucidGloves and other OpenGloves devices.
//!
//! A record is a line such as `A0B4095C4095D4095E4095F2047G2047IL`. Each key is a letter, or a name
//! in brackets. A sensor's key is followed by its reading, and a button's key is there only while
//! it is pressed. `A` to `E` are the fingers, `F` and `G` the stick, `I` and `P` the trigger as a
//! button and as an axis, and `O` the calibrate button. Older firmware sends 13 numbers with `&`
//! between them.

use std::collections::BTreeMap;

use super::calibration::Range;
use super::protocol::{FINGERS, Protocol, Values};
use crate::stick::without_dead_zone;

/// In bytes. A line with every joint and splay has under 400 bytes.
const MAX_LINE_BYTES: usize = 1024;

const CURL_KEYS: [&str; 5] = ["A", "B", "C", "D", "E"];
const BUTTONS: [(&str, &str); 6] = [
    ("H", "click"),
    ("J", "a"),
    ("K", "b"),
    ("L", "grab"),
    ("M", "pinch"),
    ("N", "menu"),
];
const ANALOGUE: [&str; 3] = ["stick_x", "stick_y", "trigger"];

/// The keys that the fields of the older encoding stand for.
const LEGACY_ANALOGUE_KEYS: [&str; 7] = ["A", "B", "C", "D", "E", "F", "G"];
const LEGACY_BUTTON_KEYS: [&str; 6] = ["H", "I", "J", "K", "L", "M"];

/// Keys, each with its number if it has one.
type Record<'a> = BTreeMap<&'a str, Option<f64>>;

pub(super) struct OpenGloves {
    full_scale: f64,
    stick_signs: [f64; 2],
    /// The bytes since the last line feed.
    line: Vec<u8>,
    /// `None` until the calibrate button is first pressed.
    ranges: Option<[Range; 5]>,
    was_calibrating: bool,
}

impl OpenGloves {
    pub(super) fn new(full_scale: f64, stick_signs: [f64; 2]) -> Self {
        Self {
            full_scale,
            stick_signs,
            line: Vec::new(),
            ranges: None,
            was_calibrating: false,
        }
    }

    /// `None` for a line that is damaged, or lacks a finger.
    fn values(&mut self, line: &[u8]) -> Option<Values> {
        let line = str::from_utf8(line.trim_ascii())
            .ok()
            .filter(|line| line.bytes().all(|b| b.is_ascii_graphic()))?;
        let record = if line.contains('&') {
            legacy_record(line)
        } else {
            keyed_record(line)
        }?;
        let full_scale = self.full_scale;
        // A sensor's reading, from 0 to 1.
        let reading = |key: &str| Some((record.get(key).copied()?? / full_scale).clamp(0.0, 1.0));

        let [thumb, index, middle, ring, little] =
            CURL_KEYS.map(|key| reading(key).or_else(|| mean_joint(key, reading)));
        // A glove with four sensors has the little finger go with the ring finger.
        let curls = self.calibrate(
            [thumb?, index?, middle?, ring?, little.or(ring)?],
            record.contains_key("O"),
        );
        let [x, y] = ["F", "G"].map(|key| reading(key).map_or(0.0, |reading| 2.0 * reading - 1.0));
        let [x, y] = without_dead_zone([x * self.stick_signs[0], y * self.stick_signs[1]]);
        let trigger = reading("P")
            .unwrap_or(0.0)
            .max(record.contains_key("I").into());

        let buttons = BUTTONS.map(|(key, name)| (name, f64::from(record.contains_key(key))));
        Some(
            FINGERS
                .into_iter()
                .zip(curls)
                .chain(ANALOGUE.into_iter().zip([x, y, trigger]))
                .chain(buttons)
                .collect(),
        )
    }

    fn calibrate(&mut self, readings: [f64; 5], is_calibrating: bool) -> [f64; 5] {
        if is_calibrating && !self.was_calibrating {
            self.ranges = Some(readings.map(Range::starting_at));
        }
        self.was_calibrating = is_calibrating;
        let Some(ranges) = &mut self.ranges else {
            return readings;
        };
        std::array::from_fn(|finger| ranges[finger].curl(readings[finger]))
    }
}

/// The curl of a finger that has a sensor on each joint, with keys such as `(BAA)` to `(BAD)`.
fn mean_joint(finger: &str, reading: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let joints: Vec<_> = ('A'..='D')
        .filter_map(|joint| reading(&format!("({finger}A{joint})")))
        .collect();
    (!joints.is_empty()).then(|| joints.iter().sum::<f64>() / joints.len() as f64)
}

fn keyed_record(mut rest: &str) -> Option<Record<'_>> {
    let mut record = Record::new();
    while !rest.is_empty() {
        let key_length = if rest.starts_with('(') {
            rest.find(')')? + 1
        } else {
            1
        };
        let (key, after) = rest.split_at(key_length);
        // A sensor that drifts past its calibration goes below zero.
        let sign = usize::from(after.starts_with('-'));
        let length = sign + after[sign..].bytes().take_while(u8::is_ascii_digit).count();
        let digits = &after[..length];
        rest = &after[length..];
        // A finger that comes twice is two records that have run together.
        if record.insert(key, digits.parse().ok()).is_some() && CURL_KEYS.contains(&key) {
            return None;
        }
    }
    Some(record)
}

fn legacy_record(line: &str) -> Option<Record<'static>> {
    let fields = line
        .split('&')
        .map(|field| field.parse::<i32>().ok().map(f64::from))
        .collect::<Option<Vec<_>>>()?;
    let (analogue, buttons) = fields.split_at_checked(LEGACY_ANALOGUE_KEYS.len())?;
    let numbers = LEGACY_ANALOGUE_KEYS
        .into_iter()
        .zip(analogue.iter().copied().map(Some));
    let pressed = LEGACY_BUTTON_KEYS
        .into_iter()
        .zip(buttons)
        .filter(|(_, value)| **value != 0.0);
    (buttons.len() == LEGACY_BUTTON_KEYS.len())
        .then(|| numbers.chain(pressed.map(|(key, _)| (key, None))).collect())
}

impl Protocol for OpenGloves {
    fn start_command(&self) -> &'static [u8] {
        b"\n"
    }

    fn decode(&mut self, bytes: &[u8], answer: &mut Vec<u8>) -> Vec<Values> {
        let mut records = Vec::new();
        for &byte in bytes {
            if byte == b'\n' {
                // The firmware waits for this, even after a record that was damaged on its way.
                answer.push(b'\n');
                let line = std::mem::take(&mut self.line);
                if line.len() < MAX_LINE_BYTES {
                    records.extend(self.values(&line));
                }
            } else if self.line.len() < MAX_LINE_BYTES {
                self.line.push(byte);
            }
        }
        records
    }

    fn disconnect(&mut self) -> Vec<&'static str> {
        self.line.clear();
        ANALOGUE
            .into_iter()
            .chain(BUTTONS.map(|(_, name)| name))
            .collect()
    }
}
