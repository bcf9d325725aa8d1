//! How scripts place objects.

use super::pose;
use crate::features::ownership::rules::may_move;
use crate::registry::list::Registry;
use crate::registry::method::Method;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::unchecked("teleport", |ecs, id, call| {
            let position = call.read(0, Value::try_vector)?;
            if may_move(ecs, call.caller, id)? {
                pose::teleport(ecs, id, position)?;
            }
            Ok(Vec::new())
        })
        .doc("Sets its `position` with a jump, past any boundary or portal.")
        .parameter("position", "vec3", "the position"),
    );
}
