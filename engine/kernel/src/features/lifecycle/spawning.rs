//! Spawning and destroying.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::tombstones;
use crate::ecs::events::Events;
use crate::ecs::ids::IdAllocator;
use crate::ecs::moved::Moved;
use crate::ecs::objects::{self, Capacity, Objects, SpawnEpoch};
use crate::ecs::time::Clock;
use crate::error::{Error, Result};
use crate::features::hierarchy::attach::detach;
use crate::features::hierarchy::links::children_of;
use crate::features::identity::users::is_user;
use crate::id::ObjectId;
use crate::registry::list::registry_of;
use crate::value::Value;

pub(crate) fn is_full(ecs: &Ecs) -> bool {
    ecs.resource::<Objects>().live.len() >= ecs.resource::<Capacity>().objects
}

/// Makes an object from a table of fields. If one is wrong, nothing is made.
pub(crate) fn spawn(ecs: &mut Ecs, fields: &Value, from: &str) -> Result<ObjectId> {
    let entries = fields.try_named_entries()?;
    let id = spawn_blank(ecs)?;
    let registry = registry_of(ecs);
    for (name, value) in entries {
        registry
            .set(ecs, id, name, value, from)
            .inspect_err(|_| destroy(ecs, id))?;
    }
    Ok(id)
}

/// Makes an object with no field set.
pub(crate) fn spawn_blank(ecs: &mut Ecs) -> Result<ObjectId> {
    if is_full(ecs) {
        return Err(Error::TooManyObjects(ecs.resource::<Capacity>().objects));
    }
    let id = ecs.resource_mut::<IdAllocator>().next_object();
    insert(ecs, id);
    Ok(id)
}

/// The same for an object that has its id already, whatever the limit.
pub(crate) fn insert(ecs: &mut Ecs, id: ObjectId) -> Entity {
    tombstones::remove(ecs, id);
    let epoch = SpawnEpoch(ecs.resource::<Clock>().epoch);
    let entity = ecs.spawn((id, epoch)).id();
    ecs.resource_mut::<Objects>().live.insert(id, entity);
    ecs.resource_mut::<Moved>().note(id);
    ecs.resource_mut::<Events>().script_changed(id);
    entity
}

/// Removes an object with its children, and frees what they owned. A user among the children is
/// detached instead.
pub(crate) fn destroy(ecs: &mut Ecs, id: ObjectId) {
    let mut doomed = vec![id];
    let mut next = 0;
    while let Some(entity) = doomed.get(next).and_then(|&id| objects::find(ecs, id)) {
        next += 1;
        for child in children_of(ecs, entity).collect::<Vec<_>>() {
            if is_user(ecs, child) {
                detach(ecs, child);
            } else {
                doomed.push(child);
            }
        }
    }
    doomed.reverse();
    remove(ecs, &doomed);
}

/// Removes objects, all of whose children are among them.
pub(crate) fn remove(ecs: &mut Ecs, ids: &[ObjectId]) {
    let live = &mut ecs.resource_mut::<Objects>().into_inner().live;
    let removed: Vec<_> = ids
        .iter()
        .filter_map(|&id| Some((id, live.remove(&id)?)))
        .collect();
    let registry = registry_of(ecs);
    for (id, entity) in removed {
        for hook in &registry.removal_hooks {
            hook(ecs, id, entity);
        }
        ecs.resource_mut::<Moved>().note(id);
        ecs.resource_mut::<Events>().gone(id);
        tombstones::leave(ecs, id, entity);
    }
}
