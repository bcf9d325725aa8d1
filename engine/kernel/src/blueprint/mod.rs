//! Applying an edit of a world file to the world that is running.
//!
//! The file is read again into an empty *draft* world. What it made there is compared with what it
//! made the last time, and only the differences are written to the running world. For that, each
//! object of the new reading has to get the id that it had in the old one, at the moment it is
//! spawned, because a script may keep hold of it. Which id that is can only be told from the whole
//! reading. So the file is first read with the old ids in their old order, and if `matching` finds
//! that wrong, once more with the right ones.

mod matching;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::record::{FieldValues, default_value};
use crate::{Field, ObjectId, ObjectRecord, Value, World, WorldRecord};

/// What one reading of a world file made, before any script started.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Blueprint {
    pub(crate) world: WorldRecord,
    /// In which the objects were spawned.
    order: Vec<ObjectId>,
    /// The digest of each value that the file wrote into a `state`: by the object's id, or 0 for
    /// the world, and the key.
    pub states: BTreeMap<u64, BTreeMap<String, i64>>,
    /// The reading was cut short by an error, and there has never been a whole one.
    pub is_partial: bool,
    /// In version 1 of saves, `order` with the fields of each spawn.
    #[serde(skip_serializing)]
    spawns: Vec<(ObjectId, Value)>,
}

/// The id for each spawn of a reading, in order; `None` for a new one.
pub type IdPlan = Vec<Option<ObjectId>>;

impl Blueprint {
    /// Whether a user was there while the file was read.
    pub fn has_user(&self) -> bool {
        self.world.objects.iter().any(|object| object.is_user)
    }

    /// The ids for a file that spawns what this one did.
    pub fn same_ids(&self) -> IdPlan {
        self.order.iter().copied().map(Some).collect()
    }

    /// The ids that a reading made with [`same_ids`](Self::same_ids) should have had, unless it had
    /// them.
    pub fn corrected_ids(&self, new: &Self) -> Option<IdPlan> {
        if self.order == new.order && self.world.objects == new.world.objects {
            return None;
        }
        let matches = matching::match_objects(self, new);
        let recorded: BTreeSet<_> = self.world.objects.iter().map(|object| object.id).collect();
        let is_right = |id| {
            matches
                .get(id)
                .map_or(!recorded.contains(id), |old| old == id)
        };
        (!new.order.iter().all(is_right)).then(|| {
            new.order
                .iter()
                .map(|id| matches.get(id).copied())
                .collect()
        })
    }

    pub(crate) fn migrate_from_version_1(&mut self) {
        self.order = std::mem::take(&mut self.spawns)
            .into_iter()
            .map(|(id, _)| id)
            .collect();
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.world.values_mut()
    }
}

/// Hands out the ids of a draft's objects.
#[derive(Debug, Default)]
pub(crate) struct DraftIds {
    plan: IdPlan,
    pub(crate) viewer: Option<ObjectId>,
    given: Vec<ObjectId>,
}

impl DraftIds {
    pub(crate) fn next(&mut self, fresh: ObjectId) -> ObjectId {
        let id = self
            .plan
            .get(self.given.len())
            .copied()
            .flatten()
            .unwrap_or(fresh);
        self.given.push(id);
        id
    }
}

/// What an edit took out of the running world.
#[derive(Debug, Default)]
pub struct Removed {
    /// As they were then.
    pub objects: Vec<ObjectRecord>,
    /// Their children that the file had not made, each with its parent. They have been set down.
    pub orphans: Vec<(ObjectId, ObjectId)>,
}

impl World {
    /// An empty world to read this one's file into, whose viewer is that of `old`.
    #[doc(hidden)]
    pub fn draft(&self, old: &Blueprint, plan: IdPlan) -> Self {
        let viewer = old
            .world
            .objects
            .iter()
            .find(|object| object.is_user)
            .map(|viewer| viewer.id);
        let mut draft = self.emptied();
        draft.draft_ids = Some(DraftIds {
            plan,
            viewer,
            given: Vec::new(),
        });
        draft
    }

    /// Ends the reading of a draft.
    #[doc(hidden)]
    pub fn to_blueprint(&mut self) -> Blueprint {
        let order = self.draft_ids.take().unwrap_or_default().given;
        Blueprint {
            world: self.to_record(),
            order,
            ..Blueprint::default()
        }
    }

    /// Makes the changes that lead from `old` to `new`. An object that has been destroyed or has
    /// left is not brought back. Users stay where they stand, unless the old reading never came to
    /// say where they start.
    #[doc(hidden)]
    pub fn apply(&mut self, old: &Blueprint, new: &Blueprint) -> Removed {
        self.last_id = self.last_id.max(new.world.last_id);
        let before: BTreeMap<_, _> = old
            .world
            .objects
            .iter()
            .map(|object| (object.id, object))
            .collect();
        let after: BTreeMap<_, _> = new
            .world
            .objects
            .iter()
            .map(|object| (object.id, object))
            .collect();
        let is_away = |id| before.contains_key(&id) && !self.contains(id);
        let is_added = |object: &&ObjectRecord| {
            let mut ancestors =
                std::iter::successors(object.parent(), |parent| after.get(parent)?.parent());
            !before.contains_key(&object.id)
                && !object.is_user
                && !self.contains(object.id)
                && !ancestors.any(is_away)
        };
        // A reading has checked every value. What fails now names an object that has gone, and is
        // best left out.
        self.restore(
            &new.world
                .objects
                .iter()
                .filter(is_added)
                .cloned()
                .collect::<Vec<_>>(),
        );
        for object in &new.world.objects {
            if let Some(earlier) = before.get(&object.id).filter(|_| self.contains(object.id)) {
                let keeps_pose = object.is_user && !old.is_partial;
                self.apply_fields(object.id, &earlier.fields, &object.fields, keeps_pose);
            }
        }
        let dropped = before
            .values()
            .filter(|object| !after.contains_key(&object.id) && !object.is_user);
        let removed = self.remove_alone(
            dropped
                .map(|object| object.id)
                .filter(|&id| self.contains(id))
                .collect(),
        );

        for (name, earlier, later) in differences(&old.world.fields, &new.world.fields) {
            match name {
                "attributes" => self.apply_attributes(None, earlier, later),
                _ => drop(self.set_property(name, later.unwrap_or(&Value::Nil), "")),
            }
        }
        self.viewer_fields = new.world.viewer.clone();
        for user in self
            .users()
            .into_iter()
            .filter(|user| old.is_partial && !after.contains_key(user))
        {
            self.apply_fields(user, &old.world.viewer, &new.world.viewer, false);
        }
        self.missing.clear();
        removed
    }

    /// Destroys these objects, and none of their other children.
    fn remove_alone(&mut self, ids: BTreeSet<ObjectId>) -> Removed {
        let objects = ids.iter().map(|&id| self.record(id)).collect();
        let children = |id: ObjectId| {
            self.links(id)
                .into_iter()
                .flat_map(|links| &links.children)
                .map(move |&child| (child, id))
        };
        let orphans: Vec<_> = ids
            .iter()
            .flat_map(|&id| children(id))
            .filter(|(child, _)| !ids.contains(child))
            .collect();
        orphans.iter().for_each(|&(child, _)| self.set_down(child));
        ids.into_iter().for_each(|id| self.destroy(id));
        Removed { objects, orphans }
    }

    /// Takes back an [`apply`](Self::apply), given what it removed.
    #[doc(hidden)]
    pub fn undo(&mut self, old: &Blueprint, new: &Blueprint, removed: &Removed) {
        self.restore(&removed.objects);
        removed
            .orphans
            .iter()
            .for_each(|&(child, parent)| drop(self.attach(child, Some(parent))));
        self.apply(new, old);
    }

    fn apply_fields(
        &mut self,
        id: ObjectId,
        old: &FieldValues,
        new: &FieldValues,
        keeps_pose: bool,
    ) {
        for (name, earlier, later) in differences(old, new) {
            let Ok(field) = Field::named(name) else {
                continue;
            };
            match name {
                "attributes" => self.apply_attributes(Some(id), earlier, later),
                "position" | "rotation" | "orientation" if keeps_pose => {}
                "rotation" if later.is_none() && new.contains_key("orientation") => {}
                _ => {
                    self.stop_path(id);
                    let _ = self.set(
                        id,
                        field,
                        &later.cloned().unwrap_or_else(|| default_value(field)),
                        "",
                    );
                }
            }
        }
    }

    fn apply_attributes(
        &mut self,
        holder: Option<ObjectId>,
        old: Option<&Value>,
        new: Option<&Value>,
    ) {
        let entries = |table: Option<&Value>| -> FieldValues {
            let entries = table
                .and_then(|table| table.named_entries().ok())
                .unwrap_or_default();
            entries
                .into_iter()
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect()
        };
        for (name, _, later) in differences(&entries(old), &entries(new)) {
            let _ = self.set_attribute(holder, name, later.cloned().unwrap_or_default());
        }
    }
}

fn differences<'a>(
    old: &'a FieldValues,
    new: &'a FieldValues,
) -> Vec<(&'a str, Option<&'a Value>, Option<&'a Value>)> {
    let names: BTreeSet<&str> = old.keys().chain(new.keys()).map(|name| &**name).collect();
    names
        .into_iter()
        .map(|name| (name, old.get(name), new.get(name)))
        .filter(|(_, old, new)| old != new)
        .collect()
}
