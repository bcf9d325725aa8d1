//! Objects that are drawn facing the viewer.
//!
//! Only a scene turns them, so each user has their own view of one, and its fields stay as written.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Facing, Motion};
use glam::{Mat3A, Vec3A};

use crate::error::Result;
use crate::features::hierarchy::links::ancestors;
use crate::features::hierarchy::space::world_motion;
use crate::features::motion::pose::transform_of;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Shape};
use crate::value::Value;

#[derive(Component, Clone, Copy, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Billboard(Option<Facing>);

const WORDS: [(&str, Facing); 2] = [("upright", Facing::Upright), ("screen", Facing::Screen)];

/// A quarter turn about X, which makes the top of a plane its front, with its picture upright.
pub(super) const STAND_UP: Mat3A = Mat3A::from_cols(Vec3A::X, Vec3A::Z, Vec3A::NEG_Y);

fn read(value: &Value) -> Result<Option<Facing>> {
    match value {
        Value::Nil => Ok(None),
        Value::Bool(flag) => Ok(flag.then_some(Facing::Eye)),
        _ => match WORDS.iter().find(|(word, _)| *value == (*word).into()) {
            Some((_, facing)) => Ok(Some(*facing)),
            None => value.expected("true, false, \"upright\" or \"screen\""),
        },
    }
}

fn to_value(facing: &Option<Facing>) -> Value {
    let word = WORDS.iter().find(|(_, own)| Some(*own) == *facing);
    word.map_or(facing.is_some().into(), |(word, _)| (*word).into())
}

fn facing_of(ecs: &Ecs, entity: Entity) -> Option<Facing> {
    ecs.get::<Billboard>(entity)?.0
}

pub(super) fn field() -> Field {
    let field_type = FieldType::custom("boolean|\"upright\"|\"screen\"", read, to_value);
    Field::new(
        "billboard",
        field_type,
        |own: &Billboard| &own.0,
        |own| &mut own.0,
    )
    .with_shape(Shape::Plain)
    .doc(
        "It is drawn with its +Z side, or the top of a `plane`, to each viewer, and its \
             children turn with it. `\"upright\"` turns it only about the vertical, and \
             `\"screen\"` keeps it parallel to the screen.",
    )
}

/// Whether an object's model lies flat, as a plane does, and is stood up to be a billboard.
pub(super) fn stands_up(ecs: &Ecs, entity: Entity, model: Bounds) -> bool {
    let size = model.size();
    size.y <= 1e-6 * size.z && facing_of(ecs, entity).is_some()
}

/// How one scene turns billboards.
#[derive(Clone, Copy)]
pub(super) struct Turning<'a> {
    pub(super) ecs: &'a Ecs,
    pub(super) viewer: Motion,
    /// From the last tick to the moment that is shown, in seconds.
    pub(super) ahead: f32,
}

impl Turning<'_> {
    /// The motion that an object is drawn with, if it or an ancestor is a billboard. `motion` is
    /// its true one, and a billboard's own axes are turned by `axes` first.
    pub(super) fn apply(&self, entity: Entity, motion: Motion, axes: Mat3A) -> Option<Motion> {
        let ecs = self.ecs;
        let carrier = ancestors(ecs, entity).find(|&own| facing_of(ecs, own).is_some());
        let carried = carrier.and_then(|carrier| {
            let own = world_motion(ecs, carrier, self.ahead);
            let turned = self.apply(carrier, own, Mat3A::IDENTITY)?;
            // A flat ancestor has no inverse.
            Some(turned * own.inverse() * motion).filter(|own| own.pose.is_finite())
        });
        let Some(facing) = facing_of(ecs, entity) else {
            return carried;
        };
        // A negative scale mirrors a picture, as games do to turn a figure round.
        let mirroring = transform_of(ecs, entity).mirroring().as_vec3();
        let axes = axes * Mat3A::from_diagonal(mirroring);
        Some(facing.apply(&carried.unwrap_or(motion), &self.viewer, axes))
    }
}
