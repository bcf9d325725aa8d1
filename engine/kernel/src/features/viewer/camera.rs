//! Where a user sees from.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Kinematics, Motion, Viewer};
use glam::Vec3;

use crate::features::hierarchy::links::parent_of;
use crate::features::hierarchy::space::parent_motion;
use crate::features::motion::pose::kinematics_of;

/// In degrees.
pub(super) const DEFAULT_FOV: f32 = 60.0;

#[derive(Component, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct FieldOfView(pub(super) f32);

impl Default for FieldOfView {
    fn default() -> Self {
        Self(DEFAULT_FOV)
    }
}

/// `ahead` seconds after the last tick. Neither the user's scale nor its parents' stretches the
/// view.
pub(crate) fn viewer(ecs: &Ecs, user: Entity, ahead: f32) -> Viewer {
    let unscaled = Kinematics {
        scale: Vec3::ONE,
        growth: Vec3::ZERO,
        ..kinematics_of(ecs.entity(user))
    };
    let own = Motion::from(unscaled.after(ahead));
    let carried = parent_of(ecs, user).map_or(own, |_| parent_motion(ecs, user, ahead) * own);
    let unscaling = carried.pose.inverse() * carried.rigid_pose();
    let motion = if carried == own {
        own
    } else if unscaling.is_finite() {
        carried * Motion::still(unscaling)
    } else {
        // A flat parent has no inverse.
        Motion::still(carried.rigid_pose())
    };
    Viewer {
        motion,
        fov: ecs
            .get::<FieldOfView>(user)
            .map_or(DEFAULT_FOV, |fov| fov.0),
    }
}
