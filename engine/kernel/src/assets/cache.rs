//! The assets that come from files. Those that nothing uses are kept for a while, in case they are
//! named again.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::loading::content::Kind;
use crate::value::Asset;

/// Enough for the frames of a flip book, or for the models of things that come and go.
pub(super) const MAX_UNUSED_BYTES: usize = 128 << 20;
const LONGEST_UNUSED: Duration = Duration::from_secs(60);

#[derive(Debug)]
struct Entry {
    asset: Arc<Asset>,
    last_used: Instant,
}

impl Entry {
    /// Whether anything but the cache holds it.
    fn is_used(&self) -> bool {
        Arc::strong_count(&self.asset) > 1
    }
}

#[derive(Debug, Default)]
pub(super) struct Cache {
    entries: BTreeMap<(Kind, String), Entry>,
    added_since_eviction: usize,
}

impl Cache {
    pub(super) fn get(&mut self, kind: Kind, path: &str) -> Option<Arc<Asset>> {
        let entry = self.entries.get_mut(&(kind, path.to_owned()))?;
        entry.last_used = Instant::now();
        Some(entry.asset.clone())
    }

    pub(super) fn insert(&mut self, kind: Kind, asset: Arc<Asset>) {
        // A script can name any number of missing files, so the table is swept as it grows.
        self.added_since_eviction += 1;
        if self.added_since_eviction > 64 + self.entries.len() / 2 {
            self.evict(MAX_UNUSED_BYTES);
        }
        self.entries.insert(
            (kind, asset.name.to_string()),
            Entry {
                asset,
                last_used: Instant::now(),
            },
        );
    }

    pub(super) fn all(&self) -> impl Iterator<Item = (Kind, &Arc<Asset>)> {
        self.entries
            .iter()
            .map(|((kind, _), entry)| (*kind, &entry.asset))
    }

    pub(super) fn used(&self) -> impl Iterator<Item = (Kind, &Arc<Asset>)> {
        self.entries
            .iter()
            .filter(|(_, entry)| entry.is_used())
            .map(|((kind, _), entry)| (*kind, &entry.asset))
    }

    /// Frees what is unused, but for the most recently used that fit in `kept_bytes`.
    pub(super) fn evict(&mut self, kept_bytes: usize) {
        let now = Instant::now();
        self.added_since_eviction = 0;
        for entry in self.entries.values_mut().filter(|entry| entry.is_used()) {
            entry.last_used = now;
        }
        let mut unused: Vec<_> = self
            .entries
            .extract_if(.., |_, entry| !entry.is_used())
            .collect();
        unused.sort_by_key(|(_, entry)| std::cmp::Reverse(entry.last_used));
        let mut total = 0;
        self.entries.extend(unused.into_iter().filter(|(_, entry)| {
            total += entry.asset.slot.bytes();
            total <= kept_bytes
                && now - entry.last_used < LONGEST_UNUSED
                && entry.asset.slot.has_content()
        }));
    }
}
