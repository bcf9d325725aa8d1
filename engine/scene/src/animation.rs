//! Keyframe animation of a model's nodes, with glTF's three kinds of interpolation.
//!
//! A track is sampled for its first two derivatives as well as its value, so that the display can
//! go on moving an animated part between updates.

use glam::{Affine3A, Mat3A, Quat, Vec3, Vec3A, Vec4};

use crate::{Kinematics, Motion};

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
        (is_complete && is_finite && times.is_sorted()).then_some(Self {
            times,
            values,
            interpolation,
        })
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
        // Exporters make a jump out of two keys a moment apart, and a jump has no velocity.
        let span = self.times[next] - self.times[next - 1];
        (
            next - 1,
            (span > 1e-3).then(|| ((time - self.times[next - 1]) / span, span)),
        )
    }

    /// The value and its first two derivatives. They come from one span alone, so a jump does not
    /// show in them.
    fn sample(&self, time: f32) -> [Vec4; 3] {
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
    fn sample_rotation(&self, time: f32) -> (Quat, Vec3, Vec3) {
        let unit = |value: Vec4| Quat::from_vec4(value.normalize_or(Vec4::W));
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

/// A space that moves within a model.
#[derive(Clone, Debug)]
pub struct AnimatedNode {
    /// The index of the earlier node that carries it, if any does.
    pub parent: Option<usize>,
    /// From the space in which it moves to its parent's.
    pub mount: Affine3A,
    /// Its position, rotation and scale where no track says otherwise.
    pub rest: Kinematics,
    /// Its position over time.
    pub position: Option<Track>,
    /// Its rotation over time, as quaternions.
    pub rotation: Option<Track>,
    /// Its scale over time.
    pub scale: Option<Track>,
}

impl AnimatedNode {
    /// The time of its last key.
    pub(crate) fn end(&self) -> f32 {
        let tracks = [&self.position, &self.rotation, &self.scale]
            .into_iter()
            .flatten();
        tracks
            .filter_map(|track| track.times.last().copied())
            .fold(0.0, f32::max)
    }

    /// Its motion in its parent's space.
    pub(crate) fn motion(&self, time: f32) -> Motion {
        let mut state = self.rest;
        let mut spin_change = Vec3::ZERO;
        let mut growth_change = Vec3::ZERO;
        if let Some(track) = &self.position {
            [state.position, state.velocity, state.acceleration] =
                track.sample(time).map(Vec4::truncate);
        }
        if let Some(track) = &self.rotation {
            (state.rotation, state.spin, spin_change) = track.sample_rotation(time);
        }
        if let Some(track) = &self.scale {
            [state.scale, state.growth, growth_change] = track.sample(time).map(Vec4::truncate);
        }
        let mut motion = Motion::from(state);
        // `Kinematics` has a steady spin and growth, so their changes are added here.
        let [x, y, z] = Vec3A::AXES.map(|axis| Vec3A::from(spin_change).cross(axis));
        motion.acceleration.matrix3 += Mat3A::from_cols(x, y, z) * motion.pose.matrix3
            + Mat3A::from_quat(state.rotation) * Mat3A::from_diagonal(growth_change);
        Motion::still(self.mount) * motion
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn velocity_and_acceleration_are_the_derivatives_of_the_pose() {
        let mut random = fastrand::Rng::with_seed(4);
        for (interpolation, values) in [(Interpolation::Linear, 2), (Interpolation::Cubic, 6)] {
            let mut track = || {
                let values = (0..values)
                    .map(|_| Vec4::from_array([(); 4].map(|()| random.f32() + 0.2)))
                    .collect();
                Track::new(vec![0.0, 2.0], values, interpolation)
            };
            let node = AnimatedNode {
                parent: None,
                mount: Affine3A::from_rotation_x(1.0),
                rest: Kinematics::default(),
                position: track(),
                rotation: track(),
                scale: track(),
            };
            let [before, now, after] = [0.69, 0.7, 0.71].map(|time| node.motion(time));
            let at = |transform: Affine3A| transform.transform_point3(Vec3::new(1.0, 2.0, 3.0));
            assert!(
                ((at(after.pose) - at(before.pose)) / 0.02).abs_diff_eq(at(now.velocity), 5e-3)
            );
            assert!(
                ((at(after.velocity) - at(before.velocity)) / 0.02)
                    .abs_diff_eq(at(now.acceleration), 5e-3)
            );
        }
    }
}
