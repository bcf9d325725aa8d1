//! Dynamic quality: what gives way when rendering takes too long.
//!
//! The update rate drops first, by itself. Then levels of detail switch nearer, and then the
//! resolution falls. Two separate thresholds, and a streak of updates that must agree, keep it from
//! oscillating.

/// Updates that take longer than this many seconds lower the quality.
const SLOW_SECONDS: f64 = 0.125;

/// Those that are quicker than this raise it again.
const QUICK_SECONDS: f64 = 0.05;

/// Each step's share of the distances of levels of detail, and of the pixels along a side.
const STEPS: [(f32, f32); 6] = [
    (1.0, 1.0),
    (0.6, 1.0),
    (0.35, 1.0),
    (0.35, 0.75),
    (0.35, 0.5),
    (0.25, 0.35),
];

/// Updates in a row that must agree before the quality changes.
const PATIENCE: i32 = 4;

#[derive(Default)]
pub(super) struct QualityScaler {
    /// How long the next update is likely to take.
    pub(super) expected_seconds: f64,
    step: usize,
    /// Slow updates in a row if positive, and quick ones if negative.
    streak: i32,
}

impl QualityScaler {
    pub(super) fn detail(&self) -> f32 {
        STEPS[self.step].0
    }

    pub(super) fn resolution(&self) -> f32 {
        STEPS[self.step].1
    }

    /// Records what an update took. A partial one says nothing of what a whole one would. With a
    /// fixed update rate, the quality stays at its best.
    pub(super) fn note(&mut self, seconds: f64, is_whole: bool, is_automatic: bool) {
        self.expected_seconds += (seconds - self.expected_seconds) * 0.3;
        self.streak = match seconds {
            _ if !is_whole => self.streak,
            _ if seconds > SLOW_SECONDS => self.streak.max(0) + 1,
            _ if seconds < QUICK_SECONDS => self.streak.min(0) - 1,
            _ => 0,
        };
        if self.streak.abs() >= PATIENCE {
            self.step = self
                .step
                .saturating_add_signed(std::mem::take(&mut self.streak).signum() as isize)
                .min(STEPS.len() - 1);
        }
        if !is_automatic {
            self.step = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn detail_goes_before_resolution_and_both_come_back() {
        let mut quality = QualityScaler::default();
        let mut after = |updates, seconds| {
            (0..updates).for_each(|_| quality.note(seconds, true, true));
            (quality.detail() < 1.0, quality.resolution() < 1.0)
        };
        assert_eq!(
            [
                after(50, 0.1),
                after(5, 0.3),
                after(20, 0.3),
                after(50, 0.08)
            ],
            [(false, false), (true, false), (true, true), (true, true)]
        );
        assert_eq!(after(30, 0.01), (false, false));
    }
}
