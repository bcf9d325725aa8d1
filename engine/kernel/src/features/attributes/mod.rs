//! Attributes: plain data on objects and on the world, which any script may read.
//!
//! A *holder* is an object, or with `None` the world. Attributes are outside Lua's heap, so they
//! have a memory limit of their own.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use crate::ecs::objects::{self, Capacity};
use crate::error::{Error, Result};
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::Write;
use crate::registry::list::Registry;
use crate::registry::property::Property;
use crate::value::Value;

pub(crate) type AttributeMap = BTreeMap<Arc<str>, Value>;

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct Attributes(AttributeMap);

#[derive(Resource, Default)]
struct WorldAttributes {
    own: AttributeMap,
    /// Of those and of all live objects'.
    bytes: usize,
}

#[derive(Debug, thiserror::Error)]
#[error("would pass the world's memory limit of {} MB", .0 >> 20)]
struct OverLimit(usize);

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<WorldAttributes>();
    registry.field(
        Field::custom::<Attributes>(
            "attributes",
            "table<string,any>",
            |ecs, entity| Value::map(of_object(ecs, entity).clone()),
            replace,
        )
        .doc("Plain data that anyone may read."),
    );
    registry.property(
        Property::new("attributes", "table<string,any>", add_to_world)
            .doc("Plain data that any script may read and write."),
    );
    registry.on_removal(|ecs, _, entity| {
        ecs.resource_mut::<WorldAttributes>().bytes -= bytes_of(ecs, entity)
    });
}

pub(crate) fn of_object(ecs: &Ecs, entity: Entity) -> &AttributeMap {
    static NONE: AttributeMap = AttributeMap::new();
    ecs.get::<Attributes>(entity)
        .map_or(&NONE, |attributes| &attributes.0)
}

pub(crate) fn of_world(ecs: &Ecs) -> &AttributeMap {
    &ecs.resource::<WorldAttributes>().own
}

pub(crate) fn of_holder(ecs: &Ecs, holder: Option<ObjectId>) -> Result<&AttributeMap> {
    match holder {
        Some(id) => Ok(of_object(ecs, objects::entity(ecs, id)?)),
        None => Ok(of_world(ecs)),
    }
}

fn entry_bytes(name: &str, value: &Value) -> usize {
    if *value == Value::Nil {
        0
    } else {
        name.len() + value.weight()
    }
}

fn map_bytes(attributes: &AttributeMap) -> usize {
    attributes
        .iter()
        .map(|(name, value)| entry_bytes(name, value))
        .sum()
}

pub(super) fn bytes_of(ecs: &Ecs, entity: Entity) -> usize {
    map_bytes(of_object(ecs, entity))
}

/// Writes one attribute; nothing removes it.
pub(crate) fn set(ecs: &mut Ecs, holder: Option<ObjectId>, name: &str, value: Value) -> Result<()> {
    let old_bytes = of_holder(ecs, holder)?
        .get(name)
        .map_or(0, |old| entry_bytes(name, old));
    account(ecs, old_bytes, entry_bytes(name, &value))?;
    let write = |attributes: &mut AttributeMap| match value {
        Value::Nil => attributes.remove(name),
        value => attributes.insert(name.into(), value),
    };
    match holder {
        Some(id) => objects::modify(ecs, objects::known(ecs, id), |own: &mut Attributes| {
            write(&mut own.0)
        }),
        None => write(&mut ecs.resource_mut::<WorldAttributes>().own),
    };
    Ok(())
}

fn replace(write: &mut Write<'_>, table: &Value) -> Result<()> {
    let entries = table
        .optional(Value::try_named_entries)?
        .unwrap_or_default();
    let kept = entries
        .into_iter()
        .filter(|(_, value)| **value != Value::Nil);
    let new: AttributeMap = kept
        .map(|(name, value)| (name.clone(), value.clone()))
        .collect();
    account(
        write.ecs,
        bytes_of(write.ecs, write.entity),
        map_bytes(&new),
    )?;
    objects::modify(write.ecs, write.entity, |own| *own = Attributes(new));
    Ok(())
}

fn add_to_world(ecs: &mut Ecs, table: &Value, _: &str) -> Result<Value> {
    for (name, value) in table.try_named_entries()? {
        set(ecs, None, name, value.clone())?;
    }
    Ok(Value::Nil)
}

/// Counts a change of size. Shrinking is allowed even in a world that is over its limit.
fn account(ecs: &mut Ecs, old_bytes: usize, new_bytes: usize) -> Result<()> {
    let limit = ecs.resource::<Capacity>().attribute_bytes;
    let mut attributes = ecs.resource_mut::<WorldAttributes>();
    let total = attributes.bytes - old_bytes + new_bytes;
    if new_bytes > old_bytes && total > limit {
        return Err(Error::feature(OverLimit(limit)));
    }
    attributes.bytes = total;
    Ok(())
}
