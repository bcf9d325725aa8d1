//! Which objects are people.

use std::collections::BTreeSet;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use crate::id::ObjectId;

#[derive(Component)]
#[component(storage = "SparseSet")]
pub(crate) struct User;

/// The live ones.
#[derive(Resource, Default)]
pub(super) struct Users(BTreeSet<ObjectId>);

pub(crate) fn add(ecs: &mut Ecs, id: ObjectId, entity: Entity) {
    ecs.entity_mut(entity).insert(User);
    ecs.resource_mut::<Users>().0.insert(id);
}

pub(super) fn forget(ecs: &mut Ecs, id: ObjectId, _: Entity) {
    ecs.resource_mut::<Users>().0.remove(&id);
}

pub(crate) fn is_user(ecs: &Ecs, id: ObjectId) -> bool {
    ecs.resource::<Users>().0.contains(&id)
}

/// In the order of their ids.
pub(crate) fn all(ecs: &Ecs) -> Vec<ObjectId> {
    ecs.resource::<Users>().0.iter().copied().collect()
}
