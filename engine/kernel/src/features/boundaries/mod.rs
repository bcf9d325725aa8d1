//! Boundaries: boxes that keep what moves inside them.

mod slide;

use bevy_ecs::query::Without;
use bevy_ecs::resource::Resource;
use bevy_ecs::system::{Query, Res, ResMut};
use bevy_ecs::world::World as Ecs;
use glam::{BVec3, DVec3};

use self::slide::{Room, slide};
use crate::ecs::events::Events;
use crate::ecs::moved::Moved;
use crate::error::Result;
use crate::features::hierarchy::links::Parent;
use crate::features::motion::components::{Active, Transform, Velocity};
use crate::features::motion::estimator::{MotionEstimator, Step};
use crate::features::scripts::Script;
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::registry::property::Property;
use crate::value::Value;

const MAX_ROOMS: usize = 1000;

#[derive(Resource, Default)]
struct Rooms(Vec<Room>);

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Rooms>();
    registry.property(
        Property::new("boundaries", "table[]?", set_rooms).doc(
            "Boxes, each with a `min` and a `max`. What moves inside their union stays there.",
        ),
    );
    registry.system(Phase::Constrain, confine);
    registry.system(Phase::AfterScripts, confine);
    registry.event(
        "on_boundary",
        "normal:vec3,velocity:vec3",
        "A boundary has stopped it; this is the velocity that it had.",
    );
}

fn set_rooms(ecs: &mut Ecs, value: &Value, _: &str) -> Result<Value> {
    let rooms = value.optional(|list| list.at_most(MAX_ROOMS)?.each(Room::read))?;
    ecs.resource_mut::<Rooms>().0 = rooms.unwrap_or_default();
    Ok(value.clone())
}

type Mover<'a> = (
    &'a ObjectId,
    &'a mut Transform,
    &'a mut Active,
    Option<&'a mut Velocity>,
    Option<&'a mut MotionEstimator>,
    Option<&'a Script>,
);

/// Cuts each path short at the walls, and takes away the velocity into them.
fn confine(
    rooms: Res<Rooms>,
    mut movers: Query<Mover<'static>, Without<Parent>>,
    mut moved: ResMut<Moved>,
    mut events: ResMut<Events>,
) {
    if rooms.0.is_empty() {
        return;
    }
    let mut stopped = Vec::new();
    for (&id, mut transform, mut active, velocity, estimator, script) in &mut movers {
        let Some(start) = active.moved_from(&transform) else {
            continue;
        };
        let (end, blocked) = slide(&rooms.0, start, transform.position);
        if blocked == BVec3::FALSE {
            continue;
        }
        let push = end - transform.position;
        let normal = DVec3::select(blocked, push.signum(), DVec3::ZERO);
        let old_velocity = velocity
            .as_ref()
            .map_or(DVec3::ZERO, |velocity| velocity.linear);
        if let Some(mut velocity) = velocity {
            let is_outward = (old_velocity * normal).cmplt(DVec3::ZERO);
            velocity.linear = DVec3::select(is_outward, DVec3::ZERO, old_velocity);
        }
        // With no velocity, it was a script's step that went through the wall.
        if let Some(mut estimator) = estimator.filter(|_| old_velocity == DVec3::ZERO) {
            estimator.record(Step::Position(push));
        }
        transform.position = end;
        active.blocked |= blocked;
        moved.note(id);
        if script.is_some_and(|script| script.0.is_some()) {
            stopped.push((id, normal.normalize(), old_velocity));
        }
    }
    // The query's order depends on how the ECS stores objects.
    stopped.sort_unstable_by_key(|(id, ..)| *id);
    for (id, normal, velocity) in stopped {
        events.send(id, "on_boundary", vec![normal.into(), velocity.into()]);
    }
}
