//! How scripts find objects.

use super::{lists, names, users};
use crate::ecs::objects;
use crate::registry::list::Registry;
use crate::registry::method::Method;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::of_world("find", |ecs, call| {
            Ok(vec![names::find(ecs, call.read(0, Value::text)?).into()])
        })
        .doc("The first object of that name.")
        .parameter("name", "string", "a name")
        .returns("Object?"),
    );
    registry.method(
        Method::of_world("objects", |ecs, _| {
            Ok(vec![lists::listed(ecs, objects::sorted_ids(ecs))])
        })
        .doc("Every object that is not `unlisted`, in the order of their ids.")
        .returns("Object[]"),
    );
    registry.method(
        Method::of_world("users", |ecs, _| {
            Ok(vec![Value::list(
                users::all(ecs).into_iter().map(Value::from),
            )])
        })
        .doc("The users who are here.")
        .returns("Object[]"),
    );
}
