//! One object's own copy of its model: without some nodes, or with another filter. Its picture, its
//! rays and its collider all come from that.

use std::sync::{Arc, Weak};

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Filter, Model, Variation};
use parking_lot::Mutex;

use super::components::model_of;
use crate::error::Result;
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::value::Value;

const MAX_HIDDEN: usize = 256;
const FILTERS: [(&str, Filter); 2] = [("smooth", Filter::Smooth), ("nearest", Filter::Nearest)];

#[derive(Component, Default)]
#[component(storage = "SparseSet")]
pub(crate) struct Variant {
    pub(super) variation: Variation,
    /// The whole model, and the copy that was made of it.
    shown: Mutex<Option<(Weak<Model>, Arc<Model>)>>,
}

impl PartialEq for Variant {
    fn eq(&self, other: &Self) -> bool {
        self.variation == other.variation
    }
}

impl Variant {
    /// A write makes the copy stale. It is kept until the next is made, which may be the same.
    fn changed(&mut self) -> &mut Variation {
        if let Some((source, _)) = self.shown.get_mut() {
            *source = Weak::new();
        }
        &mut self.variation
    }

    pub(super) fn apply(&self, whole: Arc<Model>) -> Arc<Model> {
        if self.variation == Variation::default() {
            return whole;
        }
        let mut shown = self.shown.lock();
        match &*shown {
            Some((source, copy)) if source.as_ptr() == Arc::as_ptr(&whole) => copy.clone(),
            _ => {
                let copy = whole.variant(&self.variation);
                *shown = Some((Arc::downgrade(&whole), copy.clone()));
                copy
            }
        }
    }
}

pub(super) fn hidden_parts() -> Field {
    fn read(value: &Value) -> Result<Vec<Arc<str>>> {
        let names = value.optional(|list| list.at_most(MAX_HIDDEN)?.each(Value::short_text))?;
        Ok(names.unwrap_or_default())
    }
    let names = FieldType::custom("string[]", read, |names| {
        Value::list(names.iter().cloned().map(Value::from))
    });
    Field::new(
        "hidden_parts",
        names.limit(format!("At most {MAX_HIDDEN}.")),
        |own: &Variant| &own.variation.hidden,
        |own| &mut own.changed().hidden,
    )
    .doc("The names of nodes of its model that are left out, with all below them.")
}

pub(super) fn filter() -> Field {
    Field::new(
        "filter",
        FieldType::choice(&FILTERS).optional(),
        |own: &Variant| &own.variation.filter,
        |own| &mut own.changed().filter,
    )
    .doc("With `\"nearest\"`, texels are sharp squares. By default its model's file decides.")
}

/// Its model, as far as that is not hidden.
pub(crate) fn shown_model(ecs: &Ecs, entity: Entity) -> Option<Arc<Model>> {
    let whole = model_of(ecs, entity)?.model()?;
    Some(match ecs.get::<Variant>(entity) {
        Some(variant) => variant.apply(whole),
        None => whole,
    })
}
