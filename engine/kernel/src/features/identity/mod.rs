//! Who an object is: its id, its name, whether it is a user, and whether lists show it.

mod binding;
pub(crate) mod lists;
pub(crate) mod names;
pub(crate) mod users;

use self::lists::Unlisted;
use self::names::{Name, Names};
use self::users::{User, Users};
use crate::ecs::objects;
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::registry::list::Registry;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Names>();
    registry.resource::<Users>();
    registry.field(
        Field::custom::<Name>(
            "name",
            "string?",
            |ecs, entity| names::name_of(ecs, entity).cloned().into(),
            |write, value| {
                names::rename(
                    write.ecs,
                    write.id,
                    write.entity,
                    value.optional(Value::short_text)?,
                );
                Ok(())
            },
        )
        .doc("What `world:find` knows it by."),
    );
    registry.field(
        Field::derived("id", "integer", |ecs, entity| {
            (objects::id_of(ecs, entity).0 as i64).into()
        })
        .doc("It never changes, and no other object has it."),
    );
    registry.field(Field::derived("is_user", "boolean", |ecs, entity| {
        ecs.entity(entity).contains::<User>().into()
    }));
    registry.field(
        Field::new(
            "unlisted",
            FieldType::flag(),
            |flag: &Unlisted| &flag.0,
            |flag| &mut flag.0,
        )
        .doc("`world:objects()`, `children` and `owned` leave it out, as they do the hand."),
    );
    registry.on_removal(names::forget);
    registry.on_removal(users::forget);
    binding::register(registry);
}
