//! Spawning and destroying.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::tombstones;
use crate::ecs::events::Events;
use crate::ecs::ids::IdAllocator;
use crate::ecs::moved::Moved;
use crate::ecs::objects::{self, Capacity, Objects, SpawnEpoch};
use crate::ecs::time::Clock;
use crate::error::{Error, Result};
use crate::features::hierarchy::attach::detach;
use crate::features::hierarchy::links::children_of;
use crate::features::identity::users::is_user;
use crate::id::ObjectId;
use crate::registry::list::registry_of;
use crate::value::Value;

pub(crate) fn is_full(ecs: &Ecs) -> bool {
    ecs.resource::<Objects>().live.len() >= ecs.resource::<Capacity>().objects
}

/// Makes an object from a table of fields. If one is wrong, nothing is made.
pub(crate) fn spawn(ecs: &mut Ecs, fields: &Value, from: &str) -> Result<ObjectId> {
    let entries = fields.try_named_entries()?;
    objects::check_combinations(ecs)?;
    let id = spawn_blank(ecs)?;
    let registry = registry_of(ecs);
    for (name, value) in entries {
        registry
            .set(ecs, id, name, value, from)
            .inspect_err(|_| destroy(ecs, id))?;
    }
    complete(ecs, id);
    Ok(id)
}

/// Lets features look at a new object, whose fields have all been written.
pub(crate) fn complete(ecs: &mut Ecs, id: ObjectId) {
    for hook in &registry_of(ecs).spawn_hooks {
        hook(ecs, objects::known(ecs, id));
    }
}

/// Makes an object with no field set.
pub(crate) fn spawn_blank(ecs: &mut Ecs) -> Result<ObjectId> {
    if is_full(ecs) {
        return Err(Error::TooManyObjects(ecs.resource::<Capacity>().objects));
    }
    let id = ecs.resource_mut::<IdAllocator>().next_object();
    insert(ecs, id);
    Ok(id)
}

/// The same for an object that has its id already, whatever the limit.
pub(crate) fn insert(ecs: &mut Ecs, id: ObjectId) -> Entity {
    tombstones::remove(ecs, id);
    let epoch = SpawnEpoch(ecs.resource::<Clock>().epoch);
    let entity = ecs.spawn((id, epoch)).id();
    ecs.resource_mut::<Objects>().live.insert(id, entity);
    ecs.resource_mut::<Moved>().note(id);
    ecs.resource_mut::<Events>().script_changed(id);
    entity
}

/// Removes an object with its children, and frees what they owned. A user among the children is
/// detached instead.
///
/// Use this, and never the ECS's own `despawn`, which would leave the world's indexes pointing at
/// nothing.
pub fn destroy(ecs: &mut Ecs, id: ObjectId) {
    let mut to_remove = vec![id];
    let mut next = 0;
    while let Some(entity) = to_remove.get(next).and_then(|&id| objects::find(ecs, id)) {
        next += 1;
        for child in children_of(ecs, entity).collect::<Vec<_>>() {
            if is_user(ecs, child) {
                detach(ecs, child);
            } else {
                to_remove.push(child);
            }
        }
    }
    to_remove.reverse();
    remove(ecs, &to_remove);
}

/// Removes objects, all of whose children are among them.
pub(crate) fn remove(ecs: &mut Ecs, ids: &[ObjectId]) {
    let live = &mut ecs.resource_mut::<Objects>().into_inner().live;
    let removed: Vec<_> = ids
        .iter()
        .filter_map(|&id| Some((id, live.remove(&id)?)))
        .collect();
    let registry = registry_of(ecs);
    for (id, entity) in removed {
        for hook in &registry.removal_hooks {
            hook(ecs, id, entity);
        }
        ecs.resource_mut::<Moved>().note(id);
        ecs.resource_mut::<Events>().gone(id);
        tombstones::leave(ecs, id, entity);
    }
}

#[cfg(test)]
mod tests {
    use galpix_import::Files;

    use super::*;
    use crate::assets::Assets;
    use crate::world::World;

    /// Fields of sixteen components, each with a value that is not its default.
    fn fields() -> [(&'static str, Value); 16] {
        let level = Value::map([("distance", 1.0.into())]);
        [
            ("name", "a".into()),
            ("unlisted", true.into()),
            ("ghost", true.into()),
            ("visible", false.into()),
            ("model", "cube".into()),
            ("text", "a".into()),
            ("light", Value::empty_table()),
            ("lod", Value::list([level])),
            ("opacity", 0.5.into()),
            ("backdrop", true.into()),
            ("fov", 30.0.into()),
            ("hud", Value::empty_table()),
            ("parent_scale", 2.0.into()),
            ("attributes", Value::map([("a", true.into())])),
            ("script", "a.lua".into()),
            ("controls", "a.lua".into()),
        ]
    }

    #[test]
    fn turning_fields_on_and_off_makes_few_combinations_and_trying_them_all_meets_the_limit() {
        let mut world = World::new("", 0, "", Assets::new(Files::default()).into());
        let fields = fields();
        let id = world.try_spawn(&Value::empty_table(), "").unwrap();
        let before = world.ecs.archetypes().len();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let (name, value) = &fields[random.usize(..fields.len())];
            let default = world
                .features
                .0
                .default_of(world.features.field(name).unwrap())
                .clone();
            world
                .set_named(id, name, if random.bool() { value } else { &default }, "")
                .unwrap();
        }
        assert!(world.ecs.archetypes().len() <= before + fields.len());

        let tables = world.ecs.storages().tables.len();
        let refusal = (0..1 << fields.len()).find_map(|set: usize| {
            let chosen = fields
                .iter()
                .enumerate()
                .filter(|(bit, _)| set >> bit & 1 == 1);
            world
                .try_spawn(&Value::map(chosen.map(|(_, field)| field.clone())), "")
                .err()
        });
        assert!(
            matches!(refusal, Some(Error::TooManyCombinations(_))),
            "{refusal:?}"
        );
        assert_eq!(world.ecs.storages().tables.len(), tables);
    }
}
