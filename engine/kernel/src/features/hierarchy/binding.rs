//! How scripts attach objects, and take points from one space to another.

use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use super::attach::{attach, attach_keeping_motion};
use super::space::{into_space, parent_space, world_pose};
use crate::features::ownership::rules::may_move;
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::unchecked("attach", call_attach)
            .doc(
                "Gives it another parent, or none, and leaves it as it is in the world. With \
                 `keep_motion`, it keeps its course too.",
            )
            .parameter("parent", "Object?", "the parent")
            .parameter("options", "{keep_motion:boolean}?", "attach"),
    );
    let conversions = [
        Method::reading("to_world", |ecs, entity, call| {
            convert(call, |point| {
                world_pose(ecs, entity).transform_point3(point)
            })
        })
        .doc("A point of its own space, in the world's."),
        Method::reading("to_local", |ecs, entity, call| {
            convert(call, |point| into_space(world_pose(ecs, entity), point))
        })
        .doc("A point of the world, in its own space. For a flat object, the nearest point."),
        Method::reading("to_parent", |ecs, entity, call| {
            convert(call, |point| into_space(parent_space(ecs, entity), point))
        })
        .doc("A point of the world, in the space that its `position` is in."),
        Method::reading("from_parent", |ecs, entity, call| {
            convert(call, |point| {
                parent_space(ecs, entity).transform_point3(point)
            })
        })
        .doc("A point of the space that its `position` is in, in the world's."),
    ];
    for conversion in conversions {
        registry.method(
            conversion
                .parameter("point", "vec3", "the point")
                .returns("vec3"),
        );
    }
}

fn convert(call: &Call<'_>, conversion: impl FnOnce(DVec3) -> DVec3) -> Results {
    Ok(vec![conversion(call.read(0, Value::try_vector)?).into()])
}

fn call_attach(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    let parent = call.read(0, |parent| parent.optional(Value::object))?;
    let keeps_motion = call.read(1, |options| {
        options.optional(|options| {
            options
                .with_keys(&["keep_motion"])?
                .or("keep_motion", false, Value::flag)
        })
    })?;
    if may_move(ecs, call.caller, id)? {
        match keeps_motion {
            Some(true) => attach_keeping_motion(ecs, id, parent)?,
            _ => attach(ecs, id, parent)?,
        }
    }
    Ok(Vec::new())
}
