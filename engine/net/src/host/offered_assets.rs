//! Which assets one client has been offered, and when it may forget them.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::asset_store::{EncodedValue, StoredAsset};
use crate::wire::{ServerMessage, frame};

/// Files that have left the view stay with a client up to these limits, since they may come back.
const MAX_UNUSED_BYTES: u64 = 32 << 20;
const MAX_UNUSED_FILES: usize = 1024;

/// Holding an asset here also keeps it available for download.
#[derive(Default)]
pub(super) struct OfferedAssets {
    /// Keyed by whether it is a recipe and by its name, each with the batch that offered it.
    assets: HashMap<(bool, String), (Arc<StoredAsset>, u32)>,
    takes_sounds: bool,
}

impl OfferedAssets {
    /// A client of the first release would take a sound for a broken mesh.
    pub(super) fn new(takes_sounds: bool) -> Self {
        Self {
            takes_sounds,
            ..Self::default()
        }
    }

    /// Appends offers to `stream` for those of `assets` that the client lacks. What an asset needs
    /// is offered before it. `batch` is the number of the batch that is being written.
    pub(super) fn offer(&mut self, assets: &[Arc<StoredAsset>], batch: u32, stream: &mut Vec<u8>) {
        let takes_sounds = self.takes_sounds;
        for asset in assets
            .iter()
            .filter(|asset| takes_sounds || !asset.is_sound)
        {
            let key = (asset.offer.is_recipe, asset.offer.name.clone());
            let earlier = self.assets.get(&key).map(|(earlier, _)| earlier.clone());
            if earlier
                .as_ref()
                .is_some_and(|earlier| Arc::ptr_eq(earlier, asset))
            {
                continue;
            }
            self.offer(&asset.needs, batch, stream);
            // After an edit it is stored anew, though its contents may be the same.
            if earlier.is_none_or(|earlier| earlier.offer.hash != asset.offer.hash) {
                frame(&ServerMessage::AssetOffer(asset.offer.clone()), stream);
            }
            self.assets.insert(key, (asset.clone(), batch));
        }
    }

    /// Tells the client to drop assets that nothing in `roots` needs, by mark and sweep. Recipes go
    /// at once, and files only when there are too many.
    pub(super) fn forget_unused<'a>(
        &mut self,
        roots: impl Iterator<Item = &'a EncodedValue>,
        acked_batches: u32,
        stream: &mut Vec<u8>,
    ) {
        let mut waiting: Vec<_> = roots.flat_map(|root| &root.needs).collect();
        let mut in_use = HashSet::new();
        while let Some(asset) = waiting.pop() {
            if in_use.insert(&asset.offer.name) {
                waiting.extend(&asset.needs);
            }
        }
        // Until its batch is acknowledged, the client may still have to download it.
        let is_unused = |asset: &StoredAsset, batch: u32| {
            batch <= acked_batches && !in_use.contains(&asset.offer.name)
        };
        let files = self
            .assets
            .values()
            .filter(|(asset, batch)| !asset.offer.is_recipe && is_unused(asset, *batch));
        let has_too_many = files.clone().count() > MAX_UNUSED_FILES
            || files.map(|(asset, _)| asset.offer.bytes).sum::<u64>() > MAX_UNUSED_BYTES;
        let unused = self.assets.extract_if(|_, (asset, batch)| {
            (asset.offer.is_recipe || has_too_many) && is_unused(asset, *batch)
        });
        for ((_, name), _) in unused {
            frame(&ServerMessage::Forget(name), stream);
        }
    }
}
