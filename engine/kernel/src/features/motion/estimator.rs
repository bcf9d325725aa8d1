//! Estimating velocity and acceleration for objects whose scripts only write where they are.
//!
//! The display moves pixels between renders by their velocity, but most scripts never give one:
//! they add to `position` in each tick. So the last three ticks' steps are kept, and the
//! derivatives are taken by finite differences. A jump would give a huge velocity and smear the
//! object over the screen, so a derivative is believed only if the steps agree on it.

use bevy_ecs::component::Component;
use galpix_scene::Kinematics;
use glam::{DQuat, DVec3, Vec3};

const TICK: f32 = crate::ecs::time::TICK as f32;

/// Two steps agree if they differ by no more than this share of the later one.
const AGREEMENT: f32 = 0.3;

/// In metres. A step that disagrees with those before is a bounce up to this size, and else a jump.
const LARGEST_BOUNCE: f32 = 0.5;

fn agree(later: Vec3, earlier: Vec3) -> bool {
    later.distance(earlier) <= AGREEMENT * later.length()
}

/// What was added to one quantity in this tick so far, and in the three ticks before.
#[derive(Clone, Copy, Debug, Default)]
struct Steps {
    open: Vec3,
    /// The latest first.
    closed: [Vec3; 3],
}

impl Steps {
    fn add(&mut self, step: DVec3) {
        self.open += step.as_vec3();
    }

    fn close(&mut self) {
        self.closed = [
            std::mem::take(&mut self.open),
            self.closed[0],
            self.closed[1],
        ];
    }

    /// The first and second derivatives, as far as the steps agree on them.
    fn derivatives(&self) -> (Vec3, Vec3) {
        let [last, before, first] = self.closed;
        let change = last - before;
        let earlier_change = before - first;
        // A bounce changes the direction, but hardly adds to the speed.
        let is_bounce =
            last.length() <= (1.5 * before.length().min(first.length())).min(LARGEST_BOUNCE);
        if last == Vec3::ZERO {
            (Vec3::ZERO, Vec3::ZERO)
        } else if agree(change, earlier_change) {
            // The last step gives the velocity half a tick ago.
            ((last + change / 2.0) / TICK, change / (TICK * TICK))
        } else if agree(last, before) || is_bounce {
            (last / TICK, Vec3::ZERO)
        } else {
            (Vec3::ZERO, Vec3::ZERO)
        }
    }
}

/// What one write has changed.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    Position(DVec3),
    Rotation { from: DQuat, to: DQuat },
    Scale(DVec3),
}

/// The recent writes to an active object's pose.
#[derive(Component, Clone, Copy, Debug, Default)]
pub(crate) struct MotionEstimator {
    position: Steps,
    /// Axis times radians.
    rotation: Steps,
    scale: Steps,
}

impl MotionEstimator {
    #[inline]
    pub(crate) fn record(&mut self, step: Step) {
        match step {
            Step::Position(step) => self.position.add(step),
            Step::Scale(step) => self.scale.add(step),
            Step::Rotation { from, to } if from == to => {}
            Step::Rotation { from, to } => {
                let turn = to * from.inverse();
                // A quat and its negative are one rotation, and a positive w is the short way
                // round.
                self.rotation.add((turn * turn.w.signum()).to_scaled_axis());
            }
        }
    }

    /// `None` if what has been written to the position in this tick may be a jump. Else the step
    /// before, if that was taken for a jump and has now proved to be the first of a steady motion.
    pub(crate) fn missed_if_steady(&self) -> Option<DVec3> {
        let Steps { open, closed } = self.position;
        if open == Vec3::ZERO || agree(open, closed[0]) && agree(closed[0], closed[1]) {
            return Some(DVec3::ZERO);
        }
        agree(open, closed[0]).then(|| closed[0].as_dvec3())
    }

    /// Whether it has forgotten all motion.
    pub(super) fn is_at_rest(&self) -> bool {
        let is_zero = |steps: &Steps| steps.open == Vec3::ZERO && steps.closed == [Vec3::ZERO; 3];
        [self.position, self.rotation, self.scale]
            .iter()
            .all(is_zero)
    }

    pub(super) fn end_tick(&mut self) {
        self.position.close();
        self.rotation.close();
        self.scale.close();
    }

    pub(super) fn add_to(&self, kinematics: &mut Kinematics) {
        let (velocity, acceleration) = self.position.derivatives();
        kinematics.velocity += velocity;
        kinematics.acceleration += acceleration;
        kinematics.spin += self.rotation.derivatives().0;
        kinematics.growth += self.scale.derivatives().0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn derivatives_after(places: impl IntoIterator<Item = f32>) -> (f32, f32) {
        let mut steps = Steps::default();
        let mut last = None;
        for place in places {
            steps.add(DVec3::X * f64::from(place - last.replace(place).unwrap_or(place)));
            steps.close();
        }
        let (velocity, acceleration) = steps.derivatives();
        ((velocity.x * 1e4).round() / 1e4, acceleration.x)
    }

    #[test]
    fn a_parabola_gives_its_own_derivatives() {
        let (velocity, acceleration) =
            derivatives_after((0..=30).map(|tick| 4.0 * (tick as f32 * TICK).powi(2)));
        assert!(
            (velocity - 4.0).abs() < 1e-3 && (acceleration - 8.0).abs() < 0.01,
            "{velocity} {acceleration}"
        );
    }

    #[test]
    fn a_jump_is_not_motion() {
        for after in 1..4 {
            assert_eq!(
                derivatives_after([0.0; 4].into_iter().chain(vec![9.0; after])),
                (0.0, 0.0)
            );
            let wrapping = [0.0, 0.25, 0.5, 0.75]
                .into_iter()
                .chain((0..after).map(|tick| tick as f32 / 4.0 - 9.0));
            assert_eq!(
                derivatives_after(wrapping),
                (if after == 1 { 0.0 } else { 15.0 }, 0.0)
            );
        }
    }

    #[test]
    fn a_bounce_has_no_acceleration() {
        assert_eq!(derivatives_after([0.75, 0.5, 0.25, 0.0, 0.25]), (15.0, 0.0));
    }
}
