//! The motion of something that is turned to face the viewer.

use glam::{Affine3A, Mat3A, Vec3, Vec3A};

use crate::Motion;

/// In seconds, between the poses that the derivatives are taken from.
const STEP: f32 = 1.0 / 30.0;

/// How a billboard's +Z side is turned to the viewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facing {
    /// It points at the eye, and +Y is as near to the viewer's as that allows.
    Eye,
    /// The same, but only about the vertical.
    Upright,
    /// It has the viewer's own axes.
    Screen,
}

impl Facing {
    /// A motion with the place and the size of `own`. `axes` turns its axes first, after their
    /// scale.
    pub fn apply(self, own: &Motion, viewer: &Motion, axes: Mat3A) -> Motion {
        let sides = [0, 1, 2].map(|axis| own.pose.matrix3.col(axis));
        let scale = Vec3::from(sides.map(Vec3A::length));
        let growth =
            |axis: usize| (sides[axis].normalize_or_zero()).dot(own.velocity.matrix3.col(axis));
        let growth = Vec3::from([0, 1, 2].map(growth));
        let pose_after = |seconds: f32| {
            let translation = own.after(seconds).pose.translation;
            let turn = self.turn(translation, &viewer.after(seconds).pose);
            Affine3A {
                matrix3: turn * axes * Mat3A::from_diagonal(scale + growth * seconds),
                translation,
            }
        };
        if own.is_still() && viewer.is_still() {
            return Motion::still(pose_after(0.0));
        }
        let mut motion = Motion::through([0.0, STEP, 2.0 * STEP].map(pose_after), STEP);
        motion.velocity.translation = own.velocity.translation;
        motion.acceleration.translation = own.acceleration.translation;
        motion
    }

    fn turn(self, position: Vec3A, eye: &Affine3A) -> Mat3A {
        let toward = eye.translation - position;
        let (back, up) = match self {
            Self::Eye => (toward, eye.matrix3.y_axis),
            Self::Upright => (toward.with_y(0.0), Vec3A::Y),
            Self::Screen => (eye.matrix3.z_axis, eye.matrix3.y_axis),
        };
        let back = back.normalize_or(Vec3A::Z);
        let right = up.cross(back).normalize_or(eye.matrix3.x_axis);
        Mat3A::from_cols(right, back.cross(right), back)
    }
}
