//! Transforms that carry their velocity and acceleration.
//!
//! The display extrapolates every pixel to second order, so each transform from an object up to the
//! eye has to pass on two derivatives.

use std::ops::Mul;

use glam::{Affine3A, Mat3A, Quat, Vec3, Vec3A};

/// A transform with its first two derivatives in time.
///
/// Applied to a point of an object, the three give the point's position, velocity and acceleration.
/// Keeping whole matrices lets spin, scale and parents all compose by the product rule.
///
/// ```
/// use galpix_scene::{Kinematics, Motion};
/// use glam::Vec3;
///
/// let wheel = Motion::from(Kinematics { spin: Vec3::Z, ..Kinematics::default() });
/// assert_eq!(wheel.velocity.transform_point3(Vec3::X), Vec3::Y);
/// assert_eq!(wheel.acceleration.transform_point3(Vec3::X), -Vec3::X);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    /// From the object's space to its parent's.
    pub pose: Affine3A,
    /// The derivative of `pose`, per second.
    pub velocity: Affine3A,
    /// The derivative of `velocity`, per second.
    pub acceleration: Affine3A,
}

impl Motion {
    /// At rest at the origin.
    pub const IDENTITY: Self = Self::still(Affine3A::IDENTITY);

    /// At rest in a pose.
    pub const fn still(pose: Affine3A) -> Self {
        Self {
            pose,
            velocity: Affine3A::ZERO,
            acceleration: Affine3A::ZERO,
        }
    }

    /// The parabola through three poses that are `seconds` apart, at the first of them.
    pub(crate) fn through([first, second, third]: [Affine3A; 3], seconds: f32) -> Self {
        let near = add_scaled(&second, &first, -1.0);
        let far = add_scaled(&third, &first, -1.0);
        let scaled = |sum: Affine3A, by: f32| add_scaled(&Affine3A::ZERO, &sum, by);
        Self {
            pose: first,
            velocity: scaled(add_scaled(&near, &far, -0.25), 2.0 / seconds),
            acceleration: scaled(add_scaled(&far, &near, -2.0), 1.0 / (seconds * seconds)),
        }
    }

    /// The same as `self * Motion::still(child)`, in half the time.
    pub(crate) fn carrying(&self, child: Affine3A) -> Self {
        Self {
            pose: self.pose * child,
            velocity: self.velocity * child,
            acceleration: self.acceleration * child,
        }
    }

    /// Whether no point of it moves.
    pub fn is_still(&self) -> bool {
        self.velocity == Affine3A::ZERO && self.acceleration == Affine3A::ZERO
    }

    /// The same motion `seconds` further along its parabola.
    pub fn after(&self, seconds: f32) -> Self {
        let moved = add_scaled(&self.pose, &self.velocity, seconds);
        Self {
            pose: add_scaled(&moved, &self.acceleration, seconds * seconds / 2.0),
            velocity: add_scaled(&self.velocity, &self.acceleration, seconds),
            acceleration: self.acceleration,
        }
    }

    /// The motion of the parent's space as the object sees it.
    pub fn inverse(&self) -> Self {
        // Differentiate `inverse * self = identity` twice, and solve for each derivative in turn.
        let pose = self.pose.inverse();
        let velocity = apply_linear(&pose, &(self.velocity * pose));
        let velocity = add_scaled(&Affine3A::ZERO, &velocity, -1.0);
        let sum = add_scaled(
            &(self.acceleration * pose),
            &apply_linear(&self.velocity, &velocity),
            2.0,
        );
        Self {
            pose,
            velocity,
            acceleration: add_scaled(&Affine3A::ZERO, &apply_linear(&pose, &sum), -1.0),
        }
    }

    /// The pose without scale or shear, as a viewer needs it. The forward direction is kept
    /// exactly.
    pub fn rigid_pose(&self) -> Affine3A {
        let back = self.pose.matrix3.z_axis.normalize_or(Vec3A::Z);
        let right = self.pose.matrix3.y_axis.cross(back).try_normalize();
        let right = right.unwrap_or_else(|| back.any_orthonormal_vector());
        Affine3A {
            matrix3: Mat3A::from_cols(right, back.cross(right), back),
            translation: self.pose.translation,
        }
    }
}

impl Default for Motion {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// `parent * child` is the child's motion in the space that holds the parent.
impl Mul for Motion {
    type Output = Self;

    // The product rule: (ab)' = a'b + ab', and (ab)'' = a''b + 2a'b' + ab''.
    fn mul(self, child: Self) -> Self {
        let velocity = add_scaled(
            &(self.velocity * child.pose),
            &apply_linear(&self.pose, &child.velocity),
            1.0,
        );
        let direct = add_scaled(
            &(self.acceleration * child.pose),
            &apply_linear(&self.pose, &child.acceleration),
            1.0,
        );
        let acceleration = add_scaled(&direct, &apply_linear(&self.velocity, &child.velocity), 2.0);
        Self {
            pose: self.pose * child.pose,
            velocity,
            acceleration,
        }
    }
}

fn add_scaled(base: &Affine3A, term: &Affine3A, scale: f32) -> Affine3A {
    Affine3A {
        matrix3: base.matrix3 + term.matrix3 * scale,
        translation: base.translation + term.translation * scale,
    }
}

/// A derivative yields vectors, not points, so what follows it does not translate.
fn apply_linear(by: &Affine3A, derivative: &Affine3A) -> Affine3A {
    Affine3A {
        matrix3: by.matrix3 * derivative.matrix3,
        translation: by.matrix3 * derivative.translation,
    }
}

/// A motion as people state it: where a thing is, how it is turned and scaled, and how fast each
/// changes.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Kinematics {
    /// In metres.
    pub position: Vec3,
    /// In metres a second.
    pub velocity: Vec3,
    /// In metres a second squared.
    pub acceleration: Vec3,
    /// Of unit length.
    pub rotation: Quat,
    /// Radians a second about the parent's axes.
    pub spin: Vec3,
    /// Along the object's own axes.
    pub scale: Vec3,
    /// The change of `scale` in a second.
    pub growth: Vec3,
}

impl Default for Kinematics {
    fn default() -> Self {
        Self {
            position: Vec3::ZERO,
            velocity: Vec3::ZERO,
            acceleration: Vec3::ZERO,
            rotation: Quat::IDENTITY,
            spin: Vec3::ZERO,
            scale: Vec3::ONE,
            growth: Vec3::ZERO,
        }
    }
}

impl Kinematics {
    /// The transform, without its derivatives.
    pub fn pose(&self) -> Affine3A {
        Affine3A::from_scale_rotation_translation(self.scale, self.rotation, self.position)
    }

    /// The state `seconds` later, integrated exactly.
    #[inline]
    pub fn after(&self, seconds: f32) -> Self {
        let mut later = *self;
        later.position += (self.velocity + self.acceleration * (seconds / 2.0)) * seconds;
        later.velocity += self.acceleration * seconds;
        later.scale += self.growth * seconds;
        if self.spin != Vec3::ZERO && seconds != 0.0 {
            later.rotation =
                (Quat::from_scaled_axis(self.spin * seconds) * self.rotation).normalize();
        }
        later
    }
}

impl From<Kinematics> for Motion {
    fn from(state: Kinematics) -> Self {
        let pose = state.pose();
        let mut rate = Mat3A::ZERO;
        let mut change = Mat3A::ZERO;
        if state.spin != Vec3::ZERO || state.growth != Vec3::ZERO {
            let spin = Vec3A::from(state.spin);
            // The matrix that takes the cross product with `spin`, which is the rate of a rotation.
            let cross = Mat3A::from_cols(
                spin.cross(Vec3A::X),
                spin.cross(Vec3A::Y),
                spin.cross(Vec3A::Z),
            );
            let growing = Mat3A::from_quat(state.rotation) * Mat3A::from_diagonal(state.growth);
            rate = cross * pose.matrix3 + growing;
            change = cross * (rate + growing);
        }
        Self {
            pose,
            velocity: Affine3A {
                matrix3: rate,
                translation: state.velocity.into(),
            },
            acceleration: Affine3A {
                matrix3: change,
                translation: state.acceleration.into(),
            },
        }
    }
}
