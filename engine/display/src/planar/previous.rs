//! Damage tracking from frame to frame: which blocks of a frame differ from the one before.

use galpix_scene::sprites::Sprites;
use galpix_scene::{Area, Galpixmap};
use glam::IVec2;

use super::plan::{Method, Plan};
use crate::damage::Damage;

/// Comparing more things than this would take longer than copying the frame.
const MAX_ENTRIES: usize = 4096;

#[derive(Default)]
pub(super) struct PreviousFrame {
    /// The setting of the picture and the frame's corner in it, if any block was copied from it.
    source: Option<(u64, IVec2)>,
    /// From the picture's tracker.
    whole: u64,
    entries: Vec<(u64, Area)>,
    /// For each block, whether it was a copy with nothing drawn over it.
    is_copy: Vec<bool>,
}

impl PreviousFrame {
    /// A block is unchanged if both frames copy it from the same place, and nothing that was drawn
    /// there differs.
    pub(super) fn compare(
        &mut self,
        picture: &Galpixmap,
        plan: &Plan,
        sprites: &Sprites,
        damage: &mut Damage,
    ) {
        let tracker = &picture.damage;
        let methods = &plan.methods.values;
        let is_copy = |block: usize| {
            methods[block] == Method::Copy
                && sprites
                    .cells()
                    .get(block)
                    .is_none_or(|cell| cell.is_infinite())
        };
        let source = plan.corner.map(|corner| (tracker.setting, corner));
        let is_comparable = self.source == source && self.is_copy.len() == methods.len();
        let is_new = self.whole != tracker.whole;
        self.source = source;
        self.whole = tracker.whole;
        let is_long = tracker.entries.len().max(self.entries.len()) > MAX_ENTRIES;
        match plan
            .corner
            .filter(|_| is_comparable && !(is_new && is_long))
        {
            None => damage.add_all(),
            Some(corner) => {
                damage.add_where(|block| !(self.is_copy[block] && is_copy(block)));
                if is_new {
                    for area in tracker.differences(&self.entries) {
                        damage.add(Area {
                            min: area.min - corner,
                            max: area.max - corner,
                        });
                    }
                }
            }
        }
        self.is_copy.clear();
        self.is_copy.extend((0..methods.len()).map(is_copy));
        if is_new {
            self.entries.clear();
            self.entries
                .extend(tracker.entries.iter().take(MAX_ENTRIES + 1));
        }
    }

    /// For a frame that was made in some other way.
    pub(super) fn forget(&mut self) {
        self.source = None;
    }
}
