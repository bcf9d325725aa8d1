//! Counts and times what the window does, for the HUD and for `--json`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_display::Order;
use serde_json::json;

use crate::hud::Overlay;

const BETWEEN_READINGS: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Default)]
pub(super) struct Mean {
    pub(super) count: u64,
    total: Duration,
}

impl Mean {
    pub(super) fn add(&mut self, duration: Duration) {
        self.count += 1;
        self.total += duration;
    }

    fn ms_since(self, earlier: Self) -> f64 {
        (self.total - earlier.total).as_secs_f64() * 1000.0
            / (self.count - earlier.count).max(1) as f64
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub(super) tick: Mean,
    pub(super) update: Mean,
    pub(super) refresh: Mean,
    pub(super) present: Mean,
    /// Input latency: from a sample to the presenting of the first frame that shows it.
    pub(super) response: Mean,
    /// Refreshes that were not on the screen when the next was due.
    pub(super) late: u64,
    /// The shares of the window that were presented, added up.
    pub(super) presented: f64,
}

pub(super) struct FrameStats {
    pub(super) totals: Totals,
    began: Instant,
    last_reading: (Instant, Totals),
    /// Refreshes and updates a second, at the last reading.
    rates: (f64, f64),
    costs: String,
    /// The text, and the order that it names.
    stats_text: Option<(Arc<str>, Order)>,
}

impl FrameStats {
    pub(super) fn new() -> Self {
        let began = Instant::now();
        let totals = Totals::default();
        Self {
            totals,
            began,
            last_reading: (began, totals),
            rates: (0.0, 0.0),
            costs: String::new(),
            stats_text: None,
        }
    }

    pub(super) fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    /// The HUD's text. It changes once a second, so that it can be read, and seldom needs drawing.
    pub(super) fn stats_text(&mut self, order: Order) -> Arc<str> {
        let (read, before) = self.last_reading;
        let now = self.totals;
        if read.elapsed() >= BETWEEN_READINGS || (self.costs.is_empty() && now.refresh.count > 15) {
            let rate = |now: Mean, before: Mean| {
                (now.count - before.count) as f64 / read.elapsed().as_secs_f64()
            };
            self.rates = (
                rate(now.refresh, before.refresh),
                rate(now.update, before.update),
            );
            self.costs = format!(
                "ms: tick {:.1}  update {:.1}  refresh {:.1}  present {:.1}",
                now.tick.ms_since(before.tick),
                now.update.ms_since(before.update),
                now.refresh.ms_since(before.refresh),
                now.present.ms_since(before.present)
            );
            self.last_reading = (Instant::now(), now);
            self.stats_text = None;
        }
        self.stats_text.take_if(|(_, named)| *named != order);
        let write = || {
            let rates = Overlay::rates(self.rates.0, self.rates.1, order);
            (
                format!(
                    "{rates}\n{}\nF1 help   F2 order   F3 update rate",
                    self.costs
                )
                .into(),
                order,
            )
        };
        self.stats_text.get_or_insert_with(write).0.clone()
    }

    pub(super) fn report(&self) -> serde_json::Value {
        let totals = self.totals;
        let seconds = self.seconds();
        let none = Mean::default();
        let scheduled = totals.refresh.count + totals.late;
        let latency = (totals.response.count > 0).then(|| totals.response.ms_since(none));
        json!({
            "seconds": seconds,
            "refreshes": totals.refresh.count,
            "updates": totals.update.count,
            "refreshes_per_second": totals.refresh.count as f64 / seconds,
            "updates_per_second": totals.update.count as f64 / seconds,
            "late_percent": 100.0 * totals.late as f64 / scheduled.max(1) as f64,
            "presented_percent": 100.0 * totals.presented / totals.refresh.count.max(1) as f64,
            "tick_ms": totals.tick.ms_since(none),
            "update_ms": totals.update.ms_since(none),
            "refresh_ms": totals.refresh.ms_since(none),
            "present_ms": totals.present.ms_since(none),
            "input_to_frame_ms": latency,
        })
    }
}
