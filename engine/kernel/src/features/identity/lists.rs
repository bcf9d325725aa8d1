//! The lists of objects that scripts are given.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use crate::ecs::objects;
use crate::id::ObjectId;
use crate::value::Value;

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Unlisted(pub(super) bool);

/// A list of those of some objects that are not `unlisted`.
pub(crate) fn listed(ecs: &Ecs, ids: impl IntoIterator<Item = ObjectId>) -> Value {
    let is_listed = |entity: Entity| {
        ecs.get::<Unlisted>(entity)
            .is_none_or(|unlisted| !unlisted.0)
    };
    let shown = ids
        .into_iter()
        .filter(|&id| objects::entity_or_tombstone(ecs, id).is_ok_and(is_listed));
    Value::list(shown.map(Value::from))
}
