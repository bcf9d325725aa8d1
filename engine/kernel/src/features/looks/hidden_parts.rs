//! Leaving named nodes of a model out of one object: of its picture, its rays and its collider.

use std::sync::{Arc, Weak};

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Model;
use parking_lot::Mutex;

use super::components::model_of;
use crate::ecs::files::WorldFiles;
use crate::error::{Error, Result, UnknownName};
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::value::Value;

const MAX_HIDDEN: usize = 256;

#[derive(Debug, thiserror::Error)]
#[error("hidden_parts: the model has no part {0}")]
struct UnknownPart(UnknownName);

#[derive(Component, Default)]
#[component(storage = "SparseSet")]
pub(crate) struct HiddenParts {
    names: Vec<Arc<str>>,
    /// The whole model, and the copy that was made of it.
    shown: Mutex<Option<(Weak<Model>, Arc<Model>)>>,
}

impl PartialEq for HiddenParts {
    fn eq(&self, other: &Self) -> bool {
        self.names == other.names
    }
}

impl HiddenParts {
    fn read(value: &Value) -> Result<Self> {
        let names = value.optional(|list| list.at_most(MAX_HIDDEN)?.each(Value::short_text))?;
        Ok(Self {
            names: names.unwrap_or_default(),
            ..Self::default()
        })
    }

    fn to_value(&self) -> Value {
        let names = self.names.iter().cloned().map(Value::from);
        (!self.names.is_empty()).then(|| Value::list(names)).into()
    }

    pub(super) fn apply(&self, whole: Arc<Model>) -> Arc<Model> {
        if self.names.is_empty() {
            return whole;
        }
        let mut shown = self.shown.lock();
        shown.take_if(|(source, _)| source.as_ptr() != Arc::as_ptr(&whole));
        let make = || (Arc::downgrade(&whole), whole.without(&self.names));
        shown.get_or_insert_with(make).1.clone()
    }
}

pub(super) fn field() -> Field {
    let names = FieldType::custom("string[]?", HiddenParts::read, HiddenParts::to_value);
    let names = names.limit(format!("At most {MAX_HIDDEN}."));
    Field::new("hidden_parts", names, |own: &HiddenParts| own, |own| own)
        .doc("The names of nodes of a glTF model that are left out, with all below them.")
}

/// Its model, as far as that is not hidden.
pub(crate) fn shown_model(ecs: &Ecs, entity: Entity) -> Option<Arc<Model>> {
    let whole = model_of(ecs, entity)?.model()?;
    Some(match ecs.get::<HiddenParts>(entity) {
        Some(hidden) => hidden.apply(whole),
        None => whole,
    })
}

/// Tells of names that an object's model does not have.
pub(super) fn check(ecs: &mut Ecs, entity: Entity) {
    let Some(hidden) = ecs.get::<HiddenParts>(entity) else {
        return;
    };
    let Some(model) = model_of(ecs, entity).and_then(|asset| asset.model()) else {
        return;
    };
    let is_unknown = |name: &&Arc<str>| model.part_names().all(|own| own != &***name);
    let error = |name: &Arc<str>| UnknownPart(UnknownName::among(name, model.part_names()));
    let unknown = hidden.names.iter().filter(is_unknown);
    let errors: Vec<_> = unknown.map(error).map(Error::feature).collect();
    ecs.resource_mut::<WorldFiles>().missing.extend(errors);
}
