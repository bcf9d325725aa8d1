//! Objects that are drawn facing the viewer.
//!
//! Only a scene turns them, so each user has their own view of one, and its fields stay as written.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Motion};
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
pub(super) enum Billboard {
    #[default]
    Off,
    Facing,
    Upright,
}

/// A quarter turn about X, which makes the top of a plane its front, with its picture upright.
pub(super) const STAND_UP: Mat3A = Mat3A::from_cols(Vec3A::X, Vec3A::Z, Vec3A::NEG_Y);

impl Billboard {
    fn read(value: &Value) -> Result<Self> {
        match value {
            Value::Nil | Value::Bool(false) => Ok(Self::Off),
            Value::Bool(true) => Ok(Self::Facing),
            Value::Text(word) if &**word == "upright" => Ok(Self::Upright),
            _ => value.expected("true, false or \"upright\""),
        }
    }

    fn to_value(self) -> Value {
        match self {
            Self::Upright => "upright".into(),
            _ => (self == Self::Facing).into(),
        }
    }

    fn of(ecs: &Ecs, entity: Entity) -> Self {
        ecs.get(entity).copied().unwrap_or_default()
    }
}

pub(super) fn field() -> Field {
    let name = "boolean|\"upright\"";
    let field_type = FieldType::custom(name, Billboard::read, |own| own.to_value());
    Field::new("billboard", field_type, |own: &Billboard| own, |own| own)
        .with_shape(Shape::Plain)
        .doc(
            "It is drawn with its +Z side, or the top of a `plane`, to each viewer, and its \
             children turn with it. `\"upright\"` turns it only about the vertical.",
        )
}

/// Whether an object's model lies flat, as a plane does, and is stood up to be a billboard.
pub(super) fn stands_up(ecs: &Ecs, entity: Entity, model: Bounds) -> bool {
    let size = model.size();
    size.y <= 1e-6 * size.z && Billboard::of(ecs, entity) != Billboard::Off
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
    /// The motion that an object is drawn with, if it or an ancestor is a billboard, and else its
    /// true one. A billboard's own axes are turned by `axes` first.
    pub(super) fn apply(&self, entity: Entity, motion: Motion, axes: Mat3A) -> Motion {
        let ecs = self.ecs;
        let carrier = ancestors(ecs, entity).find(|&own| Billboard::of(ecs, own) != Billboard::Off);
        let carried = carrier.map(|carrier| {
            let own = world_motion(ecs, carrier, self.ahead);
            self.apply(carrier, own, Mat3A::IDENTITY) * own.inverse() * motion
        });
        // A flat ancestor has no inverse.
        let motion = carried.filter(|own| own.pose.is_finite()).unwrap_or(motion);
        match Billboard::of(ecs, entity) {
            Billboard::Off => motion,
            kind => {
                // A negative scale mirrors a picture, as games do to turn a figure round.
                let mirroring = transform_of(ecs, entity).mirroring().as_vec3();
                let axes = axes * Mat3A::from_diagonal(mirroring);
                motion.facing(&self.viewer, kind == Billboard::Upright, axes)
            }
        }
    }
}
