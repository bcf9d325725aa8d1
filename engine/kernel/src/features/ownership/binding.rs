//! How scripts claim and release objects.

use super::claims;
use super::rules::check_acting_for;
use crate::registry::list::Registry;
use crate::registry::method::Method;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::unchecked("claim", |ecs, id, call| {
            check_acting_for(ecs, call.caller, id)?;
            Ok(vec![
                claims::claim(ecs, id, call.read(0, Value::object)?).into(),
            ])
        })
        .doc(
            "Takes control of another object. It fails if that is owned, or if a cycle would \
             close.",
        )
        .parameter("other", "Object", "what is claimed")
        .returns("boolean"),
    );
    registry.method(
        Method::unchecked("release", |ecs, id, call| {
            check_acting_for(ecs, call.caller, id)?;
            Ok(vec![
                claims::release(ecs, id, call.read(0, Value::object)?).into(),
            ])
        })
        .doc("Frees an object that it owns.")
        .parameter("other", "Object", "what is released")
        .returns("boolean"),
    );
    registry.event("on_claim", "owner:Object", "It has been claimed.");
    registry.event("on_release", "", "It is free again.");
}
