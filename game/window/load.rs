//! What gives way when rendering takes too long: first the update rate, by itself; then detail;
//! then resolution.

/// Updates that take longer than the first lower the quality, and those quicker than the second
/// raise it again.
const SECONDS: (f64, f64) = (0.125, 0.05);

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
pub(super) struct Load {
    /// How long the next update is likely to take.
    pub(super) expected_seconds: f64,
    step: usize,
    streak: i32,
}

impl Load {
    pub(super) fn detail(&self) -> f32 {
        STEPS[self.step].0
    }

    pub(super) fn resolution(&self) -> f32 {
        STEPS[self.step].1
    }

    /// A local update says nothing of what a whole one would take. Only an automatic rate may trade
    /// quality.
    pub(super) fn note(&mut self, seconds: f64, is_whole: bool, is_automatic: bool) {
        self.expected_seconds += (seconds - self.expected_seconds) * 0.3;
        self.streak = match seconds {
            _ if !is_whole => self.streak,
            _ if seconds > SECONDS.0 => self.streak.max(0) + 1,
            _ if seconds < SECONDS.1 => self.streak.min(0) - 1,
            _ => 0,
        };
        if self.streak.abs() >= PATIENCE {
            self.step = self
                .step
                .saturating_add_signed(std::mem::take(&mut self.streak).signum() as isize)
                .min(STEPS.len() - 1);
        }
        self.step *= usize::from(is_automatic);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn detail_goes_before_resolution_and_both_come_back() {
        let mut load = Load::default();
        let mut after = |updates, seconds| {
            (0..updates).for_each(|_| load.note(seconds, true, true));
            (load.detail() < 1.0, load.resolution() < 1.0)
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
