//! Measuring sound.

use std::ops::Range;
use std::path::Path;

pub(crate) const RATE: f64 = 48_000.0;

/// The left channel and the right.
pub(crate) struct Signal(pub(crate) [Vec<f64>; 2]);

impl Signal {
    pub(crate) fn of_samples(samples: impl Iterator<Item = i16>) -> Self {
        let mut sides = [Vec::new(), Vec::new()];
        for (index, sample) in samples.enumerate() {
            sides[index % 2].push(f64::from(sample) / 32767.0);
        }
        Self(sides)
    }

    pub(crate) fn read(path: &Path) -> Self {
        let reader = hound::WavReader::open(path).unwrap();
        let spec = reader.spec();
        assert_eq!(
            (spec.channels, spec.sample_rate, spec.bits_per_sample),
            (2, 48_000, 16)
        );
        Self::of_samples(reader.into_samples().map(Result::unwrap))
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.0[0].len() as f64 / RATE
    }

    pub(crate) fn part(&self, side: usize, seconds: Range<f64>) -> &[f64] {
        &self.0[side][(seconds.start * RATE) as usize..(seconds.end * RATE) as usize]
    }

    /// The amplitude of a sine of the same power, on each side.
    pub(crate) fn levels(&self, seconds: Range<f64>) -> [f64; 2] {
        [0, 1].map(|side| {
            let part = self.part(side, seconds.clone());
            (2.0 * part.iter().map(|own| own * own).sum::<f64>() / part.len() as f64).sqrt()
        })
    }

    pub(crate) fn level(&self, seconds: Range<f64>) -> f64 {
        let [left, right] = self.levels(seconds);
        left.hypot(right) / 2_f64.sqrt()
    }

    /// Of one tone, from the times at which it rises through zero.
    pub(crate) fn hertz(&self, seconds: Range<f64>) -> f64 {
        let pairs = self.part(0, seconds).windows(2).enumerate();
        let rising = pairs.filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
        let times: Vec<_> = rising
            .map(|(at, pair)| at as f64 + pair[0] / (pair[0] - pair[1]))
            .collect();
        RATE * (times.len() - 1) as f64 / (times[times.len() - 1] - times[0])
    }

    /// The times of the first and the last sample that can be heard.
    pub(crate) fn span(&self) -> Option<[f64; 2]> {
        let is_heard = |at: &usize| self.0.iter().any(|side| side[*at].abs() > 0.002);
        let all = 0..self.0[0].len();
        let ends = [all.clone().find(is_heard)?, all.rev().find(is_heard)?];
        Some(ends.map(|at| at as f64 / RATE))
    }

    /// The most by which a sample strays from the sine that its neighbours are on. A gap, a click
    /// and a jump all show in it.
    pub(crate) fn roughness(&self, seconds: Range<f64>, hertz: f64) -> f64 {
        let factor = 2.0 * (std::f64::consts::TAU * hertz / RATE).cos();
        let triples = self.part(0, seconds).windows(3);
        triples
            .map(|own| (own[0] + own[2] - factor * own[1]).abs())
            .fold(0.0, f64::max)
    }
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() <= share,
        "{found} is not {expected}"
    );
}
