//! The spin that the display is told of, for a dynamic body.
//!
//! A pixel can follow its object for an eighth of a turn, and then stops altogether. Balls and
//! wheels turn several times as far between two updates, so they would lag and lose their far side.

use std::f32::consts::FRAC_PI_4;

use galpix_scene::Kinematics;
use glam::{Quat, Vec3};

/// In radians a second: an eighth of a turn in a little more than the usual life of an update.
const FASTEST_SPIN: f32 = FRAC_PI_4 / 0.12;

/// Leaves out the turn of a built-in shape of one colour, as far as that cannot be seen.
pub(super) fn without_unseen_turn(mut state: Kinematics, model: &str) -> Kinematics {
    let is_round = state.scale.x == state.scale.z;
    match model {
        "sphere" if is_round && state.scale.x == state.scale.y => {
            state.rotation = Quat::IDENTITY;
            state.spin = Vec3::ZERO;
        }
        "cylinder" | "cone" if is_round => {
            let axis = state.rotation * Vec3::Y;
            state.rotation = Quat::from_rotation_arc(Vec3::Y, axis);
            state.spin -= axis * state.spin.dot(axis);
        }
        _ => {}
    }
    state
}

/// Slows a spin that pixels could not follow, so that they still follow the body's path. Each
/// update has the true rotation. `circling` is the velocity of its origin about its centre of mass.
pub(super) fn with_spin_limited(mut state: Kinematics, circling: Vec3) -> Kinematics {
    let share = FASTEST_SPIN / state.spin.length();
    if share < 1.0 {
        state.velocity -= circling * (1.0 - share);
        state.acceleration -= state.spin.cross(circling) * (1.0 - share * share);
        state.spin *= share;
    }
    state
}
