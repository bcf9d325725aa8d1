//! Samples as text that a person can write: `TIME DEVICE name=value name=value`, one a line.

use std::fmt;

use crate::Sample;

/// The first line of a recording that the program writes. Each sample follows as its `Display`
/// gives it.
pub const HEADER: &str = "galpix-recording 1";

const VERSION: u64 = 1;

/// What is wrong with a recording.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    /// Counted from 1.
    pub line: usize,
    /// For the user.
    pub cause: String,
}

/// The samples in the order of their times. Those of one time keep the order of their lines.
pub fn parse(text: &str) -> Result<Vec<Sample>, Mistake> {
    let mut samples = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let words: Vec<_> = content
            .split('#')
            .next()
            .unwrap_or_default()
            .split_whitespace()
            .collect();
        let parsed = match words[..] {
            [] => Ok(()),
            ["galpix-recording", version] => check_version(version),
            [time, device, ref values @ ..] => {
                sample(time, device, values).map(|sample| samples.push(sample))
            }
            [_] => Err("a line must be like: 1.5 keyboard w=1".into()),
        };
        parsed.map_err(|cause| Mistake { line, cause })?;
    }
    samples.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(samples)
}

fn check_version(version: &str) -> Result<(), String> {
    match version.parse() {
        Ok(VERSION) => Ok(()),
        Ok(newer @ VERSION..) => Err(format!(
            "this recording is of version {newer}, and galpix reads version {VERSION}"
        )),
        _ => Err(format!("{} is not a version", quoted(version))),
    }
}

fn sample(time: &str, device: &str, values: &[&str]) -> Result<Sample, String> {
    let seconds = number(time).filter(|&seconds| seconds >= 0.0);
    let seconds =
        seconds.ok_or_else(|| format!("{} is not a time in seconds, from 0 up", quoted(time)))?;
    if device.contains('=') {
        return Err(format!(
            "a device, such as keyboard, must come before {}",
            quoted(device)
        ));
    }
    let values: Result<Vec<_>, _> = values.iter().map(|word| control(word)).collect();
    Ok(Sample::new(seconds, device, values?))
}

fn control(word: &str) -> Result<(&str, f64), String> {
    let halves = word.split_once('=').filter(|(name, _)| !name.is_empty());
    let (name, value) = halves.ok_or_else(|| format!("{} is not like name=1", quoted(word)))?;
    Ok((
        name,
        number(value)
            .ok_or_else(|| format!("the value in {} is not a finite number", quoted(word)))?,
    ))
}

fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Cut short, in case the file is not text at all.
fn quoted(word: &str) -> String {
    format!("\"{word:.40}\"")
}

/// A line of a recording. Its numbers read back exactly.
impl fmt::Display for Sample {
    fn fmt(&self, line: &mut fmt::Formatter) -> fmt::Result {
        write!(line, "{} {}", self.time, self.device)?;
        self.values
            .iter()
            .try_for_each(|(name, value)| write!(line, " {name}={value}"))
    }
}
