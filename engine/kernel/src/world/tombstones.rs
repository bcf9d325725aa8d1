//! Tombstones: objects that have just gone, kept so that the events which speak of them can still
//! read them.
//!
//! Their entities are disabled, so no query meets them, and nothing can be written to them.
#![allow(
    missing_docs,
    reason = "shared with galpix-script, and hidden from users"
)]

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::entity_disabling::Disabled;
use rustc_hash::FxHashMap;

use super::{World, attributes};
use crate::components::{Links, Role};
use crate::{Field, ObjectId, Value};

struct Tombstone {
    entity: Entity,
    was_user: bool,
    tick: u64,
}

#[derive(Default)]
pub(super) struct Tombstones {
    /// Only a world that is swept may keep any.
    pub(super) are_kept: bool,
    objects: FxHashMap<ObjectId, Tombstone>,
    attribute_bytes: usize,
}

#[doc(hidden)]
impl World {
    pub fn keep_tombstones(&mut self) {
        self.tombstones.are_kept = true;
    }

    pub fn has_tombstone(&self, id: ObjectId) -> bool {
        self.tombstones.objects.contains_key(&id)
    }

    /// Lets go of all tombstones, or of those from before this tick.
    pub fn sweep_tombstones(&mut self, spares_this_tick: bool) {
        let is_swept =
            |_: &ObjectId, gone: &mut Tombstone| !spares_this_tick || gone.tick < self.ticks;
        let swept: Vec<_> = self.tombstones.objects.extract_if(is_swept).collect();
        swept
            .into_iter()
            .for_each(|(_, gone)| self.despawn_tombstone(&gone));
    }

    /// [`get`](Self::get), for an object that may have gone.
    pub fn get_even_if_gone(&self, id: ObjectId, field: &Field) -> Result<Value, String> {
        Ok((field.get)(self, self.entity_or_tombstone(id)?))
    }

    /// [`attributes`](Self::attributes), for an object that may have gone.
    pub fn attributes_even_if_gone(
        &self,
        holder: Option<ObjectId>,
    ) -> Result<&BTreeMap<Arc<str>, Value>, String> {
        holder.map_or(Ok(&self.attributes), |id| {
            Ok(&self.part::<Role>(self.entity_or_tombstone(id)?).attributes)
        })
    }

    #[inline]
    pub(crate) fn entity_or_tombstone(&self, id: ObjectId) -> Result<Entity, String> {
        let found = self
            .entities
            .get(&id)
            .or_else(|| Some(&self.tombstones.objects.get(&id)?.entity));
        found.map_or_else(|| self.entity(id), |&entity| Ok(entity))
    }

    pub(crate) fn is_or_was_user(&self, id: ObjectId) -> bool {
        self.is_user(id)
            || self
                .tombstones
                .objects
                .get(&id)
                .is_some_and(|gone| gone.was_user)
    }

    /// Takes the entity of an object that has been removed, with the links that it had. The
    /// tombstones may take as much room again as the world.
    pub(super) fn leave_tombstone(
        &mut self,
        id: ObjectId,
        entity: Entity,
        links: Links,
        was_user: bool,
    ) {
        let bytes = self.tombstones.attribute_bytes
            + attributes::weight(&self.part::<Role>(entity).attributes);
        if !self.tombstones.are_kept
            || self.tombstones.objects.len() >= self.most_objects
            || bytes > self.most_attribute_bytes
        {
            self.ecs.despawn(entity);
            return;
        }
        *self.part_mut::<Links>(entity) = links;
        self.ecs.entity_mut(entity).insert(Disabled);
        self.tombstones.attribute_bytes = bytes;
        self.tombstones.objects.insert(
            id,
            Tombstone {
                entity,
                was_user,
                tick: self.ticks,
            },
        );
    }

    /// For an object that has come back.
    pub(super) fn drop_tombstone(&mut self, id: ObjectId) {
        if let Some(gone) = self.tombstones.objects.remove(&id) {
            self.despawn_tombstone(&gone);
        }
    }

    fn despawn_tombstone(&mut self, gone: &Tombstone) {
        self.tombstones.attribute_bytes -=
            attributes::weight(&self.part::<Role>(gone.entity).attributes);
        self.ecs.despawn(gone.entity);
    }
}
