//! What the three clocks hand to each other.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_display::{Order, View};
use galpix_input::Sample;
use galpix_kernel::Hud;
use galpix_scene::Motion;
use parking_lot::{Condvar, Mutex};

use crate::options::PictureOptions;
use crate::pipeline::{Latest, Shot, Simulation};

/// The viewer is not carried on further than this from the last tick, should a script stall.
const LONGEST_FORECAST: f64 = 0.05;

/// From the ticker: how things stood at the last tick.
#[derive(Default)]
pub(super) struct Status {
    pub(super) time: f64,
    /// The scenes of all ticks from this time on are known to be the same.
    pub(super) unchanged_since: f64,
    pub(super) latest: Latest,
    /// The time of the last sample that has taken effect.
    pub(super) input_time: f64,
    pub(super) hud: Hud,
    pub(super) problems: Arc<str>,
    pub(super) tick_cost: Duration,
}

impl Status {
    pub(super) fn shows_the_same(&self, other: &Self) -> bool {
        (&self.latest, &self.hud, &self.problems) == (&other.latest, &other.hud, &other.problems)
    }

    /// Writes over `latest`, to keep its memory.
    pub(super) fn foresee(&self, time: f64, latest: &mut Latest) {
        let motion = &self.latest.viewer.motion;
        latest.viewer = self.latest.viewer;
        latest.holdings.clone_from(&self.latest.holdings);
        if !motion.is_still() {
            let moved = motion.after((time - self.time).clamp(0.0, LONGEST_FORECAST) as f32);
            latest.viewer.motion = Motion {
                pose: moved.rigid_pose(),
                ..moved
            };
            let step = latest.viewer.motion.pose * motion.pose.inverse();
            latest
                .holdings
                .iter_mut()
                .for_each(|(_, held)| *held = step * *held);
        }
    }
}

/// From the window: what it wants of the updater.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wishes {
    /// Empty while there is nothing to see.
    pub(super) size: (usize, usize),
    pub(super) refresh_hz: f64,
    /// `None` for as many as the picture needs.
    pub(super) update_hz: Option<f64>,
    pub(super) order: Order,
    pub(super) view: View,
}

/// From the window to the updater: the refreshes since it last asked.
#[derive(Default)]
pub(super) struct Refreshes {
    /// When the next one is due.
    pub(super) next_time: f64,
    /// The share of debris in the last one, and the time of the shot that it showed.
    pub(super) debris: f32,
    pub(super) shot_time: f64,
    /// On making their frames.
    pub(super) spent: Duration,
}

/// From the updater: it found nothing to draw, and nothing that moves.
#[derive(Clone, Copy)]
pub(super) struct Settled {
    pub(super) wishes: Wishes,
    /// Of the tick that it looked at.
    pub(super) time: f64,
}

/// From the window to the ticker.
pub(super) enum Request {
    Feed(Sample),
    Save,
    Load,
}

#[derive(Default)]
struct Inbox {
    /// The one queue: no key press may be lost.
    requests: Vec<Request>,
    /// Unless one comes, nothing will change before this.
    asleep_until: Option<Instant>,
}

pub(super) struct Exchange {
    /// The ticker holds it for a tick, and the updater for as long as it takes to describe a scene.
    pub(super) simulation: Mutex<Simulation>,
    pub(super) status: Mutex<Status>,
    pub(super) wishes: Mutex<Wishes>,
    pub(super) newest: Mutex<Option<Shot>>,
    pub(super) settled: Mutex<Option<Settled>>,
    /// Shots that have been shown, for their memory.
    pub(super) spares: Mutex<Vec<Shot>>,
    pub(super) remark: Mutex<Option<(Arc<str>, Instant)>>,
    /// When the time was 0. It moves on when the ticker falls too far behind to catch up, and a
    /// little in a `rest`.
    pub(super) epoch: Mutex<Instant>,
    /// From the window, for the gamepads.
    pub(super) has_focus: AtomicBool,
    inbox: Mutex<Inbox>,
    has_requests: Condvar,
    refreshes: Mutex<Option<Refreshes>>,
    has_refreshed: Condvar,
    is_running: AtomicBool,
    outcome: Mutex<Result<()>>,
}

impl Exchange {
    pub(super) fn new(simulation: Simulation, options: &PictureOptions) -> Self {
        let wishes = Wishes {
            size: (0, 0),
            refresh_hz: 60.0,
            update_hz: options.rate().hertz(),
            order: options.order,
            view: options.view,
        };
        Self {
            status: Mutex::new(Status {
                latest: simulation.latest(0.0),
                ..Status::default()
            }),
            simulation: Mutex::new(simulation),
            wishes: Mutex::new(wishes),
            newest: Mutex::default(),
            settled: Mutex::default(),
            spares: Mutex::default(),
            remark: Mutex::default(),
            epoch: Mutex::new(Instant::now()),
            has_focus: AtomicBool::new(true),
            inbox: Mutex::default(),
            has_requests: Condvar::new(),
            refreshes: Mutex::default(),
            has_refreshed: Condvar::new(),
            is_running: AtomicBool::new(true),
            outcome: Mutex::new(Ok(())),
        }
    }

    pub(super) fn now(&self) -> f64 {
        self.epoch.lock().elapsed().as_secs_f64()
    }

    pub(super) fn feed<'a>(&self, device: &str, values: impl IntoIterator<Item = (&'a str, f64)>) {
        self.request(Request::Feed(Sample::new(self.now(), device, values)));
    }

    pub(super) fn request(&self, request: Request) {
        let inbox = &mut *self.inbox.lock();
        inbox.requests.push(request);
        inbox.asleep_until = None;
        self.has_requests.notify_one();
    }

    pub(super) fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.inbox.lock().requests)
    }

    /// For the ticker, which a request wakes.
    pub(super) fn sleep_until(&self, time: f64) {
        let until = *self.epoch.lock() + Duration::from_secs_f64(time);
        let mut inbox = self.inbox.lock();
        inbox.asleep_until = Some(until);
        self.has_requests
            .wait_while_until(&mut inbox, |inbox| inbox.requests.is_empty(), until);
        inbox.asleep_until = None;
    }

    /// Whether the updater has seen all that there is to see.
    pub(super) fn is_settled(&self) -> bool {
        let wishes = *self.wishes.lock();
        let unchanged_since = self.status.lock().unchanged_since;
        self.settled
            .lock()
            .is_some_and(|settled| settled.wishes == wishes && settled.time >= unchanged_since)
    }

    /// The moment before which neither the ticker nor the updater will have anything new.
    pub(super) fn no_news_until(&self) -> Option<Instant> {
        let until = self.inbox.lock().asleep_until;
        until.filter(|_| self.is_settled())
    }

    /// Wakes the updater, if there may be work for it.
    pub(super) fn report_refresh(&self, mut newest: Refreshes) {
        if self.is_settled() {
            return;
        }
        let mut slot = self.refreshes.lock();
        newest.spent += slot
            .as_ref()
            .map_or(Duration::ZERO, |earlier| earlier.spent);
        *slot = Some(newest);
        drop(slot);
        self.has_refreshed.notify_one();
    }

    /// Gives up after a moment, so that the caller notices the end of the run.
    pub(super) fn wait_for_refresh(&self) -> Option<Refreshes> {
        let mut slot = self.refreshes.lock();
        self.has_refreshed.wait_while_for(
            &mut slot,
            |slot| slot.is_none(),
            Duration::from_millis(500),
        );
        slot.take()
    }

    /// Shows a few words for a moment.
    pub(super) fn remark(&self, text: impl std::fmt::Display) {
        *self.remark.lock() = Some((text.to_string().into(), Instant::now()));
    }

    pub(super) fn is_running(&self) -> bool {
        self.is_running.load(Relaxed) && !crate::signals::is_interrupted()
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
