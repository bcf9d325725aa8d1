//! Checks the numbers in a save that the engine goes on counting from.

use std::collections::BTreeMap;

use super::Save;
use crate::id::COUNT_BITS;

#[derive(Debug, thiserror::Error)]
#[error("not a whole galpix save: its {0} is larger than any game's can be")]
pub(super) struct TooLarge(&'static str);

/// Half of what each can hold, which leaves room for any game that follows.
const MAX_TICKS: u64 = 1 << 63;
const MAX_IDS_OF_A_WORLD: u64 = 1 << (COUNT_BITS - 1);

impl Save {
    pub(super) fn check_counters(&self) -> Result<(), TooLarge> {
        if self.ticks >= MAX_TICKS {
            return Err(TooLarge("ticks"));
        }
        let mut last_ids = self
            .worlds
            .iter()
            .flat_map(|world| [world.record.last_id, world.blueprint.last_id()]);
        if last_ids.any(|id| id % (1 << COUNT_BITS) >= MAX_IDS_OF_A_WORLD) {
            return Err(TooLarge("last_id"));
        }
        Ok(())
    }

    /// Makes each world count on from its highest id that is in use, wherever that object is now.
    pub(super) fn skip_ids_in_use(&mut self) {
        let present = self.worlds.iter().flat_map(|world| &world.record.objects);
        let absent = self.absent.iter().flat_map(|away| &away.parcel.objects);
        let mut highest = BTreeMap::new();
        for id in present.chain(absent).map(|object| object.id.0) {
            let of_its_world = highest.entry(id >> COUNT_BITS).or_insert(id);
            *of_its_world = id.max(*of_its_world);
        }
        for world in &mut self.worlds {
            let last = &mut world.record.last_id;
            if let Some(&id) = highest.get(&(*last >> COUNT_BITS)) {
                *last = id.max(*last);
            }
        }
    }
}
