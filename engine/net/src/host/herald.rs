//! What all guests are told of each object. It is worked out once, however many see it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use galpix_kernel::{Appearance, Figure, ObjectId, World};
use galpix_scene::Kinematics;
use galpix_script::Universe;
use rustc_hash::FxHashMap;

use super::wares::{Description, Wares};
use crate::wire::{Reckoning, Slot};

/// How far an object may be from where guests reckon it: in metres, and in radians or as a share of
/// its size.
const DRIFT: (f32, f32) = (0.004, 0.008);

pub(super) struct Entry {
    pub(super) slot: Slot,
    pub(super) appearance: Appearance,
    /// Another one whenever the appearance changes.
    pub(super) looks: Arc<Description>,
    pub(super) reckoning: Reckoning,
    /// The tick at which it was last in somebody's view.
    seen: u32,
}

#[derive(Default)]
pub(super) struct Herald {
    pub(super) wares: Wares,
    pub(super) entries: FxHashMap<ObjectId, Entry>,
    /// The objects of each world that is in somebody's view.
    pub(super) worlds: BTreeMap<usize, Vec<ObjectId>>,
    /// Files have been edited, so what was described may need other wares now.
    pub(super) has_edits: bool,
    last_slot: Slot,
}

fn has_drifted(told: &Reckoning, now: &Kinematics, tick: u32) -> bool {
    let unchanged = Reckoning::new(told.tick, now);
    // What has come to rest is told exactly, so that all sides end the same.
    if unchanged.is_at_rest() {
        return *told != unchanged;
    }
    let reckoned = told.at(tick);
    reckoned.position.distance(now.position) > DRIFT.0
        || (reckoned.rotation * now.rotation.inverse()).xyz().length() > DRIFT.1 / 2.0
        || reckoned.scale.distance(now.scale) > DRIFT.1 * now.scale.length()
}

impl Herald {
    pub(super) fn survey(&mut self, universe: &Universe, worlds: BTreeSet<usize>, tick: u32) {
        let survey_one = |number| {
            let ids = universe.with_world(number, |world| {
                world
                    .figures()
                    .into_iter()
                    .map(|figure| self.enter(world, figure, tick))
                    .collect()
            });
            (number, ids)
        };
        self.worlds = worlds.into_iter().map(survey_one).collect();
        self.entries.retain(|_, entry| entry.seen == tick);
    }

    fn enter(
        &mut self,
        world: &World,
        Figure {
            id,
            appearance,
            kinematics,
        }: Figure,
        tick: u32,
    ) -> ObjectId {
        match self.entries.get_mut(&id) {
            Some(entry) if entry.appearance == appearance && !self.has_edits => {
                if has_drifted(&entry.reckoning, &kinematics, tick) {
                    entry.reckoning = Reckoning::new(tick, &kinematics);
                }
                entry.seen = tick;
            }
            old => {
                self.last_slot += Slot::from(old.is_none());
                let slot = old.map_or(self.last_slot, |old| old.slot);
                let looks = self
                    .wares
                    .describe(&world.looks_of(id), world.assets())
                    .into();
                self.entries.insert(
                    id,
                    Entry {
                        slot,
                        appearance,
                        looks,
                        reckoning: Reckoning::new(tick, &kinematics),
                        seen: tick,
                    },
                );
            }
        }
        id
    }
}
