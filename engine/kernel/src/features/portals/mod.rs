//! Portals: rectangles that send what crosses them to another world.
//!
//! Worlds share nothing, so an object only asks to leave. Whoever runs the worlds grants that
//! between ticks, with `transfer.rs`.

mod binding;
pub(crate) mod departures;
pub(crate) mod locate;
pub(crate) mod portal;

use std::sync::Arc;

use bevy_ecs::query::Without;
use bevy_ecs::resource::Resource;
use bevy_ecs::system::{Query, Res, ResMut};
use bevy_ecs::world::World as Ecs;

use self::departures::{Departure, Departures};
use self::portal::Portal;
use crate::error::Result;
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
    portals: Res<Portals>,
    mut movers: Query<(&ObjectId, &mut Transform, &Active), Free>,
    mut departures: ResMut<Departures>,
) {
    if portals.0.is_empty() {
        return;
    }
    for (&id, mut transform, active) in &mut movers {
        let Some(start) = active.moved_from(&transform) else {
            continue;
        };
        let crossings = portals
            .0
            .iter()
            .filter_map(|portal| Some((portal.crossing(start, transform.position)?, portal)));
        if let Some((crossing, portal)) = crossings.min_by(|a, b| a.0.share.total_cmp(&b.0.share)) {
            transform.position += crossing.push;
            // A `move_to_world` in this tick takes priority.
            departures.0.entry(id).or_insert(Departure {
                id,
                to: portal.to.clone(),
                arrival: portal.arrival,
            });
        }
    }
}
