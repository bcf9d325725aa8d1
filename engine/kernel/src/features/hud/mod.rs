//! The text that a user is shown over the picture.
//!
//! It has two layers, so that a game and the user's controls can both write to it: the game's `hud`
//! lies over the controls' `default_hud`, entry by entry.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use serde::{Deserialize, Serialize};

use crate::ecs::{files, objects};
use crate::error::Result;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Shape, Write};
use crate::registry::list::Registry;
use crate::value::Value;

/// Each is a table that [`Hud::read`] takes, or nothing.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct Layers {
    own: Value,
    defaults: Value,
}

pub(super) fn register(registry: &mut Registry) {
    let get_own = |ecs: &Ecs, entity| {
        ecs.get::<Layers>(entity)
            .map(|layers| layers.own.clone())
            .into()
    };
    registry.field(
        Field::custom::<Layers>("hud", "Hud?", get_own, set_own)
            .with_shape(Shape::Table)
            .read_by_scripts_as(merged)
            .doc("What a user is shown over the picture."),
    );
    let checked = |value: &Value| value.optional(Hud::read).map(|_| value.clone());
    let table = FieldType::custom("Hud?", checked, Value::clone).shown_as_text();
    registry.field(
        Field::new(
            "default_hud",
            table,
            |layers: &Layers| &layers.defaults,
            |layers| &mut layers.defaults,
        )
        .doc(
            "What the user's controls show wherever `hud` says nothing. Reading `hud` gives both.",
        ),
    );
}

fn set_own(write: &mut Write<'_>, value: &Value) -> Result<()> {
    value.optional(Hud::read)?;
    files::note_text(write.ecs, value, write.from);
    objects::modify(write.ecs, write.entity, |layers: &mut Layers| {
        layers.own = without_defaults(value, &layers.defaults);
    });
    Ok(())
}

/// For a user whose controls have been taken away.
pub(super) fn clear_defaults(ecs: &mut Ecs, entity: Entity) {
    objects::modify(ecs, entity, |layers: &mut Layers| {
        layers.defaults = Value::Nil
    });
}

fn merged(ecs: &Ecs, entity: Entity) -> Value {
    ecs.get::<Layers>(entity)
        .map(|layers| laid_over(&layers.own, &layers.defaults))
        .into()
}

/// Whether the status that a user is shown is their controls', and not the game's.
pub(crate) fn has_default_status(ecs: &Ecs, user: Entity) -> bool {
    ecs.get::<Layers>(user).is_some_and(|layers| {
        layers.own.entry("status").is_none() && layers.defaults.entry("status").is_some()
    })
}

pub(crate) fn hud_of(ecs: &Ecs, user: Entity) -> Hud {
    Hud::read(&merged(ecs, user)).unwrap_or_default()
}

/// What scripts show a user over the picture, and ask of the window.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hud {
    /// A headline, at the top.
    pub title: Arc<str>,
    /// A passing remark, under the middle.
    pub notice: Arc<str>,
    /// What can be done now, at the bottom.
    pub hint: Arc<str>,
    /// The hand's gesture and state, in a corner.
    pub status: Arc<str>,
    /// The world's part of the help overlay.
    pub help: Arc<str>,
    /// The window should keep the mouse to itself.
    pub capture: bool,
    /// A dot marks the middle of the picture.
    pub crosshair: bool,
    /// A click would use something, rather than begin to look round.
    pub on_target: bool,
}

impl Hud {
    fn read(value: &Value) -> Result<Self> {
        let fields = value.with_keys(&[
            "title",
            "notice",
            "hint",
            "status",
            "help",
            "capture",
            "crosshair",
            "on_target",
        ])?;
        let text = |name| fields.or(name, Arc::default(), Value::short_text);
        Ok(Self {
            title: text("title")?,
            notice: text("notice")?,
            hint: text("hint")?,
            status: text("status")?,
            help: text("help")?,
            capture: fields.or("capture", false, Value::flag)?,
            crosshair: fields.or("crosshair", false, Value::flag)?,
            on_target: fields.or("on_target", false, Value::flag)?,
        })
    }
}

fn entries(table: &Value) -> BTreeMap<&Arc<str>, &Value> {
    table.try_named_entries().into_iter().flatten().collect()
}

fn table_of(entries: BTreeMap<&Arc<str>, &Value>) -> Value {
    Value::map(
        entries
            .into_iter()
            .map(|(name, value)| (name, value.clone())),
    )
}

/// The entries of both tables, and `own`'s where both have one.
fn laid_over(own: &Value, defaults: &Value) -> Value {
    match (own, defaults) {
        (Value::Nil, only) | (only, Value::Nil) => only.clone(),
        _ => table_of(entries(defaults).into_iter().chain(entries(own)).collect()),
    }
}

/// Scripts read a HUD with its defaults. One that is written back with most of them still in it
/// must not freeze them.
fn without_defaults(written: &Value, defaults: &Value) -> Value {
    let mut own = entries(written);
    let defaults = entries(defaults);
    let before = own.len();
    own.retain(|name, value| defaults.get(name) != Some(value));
    let is_a_copy = own.len() < before && 2 * (before - own.len()) >= defaults.len();
    if is_a_copy {
        table_of(own)
    } else {
        written.clone()
    }
}
