//! Samples as text that a person can write: `TIME DEVICE name=value name=value`, one a line.

use std::fmt;

use crate::Sample;

/// The first line of a recording that the program writes. Each sample follows as its `Display`
/// gives it.
pub const HEADER: &str = "galpix-recording 1";

const VERSION: u64 = 1;

/// What is wrong with a recording.
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias = "ParseError")]
pub struct Mistake {
    /// Counted from 1.
    pub line: usize,
    /// For the user.
    pub cause: String,
}

/// What is wrong with one line.
#[derive(Debug, thiserror::Error)]
enum LineError<'a> {
    #[error("a line must be like: 1.5 keyboard w=1")]
    OneWord,
    #[error("this recording is of version {0}, and galpix reads version {VERSION}")]
    NewerVersion(u64),
    #[error("{} is not a version", quoted(.0))]
    NotAVersion(&'a str),
    #[error("{} is not a time in seconds, from 0 up", quoted(.0))]
    NotATime(&'a str),
    #[error("a device, such as keyboard, must come before {}", quoted(.0))]
    NoDevice(&'a str),
    #[error("{} is not like name=1", quoted(.0))]
    NotAControl(&'a str),
    #[error("the value in {} is not a finite number", quoted(.0))]
    NotFinite(&'a str),
}

/// The samples in the order of their times. Those of one time keep the order of their lines.
pub fn parse(text: &str) -> Result<Vec<Sample>, Mistake> {
    let mut samples = Vec::new();
    for (line, content) in (1..).zip(text.lines()) {
        let before_comment = content.split('#').next().unwrap_or_default();
        let words: Vec<_> = before_comment.split_whitespace().collect();
        let parsed = match words[..] {
            [] => Ok(()),
            ["galpix-recording", version] => check_version(version),
            [time, device, ref values @ ..] => {
                sample(time, device, values).map(|sample| samples.push(sample))
            }
            [_] => Err(LineError::OneWord),
        };
        parsed.map_err(|cause| Mistake {
            line,
            cause: cause.to_string(),
        })?;
    }
    samples.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(samples)
}

fn check_version(version: &str) -> Result<(), LineError<'_>> {
    match version.parse() {
        Ok(VERSION) => Ok(()),
        Ok(newer @ VERSION..) => Err(LineError::NewerVersion(newer)),
        _ => Err(LineError::NotAVersion(version)),
    }
}

fn sample<'a>(time: &'a str, device: &'a str, values: &[&'a str]) -> Result<Sample, LineError<'a>> {
    let seconds = number(time).filter(|&seconds| seconds >= 0.0);
    let seconds = seconds.ok_or(LineError::NotATime(time))?;
    if device.contains('=') {
        return Err(LineError::NoDevice(device));
    }
    let values: Result<Vec<_>, _> = values.iter().map(|word| control(word)).collect();
    Ok(Sample::new(seconds, device, values?))
}

/// Reads `name=value`.
fn control(word: &str) -> Result<(&str, f64), LineError<'_>> {
    let halves = word.split_once('=').filter(|(name, _)| !name.is_empty());
    let (name, value) = halves.ok_or(LineError::NotAControl(word))?;
    let value = number(value).ok_or(LineError::NotFinite(word))?;
    Ok((name, value))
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
