//! The objects that have asked to change world.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::resource::Resource;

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
