//! The screen elements that one client has been sent. Each user's are their own, so no other
//! client ever hears of them.

use std::sync::Arc;

use galpix_kernel::{ObjectId, ScreenLayer, Value, World};

use super::asset_store::EncodedValue;
use super::offered_assets::OfferedAssets;
use super::replicator::Replicator;
use crate::wire::{ServerMessage, frame};

#[derive(Default)]
pub(super) struct SentScreen {
    layers: [Option<(Arc<ScreenLayer>, EncodedValue)>; 3],
    has_default_status: bool,
    answered: u64,
}

/// The batch that is being written.
pub(super) struct Batch<'a> {
    pub(super) number: u32,
    pub(super) bytes: &'a mut Vec<u8>,
    pub(super) assets: &'a mut OfferedAssets,
}

impl SentScreen {
    /// Adds what has changed to a batch. The worlds have had `answered` of the client's answers.
    pub(super) fn replicate(
        &mut self,
        world: &World,
        (user, answered): (ObjectId, u64),
        replicator: &mut Replicator,
        batch: Batch<'_>,
    ) {
        let layers = world.screen(user).layers;
        for ((sent, layer), index) in self.layers.iter_mut().zip(layers).zip(0..) {
            let is_known = sent.as_ref().map(|(own, _)| own) == layer.as_ref();
            if is_known && !replicator.has_edits {
                continue;
            }
            let value: Value = layer.as_ref().map(|layer| layer.value.clone()).into();
            let encoded = replicator.store.encode_value(&value, world.assets());
            batch
                .assets
                .offer(&encoded.needs, batch.number, batch.bytes);
            if !is_known {
                frame(
                    &ServerMessage::ScreenLayer(index, encoded.tokens.clone()),
                    batch.bytes,
                );
            }
            *sent = layer.map(|layer| (layer, encoded));
        }
        let is_default = world.has_default_status(user);
        if std::mem::replace(&mut self.has_default_status, is_default) != is_default {
            frame(&ServerMessage::HasDefaultStatus(is_default), batch.bytes);
        }
        if std::mem::replace(&mut self.answered, answered) != answered {
            frame(&ServerMessage::Answered(answered), batch.bytes);
        }
    }

    /// What names the pictures that the client has to keep.
    pub(super) fn encoded(&self) -> impl Iterator<Item = &EncodedValue> {
        self.layers.iter().flatten().map(|(_, encoded)| encoded)
    }
}
