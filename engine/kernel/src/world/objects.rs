//! What embedders can do with a world's objects.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::World;
use crate::ecs::objects;
use crate::error::Error;
use crate::features::hierarchy::{attach, space};
use crate::features::identity::{names, users};
use crate::features::lifecycle::spawning;
use crate::features::ownership::claims;
use crate::features::search::contact;
use crate::features::search::queries::{self, Hit, Search};
use crate::features::viewer::template;
use crate::features::{attributes, motion};
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::value::Value;

impl World {
    /// Makes an object from a table of fields, whose paths are relative to the file `from`. If a
    /// field is wrong, nothing is made.
    pub fn try_spawn(&mut self, fields: &Value, from: &str) -> Result<ObjectId, Error> {
        spawning::spawn(&mut self.ecs, fields, from)
    }

    /// Makes a user, as the world's `viewer` describes.
    pub fn spawn_user(&mut self) -> ObjectId {
        template::spawn_user(&mut self.ecs)
    }

    /// Removes an object with its children, and frees what they owned. A user among the children is
    /// detached instead.
    pub fn destroy(&mut self, id: ObjectId) {
        spawning::destroy(&mut self.ecs, id);
    }

    /// Whether it has as many objects as it may.
    pub fn is_full(&self) -> bool {
        spawning::is_full(&self.ecs)
    }

    /// Whether the object is in this world.
    #[inline]
    pub fn contains(&self, id: ObjectId) -> bool {
        objects::find(&self.ecs, id).is_some()
    }

    /// Every object, in the order of their ids.
    pub fn objects(&self) -> Vec<ObjectId> {
        objects::sorted_ids(&self.ecs)
    }

    /// The objects that are users, in the order of their ids.
    pub fn users(&self) -> Vec<ObjectId> {
        users::all(&self.ecs)
    }

    /// Whether the object is a user in this world.
    pub fn is_user(&self, id: ObjectId) -> bool {
        users::is_user(&self.ecs, id)
    }

    /// The first object of that name.
    pub fn find(&self, name: &str) -> Option<ObjectId> {
        names::find(&self.ecs, name)
    }

    /// An object as a message should name it.
    pub fn describe(&self, id: ObjectId) -> String {
        names::describe(&self.ecs, id)
    }

    /// Reads a field.
    #[inline]
    pub fn try_get(&self, id: ObjectId, field: &Field) -> Result<Value, Error> {
        Ok(field.get(&self.ecs, objects::entity(&self.ecs, id)?))
    }

    /// Writes a field, whoever owns the object. Paths are relative to the file `from`.
    #[inline]
    pub fn try_set(
        &mut self,
        id: ObjectId,
        field: &Field,
        value: &Value,
        from: &str,
    ) -> Result<(), Error> {
        let entity = objects::entity(&self.ecs, id)?;
        field.write(&mut self.ecs, id, entity, value, from)
    }

    /// [`try_get`](Self::try_get), for a caller that has only the field's name.
    #[doc(hidden)]
    pub fn get_named(&self, id: ObjectId, name: &str) -> Result<Value, Error> {
        self.try_get(id, self.features.field(name)?)
    }

    /// [`try_set`](Self::try_set), for a caller that has only the field's name.
    #[doc(hidden)]
    pub fn set_named(
        &mut self,
        id: ObjectId,
        name: &str,
        value: &Value,
        from: &str,
    ) -> Result<(), Error> {
        self.features.0.set(&mut self.ecs, id, name, value, from)
    }

    /// The attributes of an object, or with `None` of the world.
    pub fn try_attributes(
        &self,
        holder: Option<ObjectId>,
    ) -> Result<&BTreeMap<Arc<str>, Value>, Error> {
        attributes::of_holder(&self.ecs, holder)
    }

    /// Writes one attribute; nothing removes it.
    pub fn try_set_attribute(
        &mut self,
        holder: Option<ObjectId>,
        name: &str,
        value: Value,
    ) -> Result<(), Error> {
        attributes::set(&mut self.ecs, holder, name, value)
    }

    /// Who owns an object.
    pub fn owner(&self, id: ObjectId) -> Option<ObjectId> {
        claims::owner(&self.ecs, id)
    }

    /// Makes `owner` the owner of `id`, unless that is owned or a cycle would close.
    pub fn claim(&mut self, owner: ObjectId, id: ObjectId) -> bool {
        claims::claim(&mut self.ecs, owner, id)
    }

    /// Frees `id`, if `owner` owns it.
    pub fn release(&mut self, owner: ObjectId, id: ObjectId) -> bool {
        claims::release(&mut self.ecs, owner, id)
    }

    /// From the object's space to the world's.
    pub fn try_pose(&self, id: ObjectId) -> Result<DAffine3, Error> {
        Ok(space::world_pose(
            &self.ecs,
            objects::entity(&self.ecs, id)?,
        ))
    }

    /// Puts an object somewhere else in its parent's space, with no path between: it crosses no
    /// portal and meets no boundary.
    pub fn try_teleport(&mut self, id: ObjectId, position: DVec3) -> Result<(), Error> {
        motion::pose::teleport(&mut self.ecs, id, position)
    }

    /// Gives an object another parent, or none, and leaves it where it is in the world. Its
    /// velocity, acceleration and spin keep their numbers, which are now in the new parent's space.
    pub fn try_attach(&mut self, id: ObjectId, parent: Option<ObjectId>) -> Result<(), Error> {
        attach::attach(&mut self.ecs, id, parent)
    }

    /// [`try_attach`](Self::try_attach), but its velocity and spin in the world stay as they are
    /// too. So does the acceleration that is its own.
    pub fn attach_keeping_motion(
        &mut self,
        id: ObjectId,
        parent: Option<ObjectId>,
    ) -> Result<(), Error> {
        attach::attach_keeping_motion(&mut self.ecs, id, parent)
    }

    /// The other object whose position is nearest to this one's, and the distance. The lower id
    /// wins a tie.
    pub fn try_closest(
        &mut self,
        to: ObjectId,
        search: &Search,
    ) -> Result<Option<(ObjectId, f64)>, Error> {
        let entity = objects::entity_or_tombstone(&self.ecs, to)?;
        Ok(queries::closest(&mut self.ecs, entity, search))
    }

    /// The objects whose boxes come within `radius` of a point, nearest first.
    pub fn near(&mut self, point: DVec3, radius: f64, search: &Search) -> Vec<ObjectId> {
        queries::near(&mut self.ecs, point, radius, search)
    }

    /// The first visible surface along a ray.
    pub fn raycast(&mut self, origin: DVec3, direction: DVec3, search: &Search) -> Option<Hit> {
        queries::raycast(&mut self.ecs, origin, direction, search)
    }

    /// The objects that touch this one, apart from its ancestors and descendants, in the order of
    /// their ids.
    pub fn touching(&mut self, id: ObjectId) -> Vec<ObjectId> {
        contact::touching(&mut self.ecs, id)
    }
}
