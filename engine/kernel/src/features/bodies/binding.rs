//! How scripts push bodies, and cast shapes at them.

use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use super::casts;
use super::collider::{Part, read_length};
use super::components::{Kind, kind_of, material_of};
use super::placement::{Placement, parent_rotation};
use super::shapes::{mass_properties, shape_of};
use super::solver::MAX_SPEED;
use super::vectors::{from_vector, to_vector};
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::hierarchy::space::parent_space;
use crate::features::identity::names::describe;
use crate::features::motion::pose::change_velocity;
use crate::features::ownership::rules::may_move;
use crate::features::search::binding::with_cast_signature;
use crate::features::search::queries::{Hit, Search};
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

/// In degrees a second.
const MAX_SPIN: f64 = 1e6;

#[derive(Debug, thiserror::Error)]
#[error("{0} cannot be pushed, because it has no body")]
struct NoBody(String);

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::unchecked("push", push)
            .doc(
                "Gives a dynamic body or a character newton-seconds, at its centre or at a point \
                 of the world.",
            )
            .parameter("impulse", "vec3", "the impulse")
            .parameter("point", "vec3?", "the point"),
    );
    registry.method(with_cast_signature(
        Method::of_world("shapecast", shapecast)
            .doc(
                "The first solid body that a moving shape meets, how far the shape gets, the \
                 point and the normal. A number is a ball's radius, and 0 is a ray.",
            )
            .parameter("shape", "Collider|number", "the shape"),
    ));
}

/// It changes the fields, and not the solver, so that the new velocity can be read and saved at
/// once.
fn push(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    let impulse = call.read(0, Value::try_vector)?;
    let point = call.read(1, |point| point.optional(Value::try_vector))?;
    let entity = objects::entity(ecs, id)?;
    let kind = kind_of(ecs, entity).ok_or_else(|| Error::feature(NoBody(describe(ecs, id))))?;
    if !may_move(ecs, call.caller, id)? || !kind.is_simulated() {
        return Ok(Vec::new());
    }
    let mass = material_of(ecs, entity).mass;
    let mut spin = DVec3::ZERO;
    if let Some(point) = point.filter(|_| kind == Kind::Dynamic) {
        let placement = Placement::of(ecs, entity);
        let properties = mass_properties(shape_of(ecs, entity, &placement).as_deref(), mass);
        let lever = point - placement.to_world(from_vector(properties.local_com));
        let inverse_inertia = properties.world_inv_inertia(&placement.pose().rotation);
        spin = from_vector(inverse_inertia * to_vector(lever.cross(impulse)));
    }
    let linear = parent_space(ecs, entity).matrix3.inverse() * impulse / f64::from(mass);
    let spin = parent_rotation(ecs, entity).inverse() * spin.map(f64::to_degrees);
    if linear.is_finite() && spin.is_finite() {
        change_velocity(ecs, entity, |own| {
            own.linear = (own.linear + linear).clamp_length_max(MAX_SPEED.into());
            own.spin = (own.spin + spin).clamp_length_max(MAX_SPIN);
        });
    }
    Ok(Vec::new())
}

/// `None` is a point.
fn read_shape(value: &Value) -> Result<Option<Part>> {
    match value.number() {
        Ok(0.0) => Ok(None),
        Ok(_) => Part::read(&Value::map([("radius", read_length(value)?.into())])).map(Some),
        Err(_) => Part::read(value).map(Some),
    }
}

fn shapecast(ecs: &mut Ecs, call: &Call<'_>) -> Results {
    let shape = call.read(0, |shape| casts::probe(read_shape(shape)?))?;
    let origin = call.read(1, Value::try_vector)?;
    let direction = call.read(2, Value::try_vector)?;
    let search = call.read(3, Search::try_read)?;
    Ok(Hit::to_results(casts::cast(
        ecs,
        shape.as_ref(),
        origin,
        direction,
        &search,
    )))
}
