//! Sounds from plain data: a small synthesiser, or samples that a script has worked out.
//!
//! A *voice* is one waveform under an envelope, which plays a tone, a slide between two, or a row
//! of notes. A recipe is a voice, or a list of them as `parts`, which are added together.

use std::f64::consts::TAU;

use galpix_import::Sound;

use crate::error::{Error, Result};
use crate::value::Value;

const RATE: f64 = 48_000.0;
const LONGEST: f64 = 120.0;

/// The seconds of all parts together, which bounds the time that a recipe takes.
const MOST_WORK: f64 = 600.0;

const WAVES: [&str; 5] = ["sine", "square", "triangle", "saw", "noise"];
const KEYS: [&str; 9] = [
    "wave",
    "frequency",
    "slide",
    "notes",
    "seconds",
    "volume",
    "attack",
    "release",
    "delay",
];

#[derive(Debug, thiserror::Error)]
enum SynthError {
    #[error("has \"{0}\", which is no note such as C4, F#3 or Bb5, no rest (.) and no hold (-)")]
    NotANote(String),
    #[error("is longer than {LONGEST} seconds, or its parts together than {MOST_WORK}")]
    TooLong,
    #[error("has no samples")]
    Empty,
}

/// A tone of a number of beats, or with no frequency a rest.
struct Note {
    hertz: Option<f64>,
    beats: usize,
}

struct Voice {
    wave: &'static str,
    notes: Vec<Note>,
    /// The frequency that each note slides to.
    slide: Option<f64>,
    volume: f64,
    /// These are in seconds.
    beat: f64,
    attack: f64,
    release: Option<f64>,
    delay: f64,
}

/// The sound of a recipe, if it is a sound's: `{ synth = ... }`, with 16-bit samples or a table.
pub(super) fn build(recipe: &Value) -> Result<Option<Sound>> {
    let samples = match recipe.entry("synth") {
        None => return Ok(None),
        Some(Value::Bytes(bytes)) => {
            let pairs = bytes.as_chunks().0.iter();
            let level = |&pair| f32::from(i16::from_le_bytes(pair)) / 32767.0;
            pairs.map(level).collect()
        }
        Some(table) => mix(&voices(table)?)?,
    };
    if samples.is_empty() {
        return Err(Error::feature(SynthError::Empty));
    }
    let frames = samples.into_iter().map(|sample| [sample; 2]);
    Ok(Some(Sound::new(RATE as u32, frames.collect())))
}

fn voices(recipe: &Value) -> Result<Vec<Voice>> {
    if recipe.entry("parts").is_none() {
        return Ok(vec![Voice::read(recipe)?]);
    }
    let entries = recipe.with_keys(&["parts"])?;
    entries.needed("parts", |parts| parts.each(Voice::read))
}

fn mix(voices: &[Voice]) -> Result<Vec<f32>> {
    let ends = voices.iter().map(|voice| voice.delay + voice.seconds());
    let seconds = ends.fold(0.0, f64::max);
    if seconds > LONGEST || voices.iter().map(Voice::seconds).sum::<f64>() > MOST_WORK {
        return Err(Error::feature(SynthError::TooLong));
    }
    let mut samples = vec![0.0; frame_at(seconds)];
    for voice in voices {
        voice.add_to(&mut samples);
    }
    Ok(samples)
}

fn frame_at(seconds: f64) -> usize {
    (seconds * RATE).round() as usize
}

/// In equal temperament, with A4 at 440 Hz.
fn note_hertz(name: &str) -> Result<f64> {
    let semitones = || {
        let (letter, rest) = name.split_at_checked(1)?;
        let step = "C D EF G A B".find(&letter.to_ascii_uppercase())?;
        let (sharpness, octave) = match rest.split_at_checked(1)? {
            ("#", octave) => (1, octave),
            ("b", octave) => (-1, octave),
            _ => (0, rest),
        };
        let octave = octave
            .parse::<u8>()
            .ok()
            .filter(|&own| own <= 9 && letter != " ")?;
        Some(i32::from(octave) * 12 + step as i32 + sharpness)
    };
    let not_a_note = || Error::feature(SynthError::NotANote(format!("{name:.20}")));
    Ok(440.0 * (f64::from(semitones().ok_or_else(not_a_note)? - 57) / 12.0).exp2())
}

fn frequency(value: &Value) -> Result<f64> {
    match value {
        Value::Text(name) => note_hertz(name),
        _ => value.number_in(1.0..=20_000.0),
    }
}

fn notes(value: &Value) -> Result<Vec<Note>> {
    let mut notes: Vec<Note> = Vec::new();
    for word in value.short_text()?.split_whitespace() {
        match (word, notes.last_mut()) {
            ("-", Some(held)) => held.beats += 1,
            _ => notes.push(Note {
                hertz: (word != ".").then(|| note_hertz(word)).transpose()?,
                beats: 1,
            }),
        }
    }
    Ok(notes)
}

impl Voice {
    fn read(value: &Value) -> Result<Self> {
        let entries = value.with_keys(&KEYS)?;
        let seconds = |value: &Value| value.number_in(0.0..=LONGEST);
        let tone = Note {
            hertz: Some(entries.or("frequency", 440.0, frequency)?),
            beats: 1,
        };
        Ok(Self {
            wave: WAVES[entries.or("wave", 0, |wave| wave.choice(&WAVES))?],
            notes: entries.or("notes", vec![tone], notes)?,
            slide: entries.get("slide", frequency)?,
            volume: entries.or("volume", 0.5, |volume| volume.number_in(0.0..=1.0))?,
            beat: entries.or("seconds", 0.2, seconds)?,
            attack: entries.or("attack", 0.003, seconds)?,
            release: entries.get("release", seconds)?,
            delay: entries.or("delay", 0.0, seconds)?,
        })
    }

    fn seconds(&self) -> f64 {
        self.beat * self.notes.iter().map(|note| note.beats).sum::<usize>() as f64
    }

    fn add_to(&self, samples: &mut [f32]) {
        let mut oscillator = Oscillator::default();
        let mut start = self.delay;
        for note in &self.notes {
            let length = self.beat * note.beats as f64;
            let frames = frame_at(start)..frame_at(start + length).min(samples.len());
            start += length;
            let Some((hertz, samples)) = note.hertz.zip(samples.get_mut(frames)) else {
                continue;
            };
            // A slide is even in pitch, so each sample multiplies the frequency.
            let growth = (self.slide.unwrap_or(hertz) / hertz).powf(1.0 / samples.len() as f64);
            let release = self.release.unwrap_or(length / 2.0);
            let ramp = |seconds: f64, whole: f64| {
                if seconds < whole {
                    seconds / whole
                } else {
                    1.0
                }
            };
            let mut step = hertz / RATE;
            for (index, sample) in samples.iter_mut().enumerate() {
                let time = index as f64 / RATE;
                let envelope = ramp(time, self.attack) * ramp(length - time, release);
                *sample += (oscillator.next(self.wave, step) * envelope * self.volume) as f32;
                step *= growth;
            }
        }
    }
}

#[derive(Default)]
struct Oscillator {
    /// The share of a cycle that has gone by.
    phase: f64,
    /// The state of a linear congruential generator, so that noise is the same in every run.
    noise: u32,
}

impl Oscillator {
    /// `step` is the share of a cycle in one sample.
    fn next(&mut self, wave: &str, step: f64) -> f64 {
        let phase = self.phase;
        self.phase = (phase + step).fract();
        match wave {
            "sine" => (phase * TAU).sin(),
            "triangle" => 1.0 - 4.0 * ((phase + 0.25).fract() - 0.5).abs(),
            "saw" => 2.0 * phase - 1.0 - poly_blep(phase, step),
            "square" => {
                let level = if phase < 0.5 { 1.0 } else { -1.0 };
                level + poly_blep(phase, step) - poly_blep((phase + 0.5).fract(), step)
            }
            _ => {
                // A new level eight times in a cycle, so that a low frequency rumbles.
                if (phase * 8.0).fract() < step * 8.0 {
                    self.noise = self
                        .noise
                        .wrapping_mul(1_664_525)
                        .wrapping_add(1_013_904_223);
                }
                f64::from(self.noise as i32) / f64::from(i32::MAX)
            }
        }
    }
}

/// What rounds off a wave's jump at phase 0, so that its overtones do not alias (PolyBLEP).
fn poly_blep(phase: f64, step: f64) -> f64 {
    if phase < step {
        -(1.0 - phase / step).powi(2)
    } else if phase > 1.0 - step {
        (1.0 - (1.0 - phase) / step).powi(2)
    } else {
        0.0
    }
}
