//! From an object's id to its entity.
//!
//! An entity is valid in one ECS, whereas an id lasts through saves and changes of world. So ids
//! are what fields, scripts and the network hold.

use bevy_ecs::component::{Component, Mutable};
use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::id::{IdMap, ObjectId};

#[derive(Resource, Default)]
pub(crate) struct Objects {
    pub(crate) live: IdMap<Entity>,
    /// Those that have just gone, and can still be read: see `features/lifecycle/tombstones.rs`.
    pub(crate) tombstones: FxHashMap<ObjectId, Entity>,
}

/// What a world may hold.
#[derive(Resource, Clone, Copy)]
pub(crate) struct Capacity {
    pub(crate) objects: usize,
    pub(crate) attribute_bytes: usize,
}

impl Default for Capacity {
    fn default() -> Self {
        Self {
            objects: usize::MAX,
            attribute_bytes: usize::MAX,
        }
    }
}

/// The [epoch](super::time::Clock::epoch) in which an object came into this world.
#[derive(Component)]
pub(crate) struct SpawnEpoch(pub(crate) u64);

/// The entity of an object that is in this world.
#[inline]
pub fn find(ecs: &Ecs, id: ObjectId) -> Option<Entity> {
    ecs.resource::<Objects>().live.get(&id).copied()
}

#[inline]
pub(crate) fn entity(ecs: &Ecs, id: ObjectId) -> Result<Entity> {
    match find(ecs, id) {
        Some(entity) => Ok(entity),
        None => Err(Error::Gone(id)),
    }
}

/// For an object that a live one is linked to, or that the caller has just seen.
pub(crate) fn known(ecs: &Ecs, id: ObjectId) -> Entity {
    find(ecs, id).expect("the object is in this world")
}

#[inline]
pub(crate) fn entity_or_tombstone(ecs: &Ecs, id: ObjectId) -> Result<Entity> {
    let objects = ecs.resource::<Objects>();
    match objects
        .live
        .get(&id)
        .or_else(|| objects.tombstones.get(&id))
    {
        Some(&entity) => Ok(entity),
        None => Err(Error::Gone(id)),
    }
}

pub(crate) fn id_of(ecs: &Ecs, entity: Entity) -> ObjectId {
    *ecs.get(entity).expect("every object has an id")
}

/// Every live object, in the order of their ids.
pub(crate) fn sorted_ids(ecs: &Ecs) -> Vec<ObjectId> {
    let mut ids: Vec<_> = ecs.resource::<Objects>().live.keys().copied().collect();
    ids.sort_unstable();
    ids
}

/// Changes a component that an object gets only once it differs from its default. So objects pay,
/// in memory and in systems' time, only for the features that they use.
///
/// It stays when it is the default again. The ECS keeps every combination of components that it has
/// seen, so fields that are turned on and off must not lead an object through them all. For the
/// same reason such components are in sparse sets: otherwise each combination would have a table
/// too.
pub(crate) fn modify<C, T>(ecs: &mut Ecs, entity: Entity, change: impl FnOnce(&mut C) -> T) -> T
where
    C: Component<Mutability = Mutable> + Default + PartialEq,
{
    let mut object = ecs.entity_mut(entity);
    if let Some(mut component) = object.get_mut::<C>() {
        return change(&mut component);
    }
    let mut component = C::default();
    let outcome = change(&mut component);
    if component != C::default() {
        object.insert(component);
    }
    outcome
}

/// A few kilobytes each. A game has hundreds, but a script could try all of millions.
const MAX_COMBINATIONS: usize = 30_000;

/// An error if no more combinations of components may be made.
#[inline]
pub(crate) fn check_combinations(ecs: &Ecs) -> Result<()> {
    if ecs.archetypes().len() >= MAX_COMBINATIONS {
        return Err(Error::TooManyCombinations(MAX_COMBINATIONS));
    }
    Ok(())
}
