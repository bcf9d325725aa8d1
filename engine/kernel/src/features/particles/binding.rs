//! `world:burst`.

use bevy_ecs::world::World as Ecs;

use super::emitters::{Emitters, MAX_BURSTS};
use super::recipe::Settings;
use crate::ecs::time::Clock;
use crate::error::Result;
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::of_world("burst", burst)
            .naming_files()
            .doc(&format!(
                "One puff of particles, at the recipe's `position`. At most {MAX_BURSTS} last at \
                 once."
            ))
            .parameter("recipe", "Particles", "the burst"),
    );
}

fn burst(ecs: &mut Ecs, call: &Call<'_>) -> Results {
    let clock = *ecs.resource::<Clock>();
    let id = Emitters::next_burst_id(ecs);
    let settings = call.read(0, |recipe| {
        Settings::read(ecs, &completed(recipe, id, clock.ticks)?, call.from)
    })?;
    (ecs.resource_mut::<Emitters>()).add_burst(id, &settings, clock.seconds());
    Ok(Vec::new())
}

/// The recipe with a burst's own defaults written out, so that an emitter makes the same of it on
/// any machine.
fn completed(recipe: &Value, id: ObjectId, tick: u64) -> Result<Value> {
    let has = |name| recipe.entry(name).is_some_and(|own| *own != Value::Nil);
    let defaults = [
        ("count", Value::Int(100), !has("rate")),
        ("duration", Value::Int(1), has("rate")),
        (
            "spread",
            Value::Int(180),
            !has("direction") && !has("velocity"),
        ),
        ("since", Value::Int(tick as i64), true),
        ("seed", Value::Int((id.0 >> 31) as u32 as i64), true),
    ];
    let added = (defaults.into_iter())
        .filter(|(name, _, applies)| *applies && !has(name))
        .map(|(name, value, _)| (name, value));
    let written = recipe.try_named_entries()?.into_iter();
    let written = written.map(|(name, value)| (&**name, value.clone()));
    Ok(Value::map(added.chain(written)))
}
