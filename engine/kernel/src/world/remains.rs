//! Objects that have just gone, kept so that the events which speak of them can still read them.
//!
//! Their entities are disabled, so no query meets them, and nothing can be written to them.
#![allow(missing_docs, reason = "shared with galpix-script, and hidden from users")]

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::entity_disabling::Disabled;
use rustc_hash::FxHashMap;

use super::{World, attributes};
use crate::components::{Links, Role};
use crate::{Field, ObjectId, Value};

struct Gone {
    entity: Entity,
    was_user: bool,
    tick: u64,
}

#[derive(Default)]
pub(super) struct Remains {
    /// Only a world that is swept may keep any.
    pub(super) are_kept: bool,
    objects: FxHashMap<ObjectId, Gone>,
    attribute_bytes: usize,
}

#[doc(hidden)]
impl World {
    pub fn keep_remains(&mut self) {
        self.remains.are_kept = true;
    }

    pub fn has_remains(&self, id: ObjectId) -> bool {
        self.remains.objects.contains_key(&id)
    }

    /// Lets go of all remains, or of those from before this tick.
    pub fn sweep_remains(&mut self, spares_this_tick: bool) {
        let is_swept = |_: &ObjectId, gone: &mut Gone| !spares_this_tick || gone.tick < self.ticks;
        let swept: Vec<_> = self.remains.objects.extract_if(is_swept).collect();
        swept.into_iter().for_each(|(_, gone)| self.despawn_remains(&gone));
    }

    /// [`get`](Self::get), for an object that may have gone.
    pub fn recall(&self, id: ObjectId, field: &Field) -> Result<Value, String> {
        Ok((field.get)(self, self.entity_or_remains(id)?))
    }

    /// [`attributes`](Self::attributes), for an object that may have gone.
    pub fn recall_attributes(&self, holder: Option<ObjectId>) -> Result<&BTreeMap<Arc<str>, Value>, String> {
        holder.map_or(Ok(&self.attributes), |id| Ok(&self.part::<Role>(self.entity_or_remains(id)?).attributes))
    }

    #[inline]
    pub(crate) fn entity_or_remains(&self, id: ObjectId) -> Result<Entity, String> {
        let found = self.entities.get(&id).or_else(|| Some(&self.remains.objects.get(&id)?.entity));
        found.map_or_else(|| self.entity(id), |&entity| Ok(entity))
    }

    pub(crate) fn is_or_was_user(&self, id: ObjectId) -> bool {
        self.is_user(id) || self.remains.objects.get(&id).is_some_and(|gone| gone.was_user)
    }

    /// Takes the entity of an object that has been removed, with the links that it had. The remains may take as much
    /// room again as the world.
    pub(super) fn retire(&mut self, id: ObjectId, entity: Entity, links: Links, was_user: bool) {
        let bytes = self.remains.attribute_bytes + attributes::weight(&self.part::<Role>(entity).attributes);
        if !self.remains.are_kept
            || self.remains.objects.len() >= self.most_objects
            || bytes > self.most_attribute_bytes
        {
            self.ecs.despawn(entity);
            return;
        }
        *self.part_mut::<Links>(entity) = links;
        self.ecs.entity_mut(entity).insert(Disabled);
        self.remains.attribute_bytes = bytes;
        self.remains.objects.insert(id, Gone { entity, was_user, tick: self.ticks });
    }

    /// For an object that has come back.
    pub(super) fn drop_remains(&mut self, id: ObjectId) {
        if let Some(gone) = self.remains.objects.remove(&id) {
            self.despawn_remains(&gone);
        }
    }

    fn despawn_remains(&mut self, gone: &Gone) {
        self.remains.attribute_bytes -= attributes::weight(&self.part::<Role>(gone.entity).attributes);
        self.ecs.despawn(gone.entity);
    }
}
