//! Writing the differences between two blueprints to the running world.
//!
//! A reading has checked every value. A write that fails now names an object that has gone since,
//! and is best left out, so errors are ignored here.

use std::collections::{BTreeMap, BTreeSet};

use super::Blueprint;
use crate::ecs::files::forget_missing;
use crate::ecs::objects;
use crate::features::hierarchy::attach::detach;
use crate::features::hierarchy::links::children_of;
use crate::features::motion::pose::end_path;
use crate::features::ui::merging::merged;
use crate::features::viewer::template::UserTemplate;
use crate::id::ObjectId;
use crate::record::ObjectRecord;
use crate::record::field_values::FieldValues;
use crate::value::Value;
use crate::world::World;

/// What an edit took out of the running world.
#[derive(Debug, Default)]
pub struct Removed {
    /// As they were then.
    pub objects: Vec<ObjectRecord>,
    /// Their children that the file had not made, each with its parent. They have been detached.
    pub orphans: Vec<(ObjectId, ObjectId)>,
}

impl Blueprint {
    /// Makes the changes that lead from `old` to this. An object that has been destroyed or has
    /// left is not brought back. Users stay where they stand, unless the old reading never came to
    /// say where they start.
    pub fn apply(&self, old: &Self, world: &mut World) -> Removed {
        world.skip_ids_up_to(self.world.last_id);
        let before = old.objects_by_id();
        let after = self.objects_by_id();
        let is_away = |id| before.contains_key(&id) && !world.contains(id);
        let is_added = |object: &&ObjectRecord| {
            let mut ancestors =
                std::iter::successors(object.parent(), |parent| after.get(parent)?.parent());
            !before.contains_key(&object.id)
                && !object.is_user
                && !world.contains(object.id)
                && !ancestors.any(is_away)
        };
        let added: Vec<_> = self
            .world
            .objects
            .iter()
            .filter(is_added)
            .cloned()
            .collect();
        world.restore(&added);

        for object in &self.world.objects {
            if let Some(earlier) = before.get(&object.id).filter(|_| world.contains(object.id)) {
                let keeps_pose = object.is_user && !old.is_partial;
                apply_fields(
                    world,
                    object.id,
                    &earlier.fields,
                    &object.fields,
                    keeps_pose,
                );
            }
        }

        let dropped = before
            .values()
            .filter(|object| !after.contains_key(&object.id) && !object.is_user);
        let dropped = dropped
            .map(|object| object.id)
            .filter(|&id| world.contains(id))
            .collect();
        let removed = remove_alone(world, &dropped);

        for Difference { name, old, new } in differences(&old.world.fields, &self.world.fields) {
            if name == "attributes" {
                apply_attributes(world, None, old, new);
            } else if name == "ui" {
                let elements = edited_elements(&world.property(name), old, new);
                let _ = world.try_set_property(name, &elements, "");
            } else {
                let _ = world.try_set_property(name, new.unwrap_or(&Value::Nil), "");
            }
        }
        world.ecs.resource_mut::<UserTemplate>().0 = self.world.viewer.to_map();
        if old.is_partial {
            for user in world
                .users()
                .into_iter()
                .filter(|user| !after.contains_key(user))
            {
                apply_fields(world, user, &old.world.viewer, &self.world.viewer, false);
            }
        }
        forget_missing(&mut world.ecs);
        removed
    }

    /// Takes back an [`apply`](Self::apply), given what it removed.
    pub fn undo(&self, old: &Self, removed: &Removed, world: &mut World) {
        world.restore(&removed.objects);
        for &(child, parent) in &removed.orphans {
            let _ = world.try_attach(child, Some(parent));
        }
        old.apply(self, world);
    }

    fn objects_by_id(&self) -> BTreeMap<ObjectId, &ObjectRecord> {
        self.world
            .objects
            .iter()
            .map(|object| (object.id, object))
            .collect()
    }
}

/// Destroys these objects, and none of their other children.
fn remove_alone(world: &mut World, ids: &BTreeSet<ObjectId>) -> Removed {
    let mut removed = Removed::default();
    for &id in ids {
        removed.objects.push(world.record(id));
        let children = children_of(&world.ecs, objects::known(&world.ecs, id));
        removed.orphans.extend(
            children
                .filter(|child| !ids.contains(child))
                .map(|child| (child, id)),
        );
    }
    for &(child, _) in &removed.orphans {
        detach(&mut world.ecs, child);
    }
    for &id in ids {
        world.destroy(id);
    }
    removed
}

fn apply_fields(
    world: &mut World,
    id: ObjectId,
    before: &FieldValues,
    after: &FieldValues,
    keeps_pose: bool,
) {
    let features = world.features.clone();
    for Difference { name, old, new } in differences(before, after) {
        let Ok(field) = features.field(name) else {
            continue;
        };
        match name {
            "attributes" => apply_attributes(world, Some(id), old, new),
            "ui" => {
                let running = world.try_get(id, field).unwrap_or_default();
                let _ = world.try_set(id, field, &edited_elements(&running, old, new), "");
            }
            "position" | "rotation" | "orientation" if keeps_pose => {}
            // A record has only one of these two, and the default of the other would undo it.
            "rotation" if new.is_none() && after.get("orientation").is_some() => {}
            _ => {
                // An edit places an object: it must not slide along walls or cross a portal.
                let entity = objects::known(&world.ecs, id);
                end_path(&mut world.ecs, entity);
                let _ = world.try_set(id, field, new.unwrap_or(features.0.default_of(field)), "");
            }
        }
    }
}

fn edited_elements(running: &Value, old: Option<&Value>, new: Option<&Value>) -> Value {
    merged(
        running,
        old.unwrap_or(&Value::Nil),
        new.unwrap_or(&Value::Nil),
    )
}

/// One by one, so that those which scripts have written since are kept.
fn apply_attributes(
    world: &mut World,
    holder: Option<ObjectId>,
    old: Option<&Value>,
    new: Option<&Value>,
) {
    let entries = |table: Option<&Value>| -> FieldValues {
        let entries = table
            .and_then(|table| table.try_named_entries().ok())
            .unwrap_or_default();
        entries
            .into_iter()
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    };
    for Difference { name, new, .. } in differences(&entries(old), &entries(new)) {
        let _ = world.try_set_attribute(holder, name, new.cloned().unwrap_or_default());
    }
}

struct Difference<'a> {
    name: &'a str,
    old: Option<&'a Value>,
    new: Option<&'a Value>,
}

/// In the order of the names.
fn differences<'a>(
    old: &'a FieldValues,
    new: &'a FieldValues,
) -> impl Iterator<Item = Difference<'a>> {
    let names: BTreeSet<&str> = old
        .iter()
        .chain(new.iter())
        .map(|(name, _)| &**name)
        .collect();
    let pairs = names.into_iter().map(|name| Difference {
        name,
        old: old.get(name),
        new: new.get(name),
    });
    pairs.filter(|pair| pair.old != pair.new)
}
