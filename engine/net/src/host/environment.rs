//! The fields of a world that are replicated: its looks, and what prediction needs to know of it.

use galpix_kernel::Value;
use galpix_script::Universe;

/// The world's attributes that the standard controls read to walk and look.
const CONTROL_ATTRIBUTES: [&str; 3] = ["speed", "flying", "capture"];

const MAX_LIGHTS: usize = 1000;

/// `view` is the worlds that a user sees, their own first.
pub(super) fn environment_fields(universe: &Universe, view: &[usize]) -> Value {
    // Lamps shine through portals, but only the user's own world gives directional lights.
    let lights_of =
        |&number: &usize| match universe.with_world(number, |world| world.property("lights")) {
            Value::Table(lights) => lights
                .list
                .iter()
                .filter(|light| number == view[0] || light.entry("direction").is_none())
                .cloned()
                .collect(),
            _ => Vec::new(),
        };
    let lights = Value::list(view.iter().flat_map(lights_of).take(MAX_LIGHTS));
    universe.with_world(view[0], |world| {
        let attributes = world.try_attributes(None).ok();
        let for_controls = CONTROL_ATTRIBUTES.map(|name| {
            // A script may keep anything under these names, but the controls need only small
            // values.
            let value = attributes
                .and_then(|all| all.get(name))
                .filter(|value| value.weight() < 100);
            (name, value.cloned().into())
        });
        let own = world
            .sent_properties()
            .into_iter()
            .filter(|(name, _)| *name != "lights");
        Value::map(own.chain([
            ("lights", lights),
            ("boundaries", world.property("boundaries")),
            ("attributes", Value::map(for_controls)),
        ]))
    })
}
