//! Applying an edit of a world file to the world that is running.
//!
//! The file is read again into an empty *draft* world. What it made there, its *blueprint*, is
//! compared with what it made the last time, and only the differences are written to the running
//! world. So an object that the player has moved stays where it is when its colour is edited.
//!
//! For that, each object of the new reading has to get the id that it had in the old one, at the
//! moment it is spawned, because a script may keep hold of it. Which id that is can only be told
//! from the whole reading. So the file is first read with the old ids in their old order, and if
//! `matching` finds that wrong, once more with the right ones.

pub(crate) mod apply;
mod matching;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::ecs::ids::{IdAllocator, IdPlan, PlannedIds};
use crate::ecs::objects;
use crate::features::bodies::joints;
use crate::id::ObjectId;
use crate::record::field_values::FieldValues;
use crate::record::{ObjectRecord, WorldRecord};
use crate::value::Value;
use crate::world::World;

/// What one reading of a world file made, before any script started.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Blueprint {
    world: WorldRecord,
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

impl Blueprint {
    /// Of a reading that made nothing, but whose user had this id.
    pub fn with_user(user: Option<ObjectId>) -> Self {
        let mut blueprint = Self::default();
        blueprint.world.objects.extend(user.map(|id| ObjectRecord {
            id,
            fields: FieldValues::default(),
            owner: None,
            is_user: true,
            script_snapshot: Value::Nil,
        }));
        blueprint
    }

    /// Whether a user was there while the file was read.
    pub fn has_user(&self) -> bool {
        self.world.has_users()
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
        let matches = matching::match_objects(self.spawned(), new.spawned());
        let recorded: BTreeSet<_> = self.world.objects.iter().map(|object| object.id).collect();
        let is_right = |id| {
            matches
                .get(id)
                .map_or(!recorded.contains(id), |old| old == id)
        };
        if new.order.iter().all(is_right) {
            return None;
        }
        Some(
            new.order
                .iter()
                .map(|id| matches.get(id).copied())
                .collect(),
        )
    }

    /// The objects that were spawned and not destroyed again, in the order of their spawning.
    fn spawned(&self) -> Vec<&ObjectRecord> {
        let records: FxHashMap<_, _> = self
            .world
            .objects
            .iter()
            .map(|object| (object.id, object))
            .collect();
        self.order
            .iter()
            .filter_map(|id| records.get(id).copied())
            .collect()
    }

    pub(crate) fn last_id(&self) -> u64 {
        self.world.last_id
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

    /// An empty world to read the file of `running` into, whose user is this reading's.
    pub fn new_draft(&self, running: &World, plan: IdPlan) -> World {
        let user = self
            .world
            .objects
            .iter()
            .find(|object| object.is_user)
            .map(|user| user.id);
        let mut draft = running.emptied();
        draft.ecs.resource_mut::<IdAllocator>().reading = Some(PlannedIds {
            plan,
            user,
            given: Vec::new(),
        });
        draft
    }

    /// Ends the reading of a draft.
    pub fn of_draft(draft: &mut World) -> Self {
        let ids = draft.ecs.resource_mut::<IdAllocator>().reading.take();
        for id in draft.objects() {
            let entity = objects::known(&draft.ecs, id);
            joints::fix_frames(&mut draft.ecs, entity);
        }
        Self {
            world: draft.to_record(),
            order: ids.unwrap_or_default().given,
            ..Self::default()
        }
    }
}
