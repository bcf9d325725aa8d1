//! The links between owners and what they own. They form trees.

use std::collections::BTreeSet;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use crate::ecs::events::Events;
use crate::ecs::objects;
use crate::id::ObjectId;

#[derive(Component)]
#[component(storage = "SparseSet")]
pub(crate) struct Owner(pub(crate) ObjectId);

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct Owned(BTreeSet<ObjectId>);

#[inline]
pub(crate) fn owner_of(ecs: &Ecs, entity: Entity) -> Option<ObjectId> {
    ecs.get::<Owner>(entity).map(|owner| owner.0)
}

/// The same, by the id of a live object.
pub(crate) fn owner(ecs: &Ecs, id: ObjectId) -> Option<ObjectId> {
    owner_of(ecs, objects::find(ecs, id)?)
}

/// In the order of their ids.
pub(crate) fn owned_by(ecs: &Ecs, entity: Entity) -> impl Iterator<Item = ObjectId> {
    ecs.get::<Owned>(entity)
        .into_iter()
        .flat_map(|owned| owned.0.iter().copied())
}

/// Makes `new_owner` the owner of `id`, unless that is owned or a cycle would close.
pub(crate) fn claim(ecs: &mut Ecs, new_owner: ObjectId, id: ObjectId) -> bool {
    let is_claimed = link(ecs, new_owner, id);
    if is_claimed {
        ecs.resource_mut::<Events>()
            .send(id, "on_claim", vec![new_owner.into()]);
    }
    is_claimed
}

/// The same without the event, to restore ownership that was never interrupted.
pub(crate) fn link(ecs: &mut Ecs, new_owner: ObjectId, id: ObjectId) -> bool {
    let Some((holder, held)) = objects::find(ecs, new_owner).zip(objects::find(ecs, id)) else {
        return false;
    };
    // Only an object that owns something can be above its claimant, which spares a walk up the
    // chain.
    let closes_cycle = owned_by(ecs, held).next().is_some()
        && std::iter::successors(Some(new_owner), |&below| owner(ecs, below))
            .any(|above| above == id);
    if owner_of(ecs, held).is_some() || new_owner == id || closes_cycle {
        return false;
    }
    ecs.entity_mut(held).insert(Owner(new_owner));
    objects::modify(ecs, holder, |owned: &mut Owned| owned.0.insert(id))
}

/// Frees `id`, if `holder` owns it.
pub(crate) fn release(ecs: &mut Ecs, holder: ObjectId, id: ObjectId) -> bool {
    let owns = owner(ecs, id) == Some(holder);
    if owns {
        free(ecs, id);
    }
    owns
}

/// Frees a live object from whoever owns it.
pub(crate) fn free(ecs: &mut Ecs, id: ObjectId) {
    let entity = objects::known(ecs, id);
    if let Some(Owner(holder)) = ecs.entity_mut(entity).take() {
        remove_from_owner(ecs, holder, id);
        ecs.resource_mut::<Events>()
            .send(id, "on_release", Vec::new());
    }
}

/// An owner that has just gone keeps its list, for its tombstone.
fn remove_from_owner(ecs: &mut Ecs, holder: ObjectId, id: ObjectId) {
    if let Some(holder) = objects::find(ecs, holder) {
        objects::modify(ecs, holder, |owned: &mut Owned| owned.0.remove(&id));
    }
}

pub(super) fn forget(ecs: &mut Ecs, id: ObjectId, entity: Entity) {
    let survivors: Vec<_> = owned_by(ecs, entity)
        .filter(|&held| objects::find(ecs, held).is_some())
        .collect();
    for held in survivors {
        free(ecs, held);
    }
    if let Some(holder) = owner_of(ecs, entity) {
        remove_from_owner(ecs, holder, id);
    }
}
