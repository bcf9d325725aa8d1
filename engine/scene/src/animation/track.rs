//! Keyframes, with glTF's three kinds of interpolation.
//!
//! A track is sampled for its first two derivatives as well as its value, so that the display can
//! go on moving an animated part between updates.

use glam::{Quat, Vec3, Vec4};

/// In seconds. Exporters make a jump out of two keys a moment apart, and a jump has no velocity.
const LONGEST_JUMP: f32 = 1e-3;

/// How a track gets from one key to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// It jumps.
    Step,
    /// At a steady rate; a rotation takes the shorter way round.
    Linear,
    /// Along a Hermite spline. Each key has three values: the slope into it, itself, and the slope
    /// out of it.
    Cubic,
}

/// The keyframes of a position, a scale or a rotation.
#[derive(Clone, Debug)]
pub struct Track {
    times: Vec<f32>,
    values: Vec<Vec4>,
    interpolation: Interpolation,
    /// The first key of each jump.
    jumps: Vec<usize>,
}

impl Track {
    /// `None` unless there are keys, in order of time, each with its values, and all is finite.
    pub fn new(times: Vec<f32>, values: Vec<Vec4>, interpolation: Interpolation) -> Option<Self> {
        let per_key = if interpolation == Interpolation::Cubic {
            3
        } else {
            1
        };
        let is_complete = !times.is_empty() && values.len() == times.len() * per_key;
        let is_finite = times.iter().all(|time| time.is_finite())
            && values.iter().all(|value| value.is_finite());
        let is_jump = |&key: &usize| times[key + 1] - times[key] <= LONGEST_JUMP;
        let jumps = (0..times.len().saturating_sub(1)).filter(is_jump).collect();
        (is_complete && is_finite && times.is_sorted()).then_some(Self {
            times,
            values,
            interpolation,
            jumps,
        })
    }

    /// The time of its last key.
    pub(super) fn end(&self) -> f32 {
        self.times[self.times.len() - 1]
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.times) + size_of_val(&*self.values) + size_of_val(&*self.jumps)
    }

    /// How far time can go from `from` towards `to` without passing a jump.
    pub(super) fn before_jump(&self, from: f32, to: f32) -> f32 {
        if self.interpolation == Interpolation::Step {
            return from;
        }
        let passed = (self.jumps).partition_point(|&key| self.times[key + 1] <= from);
        let mut reached = to;
        if let Some(&next) = self.jumps.get(passed) {
            reached = reached.min(self.times[next].next_down().max(from));
        }
        if let Some(&last) = self.jumps[..passed].last() {
            reached = reached.max(self.times[last + 1]);
        }
        reached
    }

    /// The value alone. A rotation has unit length.
    pub(super) fn at(&self, time: f32, is_rotation: bool) -> Vec4 {
        if !is_rotation {
            return self.sample(time)[0];
        }
        match (self.interpolation, self.locate(time)) {
            (Interpolation::Linear, (key, Some((share, _)))) => unit(self.value(key))
                .slerp(unit(self.value(key + 1)), share)
                .into(),
            _ => unit(self.sample(time)[0]).into(),
        }
    }

    fn value(&self, key: usize) -> Vec4 {
        self.values[if self.interpolation == Interpolation::Cubic {
            key * 3 + 1
        } else {
            key
        }]
    }

    /// The key at or before `time`, and if the value is changing, the share of its span gone by and
    /// the span.
    fn locate(&self, time: f32) -> (usize, Option<(f32, f32)>) {
        let next = self.times.partition_point(|&key| key <= time);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return (next.saturating_sub(1), None);
        }
        let span = self.times[next] - self.times[next - 1];
        (
            next - 1,
            (span > LONGEST_JUMP).then(|| ((time - self.times[next - 1]) / span, span)),
        )
    }

    /// The value and its first two derivatives. They come from one span alone, so a jump does not
    /// show in them.
    pub(super) fn sample(&self, time: f32) -> [Vec4; 3] {
        let (key, progress) = self.locate(time);
        let Some((share, span)) = progress else {
            return [self.value(key), Vec4::ZERO, Vec4::ZERO];
        };
        let from = self.value(key);
        let change = self.value(key + 1) - self.value(key);
        if self.interpolation == Interpolation::Linear {
            return [from + change * share, change / span, Vec4::ZERO];
        }
        // The Hermite spline, as a cubic in `share`.
        let out_tangent = self.values[key * 3 + 2] * span;
        let in_tangent = self.values[key * 3 + 3] * span;
        let square = 3.0 * change - 2.0 * out_tangent - in_tangent;
        let cube = out_tangent + in_tangent - 2.0 * change;
        [
            from + (out_tangent + (square + cube * share) * share) * share,
            (out_tangent + (2.0 * square + 3.0 * cube * share) * share) / span,
            (2.0 * square + 6.0 * cube * share) / (span * span),
        ]
    }

    /// The rotation, its spin, and the change of that spin in a second.
    pub(super) fn sample_rotation(&self, time: f32) -> (Quat, Vec3, Vec3) {
        if let (Interpolation::Linear, (key, Some((share, span)))) =
            (self.interpolation, self.locate(time))
        {
            // Slerp: a steady turn about one axis, the shorter way round.
            let from = unit(self.value(key));
            let turn = unit(self.value(key + 1)) * from.conjugate();
            let turn = if turn.w < 0.0 { -turn } else { turn }.to_scaled_axis();
            return (
                Quat::from_scaled_axis(turn * share) * from,
                turn / span,
                Vec3::ZERO,
            );
        }
        // The angular velocity of a quaternion q of any length is 2 q' q* / |q|^2.
        let [value, rate, change] = self.sample(time);
        let twice_over_square = 2.0 / value.length_squared().max(1e-6);
        let angular = |of: Vec4| {
            (Quat::from_vec4(of) * Quat::from_vec4(value).conjugate()).xyz() * twice_over_square
        };
        (
            unit(value),
            angular(rate),
            angular(change) - angular(rate) * value.dot(rate) * twice_over_square,
        )
    }
}

fn unit(value: Vec4) -> Quat {
    Quat::from_vec4(value.normalize_or(Vec4::W))
}
