//! Portals: rectangles that send what crosses them to another world.
//!
//! Worlds share nothing, so an object only asks to leave. Whoever runs the worlds grants that
//! between ticks, with `transfer.rs`.

mod binding;
pub(crate) mod departures;
pub(crate) mod locate;
pub(crate) mod portal;

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::query::{QueryState, Without};
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use self::departures::{Departure, Departures};
use self::portal::Portal;
use crate::error::Result;
use crate::features::bodies::joints::groups::JointGraph;
use crate::features::following::followed_by;
use crate::features::hierarchy::links::Parent;
use crate::features::motion::components::{Active, Transform};
use crate::features::ownership::claims::Owner;
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::registry::property::Property;
use crate::value::Value;

const MAX_PORTALS: usize = 1000;

#[derive(Resource, Default)]
struct Portals(Vec<Portal>);

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Portals>();
    registry.resource::<Departures>();
    registry.property(
        Property::new("portals", "table[]?", set_portals)
            .doc("Rectangles that send what crosses them `to` another world."),
    );
    registry.system(Phase::Travel, cross_portals);
    binding::register(registry);
}

fn set_portals(ecs: &mut Ecs, value: &Value, _: &str) -> Result<Value> {
    let portals = value.optional(|list| list.at_most(MAX_PORTALS)?.each(Portal::read))?;
    ecs.resource_mut::<Portals>().0 = portals.unwrap_or_default();
    Ok(value.clone())
}

/// The name of the world that each portal leads to, and whether that portal is open to view.
pub(crate) fn neighbours(ecs: &Ecs) -> Vec<(Arc<str>, bool)> {
    ecs.resource::<Portals>()
        .0
        .iter()
        .map(|portal| (portal.to.clone(), portal.is_open))
        .collect()
}

/// What is owned or carried goes when its holder does.
type Free = (Without<Parent>, Without<Owner>);

/// Sends each object through the first portal that its path has crossed in this tick.
fn cross_portals(
    ecs: &mut Ecs,
    movers: &mut QueryState<(&ObjectId, Entity, &Transform, &Active), Free>,
) {
    let portals = &ecs.resource::<Portals>().0;
    if portals.is_empty() {
        return;
    }
    let mut joints = None;
    let mut crossed = Vec::new();
    for (&id, entity, transform, active) in movers.iter(ecs) {
        let Some(start) = active.moved_from(transform) else {
            continue;
        };
        let crossings = portals
            .iter()
            .filter_map(|portal| Some((portal.crossing(start, transform.position)?, portal)));
        // A camera goes when what it follows does.
        if let Some((crossing, portal)) = crossings.min_by(|a, b| a.0.share.total_cmp(&b.0.share))
            && followed_by(ecs, entity).is_none()
            && joints
                .get_or_insert_with(|| JointGraph::of(ecs))
                .leads(ecs, id)
        {
            let departure = Departure {
                id,
                to: portal.to.clone(),
                arrival: portal.arrival,
            };
            crossed.push((entity, crossing.push, departure));
        }
    }
    for (entity, push, departure) in crossed {
        if let Some(mut transform) = ecs.get_mut::<Transform>(entity) {
            transform.position += push;
        }
        // A `move_to_world` in this tick takes priority.
        let mut departures = ecs.resource_mut::<Departures>();
        departures.0.entry(departure.id).or_insert(departure);
    }
}
