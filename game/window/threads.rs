//! How many threads a refresh gets.
//!
//! Each thread that is woken starts with cold caches, and may share a core with another. Two then
//! use about a third more processor time than one. So a refresh gets only as many as it needs to be
//! well in time, and updates have the rest.

/// A refresh should take no more than this share of its period.
const MAX_LOAD: f64 = 0.5;

pub(super) struct RefreshThreads {
    pub(super) count: usize,
    most: usize,
    /// The shares of a period that recent frames took, added up over their threads.
    work: f64,
}

impl RefreshThreads {
    pub(super) fn new(most: usize) -> Self {
        Self {
            count: most,
            most,
            work: most as f64 * MAX_LOAD,
        }
    }

    pub(super) fn share(&self) -> f64 {
        self.count as f64 / self.most as f64
    }

    /// Notes the share of a period that a frame took. Only those of a moving viewer count, since
    /// they cost the most and the next may be one.
    pub(super) fn note(&mut self, load: f64) {
        let work = load * self.count as f64;
        // A moving average, which follows quickly when a frame comes near to being late.
        self.work += (work - self.work) * if load > 1.5 * MAX_LOAD { 0.5 } else { 0.1 };
        self.count = ((self.work / MAX_LOAD).ceil() as usize).clamp(1, self.most);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn threads_go_slowly_while_there_is_time_and_come_back_at_once() {
        let mut threads = RefreshThreads::new(8);
        let mut after = |frames, work: f64| {
            (0..frames).for_each(|_| threads.note(work / threads.count as f64));
            threads.count
        };
        assert_eq!(
            [
                after(1, 0.3),
                after(60, 0.3),
                after(1, 0.9),
                after(60, 1.4),
                after(9, 20.0)
            ],
            [8, 1, 2, 3, 8]
        );
    }
}
