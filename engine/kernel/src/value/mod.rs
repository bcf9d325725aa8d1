//! Plain data, in which world files, scripts, saves and the network all speak to the kernel.
//!
//! A value can hold an [`Asset`], and an asset that a script made holds the value that it was made
//! from, so the two are defined together.

pub(crate) mod reading;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use galpix_import::Sound;
use galpix_scene::{Model, Texture};
use glam::{DQuat, DVec3};
use parking_lot::Mutex;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::id::ObjectId;
use crate::loading::content::{Content, Kind, Slot};

/// Plain data: what a field, an attribute, a message or a script's state holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// Nothing.
    #[default]
    Nil,
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// Any other number.
    Number(f64),
    /// Text.
    Text(Arc<str>),
    /// A string that is not UTF-8.
    Bytes(Arc<[u8]>),
    /// A vector.
    Vec3(DVec3),
    /// A rotation.
    Quat(DQuat),
    /// An object, in whichever world it is.
    Object(ObjectId),
    /// A list, a map, or both.
    Table(Arc<Table>),
    /// A mesh, a picture or a sound that a script made.
    Made(Arc<Asset>),
}

/// The contents of a [`Value::Table`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Table {
    /// The entries whose keys are 1, 2, 3 and so on.
    pub list: Vec<Value>,
    /// All other entries.
    pub map: Vec<(Value, Value)>,
}

impl Value {
    /// The most tables that may lie one inside another.
    pub const MAX_DEPTH: usize = 64;

    /// A table of items in a row.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::Table(Arc::new(Table {
            list: items.into_iter().collect(),
            map: Vec::new(),
        }))
    }

    /// A table of named entries.
    pub fn map<Name: AsRef<str>>(entries: impl IntoIterator<Item = (Name, Self)>) -> Self {
        let map = entries
            .into_iter()
            .map(|(name, value)| (name.as_ref().into(), value))
            .collect();
        Self::Table(Arc::new(Table {
            list: Vec::new(),
            map,
        }))
    }

    /// The entry of a table that has a name.
    pub fn entry(&self, name: &str) -> Option<&Self> {
        let Self::Table(table) = self else {
            return None;
        };
        table
            .map
            .iter()
            .find(|(key, _)| matches!(key, Self::Text(key) if **key == *name))
            .map(|(_, value)| value)
    }

    /// About how many bytes it takes.
    pub fn weight(&self) -> usize {
        let held = match self {
            Self::Text(text) => text.len(),
            Self::Bytes(bytes) => bytes.len(),
            Self::Table(table) => table.values().map(Self::weight).sum(),
            _ => 0,
        };
        size_of::<Self>() + held
    }

    /// Equal for equal values.
    #[doc(hidden)]
    pub fn digest(&self) -> u64 {
        let mut hasher = std::hash::DefaultHasher::new();
        self.hash_with(&mut hasher, &|id| id.0);
        hasher.finish()
    }

    /// Feeds it to a hasher, with each object as the number that `number_of` gives it.
    pub(crate) fn hash_with(&self, hasher: &mut impl Hasher, number_of: &impl Fn(ObjectId) -> u64) {
        std::mem::discriminant(self).hash(hasher);
        match self {
            Self::Nil => {}
            Self::Bool(flag) => flag.hash(hasher),
            Self::Int(number) => number.hash(hasher),
            Self::Number(number) => number.to_bits().hash(hasher),
            Self::Text(text) => text.hash(hasher),
            Self::Bytes(bytes) => bytes.hash(hasher),
            Self::Vec3(vector) => vector.to_array().map(f64::to_bits).hash(hasher),
            Self::Quat(quat) => quat.to_array().map(f64::to_bits).hash(hasher),
            Self::Object(id) => number_of(*id).hash(hasher),
            Self::Made(asset) => asset.name.hash(hasher),
            Self::Table(table) => {
                (table.list.len(), table.map.len()).hash(hasher);
                table
                    .values()
                    .for_each(|value| value.hash_with(hasher, number_of));
            }
        }
    }

    /// Calls `visit` on each made mesh or picture in it.
    pub(crate) fn visit_made(&mut self, visit: &mut impl FnMut(&mut Arc<Asset>)) {
        match self {
            Self::Made(asset) => visit(asset),
            Self::Table(table)
                if table
                    .values()
                    .any(|value| matches!(value, Self::Made(_) | Self::Table(_))) =>
            {
                let Table { list, map } = Arc::make_mut(table);
                let entries = map.iter_mut().flat_map(|(key, value)| [key, value]);
                list.iter_mut()
                    .chain(entries)
                    .for_each(|value| value.visit_made(visit));
            }
            _ => {}
        }
    }
}

impl Table {
    /// Its items, and then each key with its value.
    #[doc(hidden)]
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.list
            .iter()
            .chain(self.map.iter().flat_map(|(key, value)| [key, value]))
    }
}

/// In a few words, for a message.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nil => write!(formatter, "nothing"),
            Self::Bool(value) => write!(formatter, "{value}"),
            Self::Int(value) => write!(formatter, "{value}"),
            Self::Number(value) => write!(formatter, "{value:?}"),
            Self::Text(text) => {
                write!(formatter, "{:?}", text.chars().take(60).collect::<String>())
            }
            Self::Bytes(_) => write!(formatter, "a string that is not UTF-8"),
            Self::Vec3(vector) => write!(
                formatter,
                "({:?}, {:?}, {:?})",
                vector.x, vector.y, vector.z
            ),
            Self::Quat(_) => write!(formatter, "a quat"),
            Self::Object(_) => write!(formatter, "an object"),
            Self::Table(table) if table.map.is_empty() => {
                write!(formatter, "a list of {}", table.list.len())
            }
            Self::Table(_) => write!(formatter, "a table"),
            Self::Made(asset) if asset.model().is_some() => write!(formatter, "a mesh"),
            Self::Made(asset) if asset.sound().is_some() => write!(formatter, "a sound"),
            Self::Made(_) => write!(formatter, "a picture"),
        }
    }
}

macro_rules! values_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}
values_from!(bool => Bool, i64 => Int, f64 => Number, f32 => Number);
values_from!(&str => Text, String => Text, Arc<str> => Text);
values_from!(DVec3 => Vec3, DQuat => Quat, ObjectId => Object);

impl<Inner: Into<Self>> From<Option<Inner>> for Value {
    fn from(value: Option<Inner>) -> Self {
        value.map_or(Self::Nil, Into::into)
    }
}

/// A model, a picture or a sound. Objects hold it rather than its content, so a reload reaches them
/// all.
#[derive(Debug, Default)]
pub struct Asset {
    /// A shape's name, a file's path, or the hash of a recipe.
    pub(crate) name: Arc<str>,
    /// What a script made it from; nothing for a file.
    pub(crate) recipe: Value,
    /// The assets that its recipe names. It shares their pictures, so they count as used.
    pub(crate) ingredients: Mutex<Vec<Arc<Self>>>,
    pub(crate) slot: Slot,
}

impl Asset {
    /// The model, if it is one and could be read.
    pub fn model(&self) -> Option<Arc<Model>> {
        match self.slot.decoded(&self.name) {
            Content::Model(model) => Some(model),
            _ => None,
        }
    }

    /// The picture, if it is one and could be read.
    pub fn texture(&self) -> Option<Arc<Texture>> {
        match self.slot.decoded(&self.name) {
            Content::Texture(texture) => Some(texture),
            _ => None,
        }
    }

    /// The sound, if it is one and could be read.
    #[doc(hidden)]
    pub fn sound(&self) -> Option<Arc<Sound>> {
        match &*self.slot.content.read() {
            Content::Sound(sound) => Some(sound.clone()),
            _ => None,
        }
    }

    /// What one that a script made is.
    pub(crate) fn made_kind(&self) -> Kind {
        match *self.slot.content.read() {
            Content::Model(_) => Kind::Model,
            Content::Sound(_) => Kind::Sound,
            _ => Kind::Texture,
        }
    }

    /// For one that a script made: the hash of its recipe, and the recipe.
    #[doc(hidden)]
    pub fn recipe(&self) -> (&Arc<str>, &Value) {
        (&self.name, &self.recipe)
    }

    /// Whether a script made it.
    pub(crate) fn is_made(&self) -> bool {
        self.recipe != Value::Nil
    }

    /// What a field that holds it reads as.
    pub(crate) fn to_value(self: &Arc<Self>) -> Value {
        if self.is_made() {
            Value::Made(self.clone())
        } else {
            self.name.clone().into()
        }
    }
}

impl PartialEq for Asset {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// Only the name is written: a save keeps each recipe once, apart from the objects that use it.
impl Serialize for Asset {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.name.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Asset {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self {
            name: Deserialize::deserialize(deserializer)?,
            ..Self::default()
        })
    }
}
