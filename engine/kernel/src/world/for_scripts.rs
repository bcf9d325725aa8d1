//! What the script binding needs of a world, and embedders do not: access on behalf of a script,
//! and to objects that have just gone.

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::EntityRef;

use super::World;
use crate::ecs::events::{Event, Events};
use crate::ecs::objects::{self, Objects};
use crate::ecs::time::{Clock, TICK_HZ};
use crate::error::{Error, Result};
use crate::features::attributes::{self, AttributeMap};
use crate::features::contacts::{self, ContactChanges};
use crate::features::lifecycle::tombstones::{self, Tombstones};
use crate::features::ownership::rules;
use crate::features::scripts;
use crate::features::ui::answer::{self, Answer};
use crate::features::viewer::template;
use crate::id::{ObjectId, Writer};
use crate::registry::field::Field;
use crate::registry::method::{Body, Call, Method};
use crate::value::Value;

/// An object's id, and perhaps its entity in the world that it was [located](World::locate) in.
/// That spares a lookup for as long as the object stays there.
#[derive(Clone, Copy, Debug)]
pub struct ObjectRef {
    id: ObjectId,
    entity: Option<Entity>,
}

impl From<ObjectId> for ObjectRef {
    fn from(id: ObjectId) -> Self {
        Self { id, entity: None }
    }
}

#[doc(hidden)]
impl World {
    /// A reference that is good for this world alone.
    pub fn locate(&self, id: ObjectId) -> ObjectRef {
        ObjectRef {
            id,
            entity: objects::find(&self.ecs, id),
        }
    }

    #[inline]
    fn resolve(&self, object: ObjectRef) -> Option<EntityRef<'_>> {
        // An entity that has been despawned is never valid again. The object may have come back as
        // another.
        match object.entity.map(|entity| self.ecs.get_entity(entity)) {
            Some(Ok(found)) if !found.contains_id(self.disabled) => Some(found),
            _ => objects::find(&self.ecs, object.id).map(|entity| self.ecs.entity(entity)),
        }
    }

    /// [`contains`](Self::contains), by reference.
    #[inline]
    pub fn is_live(&self, object: ObjectRef) -> bool {
        self.resolve(object).is_some()
    }

    /// [`try_get`](Self::try_get), by reference.
    #[inline]
    pub fn get_live(&self, object: ObjectRef, field: &Field) -> Option<Value> {
        Some(field.get(&self.ecs, self.resolve(object)?.id()))
    }

    /// Reads a field as scripts see it. The object may be a tombstone.
    pub fn get_for_script(&self, id: ObjectId, field: &Field) -> Result<Value> {
        Ok(field.get_for_script(&self.ecs, objects::entity_or_tombstone(&self.ecs, id)?))
    }

    /// Writes a field, under the rules of ownership.
    #[inline]
    pub fn set_for_script(
        &mut self,
        writer: Writer,
        object: ObjectRef,
        field: &Field,
        value: &Value,
        from: &str,
    ) -> Result<()> {
        let Some(found) = self.resolve(object) else {
            return Err(Error::Gone(object.id));
        };
        let entity = found.id();
        if let Err(error) = objects::check_combinations(&self.ecs)
            && field
                .component
                .is_some_and(|component| !found.contains_type_id(component))
        {
            return Err(error);
        }
        if rules::check(&self.ecs, writer, object.id, found, field.is_motion)? {
            field.write(&mut self.ecs, object.id, entity, value, from)?;
        }
        Ok(())
    }

    /// Calls a method with one argument for each parameter. A method of the world ignores `id`.
    /// Paths are relative to the file `from`.
    pub fn call(
        &mut self,
        caller: Writer,
        id: ObjectId,
        method: &Method,
        arguments: &[Value],
        from: &str,
    ) -> Result<Vec<Value>> {
        let call = Call {
            caller,
            from,
            method,
            arguments,
        };
        let ecs = &mut self.ecs;
        match method.body {
            Body::Changing(body) => {
                rules::check_change(ecs, caller, id)?;
                body(ecs, objects::known(ecs, id), &call)
            }
            Body::Reading(body) => body(ecs, objects::entity_or_tombstone(ecs, id)?, &call),
            Body::Unchecked(body) => body(ecs, id, &call),
            Body::OfWorld(body) => body(ecs, &call),
        }
    }

    /// Takes what a user has done to a screen element, if they could have. Returns its id and value.
    pub fn accept(&mut self, user: ObjectId, answer: &Answer) -> Option<(Value, Value)> {
        answer::accept(&mut self.ecs, user, answer)
    }

    /// An error unless the writer may change the object.
    pub fn check_change(&self, writer: Writer, id: ObjectId) -> Result<()> {
        rules::check_change(&self.ecs, writer, id)
    }

    /// An error unless the writer may claim things in the object's name.
    pub fn check_acting_for(&self, writer: Writer, id: ObjectId) -> Result<()> {
        rules::check_acting_for(&self.ecs, writer, id)
    }

    /// The paths of an object's `controls` and of its `script`.
    pub fn scripts_of(&self, id: ObjectId) -> [Option<Arc<str>>; 2] {
        let Some(entity) = objects::find(&self.ecs, id) else {
            return [None, None];
        };
        [
            scripts::controls_of(&self.ecs, entity),
            scripts::script_of(&self.ecs, entity),
        ]
    }

    /// Brings the sorted list of what an object touches up to date. Call it once in a tick.
    pub fn update_contacts(
        &mut self,
        id: ObjectId,
        touching: &mut Vec<ObjectId>,
    ) -> ContactChanges {
        contacts::update(&mut self.ecs, id, touching)
    }

    /// Whether an object was so fast in this tick that its contacts were looked for along its path.
    pub fn is_swept(&self, id: ObjectId) -> bool {
        contacts::is_swept(&self.ecs, id)
    }

    /// The list of contacts for an object that has been loaded or has arrived, and was told of
    /// these before.
    pub fn resting_contacts(&mut self, id: ObjectId) -> Vec<ObjectId> {
        contacts::resting(&mut self.ecs, id)
    }

    /// An empty world to take this one's place. Scripts see its time begin again.
    pub fn restarted(&self) -> Self {
        let mut fresh = self.emptied();
        let mut clock = fresh.ecs.resource_mut::<Clock>();
        clock.restarted_at = clock.ticks;
        fresh
    }

    /// Seconds since the start, or since the last restart.
    pub fn time_for_scripts(&self) -> f64 {
        let clock = self.ecs.resource::<Clock>();
        clock.ticks.saturating_sub(clock.restarted_at) as f64 / f64::from(TICK_HZ)
    }

    /// Makes these its users, as its `viewer` describes them, and removes any other.
    pub fn replace_users(&mut self, users: &[ObjectId]) {
        for other in self.users().into_iter().filter(|own| !users.contains(own)) {
            self.destroy(other);
        }
        for &user in users {
            if !self.contains(user) {
                template::insert_user(&mut self.ecs, user);
            }
        }
    }

    /// What has happened to objects since the last call.
    pub fn take_events(&mut self) -> Vec<Event> {
        self.ecs.resource_mut::<Events>().take()
    }

    /// From now on objects leave tombstones, which the caller must sweep.
    pub fn keep_tombstones(&mut self) {
        self.ecs.resource_mut::<Tombstones>().are_kept = true;
    }

    /// Whether an object that has gone can still be read.
    pub fn has_tombstone(&self, id: ObjectId) -> bool {
        self.ecs.resource::<Objects>().tombstones.contains_key(&id)
    }

    /// Drops all tombstones, or those from before this tick.
    pub fn sweep_tombstones(&mut self, spares_this_tick: bool) {
        tombstones::sweep(&mut self.ecs, spares_this_tick);
    }

    /// [`try_attributes`](Self::try_attributes), for an object that may be a tombstone.
    pub fn attributes_even_if_gone(&self, holder: Option<ObjectId>) -> Result<&AttributeMap> {
        Ok(match holder {
            Some(id) => {
                attributes::of_object(&self.ecs, objects::entity_or_tombstone(&self.ecs, id)?)
            }
            None => attributes::of_world(&self.ecs),
        })
    }
}
