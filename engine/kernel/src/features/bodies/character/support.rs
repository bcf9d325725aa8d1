//! What a character stands on, and rides with.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;
use rapier3d::math::Vector;

use crate::ecs::objects;
use crate::features::bodies::components::is_body;
use crate::features::bodies::placement::Placement;
use crate::features::bodies::vectors::to_vector;
use crate::features::hierarchy::space::world_motion;
use crate::features::motion::components::Active;
use crate::id::ObjectId;

/// In metres. A support that goes further in a tick has jumped, and leaves its rider behind. The
/// second is for a `teleport`, which is also how a remote user's copy of it is moved.
const LONGEST_RIDE: f64 = 5.0;
const NUDGE: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct Support {
    pub(super) id: ObjectId,
    /// Where that was when the character last moved with it.
    pub(super) placement: Placement,
    /// Of the point where they touch, above the capsule's centre.
    pub(super) level: f32,
}

/// How far its support has taken a character since the last call.
pub(super) fn ride(ecs: &Ecs, entity: Entity, support: &mut Option<Support>) -> DVec3 {
    let carried = support.and_then(|support| {
        let below = objects::find(ecs, support.id).filter(|&below| is_body(ecs, below))?;
        let placement = Placement::of(ecs, below);
        let before = support.placement;
        let position = Placement::of(ecs, entity).position;
        let step = if (before.position, before.rotation) == (placement.position, placement.rotation)
        {
            DVec3::ZERO
        } else {
            placement.to_world(before.to_local(position)) - position
        };
        let support = Support {
            placement,
            ..support
        };
        let was_placed = ecs.get::<Active>(below).is_some_and(|own| own.was_placed);
        let has_jumped = step.length() > if was_placed { NUDGE } else { LONGEST_RIDE };
        (!has_jumped).then_some((support, step))
    });
    *support = carried.map(|(support, _)| support);
    carried.map_or(DVec3::ZERO, |(_, step)| step)
}

/// The velocity and the acceleration that a support gives to a point of the world.
pub(super) fn motion_of_support(ecs: &Ecs, support: Option<Support>, point: DVec3) -> [Vector; 2] {
    let below = support.and_then(|support| objects::find(ecs, support.id));
    let Some(motion) = below.map(|below| world_motion(ecs, below, 0.0)) else {
        return [Vector::ZERO; 2];
    };
    let local = motion.pose.inverse().transform_point3(point.as_vec3());
    [motion.velocity, motion.acceleration]
        .map(|rate| to_vector(rate.transform_point3(local).as_dvec3()))
        .map(|rate| if rate.is_finite() { rate } else { Vector::ZERO })
}
