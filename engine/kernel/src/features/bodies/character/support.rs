//! What a character stands on, and rides with.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;
use rapier3d::math::Vector;

use crate::ecs::objects;
use crate::features::bodies::components::is_body;
use crate::features::bodies::moving_parts::part_motion;
use crate::features::bodies::placement::Placement;
use crate::features::bodies::vectors::to_vector;
use crate::features::hierarchy::space::world_motion;
use crate::features::motion::components::Active;
use crate::id::ObjectId;

/// In metres. A support that goes further in a tick has jumped, and leaves its rider behind. The
/// second is for a clip, and for a `teleport`, which is also how a remote user's copy is moved.
const LONGEST_RIDE: f64 = 5.0;
const NUDGE: f64 = 0.5;

#[derive(Clone, Copy)]
pub(super) struct Support {
    pub(super) id: ObjectId,
    /// The part of its model, if each has a body of its own.
    pub(super) part: Option<usize>,
    /// Where that was when the character last moved with it.
    pub(super) placement: Placement,
    /// Of the point where they touch, above the capsule's centre.
    pub(super) level: f32,
}

pub(super) fn placement_of(ecs: &Ecs, below: Entity, part: Option<usize>) -> Placement {
    let whole = Placement::of(ecs, below);
    let motion = part.and_then(|part| part_motion(ecs, below, part));
    motion.map_or(whole, |motion| whole.of_part(&motion.pose))
}

/// How far its support has taken a character since the last call.
pub(super) fn ride(ecs: &Ecs, entity: Entity, support: &mut Option<Support>) -> DVec3 {
    let carried = support.and_then(|support| {
        let below = objects::find(ecs, support.id).filter(|&below| is_body(ecs, below))?;
        let placement = placement_of(ecs, below, support.part);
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
        let was_placed =
            support.part.is_some() || ecs.get::<Active>(below).is_some_and(|own| own.was_placed);
        let has_jumped = step.length() > if was_placed { NUDGE } else { LONGEST_RIDE };
        (!has_jumped).then_some((support, step))
    });
    *support = carried.map(|(support, _)| support);
    carried.map_or(DVec3::ZERO, |(_, step)| step)
}

/// The velocity and the acceleration that a support gives to a point of the world.
pub(super) fn motion_of_support(ecs: &Ecs, support: Option<Support>, point: DVec3) -> [Vector; 2] {
    let Some((below, part)) = support.and_then(|own| Some((objects::find(ecs, own.id)?, own.part)))
    else {
        return [Vector::ZERO; 2];
    };
    let mut motion = world_motion(ecs, below, 0.0);
    if let Some(part) = part.and_then(|part| part_motion(ecs, below, part)) {
        motion = motion * part;
    }
    let local = motion.pose.inverse().transform_point3(point.as_vec3());
    [motion.velocity, motion.acceleration]
        .map(|rate| to_vector(rate.transform_point3(local).as_dvec3()))
        .map(|rate| if rate.is_finite() { rate } else { Vector::ZERO })
}
