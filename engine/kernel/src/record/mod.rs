//! Objects and worlds as plain data, to be stored or handed to another world.
//!
//! A record holds fields by name, as the registry reads them, so nothing here knows any one field.

pub(crate) mod field_values;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::field_values::FieldValues;
use crate::ecs::ids::IdAllocator;
use crate::ecs::objects::{self, Capacity};
use crate::ecs::time::Clock;
use crate::error::Error;
use crate::features::attributes;
use crate::features::identity::users;
use crate::features::lifecycle::spawning;
use crate::features::ownership::claims;
use crate::features::viewer::template::UserTemplate;
use crate::id::{COUNT_BITS, ObjectId};
use crate::registry::property::PropertyValues;
use crate::value::Value;
use crate::world::World;

/// One object.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ObjectRecord {
    /// Its id.
    pub id: ObjectId,
    /// The fields that differ from a new object's.
    #[serde(default)]
    pub(crate) fields: FieldValues,
    #[serde(default)]
    pub(crate) owner: Option<ObjectId>,
    #[serde(default)]
    pub(crate) is_user: bool,
    /// What its scripts need to go on. The kernel only carries it.
    #[serde(default, rename = "memory")]
    pub script_snapshot: Value,
}

/// One world.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WorldRecord {
    pub(crate) last_id: u64,
    /// The tick of its last restart.
    #[serde(skip_serializing_if = "Option::is_none")]
    restarted_at: Option<u64>,
    pub(crate) fields: FieldValues,
    pub(crate) viewer: FieldValues,
    /// In the order of their ids.
    pub objects: Vec<ObjectRecord>,
    /// What its own script needs to go on.
    #[serde(rename = "memory")]
    pub script_snapshot: Value,
}

#[derive(Debug, thiserror::Error)]
#[error("object {} is there twice", .0.0)]
struct Duplicate(ObjectId);

impl World {
    /// Of an object that is here.
    pub(crate) fn record(&self, id: ObjectId) -> ObjectRecord {
        let ecs = &self.ecs;
        let entity = objects::known(ecs, id);
        let registry = &self.features.0;
        let saved = registry
            .fields
            .iter()
            .zip(&registry.defaults)
            .filter(|(field, _)| field.is_saved_for(ecs, entity));
        let fields = saved.filter_map(|(field, (name, default))| {
            let value = field.get(ecs, entity);
            (value != *default).then(|| (name.clone(), value))
        });
        ObjectRecord {
            id,
            fields: fields.collect(),
            owner: claims::owner_of(ecs, entity),
            is_user: self.is_user(id),
            script_snapshot: Value::Nil,
        }
    }

    /// Puts objects back, and returns what was wrong with their fields.
    pub(crate) fn restore(&mut self, records: &[ObjectRecord]) -> Vec<Error> {
        let mut faults = Vec::new();
        // All are made before any field is written, since a field may name any of them.
        for record in records {
            if self.contains(record.id) {
                faults.push(Error::feature(Duplicate(record.id)));
                continue;
            }
            let entity = spawning::insert(&mut self.ecs, record.id);
            if record.is_user {
                users::add(&mut self.ecs, record.id, entity);
            }
        }
        for record in records {
            for (name, value) in record.fields.iter() {
                faults.extend(self.set_named(record.id, name, value, "").err());
            }
            if let Some(owner) = record.owner {
                claims::link(&mut self.ecs, owner, record.id);
            }
        }
        faults
    }

    /// The whole world, apart from its scripts' snapshots.
    #[doc(hidden)]
    pub fn to_record(&self) -> WorldRecord {
        let mut properties = self.ecs.resource::<PropertyValues>().0.clone();
        properties.entry("script").or_default();
        properties.insert(
            "attributes",
            Value::map(attributes::of_world(&self.ecs).clone()),
        );
        WorldRecord {
            last_id: self.ecs.resource::<IdAllocator>().last,
            restarted_at: Some(self.ecs.resource::<Clock>().restarted_at).filter(|&tick| tick > 0),
            fields: properties
                .into_iter()
                .map(|(name, value)| (Arc::from(name), value))
                .collect(),
            viewer: self
                .ecs
                .resource::<UserTemplate>()
                .0
                .clone()
                .into_iter()
                .collect(),
            objects: self
                .objects()
                .into_iter()
                .map(|id| self.record(id))
                .collect(),
            script_snapshot: Value::Nil,
        }
    }

    /// Becomes the world of a record, and returns what had to be left out of it.
    #[doc(hidden)]
    pub fn load_record(&mut self, record: &WorldRecord) -> Vec<Error> {
        *self = self.emptied();
        // It had room when it was saved, so the limits do not count.
        let capacity = std::mem::take(&mut *self.ecs.resource_mut::<Capacity>());
        self.skip_ids_up_to(record.last_id);
        self.ecs.resource_mut::<Clock>().restarted_at = record.restarted_at.unwrap_or(0);
        let mut faults = Vec::new();
        for (name, value) in record.fields.iter() {
            faults.extend(self.try_set_property(name, value, "").err());
        }
        self.ecs.resource_mut::<UserTemplate>().0 = record.viewer.to_map();
        faults.extend(self.restore(&record.objects));
        self.ecs.insert_resource(capacity);
        faults
    }

    pub(crate) fn skip_ids_up_to(&mut self, last: u64) {
        let mut ids = self.ecs.resource_mut::<IdAllocator>();
        ids.last = ids.last.max(last);
    }
}

impl ObjectRecord {
    /// As a message should name it.
    #[doc(hidden)]
    pub fn describe(&self) -> String {
        self.name().map_or_else(
            || format!("object {}", self.id.0),
            |name| format!("\"{name}\""),
        )
    }

    pub(crate) fn name(&self) -> Option<&str> {
        match self.fields.get("name") {
            Some(Value::Text(name)) => Some(name),
            _ => None,
        }
    }

    pub(crate) fn parent(&self) -> Option<ObjectId> {
        match self.fields.get("parent") {
            Some(Value::Object(parent)) => Some(*parent),
            _ => None,
        }
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.fields.values_mut().chain([&mut self.script_snapshot])
    }
}

impl WorldRecord {
    /// The number that the world was made with.
    pub fn number(&self) -> u16 {
        (self.last_id >> COUNT_BITS) as u16
    }

    /// Whether any user is in it.
    pub fn has_users(&self) -> bool {
        self.objects.iter().any(|object| object.is_user)
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let of_objects = self.objects.iter_mut().flat_map(ObjectRecord::values_mut);
        let own = self.fields.values_mut().chain(self.viewer.values_mut());
        own.chain([&mut self.script_snapshot]).chain(of_objects)
    }
}
