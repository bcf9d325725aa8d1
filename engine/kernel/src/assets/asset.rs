//! One model or picture.

use std::sync::Arc;

use galpix_scene::{Model, Texture};
use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::loader::{Loader, Reservation};
use crate::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Model,
    Texture,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Content {
    #[default]
    Missing,
    /// It did not fit when this many bytes were free.
    Refused(usize),
    /// Its memory is reserved, and its pictures have yet to be decoded.
    Pending(Kind, Arc<Loader>),
    Model(Arc<Model>),
    Texture(Arc<Texture>),
}

/// What goes with an asset's content, and is replaced with it.
#[derive(Debug, Default)]
pub(super) struct Backing {
    pub(super) memory: Option<Reservation>,
    /// The files whose edits change it.
    pub(super) sources: Vec<String>,
    /// What they held when it was last read well, if the loader keeps that.
    pub(super) contents: Vec<(String, Arc<[u8]>)>,
    /// The files that a made mesh was built from. It shares their pictures, so they count as used.
    pub(super) ingredients: Vec<Arc<Asset>>,
}

/// A model or a picture. Objects hold it rather than its content, so a reload reaches them all.
#[derive(Debug, Default)]
pub struct Asset {
    /// A shape's name, a file's path, or the hash of a recipe.
    pub(crate) name: Arc<str>,
    /// What a script made it from; nothing for a file.
    pub(crate) recipe: Value,
    pub(super) content: RwLock<Content>,
    /// Whoever changes the content holds this lock throughout.
    pub(super) backing: Mutex<Backing>,
}

impl Asset {
    /// The model, if it is one and could be read.
    pub fn model(&self) -> Option<Arc<Model>> {
        if let Content::Model(model) = self.decoded() {
            Some(model)
        } else {
            None
        }
    }

    /// The picture, if it is one and could be read.
    pub fn texture(&self) -> Option<Arc<Texture>> {
        if let Content::Texture(texture) = self.decoded() {
            Some(texture)
        } else {
            None
        }
    }

    #[inline]
    pub(super) fn decoded(&self) -> Content {
        let content = self.content.read().clone();
        let Content::Pending(kind, loader) = content else {
            return content;
        };
        loader.decode(kind, self);
        self.content.read().clone()
    }

    pub(super) fn is_pending(&self) -> bool {
        matches!(*self.content.read(), Content::Pending(..))
    }

    pub(super) fn has_content(&self) -> bool {
        !matches!(*self.content.read(), Content::Missing | Content::Refused(_))
    }

    /// The bytes that were free when it did not fit.
    pub(super) fn refused_at(&self) -> Option<usize> {
        if let Content::Refused(free) = *self.content.read() {
            Some(free)
        } else {
            None
        }
    }

    /// The memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        self.backing
            .lock()
            .memory
            .as_ref()
            .map_or(0, Reservation::bytes)
    }

    /// For one that a script made: the hash of its recipe, and the recipe.
    #[doc(hidden)]
    pub fn recipe(&self) -> (&Arc<str>, &Value) {
        (&self.name, &self.recipe)
    }

    /// What a field that holds it reads as.
    pub(crate) fn to_value(self: &Arc<Self>) -> Value {
        if self.recipe == Value::Nil {
            self.name.clone().into()
        } else {
            Value::Made(self.clone())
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
