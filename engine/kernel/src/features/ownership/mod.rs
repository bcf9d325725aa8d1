//! Ownership: who controls an object, and so whose script may change it.

mod binding;
pub(crate) mod claims;
pub(crate) mod rules;

use crate::features::identity::lists::listed;
use crate::registry::field::Field;
use crate::registry::list::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.field(Field::derived("owner", "Object?", |ecs, entity| {
        claims::owner_of(ecs, entity).into()
    }));
    registry.field(Field::derived("owned", "Object[]", |ecs, entity| {
        listed(ecs, claims::owned_by(ecs, entity))
    }));
    registry.on_removal(claims::forget);
    binding::register(registry);
}
