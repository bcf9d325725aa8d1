//! Objects' names, and the index that finds an object by its name.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use super::users::User;
use crate::ecs::objects;
use crate::error::{Error, Result, UnknownName};
use crate::id::ObjectId;
use crate::value::Value;

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Name(Option<Arc<str>>);

/// Several objects may have one name.
#[derive(Resource, Default)]
pub(super) struct Names(BTreeSet<(Arc<str>, ObjectId)>);

pub(super) fn name_of(ecs: &Ecs, entity: Entity) -> Option<&Arc<str>> {
    ecs.get::<Name>(entity)?.0.as_ref()
}

pub(super) fn rename(ecs: &mut Ecs, id: ObjectId, entity: Entity, name: Option<Arc<str>>) {
    forget(ecs, id, entity);
    objects::modify(ecs, entity, |own| *own = Name(name.clone()));
    ecs.resource_mut::<Names>()
        .0
        .extend(name.map(|name| (name, id)));
}

pub(super) fn forget(ecs: &mut Ecs, id: ObjectId, entity: Entity) {
    if let Some(name) = name_of(ecs, entity).cloned() {
        ecs.resource_mut::<Names>().0.remove(&(name, id));
    }
}

/// The object of that name that has the lowest id.
pub(crate) fn find(ecs: &Ecs, name: &str) -> Option<ObjectId> {
    let (found, id) = ecs
        .resource::<Names>()
        .0
        .range((name.into(), ObjectId(0))..)
        .next()?;
    (**found == *name).then_some(*id)
}

/// A live object, given as itself or by name.
pub(crate) fn object_of(ecs: &Ecs, value: &Value) -> Result<ObjectId> {
    match value {
        Value::Object(id) => objects::entity(ecs, *id).map(|_| *id),
        Value::Text(name) => find(ecs, name).ok_or_else(|| {
            let names = ecs.resource::<Names>().0.iter().map(|(name, _)| name);
            Error::UnknownObject(UnknownName::among(name, names))
        }),
        _ => value.expected("an object or its name"),
    }
}

/// An object as a message should name it.
pub(crate) fn describe(ecs: &Ecs, id: ObjectId) -> String {
    let entity = objects::entity_or_tombstone(ecs, id).ok();
    if let Some(name) = entity.and_then(|entity| name_of(ecs, entity)) {
        format!("\"{name}\"")
    } else if entity.is_some_and(|entity| ecs.entity(entity).contains::<User>()) {
        "the user".into()
    } else {
        format!("object {}", id.0)
    }
}
