//! The objects that have asked to change world.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use super::portal::Arrival;
use crate::id::ObjectId;

/// An object's request to change world, granted between ticks.
#[derive(Clone, Debug)]
pub struct Departure {
    /// The object.
    pub id: ObjectId,
    /// The name of the other world.
    pub to: Arc<str>,
    /// Where it is put there.
    pub arrival: Arrival,
}

#[derive(Resource, Default)]
pub(crate) struct Departures(pub(crate) BTreeMap<ObjectId, Departure>);

/// Asks for an object to change world after this tick, in place of any earlier request of its.
pub(crate) fn request(ecs: &mut Ecs, departure: Departure) {
    ecs.resource_mut::<Departures>()
        .0
        .insert(departure.id, departure);
}
