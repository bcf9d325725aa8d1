//! Calibrates a finger's sensor, which covers only a part of its scale, and another part on each
//! hand.
//!
//! The lowest and the highest readings so far are taken for the open and the bent finger, and
//! readings between them are stretched to run from 0 to 1.

/// A narrower range is a finger that has not been flexed yet.
const MIN_RANGE: f64 = 0.2;

/// The readings that a finger has given. It starts at a press of the calibrate button, and widens
/// from then on.
#[derive(Clone, Copy)]
pub(super) struct Range {
    open: f64,
    bent: f64,
    /// The last three readings, for a median filter.
    recent: [f64; 3],
}

impl Range {
    pub(super) fn starting_at(reading: f64) -> Self {
        Self {
            open: reading,
            bent: reading,
            recent: [reading; 3],
        }
    }

    /// Learns from a reading, and gives its curl. Both are from 0 to 1.
    pub(super) fn curl(&mut self, reading: f64) -> f64 {
        self.recent = [self.recent[1], self.recent[2], reading];
        // By the median, one damaged record cannot stretch the range for good.
        let mut sorted = self.recent;
        sorted.sort_by(f64::total_cmp);
        self.open = self.open.min(sorted[1]);
        self.bent = self.bent.max(sorted[1]);
        let width = self.bent - self.open;
        if width < MIN_RANGE {
            reading
        } else {
            ((reading - self.open) / width).clamp(0.0, 1.0)
        }
    }
}
