//! Saves processor time while nothing on the screen changes.
//!
//! A core loses its caches when it sleeps, so a small tick on its own costs several times what it
//! does among others. When idle, ticks are therefore run in bursts, *ahead* of the wall clock. What
//! a script changes in one is still shown at its own time, and until then the ticker and the window
//! sleep.
//!
//! Input cannot wait for the clock to catch up, so it makes the clock skip to the last tick. Nobody
//! sees that in a still picture, and the next idle spell holds the clock back by as much.

use galpix_scene::Scene;

use crate::pipeline::is_at_rest;

/// The seconds without input or change after which the ticker counts as idle.
const QUIET: f64 = 1.0;

/// The worlds are never more than this many ticks ahead of the wall clock, skips included.
const MAX_AHEAD: u32 = 7;

/// Finds out for how long the ticks have all shown the same.
#[derive(Default)]
pub(super) struct IdleDetector {
    /// The first of those ticks' scenes.
    first: Option<Scene>,
}

impl IdleDetector {
    pub(super) fn forget(&mut self) {
        self.first = None;
    }

    pub(super) fn is_watching(&self) -> bool {
        self.first.is_some()
    }

    pub(super) fn observe(&mut self, scene: Scene) {
        self.first = match self.first.take() {
            Some(first) => is_at_rest(&first, &scene).then_some(first),
            None => Some(scene),
        };
    }

    /// The time of the first tick that showed what the one at `time` does.
    pub(super) fn unchanged_since(&self, time: f64) -> f64 {
        self.first.as_ref().map_or(time, |first| first.time)
    }

    pub(super) fn is_quiet(&self, time: f64) -> bool {
        time - self.unchanged_since(time) >= QUIET
    }
}

/// What to do when the wall clock comes to a tick.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Run one, once the clock has skipped so many.
    Tick { skipped: u32 },
    /// It has been run already.
    Pass,
    /// Set the clock back by one.
    Hold,
}

/// How far the worlds are ahead of the wall clock, in ticks.
#[derive(Default)]
pub(super) struct RunAhead {
    /// Ticks that have been run before their time.
    early: u32,
    /// Ticks that the clock has skipped for input, and not yet given back.
    skipped: u32,
}

impl RunAhead {
    pub(super) fn step(&mut self, has_input: bool, is_idle: bool) -> Step {
        if has_input {
            self.skipped += self.early;
            Step::Tick {
                skipped: std::mem::take(&mut self.early),
            }
        } else if self.early > 0 {
            self.early -= 1;
            Step::Pass
        } else if is_idle && self.skipped > 0 {
            self.skipped -= 1;
            Step::Hold
        } else {
            Step::Tick { skipped: 0 }
        }
    }

    /// Whether one more tick may be run early. If so, it is counted.
    pub(super) fn extend(&mut self) -> bool {
        let has_room = self.skipped == 0 && self.early < MAX_AHEAD;
        self.early += u32::from(has_room);
        has_room
    }

    /// How many of the ticks that have been run are still to come.
    pub(super) fn early(&self) -> u32 {
        self.early
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn input_never_waits_and_the_worlds_never_drift_from_the_wall_clock() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut run_ahead = RunAhead::default();
        let mut clock = 0;
        let mut ticks = 0;
        let mut bursts = 0;
        let mut last_input = 0;
        for wall in 1..100_000 {
            let has_input = random.u8(..40) == 0;
            last_input = if has_input { wall } else { last_input };
            let is_idle = wall - last_input > 3;
            clock += 1;
            match run_ahead.step(has_input, is_idle) {
                Step::Tick { skipped } => {
                    clock += skipped;
                    ticks += 1;
                    bursts += 1;
                    assert_eq!(clock, ticks);
                    while is_idle && run_ahead.extend() {
                        ticks += 1;
                    }
                }
                Step::Pass => assert!(!has_input),
                Step::Hold => clock -= 1,
            }
            assert!((wall..=wall + MAX_AHEAD).contains(&ticks));
            assert_eq!(clock + run_ahead.early(), ticks);
        }
        assert!(bursts < ticks / 3, "{bursts} bursts for {ticks} ticks");
    }
}
