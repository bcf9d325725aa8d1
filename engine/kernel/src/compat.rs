//! Released functions in their released form. Those that fail give their error as text; each has a
//! twin with a typed [`Error`](crate::Error), which is what the engine uses.

use std::collections::BTreeMap;
use std::sync::Arc;

use galpix_scene::Model;
use glam::{DAffine3, DVec3, Vec3};

use crate::assets::Assets;
use crate::error::Error;
use crate::features::STANDARD_FEATURES;
use crate::features::search::queries::Search;
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::value::{Asset, Value};
use crate::world::World;

fn as_text<T>(result: Result<T, Error>) -> Result<T, String> {
    result.map_err(|error| error.to_string())
}

impl Field {
    /// Every field of the engine's own features. [`World::features`] has a world's others too.
    pub fn all() -> &'static [Self] {
        STANDARD_FEATURES.fields()
    }

    /// The one of those that has this name.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        as_text(STANDARD_FEATURES.field(name))
    }
}

impl World {
    /// The names of the fields of a world file.
    pub fn field_names() -> impl Iterator<Item = &'static str> {
        STANDARD_FEATURES.properties().map(|property| property.name)
    }

    /// [`try_spawn`](Self::try_spawn), with the error as text.
    pub fn spawn(&mut self, fields: &Value, from: &str) -> Result<ObjectId, String> {
        as_text(self.try_spawn(fields, from))
    }

    /// [`try_get`](Self::try_get), with the error as text.
    pub fn get(&self, id: ObjectId, field: &Field) -> Result<Value, String> {
        as_text(self.try_get(id, field))
    }

    /// [`try_set`](Self::try_set), with the error as text.
    pub fn set(
        &mut self,
        id: ObjectId,
        field: &Field,
        value: &Value,
        from: &str,
    ) -> Result<(), String> {
        as_text(self.try_set(id, field, value, from))
    }

    /// [`try_attributes`](Self::try_attributes), with the error as text.
    pub fn attributes(
        &self,
        holder: Option<ObjectId>,
    ) -> Result<&BTreeMap<Arc<str>, Value>, String> {
        as_text(self.try_attributes(holder))
    }

    /// [`try_set_attribute`](Self::try_set_attribute), with the error as text.
    pub fn set_attribute(
        &mut self,
        holder: Option<ObjectId>,
        name: &str,
        value: Value,
    ) -> Result<(), String> {
        as_text(self.try_set_attribute(holder, name, value))
    }

    /// [`try_set_property`](Self::try_set_property), with the error as text.
    pub fn set_property(&mut self, name: &str, value: &Value, from: &str) -> Result<(), String> {
        as_text(self.try_set_property(name, value, from))
    }

    /// [`try_find_script`](Self::try_find_script), with the error as text.
    pub fn find_script(&self, from: &str, reference: &str) -> Result<String, String> {
        as_text(self.try_find_script(from, reference))
    }

    /// [`try_pose`](Self::try_pose), with the error as text.
    pub fn pose(&self, id: ObjectId) -> Result<DAffine3, String> {
        as_text(self.try_pose(id))
    }

    /// [`try_attach`](Self::try_attach), with the error as text.
    pub fn attach(&mut self, id: ObjectId, parent: Option<ObjectId>) -> Result<(), String> {
        as_text(self.try_attach(id, parent))
    }

    /// [`try_teleport`](Self::try_teleport), with the error as text.
    pub fn teleport(&mut self, id: ObjectId, position: DVec3) -> Result<(), String> {
        as_text(self.try_teleport(id, position))
    }

    /// [`try_closest`](Self::try_closest), with the error as text.
    pub fn closest(
        &mut self,
        to: ObjectId,
        search: &Search,
    ) -> Result<Option<(ObjectId, f64)>, String> {
        as_text(self.try_closest(to, search))
    }
}

impl Search {
    /// [`try_read`](Self::try_read), with the error as text.
    pub fn read(options: &Value) -> Result<Self, String> {
        as_text(Self::try_read(options))
    }
}

impl Value {
    /// [`try_vector`](Self::try_vector), with the error as text.
    pub fn vector(&self) -> Result<DVec3, String> {
        as_text(self.try_vector())
    }

    /// [`try_color`](Self::try_color), with the error as text.
    pub fn color(&self) -> Result<Vec3, String> {
        as_text(self.try_color())
    }

    /// [`try_named_entries`](Self::try_named_entries), with the error as text.
    pub fn named_entries(&self) -> Result<Vec<(&Arc<str>, &Self)>, String> {
        as_text(self.try_named_entries())
    }
}

impl Assets {
    /// [`try_find`](Self::try_find), with the error as text.
    pub fn find(&self, from: &str, reference: &str) -> Result<String, String> {
        as_text(self.try_find(from, reference))
    }

    /// [`try_model`](Self::try_model), with the error as text.
    pub fn model(&self, from: &str, reference: &str) -> Result<Option<Arc<Model>>, String> {
        as_text(self.try_model(from, reference))
    }

    /// [`try_make`](Self::try_make), with the error as text.
    pub fn make(&self, recipe: Value, from: &str, most_bytes: usize) -> Result<Arc<Asset>, String> {
        as_text(self.try_make(recipe, from, most_bytes))
    }
}
