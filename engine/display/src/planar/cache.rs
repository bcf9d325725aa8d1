//! The obscuration cache: a history of what earlier updates saw of the still world, for filling
//! disocclusions.
//!
//! Keeping a few whole pictures costs one quick pass for an update, and a look-up only for pixels
//! that are debris. Carrying a hidden layer along from update to update would cost as much as
//! another refresh.

use std::sync::Arc;

use super::history::HistoryFrame;
use super::update::Update;

const MAX_FRAMES: usize = 4;
const OLDEST_SECONDS: f64 = 6.0;

/// The least time between history frames: while whole pictures are being drawn, and while the
/// viewer is still.
const MIN_SECONDS: [f64; 2] = [0.19, 0.9];

/// What one eye has seen lately.
#[derive(Debug, Default)]
#[doc(alias("history buffer", "disocclusion"))]
pub struct ObscurationCache {
    /// Newest first.
    frames: Vec<Arc<HistoryFrame>>,
    /// Those that have gone, for their memory. An update that is still shown may hold on to one.
    retired: Vec<Arc<HistoryFrame>>,
}

impl ObscurationCache {
    /// Gives an update what was seen before it, and keeps what it sees for those to come.
    pub fn exchange(&mut self, update: &mut Update) {
        update.history.clear();
        let now = update.picture().time;
        self.retired.extend(self.frames.extract_if(.., |frame| {
            !(0.0..OLDEST_SECONDS).contains(&(now - frame.time))
        }));
        update.history.extend_from_slice(&self.frames);
        let min_interval = MIN_SECONDS[usize::from(update.picture().damage.redrawn.is_some())];
        if self
            .frames
            .first()
            .is_none_or(|newest| now - newest.time >= min_interval)
        {
            // Reuse the memory of a retired frame that no update refers to any more.
            let free = self
                .retired
                .iter()
                .position(|frame| Arc::strong_count(frame) == 1);
            let mut newest = free
                .map(|place| self.retired.swap_remove(place))
                .unwrap_or_default();
            Arc::make_mut(&mut newest).capture(update.picture(), update.instructions);
            if self.frames.len() == MAX_FRAMES {
                // Drop the one whose neighbours are closest in age, so the ages come to grow
                // geometrically.
                let age = |place: usize| {
                    self.frames
                        .get(place)
                        .map_or(OLDEST_SECONDS, |frame| now - frame.time)
                };
                let gap = |&place: &usize| {
                    let younger = if place == 0 {
                        min_interval / 2.0
                    } else {
                        age(place - 1)
                    };
                    age(place + 1) / younger
                };
                let place = (0..MAX_FRAMES)
                    .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                    .unwrap_or(0);
                self.retired.push(self.frames.remove(place));
            }
            self.frames.insert(0, newest);
        }
    }

    /// Forgets everything, for when the world is another.
    pub fn clear(&mut self) {
        self.retired.append(&mut self.frames);
    }
}
