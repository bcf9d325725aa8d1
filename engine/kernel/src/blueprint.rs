//! Applying an edit of a world file to the world that is running.
//!
//! The file is read again into an empty *draft* world. What it made there is compared with what it made the last
//! time, and only the differences are written to the running world. For that, each object of the new reading has to
//! get the id that it had in the old one, at the moment it is spawned, because a script may keep hold of it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::record::{FieldValues, default_value};
use crate::{Field, ObjectId, ObjectRecord, Value, World, WorldRecord};

/// How far past the last match an object with no name is looked for.
const LOOK_AHEAD: usize = 64;

/// What one reading of a world file made, before any script started.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Blueprint {
    pub(crate) world: WorldRecord,
    /// The fields that each object was spawned with, in order.
    pub(crate) spawns: Vec<(ObjectId, Value)>,
}

impl Blueprint {
    /// Whether a user was there while the file was read.
    pub fn has_user(&self) -> bool {
        self.world.objects.iter().any(|object| object.is_user)
    }
}

/// Gives the objects of a new reading the ids of an old one.
#[derive(Debug, Default)]
pub(crate) struct Casting {
    old: Vec<Option<(ObjectId, Value)>>,
    old_by_name: BTreeMap<String, Vec<usize>>,
    old_viewer: Option<ObjectId>,
    /// Where the old objects that are still to come are likely to start.
    cursor: usize,
    /// The fields of the objects after the one being cast, last first, when the whole file is known beforehand.
    pub(crate) upcoming: Vec<Value>,
    spawns: Vec<(ObjectId, Value)>,
}

impl Casting {
    pub(crate) fn cast_viewer(&mut self) -> Option<ObjectId> {
        self.old_viewer.take()
    }

    pub(crate) fn cast(&mut self, fields: &Value, fresh: ObjectId) -> ObjectId {
        self.upcoming.pop();
        let named = fields.entry("name").and_then(|name| self.old_by_name.get_mut(&name.to_string())?.pop());
        let found = named.or_else(|| self.likeliest(fields));
        self.cursor = found.map_or(self.cursor, |place| place + 1);
        let id = found.and_then(|place| self.old[place].take()).map_or(fresh, |(id, _)| id);
        self.spawns.push((id, fields.clone()));
        id
    }

    /// An unnamed old object with the same fields; else one that looks like this one before an edit.
    fn likeliest(&self, fields: &Value) -> Option<usize> {
        let window = self.cursor.saturating_sub(LOOK_AHEAD)..self.old.len().min(self.cursor + LOOK_AHEAD);
        let places = (self.cursor..window.end).chain(window.start..self.cursor);
        let unnamed = places.filter_map(|place| Some((place, &self.old[place].as_ref()?.1)));
        let unnamed = unnamed.filter(|(_, old)| old.entry("name").is_none());
        let is_spoken_for = |old: &Value| self.upcoming.iter().rev().take(LOOK_AHEAD).any(|later| later == old);
        let same = |old: &Value, name| old.entry(name) == fields.entry(name);
        let is_alike = |old: &Value| same(old, "script") && (same(old, "model") || same(old, "position"));
        let exact = unnamed.clone().find(|(_, old)| *old == fields);
        exact.or_else(|| unnamed.clone().find(|(_, old)| is_alike(old) && !is_spoken_for(old))).map(|(place, _)| place)
    }
}

impl World {
    /// An empty world to read this one's file into, which gives objects the ids that they have in `old`.
    #[doc(hidden)]
    pub fn draft(&self, old: &Blueprint) -> Self {
        let mut casting = Casting { old: old.spawns.iter().cloned().map(Some).collect(), ..Casting::default() };
        for (place, (_, fields)) in old.spawns.iter().enumerate().rev() {
            if let Some(name) = fields.entry("name") {
                casting.old_by_name.entry(name.to_string()).or_default().push(place);
            }
        }
        casting.old_viewer = old.world.objects.iter().find(|object| object.is_user).map(|viewer| viewer.id);
        let mut draft = self.emptied();
        draft.casting = Some(casting);
        draft
    }

    /// Ends the reading of a draft.
    #[doc(hidden)]
    pub fn to_blueprint(&mut self) -> Blueprint {
        Blueprint { world: self.to_record(), spawns: self.casting.take().unwrap_or_default().spawns }
    }

    /// Makes the changes that lead from `old` to `new`. Users stay where they stand. An object that has been
    /// destroyed or has left is not brought back. Returns the objects that the change removed.
    #[doc(hidden)]
    pub fn apply(&mut self, old: &Blueprint, new: &Blueprint) -> Vec<ObjectRecord> {
        self.last_id = self.last_id.max(new.world.last_id);
        let before: BTreeMap<_, _> = old.world.objects.iter().map(|object| (object.id, object)).collect();
        let is_added =
            |object: &&ObjectRecord| !before.contains_key(&object.id) && !object.is_user && !self.contains(object.id);
        // A reading has checked every value. What fails now names an object that has gone, and is best left out.
        self.restore(&new.world.objects.iter().filter(is_added).cloned().collect::<Vec<_>>());
        for object in &new.world.objects {
            if let Some(earlier) = before.get(&object.id).filter(|_| self.contains(object.id)) {
                self.apply_fields(object.id, &earlier.fields, &object.fields);
            }
        }
        let kept: BTreeSet<_> = new.world.objects.iter().map(|object| object.id).collect();
        let removed = before.values().filter(|object| !kept.contains(&object.id) && !object.is_user);
        let removed: Vec<_> =
            removed.filter(|object| self.contains(object.id)).map(|object| self.record(object.id)).collect();
        removed.iter().for_each(|object| self.destroy(object.id));

        for (name, earlier, later) in differences(&old.world.fields, &new.world.fields) {
            match name {
                "attributes" => self.apply_attributes(None, earlier, later),
                _ => drop(self.set_property(name, later.unwrap_or(&Value::Nil), "")),
            }
        }
        self.viewer_fields = new.world.viewer.clone();
        self.missing.clear();
        removed
    }

    /// Takes back an [`apply`](Self::apply), given what it removed.
    #[doc(hidden)]
    pub fn undo(&mut self, old: &Blueprint, new: &Blueprint, removed: &[ObjectRecord]) {
        self.restore(removed);
        self.apply(new, old);
    }

    fn apply_fields(&mut self, id: ObjectId, old: &FieldValues, new: &FieldValues) {
        for (name, earlier, later) in differences(old, new) {
            let Ok(field) = Field::named(name) else { continue };
            match name {
                "attributes" => self.apply_attributes(Some(id), earlier, later),
                "position" | "rotation" | "orientation" if self.is_user(id) => {}
                "rotation" if later.is_none() && new.contains_key("orientation") => {}
                _ => {
                    self.stop_path(id);
                    let _ = self.set(id, field, &later.cloned().unwrap_or_else(|| default_value(field)), "");
                }
            }
        }
    }

    fn apply_attributes(&mut self, holder: Option<ObjectId>, old: Option<&Value>, new: Option<&Value>) {
        let entries = |table: Option<&Value>| -> FieldValues {
            let entries = table.and_then(|table| table.named_entries().ok()).unwrap_or_default();
            entries.into_iter().map(|(name, value)| (name.clone(), value.clone())).collect()
        };
        for (name, _, later) in differences(&entries(old), &entries(new)) {
            let _ = self.set_attribute(holder, name, later.cloned().unwrap_or_default());
        }
    }
}

fn differences<'a>(old: &'a FieldValues, new: &'a FieldValues) -> Vec<(&'a str, Option<&'a Value>, Option<&'a Value>)> {
    let names: BTreeSet<&str> = old.keys().chain(new.keys()).map(|name| &**name).collect();
    names.into_iter().map(|name| (name, old.get(name), new.get(name))).filter(|(_, old, new)| old != new).collect()
}
