//! A record of what a galpixmap holds, for finding its dirty areas.
//!
//! The renderer writes it, and uses it to draw only what has changed. The display reads it to
//! prepare and to present only those parts.

use crate::Area;

/// What a picture holds, for telling which parts of the next one differ.
#[derive(Clone, Debug, Default)]
pub struct DamageTracker {
    /// A digest of the camera and the light.
    pub setting: u64,
    /// The digest and the area of each object and shadow, sorted by digest.
    pub entries: Vec<(u64, Area)>,
    /// A digest of everything: equal for pictures that are the same.
    pub whole: u64,
    /// How often the picture has been drawn.
    pub revision: u64,
    /// The areas that were dirty when it was last drawn; `None` for everything.
    pub redrawn: Option<Vec<Area>>,
}

impl DamageTracker {
    /// The areas of the entries that only one of two pictures has. If they have the same `setting`,
    /// they can differ nowhere else.
    pub fn differences<'a>(&'a self, other: &'a [(u64, Area)]) -> impl Iterator<Item = Area> {
        let only_in = |these: &'a [(u64, Area)], those: &'a [(u64, Area)]| {
            these.iter().filter(move |(own, _)| {
                those
                    .binary_search_by_key(own, |(digest, _)| *digest)
                    .is_err()
            })
        };
        only_in(&self.entries, other)
            .chain(only_in(other, &self.entries))
            .map(|(_, area)| *area)
    }
}
