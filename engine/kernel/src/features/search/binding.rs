//! How scripts search.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::queries::{self, Hit, Search};
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::reading("closest", closest)
            .doc("The other object whose position is nearest, and the distance.")
            .parameter("search", "Search?", "closest")
            .returns("Object?")
            .returns("number?"),
    );
    registry.method(
        Method::of_world("near", near)
            .doc("The objects whose boxes come within a radius of a point, nearest first.")
            .parameter("point", "vec3", "the point")
            .parameter("radius", "number", "the radius")
            .parameter("search", "Search?", "the search")
            .returns("Object[]"),
    );
    registry.method(with_cast_signature(
        Method::of_world("raycast", raycast)
            .doc("The first visible object along a ray, the distance, the point and the normal."),
    ));
}

/// Adds the last parameters of every cast, and the results that [`Hit::to_results`] gives.
pub(crate) fn with_cast_signature(method: Method) -> Method {
    method
        .parameter("origin", "vec3", "the origin")
        .parameter("direction", "vec3", "the direction")
        .parameter("search", "Search?", "the search")
        .returns("Object?")
        .returns("number?")
        .returns("vec3?")
        .returns("vec3?")
}

fn closest(ecs: &mut Ecs, entity: Entity, call: &Call<'_>) -> Results {
    let (id, distance) = queries::closest(ecs, entity, &call.read(0, Search::try_read)?).unzip();
    Ok(vec![id.into(), distance.into()])
}

fn near(ecs: &mut Ecs, call: &Call<'_>) -> Results {
    let point = call.read(0, Value::try_vector)?;
    // Any radius will do, an infinite one too.
    let radius = call.read(1, |radius| match radius {
        Value::Number(radius) => Ok(*radius),
        _ => radius.number(),
    })?;
    let found = queries::near(ecs, point, radius, &call.read(2, Search::try_read)?);
    Ok(vec![Value::list(found.into_iter().map(Value::from))])
}

fn raycast(ecs: &mut Ecs, call: &Call<'_>) -> Results {
    let origin = call.read(0, Value::try_vector)?;
    let direction = call.read(1, Value::try_vector)?;
    let search = call.read(2, Search::try_read)?;
    Ok(Hit::to_results(queries::raycast(
        ecs, origin, direction, &search,
    )))
}
