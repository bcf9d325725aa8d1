//! Joints. Each is kept in the list `joints` of one of its two objects, and acts while both are
//! bodies in one world.

pub(crate) mod groups;
mod joint;
pub(super) mod sync;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use self::groups::JointGraph;
use self::joint::Joint;
use super::components::is_body;
use super::placement::Placement;
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::identity::names::{describe, object_of};
use crate::features::ownership::rules::check_change;
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::{Shape, Write};
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

const MAX_JOINTS: usize = 64;

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("cannot connect {0} to itself")]
    ToItself(String),
    #[error("{0} cannot have a joint, because it has no body")]
    NoBody(String),
    #[error("{0} has too many joints: the limit for an object is {MAX_JOINTS}")]
    TooMany(String),
}

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Joints(Vec<Joint>);

pub(super) fn register(registry: &mut Registry) {
    registry.field(
        Field::custom::<Joints>("joints", "Joint[]?", get_joints, set_joints)
            .with_shape(Shape::Table)
            .naming_objects()
            .doc(&format!(
                "Those that `connect` has made from it. At most {MAX_JOINTS}."
            )),
    );
    registry.method(
        Method::changing("connect", connect)
            .doc(
                "Joins it to another body, or with nil to the world. If it has a joint of that \
                 kind to it, that is changed.",
            )
            .parameter("other", "Object?", "the other body")
            .parameter("joint", "Joint", "the joint"),
    );
    registry.method(
        Method::changing("disconnect", disconnect)
            .doc("Removes the joints between it and another body, or with nil the world.")
            .parameter("other", "Object?", "the other body"),
    );
}

/// Its joints, without those whose other object has gone.
fn joints_of(ecs: &Ecs, entity: Entity) -> impl Iterator<Item = &Joint> {
    let all = ecs.get::<Joints>(entity).into_iter().flat_map(|own| &own.0);
    all.filter(|joint| joint.to.is_none_or(|to| objects::find(ecs, to).is_some()))
}

fn store(ecs: &mut Ecs, entity: Entity, joints: Vec<Joint>) {
    objects::modify(ecs, entity, |own| *own = Joints(joints));
}

fn get_joints(ecs: &Ecs, entity: Entity) -> Value {
    let joints: Vec<_> = joints_of(ecs, entity).map(Joint::to_value).collect();
    (!joints.is_empty()).then(|| Value::list(joints)).into()
}

fn set_joints(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let read_other = |to: &Value| match to {
        // It may have stayed in another world, or gone before an edit.
        Value::Object(id) => Ok(*id),
        _ => object_of(write.ecs, to),
    };
    let read = |item: &Value| {
        let joint = Joint::read(item, read_other)?;
        check_other(write.ecs, write.id, joint.to).map(|()| joint)
    };
    let joints = value.optional(|list| list.at_most(MAX_JOINTS)?.each(read))?;
    store(write.ecs, write.entity, joints.unwrap_or_default());
    Ok(())
}

fn check_other(ecs: &Ecs, id: ObjectId, other: Option<ObjectId>) -> Result<()> {
    if other == Some(id) {
        return Err(Error::feature(Refusal::ToItself(describe(ecs, id))));
    }
    Ok(())
}

fn connect(ecs: &mut Ecs, entity: Entity, call: &Call<'_>) -> Results {
    let id = objects::id_of(ecs, entity);
    let to = call.read(0, |other| other.optional(|other| object_of(ecs, other)))?;
    check_other(ecs, id, to)?;
    for end in to.into_iter().chain([id]) {
        if !is_body(ecs, objects::known(ecs, end)) {
            return Err(Error::feature(Refusal::NoBody(describe(ecs, end))));
        }
    }
    let mut joint = call.read(1, |joint| Joint::read(joint, Value::object))?;
    joint.to = to;
    let mut joints: Vec<_> = joints_of(ecs, entity).cloned().collect();
    let body = Placement::of(ecs, entity);
    let same = joints
        .iter()
        .position(|own| own.is_changed_by(&joint, &body));
    if let Some(same) = same {
        joint = call.read(1, |changes| joints[same].changed_by(changes))?;
    }
    joint.fix_frames(ecs, entity);
    match same {
        Some(same) => joints[same] = joint,
        None if joints.len() < MAX_JOINTS => joints.push(joint),
        None => return Err(Error::feature(Refusal::TooMany(describe(ecs, id)))),
    }
    store(ecs, entity, joints);
    Ok(Vec::new())
}

fn disconnect(ecs: &mut Ecs, entity: Entity, call: &Call<'_>) -> Results {
    let id = objects::id_of(ecs, entity);
    let other = call.read(0, |other| other.optional(Value::object))?;
    // The other's own joints are its owner's to remove.
    if let Some((other, holder)) = other.zip(other.and_then(|other| objects::find(ecs, other)))
        && joints_of(ecs, holder).any(|joint| joint.to == Some(id))
    {
        check_change(ecs, call.caller, other)?;
        remove(ecs, holder, Some(id));
    }
    remove(ecs, entity, other);
    Ok(Vec::new())
}

fn remove(ecs: &mut Ecs, holder: Entity, to: Option<ObjectId>) {
    let kept = joints_of(ecs, holder).filter(|joint| joint.to != to);
    store(ecs, holder, kept.cloned().collect());
}

/// Removes every joint between an object and another.
pub(crate) fn cut_all(ecs: &mut Ecs, entity: Entity) {
    let id = objects::id_of(ecs, entity);
    for other in JointGraph::of(ecs).ends_of(id).flatten() {
        remove(ecs, objects::known(ecs, other), Some(id));
        remove(ecs, entity, Some(other));
    }
}

/// Fixes the frames of an object's joints that have none yet, from where the bodies are now.
pub(crate) fn fix_frames(ecs: &mut Ecs, entity: Entity) {
    if joints_of(ecs, entity).any(Joint::lacks_frames) {
        let mut joints: Vec<_> = joints_of(ecs, entity).cloned().collect();
        for joint in &mut joints {
            joint.fix_frames(ecs, entity);
        }
        store(ecs, entity, joints);
    }
}

/// For an object that has been put somewhere else with all that it hangs from.
pub(crate) fn shift_anchors(ecs: &mut Ecs, entity: Entity, shift: DVec3) {
    if let Some(mut joints) = ecs.get_mut::<Joints>(entity) {
        let to_the_world = joints.0.iter_mut().filter(|joint| joint.to.is_none());
        for [_, frame] in to_the_world.filter_map(|joint| joint.frames.as_mut()) {
            frame.position += shift;
        }
    }
}
