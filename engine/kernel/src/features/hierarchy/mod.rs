//! Parents and children. A parent gives a space to move in; control is a matter of ownership.

pub(crate) mod attach;
mod binding;
pub(crate) mod linear;
pub(crate) mod links;
pub(crate) mod space;

use glam::{DMat3, DVec3};

use self::links::{Compensation, Parent};
use crate::error::Result;
use crate::features::identity::lists::listed;
use crate::features::identity::names::object_of;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Shape};
use crate::registry::list::Registry;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.field(
        Field::custom::<Parent>(
            "parent",
            "Object|string?",
            |ecs, entity| links::parent_id(ecs, entity).into(),
            |write, value| {
                let parent = value.optional(|parent| object_of(write.ecs, parent))?;
                links::set_parent(write.ecs, write.id, parent)
            },
        )
        .with_shape(Shape::Vector)
        .motion()
        .naming_objects()
        .doc("Its pose and motion are in this object's space, and it is destroyed with it."),
    );
    registry.field(Field::derived("children", "Object[]", |ecs, entity| {
        listed(ecs, links::children_of(ecs, entity))
    }));

    let axes = FieldType::custom("vec3[]", read_axes, |axes| {
        Value::list([axes.x_axis, axes.y_axis, axes.z_axis].map(Value::from))
    });
    let shear = Field::new(
        "shear",
        axes.optional(),
        |own: &Compensation| &own.shear,
        |own| &mut own.shear,
    )
    .doc(
        "Its three axes, where `attach` has had to slant them. It acts between `scale` and \
         `rotation`.",
    );
    let scale = FieldType::<DVec3>::custom("vec3|number", Value::scale, |&scale| scale.into());
    let parent_scale = Field::new(
        "parent_scale",
        scale.optional(),
        |own: &Compensation| &own.parent_scale,
        |own| &mut own.parent_scale,
    )
    .doc("Takes the place of all its parents' scales. `attach` sets it under a flat parent.");
    for field in [shear, parent_scale] {
        // Dead reckoning does not carry these.
        registry.field(
            field
                .motion()
                .of_body()
                .only_with_content()
                .changes_bounds(),
        );
    }

    registry.field(
        Field::derived("world_position", "vec3", |ecs, entity| {
            space::world_pose(ecs, entity).translation.into()
        })
        .with_shape(Shape::Vector)
        .doc("Its position with its parents' poses applied."),
    );
    registry.field(
        Field::derived("world_velocity", "vec3", |ecs, entity| {
            space::world_velocity(ecs, entity).into()
        })
        .with_shape(Shape::Vector)
        .doc("Its velocity with its parents' motion added."),
    );
    registry.on_removal(links::forget);
    binding::register(registry);
}

fn read_axes(value: &Value) -> Result<DMat3> {
    match value.each(Value::try_vector)?[..] {
        [x, y, z] => Ok(DMat3::from_cols(x, y, z)),
        _ => value.expected("a list of three vectors"),
    }
}
