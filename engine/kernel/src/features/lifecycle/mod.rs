//! Making objects and taking them away.

mod binding;
pub(crate) mod spawning;
pub(crate) mod tombstones;

use self::tombstones::Tombstones;
use crate::registry::list::Registry;
use crate::registry::property::Property;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Tombstones>();
    // It has no entry in the reference, where the method of this name stands.
    registry.property(Property::new("objects", "", |ecs, list, from| {
        list.each(|fields| spawning::spawn(ecs, fields, from))?;
        Ok(Value::Nil)
    }));
    binding::register(registry);
}
