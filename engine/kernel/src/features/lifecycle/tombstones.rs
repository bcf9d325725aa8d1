//! Tombstones: objects that have just gone, kept so that the events which speak of them can still
//! read them.
//!
//! Their entities are disabled, so no query meets them, and nothing can be written to them.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use crate::ecs::objects::{Capacity, Objects};
use crate::ecs::time::Clock;
use crate::features::attributes;
use crate::id::ObjectId;

/// The tick in which the object went.
#[derive(Component)]
#[component(storage = "SparseSet")]
struct Tombstone(u64);

#[derive(Resource, Default)]
pub(crate) struct Tombstones {
    /// Only a world that somebody [sweeps](sweep) may keep any.
    pub(crate) are_kept: bool,
    attribute_bytes: usize,
}

/// Keeps the entity of an object that has been removed, if there is room. The tombstones may take
/// as much again as the world.
pub(super) fn leave(ecs: &mut Ecs, id: ObjectId, entity: Entity) {
    let tombstones = ecs.resource::<Tombstones>();
    let capacity = ecs.resource::<Capacity>();
    let bytes = tombstones.attribute_bytes + attributes::bytes_of(ecs, entity);
    let has_room = ecs.resource::<Objects>().tombstones.len() < capacity.objects
        && bytes <= capacity.attribute_bytes;
    if !(tombstones.are_kept && has_room) {
        ecs.despawn(entity);
        return;
    }
    let tombstone = Tombstone(ecs.resource::<Clock>().ticks);
    ecs.entity_mut(entity).insert((tombstone, Disabled));
    ecs.resource_mut::<Tombstones>().attribute_bytes = bytes;
    ecs.resource_mut::<Objects>().tombstones.insert(id, entity);
}

/// Drops an object's tombstone, if it has one.
pub(super) fn remove(ecs: &mut Ecs, id: ObjectId) {
    if let Some(entity) = ecs.resource_mut::<Objects>().tombstones.remove(&id) {
        let bytes = attributes::bytes_of(ecs, entity);
        ecs.resource_mut::<Tombstones>().attribute_bytes -= bytes;
        ecs.despawn(entity);
    }
}

/// Drops all tombstones, or those from before this tick.
pub(crate) fn sweep(ecs: &mut Ecs, spares_this_tick: bool) {
    let now = ecs.resource::<Clock>().ticks;
    let is_spared = |entity| {
        spares_this_tick
            && ecs
                .get::<Tombstone>(entity)
                .is_some_and(|went| went.0 >= now)
    };
    let all = ecs.resource::<Objects>().tombstones.iter();
    let swept: Vec<_> = all
        .filter(|(_, entity)| !is_spared(**entity))
        .map(|(id, _)| *id)
        .collect();
    for id in swept {
        remove(ecs, id);
    }
}
