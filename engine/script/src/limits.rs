//! The limits on scripts.

use std::time::Duration;

use galpix_import::MemoryBudget;

/// What one world's scripts may use.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// For one call of one script. Only its own time on a processor counts, without reading models
    /// and pictures.
    pub time: Duration,
    /// Bytes, for each of: Lua's own memory, attributes, and made meshes and pictures.
    pub memory: usize,
    /// Objects in a world.
    pub objects: usize,
    /// Bytes of the models and pictures of all worlds together.
    pub asset_memory: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(1),
            memory: 256 << 20,
            objects: 200_000,
            asset_memory: MemoryBudget::default().limit,
        }
    }
}

impl Limits {
    /// In a tick, by all the objects that scripts have themselves spawned. Growth that feeds on
    /// itself ends here.
    pub(crate) fn spawns_by_spawned(&self) -> usize {
        self.objects.div_ceil(10)
    }

    /// In a tick, by one sender. All senders together may send twice as many.
    pub(crate) fn messages(&self) -> usize {
        self.objects.div_ceil(2).max(1000)
    }

    /// Bytes in one value, in the messages of one tick, and in what one tick prints.
    pub(crate) fn data_bytes(&self) -> usize {
        self.memory / 4
    }
}
