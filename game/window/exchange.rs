//! What the three clocks hand to each other.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_display::Order;
use galpix_input::Sample;
use galpix_kernel::Hud;
use galpix_scene::{Motion, Viewer};
use parking_lot::Mutex;

use crate::options::PictureOptions;
use crate::pipeline::{Latest, Shot, Simulation};

/// The viewer is not carried on further than this from the last tick, should a script stall.
const LONGEST_FORECAST: f64 = 0.05;

/// From the ticker: how things stood at the last tick.
#[derive(Clone, Default)]
pub(super) struct Status {
    pub(super) time: f64,
    pub(super) latest: Latest,
    /// The time of the last sample that has taken effect.
    pub(super) input_time: f64,
    pub(super) hud: Hud,
    pub(super) problems: String,
    pub(super) tick_cost: Duration,
}

impl Status {
    pub(super) fn latest_at(&self, time: f64) -> Latest {
        let Latest { viewer, holdings } = &self.latest;
        if viewer.motion.is_still() {
            return self.latest.clone();
        }
        let moved = viewer.motion.after((time - self.time).clamp(0.0, LONGEST_FORECAST) as f32);
        let (pose, before) = (moved.rigid_pose(), viewer.motion.pose.inverse());
        let holdings = holdings.iter().map(|&(id, held)| (id, pose * before * held)).collect();
        Latest { viewer: Viewer { motion: Motion { pose, ..moved }, ..*viewer }, holdings }
    }
}

/// From the window: what it wants of the updater.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wishes {
    /// Empty while there is nothing to see.
    pub(super) size: (usize, usize),
    pub(super) refresh_hz: f64,
    /// `None` for as many as can be.
    pub(super) update_hz: Option<f64>,
    pub(super) order: Order,
}

/// From the window to the ticker.
pub(super) enum Request {
    Feed(Sample),
    Save,
    Load,
}

pub(super) struct Exchange {
    /// The ticker holds it for a tick, and the updater for as long as it takes to describe a scene.
    pub(super) simulation: Mutex<Simulation>,
    pub(super) status: Mutex<Status>,
    pub(super) wishes: Mutex<Wishes>,
    /// The one queue: no key press may be lost.
    pub(super) requests: Mutex<Vec<Request>>,
    pub(super) newest: Mutex<Option<Shot>>,
    /// Shots that have been shown, for their memory.
    pub(super) spares: Mutex<Vec<Shot>>,
    pub(super) remark: Mutex<Option<(String, Instant)>>,
    /// When the time was 0. It moves on when the ticker falls too far behind to catch up.
    pub(super) epoch: Mutex<Instant>,
    is_running: AtomicBool,
    outcome: Mutex<Result<()>>,
}

impl Exchange {
    pub(super) fn new(simulation: Simulation, options: &PictureOptions) -> Self {
        let wishes = Wishes { size: (0, 0), refresh_hz: 60.0, update_hz: options.update_hz(), order: options.order };
        Self {
            status: Mutex::new(Status { latest: simulation.latest(0.0), ..Status::default() }),
            simulation: Mutex::new(simulation),
            wishes: Mutex::new(wishes),
            requests: Mutex::default(),
            newest: Mutex::default(),
            spares: Mutex::default(),
            remark: Mutex::default(),
            epoch: Mutex::new(Instant::now()),
            is_running: AtomicBool::new(true),
            outcome: Mutex::new(Ok(())),
        }
    }

    pub(super) fn now(&self) -> f64 {
        self.epoch.lock().elapsed().as_secs_f64()
    }

    pub(super) fn feed<'a>(&self, device: &str, values: impl IntoIterator<Item = (&'a str, f64)>) {
        self.requests.lock().push(Request::Feed(Sample::new(self.now(), device, values)));
    }

    /// Shows a few words for a moment.
    pub(super) fn remark(&self, text: impl std::fmt::Display) {
        *self.remark.lock() = Some((text.to_string(), Instant::now()));
    }

    pub(super) fn is_running(&self) -> bool {
        self.is_running.load(Relaxed) && !crate::terminal::is_interrupted()
    }

    /// Stops all three clocks. The first reason is the one that is kept.
    pub(super) fn stop(&self, outcome: Result<()>) {
        if self.is_running.swap(false, Relaxed) {
            *self.outcome.lock() = outcome;
        }
    }

    pub(super) fn take_outcome(&self) -> Result<()> {
        std::mem::replace(&mut self.outcome.lock(), Ok(()))
    }
}
