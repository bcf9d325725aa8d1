//! Which scripts an object and the world have. Running them is the work of `galpix-script`.

use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use crate::ecs::events::Events;
use crate::ecs::files::WorldFiles;
use crate::ecs::objects;
use crate::error::Result;
use crate::features::{hud, ui};
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Write};
use crate::registry::list::Registry;
use crate::registry::property::Property;
use crate::value::Value;

/// The path of an object's behaviour.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Script(pub(super) Option<Arc<str>>);

/// The path of a second behaviour, which turns a user's input into motion.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct Controls(Option<Arc<str>>);

pub(super) fn register(registry: &mut Registry) {
    let path = FieldType::with_files("string?", read_path, |path| path.clone().into());
    registry.field(
        Field::new(
            "script",
            path,
            |script: &Script| &script.0,
            |script| &mut script.0,
        )
        .doc("The file of its behaviour."),
    );
    registry.field(
        Field::custom::<Controls>(
            "controls",
            "string|false?",
            |ecs, entity| controls_of(ecs, entity).into(),
            set_controls,
        )
        .naming_a_file()
        .doc("A user's second behaviour, which turns input into motion; `\"std.user\"` at first."),
    );
    registry.property(
        Property::new("script", "string?", set_world_script)
            .doc("The file of the world's own behaviour."),
    );
}

pub(crate) fn script_of(ecs: &Ecs, entity: Entity) -> Option<Arc<str>> {
    ecs.get::<Script>(entity)?.0.clone()
}

pub(crate) fn controls_of(ecs: &Ecs, entity: Entity) -> Option<Arc<str>> {
    ecs.get::<Controls>(entity)?.0.clone()
}

/// False is no script, since Lua cannot put nothing in a table of fields.
fn read_path(write: &mut Write<'_>, value: &Value) -> Result<Option<Arc<str>>> {
    write.ecs.resource_mut::<Events>().script_changed(write.id);
    if matches!(value, Value::Nil | Value::Bool(false)) {
        return Ok(None);
    }
    Ok(write
        .ecs
        .resource_mut::<WorldFiles>()
        .script_path(write.from, &value.short_text()?))
}

fn set_controls(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let path = read_path(write, value)?;
    if path != controls_of(write.ecs, write.entity) {
        objects::modify(write.ecs, write.entity, |controls| {
            *controls = Controls(path)
        });
        hud::clear_defaults(write.ecs, write.entity);
        ui::clear_controls_layer(write.ecs, write.entity);
    }
    Ok(())
}

fn set_world_script(ecs: &mut Ecs, value: &Value, from: &str) -> Result<Value> {
    let reference = value.optional(Value::text)?;
    Ok(reference
        .and_then(|reference| {
            ecs.resource_mut::<WorldFiles>()
                .script_path(from, reference)
        })
        .into())
}
