//! The fields of a world's `viewer`, which every user starts from.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use super::camera::DEFAULT_FOV;
use crate::ecs::files::{WorldFiles, forget_missing};
use crate::ecs::ids::IdAllocator;
use crate::ecs::objects;
use crate::error::Result;
use crate::features::following::followed_by;
use crate::features::identity::users;
use crate::features::lifecycle::spawning;
use crate::features::motion::pose::end_path;
use crate::features::scripts::controls_of;
use crate::id::ObjectId;
use crate::registry::list::registry_of;
use crate::value::Value;

/// A standing person's eyes.
const DEFAULT_POSITION: DVec3 = DVec3::new(0.0, 1.7, 0.0);

/// The standard cameras. They belong to one world's game, whereas other controls stay with their
/// user.
pub const CAMERAS: [&str; 3] = [
    "galpix:std/third_person.lua",
    "galpix:std/top_down.lua",
    "galpix:std/fixed.lua",
];

/// An id that no world hands out.
const SCRATCH_OBJECT: ObjectId = ObjectId(1 << 62);

#[derive(Resource, Default)]
pub(crate) struct UserTemplate(pub(crate) BTreeMap<Arc<str>, Value>);

/// Writes a field to every user here, and keeps it for those to come.
pub(crate) fn set(ecs: &mut Ecs, name: &str, value: &Value, from: &str) -> Result<()> {
    let registry = registry_of(ecs);
    let field = registry.field_named(name)?;
    // There may be no user yet. A scratch object checks the value, and reads it back with its paths
    // resolved.
    let scratch = spawning::insert(ecs, SCRATCH_OBJECT);
    let checked = field
        .write(ecs, SCRATCH_OBJECT, scratch, value, from)
        .map(|()| field.get(ecs, scratch));
    spawning::destroy(ecs, SCRATCH_OBJECT);
    let checked = checked?;
    ecs.resource_mut::<UserTemplate>()
        .0
        .insert(name.into(), checked.clone());
    users::all(ecs)
        .into_iter()
        .try_for_each(|user| apply(ecs, user, name, &checked))
}

fn apply(ecs: &mut Ecs, user: ObjectId, name: &str, value: &Value) -> Result<()> {
    // The scratch object has reported what is missing, and once is enough.
    let already_missing = ecs.resource::<WorldFiles>().missing.len();
    end_path(ecs, objects::known(ecs, user));
    registry_of(ecs).set(ecs, user, name, value, "")?;
    ecs.resource_mut::<WorldFiles>()
        .missing
        .truncate(already_missing);
    Ok(())
}

pub(crate) fn spawn_user(ecs: &mut Ecs) -> ObjectId {
    let id = ecs.resource_mut::<IdAllocator>().next_user();
    insert_user(ecs, id);
    id
}

pub(crate) fn insert_user(ecs: &mut Ecs, id: ObjectId) {
    let entity = spawning::insert(ecs, id);
    users::add(ecs, id, entity);
    let from = ecs.resource::<WorldFiles>().path.clone();
    for (name, value) in [
        ("position", DEFAULT_POSITION.into()),
        ("controls", "std.user".into()),
    ] {
        // Where the standard library is not at hand, a user simply has no controls.
        let _ = registry_of(ecs).set(ecs, id, name, &value, &from);
    }
    forget_missing(ecs);
    for (name, value) in ecs.resource::<UserTemplate>().0.clone() {
        // The fields were checked when they were written; only a parent may have gone since.
        let _ = apply(ecs, id, &name, &value);
    }
}

/// Gives a user who has come from another world the body and the camera that this one's users
/// have. At its start they also lose what it does not give, or a character would fall for ever in
/// a world with no solid floor.
pub(crate) fn adopt_role(ecs: &mut Ecs, user: ObjectId, is_at_start: bool) {
    let template = ecs.resource::<UserTemplate>().0.clone();
    // What they follow has come with them, so their camera is still of use.
    let follows = followed_by(ecs, objects::known(ecs, user)).is_some();
    let is_at_start = is_at_start && !follows;
    let is_camera = |controls: &Value| controls.text().is_ok_and(|path| CAMERAS.contains(&&**path));
    let controls = controls_of(ecs, objects::known(ecs, user)).into();
    let changes_controls =
        template.get("controls").is_some_and(is_camera) || is_at_start && is_camera(&controls);
    let names = ["body", "collider", "camera", "follow"].into_iter();
    for name in names.chain(changes_controls.then_some("controls")) {
        let usual = Value::from((name == "controls").then_some("std.user"));
        let keeps = name == "follow" && follows;
        if let Some(value) = template
            .get(name)
            .or(is_at_start.then_some(&usual))
            .filter(|_| !keeps)
        {
            let _ = registry_of(ecs).set(ecs, user, name, value, "");
        }
    }
    forget_missing(ecs);
}

/// Turns and stops an object as a new user would be, and returns where one would stand.
pub(crate) fn reset_to_start(ecs: &mut Ecs, id: ObjectId) -> DVec3 {
    let template = &ecs.resource::<UserTemplate>().0;
    let position = template
        .get("position")
        .and_then(|position| position.try_vector().ok());
    let fields = [
        (
            "rotation",
            template
                .get("rotation")
                .cloned()
                .unwrap_or(DVec3::ZERO.into()),
        ),
        ("velocity", DVec3::ZERO.into()),
        (
            "fov",
            template.get("fov").cloned().unwrap_or(DEFAULT_FOV.into()),
        ),
    ];
    for (name, value) in fields {
        // Only a damaged save can hold a template that was never checked.
        let _ = registry_of(ecs).set(ecs, id, name, &value, "");
    }
    position.unwrap_or(DEFAULT_POSITION)
}
