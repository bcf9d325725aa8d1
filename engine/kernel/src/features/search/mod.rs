//! Finding objects by where they are: the nearest, those near a point, along a ray, or in contact.

pub(crate) mod binding;
pub(crate) mod bvh;
pub(crate) mod contact;
pub(crate) mod index;
pub(crate) mod queries;

use self::index::{Ghost, SpatialIndex};
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::registry::list::Registry;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<SpatialIndex>();
    registry.field(
        Field::new(
            "ghost",
            FieldType::flag(),
            |flag: &Ghost| &flag.0,
            |flag| &mut flag.0,
        )
        .changes_bounds()
        .of_body()
        .only_with_content()
        .doc("Searches, rays and collisions pass it by."),
    );
    binding::register(registry);
}
