//! The meshes and pictures that scripts have made. Each lives for as long as something holds it.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use super::Assets;
use super::recipe::{self, Built, MissingFiles};
use crate::error::Error;
use crate::loading::content::{Backing, Slot};
use crate::value::{Asset, Value};

#[derive(Debug, thiserror::Error)]
#[error("would take scripts' meshes and pictures past the limit of {} MB", .0 >> 20)]
struct OverLimit(usize);

/// Tables inside tables, through all the recipes that one is made of. Saving, sending and freeing
/// it all go down that far on the stack.
const MAX_DEPTH: usize = 4096;

#[derive(Debug, thiserror::Error)]
#[error("is made of other meshes more than {MAX_DEPTH} tables deep")]
struct TooDeep;

#[derive(Debug)]
struct Entry {
    asset: Weak<Asset>,
    bytes: usize,
    depth: usize,
}

#[derive(Debug, Default)]
pub(super) struct MadeAssets {
    by_name: BTreeMap<Arc<str>, Entry>,
    bytes: usize,
    made_since_sweep: usize,
}

impl MadeAssets {
    fn sweep(&mut self) {
        self.by_name
            .retain(|_, entry| entry.asset.strong_count() > 0);
        self.bytes = self.by_name.values().map(|entry| entry.bytes).sum();
        self.made_since_sweep = 0;
    }

    fn depth_of(&self, value: &Value) -> usize {
        match value {
            Value::Table(table) => {
                let depths = table.values().map(|part| self.depth_of(part));
                1 + depths.max().unwrap_or(0)
            }
            Value::Made(asset) => self.by_name.get(&asset.name).map_or(0, |entry| entry.depth),
            _ => 0,
        }
    }
}

impl Assets {
    /// Builds a mesh or a picture from its recipe, unless all that scripts have made would pass
    /// `most_bytes`.
    pub fn try_make(
        &self,
        mut recipe: Value,
        from: &str,
        most_bytes: usize,
    ) -> Result<Arc<Asset>, Error> {
        recipe::anchor_paths(&mut recipe, &|reference| {
            self.try_find(from, reference).ok()
        });
        self.build(recipe, most_bytes, MissingFiles::Fail)
    }

    /// Builds what was made before, from a save or by a host. It does without the files that are
    /// gone.
    #[doc(hidden)]
    pub fn make_again(&self, recipe: Value) -> Result<Arc<Asset>, Error> {
        self.build(recipe, usize::MAX, MissingFiles::LeaveOut)
    }

    fn build(
        &self,
        recipe: Value,
        most_bytes: usize,
        missing: MissingFiles,
    ) -> Result<Arc<Asset>, Error> {
        let name: Arc<str> = format!("{:016x}", recipe.digest()).into();
        if let Some(asset) = self
            .made
            .lock()
            .by_name
            .get(&name)
            .and_then(|entry| entry.asset.upgrade())
        {
            return Ok(asset);
        }
        let depth = self.made.lock().depth_of(&recipe);
        if depth > MAX_DEPTH {
            return Err(Error::feature(TooDeep));
        }
        let Built {
            content,
            bytes,
            ingredients,
        } = recipe::build(&recipe, self, missing)?;
        let bytes = bytes + recipe.weight();
        if self.loader.budget().free < bytes {
            self.loaded.lock().evict(0);
            self.loader.budget().check(bytes).map_err(Error::feature)?;
        }
        let mut made = self.made.lock();
        made.made_since_sweep += 1;
        if made.bytes + bytes > most_bytes || made.made_since_sweep > made.by_name.len() / 2 {
            made.sweep();
        }
        if made.bytes + bytes > most_bytes {
            return Err(Error::feature(OverLimit(most_bytes)));
        }
        let backing = Backing {
            memory: Some(self.loader.reserve(bytes)),
            ..Backing::default()
        };
        let asset = Arc::new(Asset {
            name: name.clone(),
            recipe,
            ingredients: ingredients.into(),
            slot: Slot {
                content: content.into(),
                backing: backing.into(),
            },
        });
        let entry = Entry {
            asset: Arc::downgrade(&asset),
            bytes,
            depth,
        };
        made.by_name.insert(name, entry);
        made.bytes += bytes;
        Ok(asset)
    }

    /// Builds again every made mesh that names one of these paths, however indirectly.
    pub(super) fn remake_users_of(&self, paths: &[&str]) {
        let made: Vec<_> = self
            .made
            .lock()
            .by_name
            .values()
            .filter_map(|entry| entry.asset.upgrade())
            .collect();
        let mut seen = BTreeMap::new();
        for asset in made {
            self.remake(&Value::Made(asset), paths, &mut seen);
        }
    }

    /// Tells whether the value names one of the paths.
    fn remake(&self, value: &Value, paths: &[&str], seen: &mut BTreeMap<Arc<str>, bool>) -> bool {
        match value {
            Value::Text(text) => paths.contains(&&**text),
            // Every part is visited, even once one is found to be stale.
            Value::Table(table) => {
                table
                    .values()
                    .filter(|part| self.remake(part, paths, seen))
                    .count()
                    > 0
            }
            Value::Made(asset) if seen.contains_key(&asset.name) => seen[&asset.name],
            Value::Made(asset) => {
                let is_stale = self.remake(&asset.recipe, paths, seen);
                if is_stale
                    && let Ok(built) = recipe::build(&asset.recipe, self, MissingFiles::LeaveOut)
                {
                    let backing = &mut *asset.slot.backing.lock();
                    backing.memory = Some(self.loader.reserve(built.bytes + asset.recipe.weight()));
                    *asset.slot.content.write() = built.content;
                    *asset.ingredients.lock() = built.ingredients;
                }
                *seen.entry(asset.name.clone()).or_insert(is_stale)
            }
            _ => false,
        }
    }
}
