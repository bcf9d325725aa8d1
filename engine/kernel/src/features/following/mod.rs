//! The object that a user's camera follows. The cameras themselves are Lua, in `scripts/std`.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use crate::ecs::objects;
use crate::error::Result;
use crate::features::identity::names::object_of;
use crate::features::identity::users;
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Write};
use crate::registry::list::Registry;
use crate::value::Value;

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(crate) struct Following {
    target: Option<ObjectId>,
    camera: Value,
}

pub(super) fn register(registry: &mut Registry) {
    let get = |ecs: &Ecs, entity| followed_by(ecs, entity).into();
    registry.field(
        Field::custom::<Following>("follow", "Object|string?", get, set_target)
            .naming_objects()
            .changes_bounds()
            .doc(
                "What a user's [camera](games.md#cameras) follows. They may move it while it is \
                 free, and go through portals with it.",
            ),
    );
    registry.field(
        Field::new(
            "camera",
            FieldType::custom("Camera?", read_camera, Value::clone),
            |own: &Following| &own.camera,
            |own| &mut own.camera,
        )
        .doc("The settings of that camera."),
    );
}

fn set_target(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let target = match value {
        Value::Nil | Value::Bool(false) => None,
        // It may have stayed behind, when a user who left comes back.
        Value::Object(id) => Some(*id),
        _ => Some(object_of(write.ecs, value)?),
    };
    objects::modify(write.ecs, write.entity, |own: &mut Following| {
        own.target = target
    });
    Ok(())
}

fn read_camera(value: &Value) -> Result<Value> {
    if *value != Value::Nil {
        let entries =
            value.with_keys(&["distance", "height", "pitch", "steer", "chase", "front"])?;
        entries.get("distance", |metres| metres.number_in(0.0..=1e4))?;
        entries.get("height", |metres| metres.number_in(-1e4..=1e4))?;
        entries.get("pitch", |degrees| degrees.number_in(-90.0..=90.0))?;
        entries.get("steer", Value::flag)?;
        entries.get("front", |front| front.choice(&["-z", "+z"]))?;
        entries.get("chase", Value::flag)?;
    }
    Ok(value.clone())
}

/// What a user follows, if that is in this world.
pub(crate) fn followed_by(ecs: &Ecs, user: Entity) -> Option<ObjectId> {
    let target = ecs.get::<Following>(user)?.target;
    target.filter(|&target| objects::find(ecs, target).is_some())
}

/// The users who follow an object.
pub(crate) fn followers_of(ecs: &Ecs, id: ObjectId) -> impl Iterator<Item = ObjectId> {
    let follows = move |&user: &ObjectId| followed_by(ecs, objects::known(ecs, user)) == Some(id);
    users::all(ecs).into_iter().filter(follows)
}
