//! Velocity and acceleration for objects whose scripts only write where they are.

use bevy_ecs::component::Component;
use galpix_scene::Kinematics;
use glam::Vec3;

const TICK: f32 = crate::TICK as f32;

/// A step that breaks with the ones before it is taken for a jump if it is larger than this.
const LARGEST_SUDDEN_STEP: f32 = 0.5;

/// What was added to one quantity in this tick so far, and in the three ticks before.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Steps {
    open: Vec3,
    closed: [Vec3; 3],
}

impl Steps {
    pub(crate) fn add(&mut self, step: glam::DVec3) {
        self.open += step.as_vec3();
    }

    fn close(&mut self) {
        self.closed = [
            std::mem::take(&mut self.open),
            self.closed[0],
            self.closed[1],
        ];
    }

    /// The first and second derivatives, as far as the steps agree on them. A teleport agrees with
    /// nothing.
    fn derivatives(&self) -> (Vec3, Vec3) {
        let [last, before, first] = self.closed;
        let change = last - before;
        let earlier_change = before - first;
        let agree = |a: Vec3, b: Vec3| a.distance(b) <= 0.3 * a.length();
        let is_bounce =
            last.length() <= (1.5 * before.length().min(first.length())).min(LARGEST_SUDDEN_STEP);
        if last == Vec3::ZERO {
            (Vec3::ZERO, Vec3::ZERO)
        } else if agree(change, earlier_change) {
            ((last + change / 2.0) / TICK, change / (TICK * TICK))
        } else if agree(last, before) || is_bounce {
            (last / TICK, Vec3::ZERO)
        } else {
            (Vec3::ZERO, Vec3::ZERO)
        }
    }
}

/// The recent writes to an object's pose.
#[derive(Component, Clone, Copy, Debug, Default)]
pub(crate) struct Trail {
    pub(crate) position: Steps,
    /// Axis times radians.
    pub(crate) rotation: Steps,
    pub(crate) scale: Steps,
}

impl Trail {
    pub(crate) fn end_tick(&mut self) {
        [&mut self.position, &mut self.rotation, &mut self.scale]
            .into_iter()
            .for_each(Steps::close);
    }

    pub(crate) fn add_to(&self, kinematics: &mut Kinematics) {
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
            steps.add(glam::DVec3::X * f64::from(place - last.replace(place).unwrap_or(place)));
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
