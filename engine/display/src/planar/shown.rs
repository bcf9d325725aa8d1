//! What the last frame showed, for telling which blocks of the next one differ from it.

use galpix_scene::{Area, Galpixmap};
use glam::IVec2;

use super::plan::{Method, Plan};
use crate::damage::Damage;

/// Comparing more things than this would take longer than copying the frame.
const MOST_ENTRIES: usize = 4096;

#[derive(Default)]
pub(super) struct Shown {
    /// The setting of the picture and the frame's corner in it, if any block was copied from it.
    source: Option<(u64, IVec2)>,
    /// From the picture's ledger.
    whole: u64,
    entries: Vec<(u64, Area)>,
    methods: Vec<Method>,
}

impl Shown {
    /// A block is unchanged if both frames copy it from the same place, and nothing that was drawn
    /// there differs.
    pub(super) fn compare(&mut self, picture: &Galpixmap, plan: &Plan, damage: &mut Damage) {
        let ledger = &picture.ledger;
        let methods = &plan.methods.values;
        let source = plan.corner.map(|corner| (ledger.setting, corner));
        let is_comparable = std::mem::replace(&mut self.source, source) == source
            && self.methods.len() == methods.len();
        let is_new = std::mem::replace(&mut self.whole, ledger.whole) != ledger.whole;
        let is_long = ledger.entries.len().max(self.entries.len()) > MOST_ENTRIES;
        match plan
            .corner
            .filter(|_| is_comparable && !(is_new && is_long))
        {
            None => damage.add_all(),
            Some(corner) => {
                damage.add_where(|block| self.methods[block].max(methods[block]) != Method::Copy);
                if is_new {
                    let differences = ledger.differences(&self.entries);
                    differences.for_each(|area| {
                        damage.add(Area {
                            min: area.min - corner,
                            max: area.max - corner,
                        })
                    });
                }
            }
        }
        self.methods.clone_from(methods);
        if is_new {
            self.entries.clear();
            self.entries
                .extend(ledger.entries.iter().take(MOST_ENTRIES + 1));
        }
    }

    /// For a frame that was made in some other way.
    pub(super) fn forget(&mut self) {
        self.source = None;
    }
}
