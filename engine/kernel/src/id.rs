//! The ids of objects, and a map that is keyed by them.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hasher};

use bevy_ecs::component::Component;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

/// The low bits of an id, which count a world's own objects.
pub(crate) const COUNT_BITS: u32 = 40;

/// Names one object for ever, in whichever world it is. The high bits number the world that spawned
/// it. Every object has it as a component.
#[derive(
    Component, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(transparent)]
pub struct ObjectId(pub u64);

/// Whose script is running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Writer {
    /// The world's.
    World,
    /// An object's.
    Object(ObjectId),
}

/// Half of the sixteen slots that the table probes at once, so that two runs can overlap at no
/// cost.
const RUN: u64 = 8;

/// The table picks a slot by the low bits of a hash, and tells a slot's neighbours apart by these.
const TAG_BITS: u64 = 0x7f << 57;

/// A hash map for object ids that keeps neighbours together.
///
/// A tick goes through objects in the order of their ids. Were those scattered over the table, each
/// would be a cache miss. So runs of ids are scattered, and the ids of one run get slots side by
/// side.
pub(crate) type IdMap<T> = HashMap<ObjectId, T, BuildHasherDefault<IdHasher>>;

#[derive(Default)]
pub(crate) struct IdHasher(u64);

impl Hasher for IdHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes
            .iter()
            .for_each(|&byte| self.0 = self.0.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, id: u64) {
        self.0 = id;
    }

    #[inline]
    fn finish(&self) -> u64 {
        let slot = FxBuildHasher.hash_one(self.0 / RUN).wrapping_mul(RUN) + self.0 % RUN;
        slot & !TAG_BITS | self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) & TAG_BITS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_get_slots_side_by_side_and_any_stride_is_spread() {
        let slot = |id: u64| IdMap::<()>::default().hasher().hash_one(ObjectId(id)) as usize % 4096;
        assert!((800..800 + RUN - 1).all(|id| slot(id + 1) == slot(id) + 1));
        for stride in [1, 3, RUN, 17, 4096, 1 << 40] {
            let mut loads = [0; 4096 / 16];
            (0..2048).for_each(|step| loads[slot(step * stride) / 16] += 1);
            assert!(loads.iter().all(|&load| load <= 32), "{stride}: {loads:?}");
        }
    }
}
