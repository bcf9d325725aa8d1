//! Users as viewers: how they start, and where they see from.

pub(crate) mod camera;
pub(crate) mod template;

use self::camera::FieldOfView;
use self::template::UserTemplate;
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::registry::list::Registry;
use crate::registry::property::Property;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<UserTemplate>();
    registry.field(
        Field::new(
            "fov",
            FieldType::number(1.0..=179.0),
            |fov: &FieldOfView| &fov.0,
            |fov| &mut fov.0,
        )
        .doc("A user's vertical field of view, in degrees."),
    );
    registry.property(
        Property::new("viewer", "Object?", |ecs, fields, from| {
            for (name, value) in fields.try_named_entries()? {
                template::set(ecs, name, value, from)?;
            }
            Ok(Value::Nil)
        })
        .doc("Its first user. A table of fields that is written to it goes to every user."),
    );
}
