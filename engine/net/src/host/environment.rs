//! The fields of a world that are replicated: its looks, and what prediction needs to know of it.

use galpix_kernel::{Assets, CAMERAS, ObjectId, Value, World};
use galpix_script::Universe;

use super::replicator::Replicator;

/// The world's attributes that the standard controls read to walk, look and take.
const CONTROL_ATTRIBUTES: [&str; 6] = ["speed", "flying", "capture", "jump", "reach", "graspable"];

const MAX_LIGHTS: usize = 1000;

const STANDARD_CONTROLS: &str = "galpix:std/user.lua";

pub(super) fn field_of(world: &World, id: ObjectId, name: &str) -> Value {
    world.get_named(id, name).unwrap_or_default()
}

/// What a client needs to predict its user, or nothing if it cannot. One of the first release knows
/// only the standard controls, and no characters.
pub(super) fn prediction_fields(
    world: &World,
    user: ObjectId,
    replicator: &Replicator,
    is_first_release: bool,
) -> Value {
    let has_parent = |id| field_of(world, id, "parent") != Value::Nil;
    let is_free_body =
        |id: &ObjectId, kind: &str| field_of(world, *id, "body") == kind.into() && !has_parent(*id);
    let net_id = |id: ObjectId| Some(replicator.objects.get(&id)?.net_id as i64);
    let controls = field_of(world, user, "controls");
    let camera = field_of(world, user, "camera");
    let steers = CAMERAS.map(Value::from).contains(&controls)
        && camera.entry("steer") != Some(&false.into())
        && camera.entry("chase") != Some(&true.into());
    let steered = match field_of(world, user, "follow") {
        Value::Object(id) if steers && !is_first_release && world.owner(id).is_none() => Some(id),
        _ => None,
    };
    let steered = steered
        .filter(|id| is_free_body(id, "character"))
        .and_then(net_id);
    let cannot_walk = is_first_release && is_free_body(&user, "character");
    if cannot_walk || has_parent(user) || controls != STANDARD_CONTROLS.into() && steered.is_none()
    {
        return Value::Nil;
    }
    let owned = field_of(world, user, "owned");
    let carried = match &owned {
        Value::Table(owned) => owned.list.iter().find_map(|owned| match owned {
            Value::Object(id) if is_free_body(id, "dynamic") => {
                let entry = replicator.objects.get(id)?;
                net_id(*id).filter(|_| !entry.appearance.handling.is_joined)
            }
            _ => None,
        }),
        _ => None,
    };
    Value::map([
        ("controls", controls),
        ("camera", camera),
        ("steered", steered.into()),
        ("carried", carried.into()),
    ])
}

/// The font files that are in use, if any. Naming them has them sent.
fn fonts_field(assets: &Assets) -> Option<(&'static str, Value)> {
    let files = assets.world_fonts().contents(assets.files());
    let entry = |(path, _): &(String, _)| Value::map([("font", path.as_str().into())]);
    (!files.is_empty()).then(|| ("fonts", Value::list(files.iter().map(entry))))
}

/// `view` is the worlds that a user sees, their own first.
pub(super) fn environment_fields(universe: &Universe, view: &[usize], prediction: Value) -> Value {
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
        Value::map(
            own.chain([
                ("lights", lights),
                ("boundaries", world.property("boundaries")),
                ("gravity", world.property("gravity")),
                ("prediction", prediction),
                ("attributes", Value::map(for_controls)),
            ])
            .chain(fonts_field(world.assets())),
        )
    })
}
