//! Objects and worlds as plain data, to be handed over or stored.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::body::Body;
use crate::fields::Class;
use crate::trail::Trail;
use crate::{Field, ObjectId, Value, World};

pub(crate) type FieldValues = BTreeMap<Arc<str>, Value>;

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
    #[serde(default)]
    pub memory: Value,
}

/// An object with all that goes where it goes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parcel {
    /// The one that leads comes first.
    pub objects: Vec<ObjectRecord>,
    /// Keeps motion smooth through a doorway.
    #[serde(skip)]
    pub(crate) trails: Vec<(ObjectId, Trail)>,
}

/// One world.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct WorldRecord {
    pub(crate) last_id: u64,
    pub(crate) fields: FieldValues,
    pub(crate) viewer: FieldValues,
    /// In the order of their ids.
    pub objects: Vec<ObjectRecord>,
    /// What its own script needs to go on.
    pub memory: Value,
}

/// The fields of a new object.
pub(crate) fn default_value(field: &Field) -> Value {
    static DEFAULTS: OnceLock<BTreeMap<&str, Value>> = OnceLock::new();
    let defaults = DEFAULTS.get_or_init(|| {
        let mut world = World::new(
            "",
            0,
            "",
            Arc::new(crate::Assets::new(galpix_import::Files::default())),
        );
        world.insert(ObjectId(1), false);
        Field::all()
            .iter()
            .map(|field| {
                (
                    field.name,
                    world.get(ObjectId(1), field).unwrap_or_default(),
                )
            })
            .collect()
    });
    defaults[field.name].clone()
}

impl World {
    pub(crate) fn record(&self, id: ObjectId) -> ObjectRecord {
        let entity = self
            .entity(id)
            .expect("only objects that are here are recorded");
        // Whichever of the two was not written is rounded.
        let twin = if self.part::<Body>(entity).written_angles.is_some() {
            "orientation"
        } else {
            "rotation"
        };
        let stored = Field::all()
            .iter()
            .filter(|field| field.class != Class::Derived && field.name != twin);
        let fields = stored.filter_map(|field| {
            let value = (field.get)(self, entity);
            (value != default_value(field)).then(|| (field.name.into(), value))
        });
        ObjectRecord {
            id,
            fields: fields.collect(),
            owner: self.owner(id),
            is_user: self.is_user(id),
            memory: Value::Nil,
        }
    }

    /// Puts objects back, and returns what was wrong with their fields.
    pub(crate) fn restore(&mut self, records: &[ObjectRecord]) -> Vec<String> {
        let mut faults = Vec::new();
        for record in records {
            if self.contains(record.id) {
                faults.push(format!("object {} is there twice", record.id.0));
            } else {
                self.insert(record.id, record.is_user);
            }
        }
        for record in records {
            for (name, value) in &record.fields {
                faults.extend(self.set_named(record.id, name, value, "").err());
            }
            if let Some(owner) = record.owner {
                self.claim_quietly(owner, record.id);
            }
        }
        faults
    }

    /// The whole world, apart from what its scripts remember.
    #[doc(hidden)]
    pub fn to_record(&self) -> WorldRecord {
        let mut fields: FieldValues = self
            .settings
            .written
            .iter()
            .map(|(name, value)| (name.as_str().into(), value.clone()))
            .collect();
        fields.insert("script".into(), self.script.clone().into());
        fields.insert(
            "attributes".into(),
            Value::map(self.attributes(None).cloned().unwrap_or_default()),
        );
        let objects = self
            .objects()
            .into_iter()
            .map(|id| self.record(id))
            .collect();
        WorldRecord {
            last_id: self.last_id,
            fields,
            viewer: self.viewer_fields.clone(),
            objects,
            memory: Value::Nil,
        }
    }

    /// Becomes the world of a record, and returns what had to be left out of it. It had room when
    /// it was saved, so the limits do not count.
    #[doc(hidden)]
    pub fn load_record(&mut self, record: &WorldRecord) -> Vec<String> {
        let mut loaded = self.emptied();
        let limits = loaded.limits();
        loaded.limit(usize::MAX, usize::MAX);
        loaded.last_id = loaded.last_id.max(record.last_id);
        let written = record
            .fields
            .iter()
            .map(|(name, value)| loaded.set_property(name, value, ""));
        let mut faults: Vec<_> = written.filter_map(Result::err).collect();
        loaded.viewer_fields = record.viewer.clone();
        faults.extend(loaded.restore(&record.objects));
        loaded.limit(limits.0, limits.1);
        *self = loaded;
        faults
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
        if let Some(Value::Text(name)) = self.fields.get("name") {
            Some(name)
        } else {
            None
        }
    }

    pub(crate) fn parent(&self) -> Option<ObjectId> {
        if let Some(Value::Object(parent)) = self.fields.get("parent") {
            Some(*parent)
        } else {
            None
        }
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.fields.values_mut().chain([&mut self.memory])
    }
}

impl WorldRecord {
    /// The number that the world was made with.
    pub fn number(&self) -> u16 {
        (self.last_id >> crate::world::COUNT_BITS) as u16
    }

    /// Whether any user is in it.
    pub fn has_users(&self) -> bool {
        self.objects.iter().any(|object| object.is_user)
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let of_objects = self.objects.iter_mut().flat_map(ObjectRecord::values_mut);
        self.fields
            .values_mut()
            .chain(self.viewer.values_mut())
            .chain([&mut self.memory])
            .chain(of_objects)
    }
}
