//! Validity periods, after Regan and Pose: for how long an image of an object can be shown in its
//! place.
//!
//! An object is taken as its bounding sphere. Its image is valid until relative motion could have
//! shifted it, or changed its apparent size, by the tolerated angle.

use galpix_scene::{Item, Motion};
use glam::{Affine3A, Mat3A, Vec3};

/// A viewer who stands may set off at any moment, at about this many metres a second. Allowing for
/// that costs nothing, since a cube in which nothing changes is not drawn again.
const WALKING_SPEED: f32 = 1.4;

/// The Frobenius norm: no less than the most by which the matrix lengthens a vector.
fn norm(matrix: &Mat3A) -> f32 {
    (matrix.x_axis.length_squared()
        + matrix.y_axis.length_squared()
        + matrix.z_axis.length_squared())
    .sqrt()
}

/// The centre and the radius of an item's sphere in a pose.
pub(super) fn sphere(item: &Item, pose: &Affine3A) -> (Vec3, f32) {
    let scale = pose
        .matrix3
        .x_axis
        .length()
        .max(pose.matrix3.y_axis.length())
        .max(pose.matrix3.z_axis.length());
    (
        pose.transform_point3(item.mesh.bounds().centre()),
        item.mesh.radius() * scale,
    )
}

/// In seconds, for a sphere and a tolerated angle in radians.
fn of_sphere(distance: f32, radius: f32, speed: f32, angle: f32) -> f32 {
    if distance <= radius {
        return 0.0;
    }
    // Each of these is the distance in metres that can be moved. The first is sideways, by the
    // paper's sqrt(2 (1 - cos T)) in a form that survives single precision.
    let translation = distance * 2.0 * (angle / 2.0).sin();
    // Straight towards it, until it has grown by the angle.
    let size = distance
        - radius
            / (angle + (radius / distance).asin())
                .min(std::f32::consts::FRAC_PI_2)
                .sin();
    // The paper speaks of the centre. A picture is drawn for the middle of its period, so this
    // holds the nearest point.
    let nearest = 1.8 * angle * (distance - radius);
    translation.min(size).min(nearest) / speed
}

/// In seconds, for an item and an eye that move so.
pub(super) fn validity(item: &Item, motion: &Motion, eye: &Motion, angle: f32) -> f32 {
    let (centre, radius) = sphere(item, &motion.pose);
    let relative = motion
        .velocity
        .transform_point3(item.mesh.bounds().centre())
        - Vec3::from(eye.velocity.translation);
    // Spin and growth move its surface too.
    let speed = relative.length() + norm(&motion.velocity.matrix3) * item.mesh.radius();
    let speed = if eye.is_still() {
        speed.max(WALKING_SPEED)
    } else {
        speed
    };
    of_sphere(
        centre.distance(eye.pose.translation.into()),
        radius,
        speed,
        angle,
    )
    .min(item.animation_period)
}

/// Whether any point of an item that was drawn in one pose from one eye may have moved by more than
/// `angle`.
pub(super) fn exceeds_tolerance(
    item: &Item,
    eye: Vec3,
    (drawn, drawn_from): (&Affine3A, Vec3),
    angle: f32,
) -> bool {
    let (centre, radius) = sphere(item, &item.motion.pose);
    let (drawn_centre, _) = sphere(item, drawn);
    let turned = norm(&(item.motion.pose.matrix3 - drawn.matrix3)) * item.mesh.radius();
    (centre - eye).distance(drawn_centre - drawn_from) + turned
        > angle * (centre.distance(eye) - radius)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tree_is_valid_for_as_long_as_the_papers_formulas_say() {
        let angle = 0.1_f64.to_radians();
        for distance in [12.0_f64, 30.0, 150.0] {
            let translation = distance * (2.0 * (1.0 - angle.cos())).sqrt();
            let size = distance - 5.0 / (angle + (5.0 / distance).asin()).sin();
            let found = of_sphere(distance as f32, 5.0, 2.0, angle as f32);
            assert!(
                (f64::from(found) * 2.0 / translation.min(size) - 1.0).abs() < 1e-3,
                "{distance}"
            );
        }
        assert_eq!(of_sphere(4.0, 5.0, 1.0, 0.01), 0.0);
    }
}
