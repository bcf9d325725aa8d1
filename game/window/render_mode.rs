//! Chooses between reprojecting updates and rendering every frame fresh.
//!
//! Reprojection pays while updates are rare. In a world that needs one at nearly every refresh, it
//! only adds a margin, a preparation and a warp to each. So its real cost is measured over a trial,
//! and compared with the estimated cost of fresh frames. If those win, they are used for a while,
//! and then there is another trial.

/// The seconds over which reprojection is measured.
const TRIAL_SECONDS: f64 = 0.5;

/// After this many seconds of fresh frames, reprojection is tried again.
const FRESH_SECONDS: f64 = 2.0;

/// Fresh frames must save this share to be chosen. It covers copying them to the screen.
const MIN_SAVING: f64 = 0.15;

/// Fresh frames must take no more than this share of a refresh's period, since a late one cannot be
/// reprojected.
const MAX_LOAD: f64 = 0.75;

#[derive(Default)]
pub(super) struct ModeChooser {
    is_fresh: bool,
    /// When the present mode was last chosen.
    since: f64,
    /// The seconds of work since then.
    spent: f64,
    /// A moving average of what a fresh frame takes.
    fresh_seconds: Option<f64>,
}

impl ModeChooser {
    /// Notes the seconds that an update or some refreshes took.
    pub(super) fn spend(&mut self, seconds: f64) {
        self.spent += seconds;
    }

    /// Notes what drawing a whole frame took, or would have without its margin.
    pub(super) fn note_fresh(&mut self, seconds: f64) {
        let known = self.fresh_seconds.get_or_insert(seconds);
        *known += (seconds - *known) * 0.3;
    }

    /// Whether the frame at `time` is to be drawn fresh.
    pub(super) fn is_fresh_cheaper(&mut self, time: f64, refresh_hz: f64) -> bool {
        let elapsed = time - self.since;
        let load = self
            .fresh_seconds
            .map_or(f64::INFINITY, |seconds| seconds * refresh_hz);
        let is_over = if self.is_fresh {
            elapsed >= FRESH_SECONDS || load > MAX_LOAD
        } else {
            elapsed >= TRIAL_SECONDS
        };
        if is_over {
            self.is_fresh = !self.is_fresh
                && load <= MAX_LOAD
                && load < self.spent / elapsed * (1.0 - MIN_SAVING);
            self.since = time;
            self.spent = 0.0;
        }
        self.is_fresh
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of fresh frames in ten seconds, where moving needs an update for every so many
    /// refreshes.
    fn fresh_share(fresh_ms: f64, refresh_ms: f64, refreshes_an_update: u32) -> f64 {
        let mut chooser = ModeChooser::default();
        let is_fresh = |frame: &u32| {
            let is_fresh = chooser.is_fresh_cheaper(f64::from(*frame) / 60.0, 60.0);
            if is_fresh || frame.is_multiple_of(refreshes_an_update) {
                chooser.note_fresh(fresh_ms / 1000.0);
                chooser.spend(fresh_ms * if is_fresh { 1.0 } else { 1.2 } / 1000.0);
            }
            chooser.spend(if is_fresh { 0.0 } else { refresh_ms / 1000.0 });
            is_fresh
        };
        (0..600).filter(is_fresh).count() as f64 / 600.0
    }

    #[test]
    fn frames_are_fresh_only_where_that_is_cheaper_and_keeps_the_rate() {
        assert_eq!(fresh_share(6.0, 1.5, 6), 0.0);
        assert!(fresh_share(6.0, 1.5, 1) > 0.75);
        assert!(fresh_share(0.5, 1.5, 6) > 0.75);
        assert_eq!(fresh_share(20.0, 1.5, 1), 0.0);
    }
}
