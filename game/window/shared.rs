//! The state that the window, the ticker and the updater share.
//!
//! Nearly all of it is slots that keep only the newest value, so a slow reader never builds a
//! backlog. Only the window's requests are queued. Times are in seconds from `epoch`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_display::{Order, View};
use galpix_import::Fonts;
use galpix_input::Sample;
use galpix_kernel::{Hud, Soundscape};
use galpix_scene::Motion;
use galpix_ui::Drawing;
use parking_lot::{Condvar, Mutex};

use crate::hud::screen_width;
use crate::options::PictureOptions;
use crate::pipeline::{LivePoses, RenderedUpdate, Simulation};

/// The viewer is extrapolated at most this many seconds past the last tick, in case a script
/// stalls.
const LONGEST_EXTRAPOLATION: f64 = 0.05;

/// From the ticker: how things stood at the last tick.
#[derive(Default)]
pub(super) struct TickStatus {
    pub(super) time: f64,
    /// The scenes of all ticks from this time on are known to be the same.
    pub(super) unchanged_since: f64,
    pub(super) poses: LivePoses,
    /// The time of the last sample that has taken effect.
    pub(super) input_time: f64,
    pub(super) hud: Hud,
    /// The status of that is the controls' panel of gestures.
    pub(super) has_default_status: bool,
    pub(super) elements: Arc<Drawing>,
    pub(super) is_paused: bool,
    pub(super) soundscape: Soundscape,
    pub(super) fonts: Fonts,
    pub(super) problems: Arc<str>,
    pub(super) tick_cost: Duration,
}

impl TickStatus {
    pub(super) fn shows_the_same(&self, other: &Self) -> bool {
        (&self.poses, &self.hud, &self.problems) == (&other.poses, &other.hud, &other.problems)
            && self.fonts == other.fonts
            && Arc::ptr_eq(&self.elements, &other.elements)
            && self.soundscape.volume == other.soundscape.volume
            && self.soundscape.sources == other.soundscape.sources
    }

    /// Extrapolates the poses to `time`. It writes over `poses`, to reuse its memory.
    pub(super) fn extrapolate(&self, time: f64, poses: &mut LivePoses) {
        let motion = &self.poses.viewer.motion;
        poses.viewer = self.poses.viewer;
        poses.holdings.clone_from(&self.poses.holdings);
        if !motion.is_still() {
            let moved = motion.after((time - self.time).clamp(0.0, LONGEST_EXTRAPOLATION) as f32);
            poses.viewer.motion = Motion {
                pose: moved.rigid_pose(),
                ..moved
            };
            let step = poses.viewer.motion.pose * motion.pose.inverse();
            // What the viewer holds moves with them.
            for (_, held) in &mut poses.holdings {
                *held = step * *held;
            }
        }
    }
}

/// From the window to the updater: what to render for.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ViewSettings {
    /// Empty while there is nothing to see.
    pub(super) size: (usize, usize),
    /// In the units of screen elements.
    pub(super) screen_width: f32,
    pub(super) refresh_hz: f64,
    /// `None` for as many as the picture needs.
    pub(super) update_hz: Option<f64>,
    pub(super) order: Order,
    pub(super) view: View,
}

/// From the window to the updater: the refreshes since it last asked.
#[derive(Default)]
pub(super) struct RefreshReport {
    /// When the next one is due.
    pub(super) next_time: f64,
    /// The share of debris in the last one.
    pub(super) debris: f32,
    /// The time of the update that it showed.
    pub(super) update_time: f64,
    /// The time that making their frames took.
    pub(super) spent: Duration,
}

/// From the updater: it found nothing to draw, and nothing that moves.
#[derive(Clone, Copy)]
pub(super) struct Settled {
    pub(super) settings: ViewSettings,
    /// Of the tick that it looked at.
    pub(super) time: f64,
}

/// From the window to the ticker.
pub(super) enum Request {
    Feed(Sample),
    Save,
    Load,
    ToggleColliders,
}

#[derive(Default)]
struct RequestQueue {
    /// The one queue: no key press may be lost.
    requests: Vec<Request>,
    /// Unless a request comes, the ticker sleeps until then.
    asleep_until: Option<Instant>,
}

pub(super) struct SharedState {
    /// The ticker holds it for a tick, and the updater for as long as it takes to describe a scene.
    pub(super) simulation: Mutex<Simulation>,
    pub(super) status: Mutex<TickStatus>,
    pub(super) settings: Mutex<ViewSettings>,
    /// From the updater: an update that the window has not taken yet.
    pub(super) newest: Mutex<Option<RenderedUpdate>>,
    pub(super) settled: Mutex<Option<Settled>>,
    /// Updates that are no longer shown, for the updater to render over.
    pub(super) spares: Mutex<Vec<RenderedUpdate>>,
    /// A short message for the HUD, and when it was made.
    pub(super) toast: Mutex<Option<(Arc<str>, Instant)>>,
    /// The moment of time 0. It moves on when the ticker falls too far behind to catch up, and by a
    /// few ticks either way while idle.
    pub(super) epoch: Mutex<Instant>,
    /// From the window, for the gamepads.
    pub(super) has_focus: AtomicBool,
    queue: Mutex<RequestQueue>,
    has_requests: Condvar,
    refreshes: Mutex<Option<RefreshReport>>,
    has_refreshed: Condvar,
    is_running: AtomicBool,
    outcome: Mutex<Result<()>>,
}

impl SharedState {
    pub(super) fn new(simulation: Simulation, options: &PictureOptions) -> Self {
        let settings = ViewSettings {
            size: (0, 0),
            screen_width: screen_width(options.size, options.stereo),
            refresh_hz: 60.0,
            update_hz: options.rate().hertz(),
            order: options.order,
            view: options.view,
        };
        Self {
            status: Mutex::new(TickStatus {
                poses: simulation.poses(0.0),
                ..TickStatus::default()
            }),
            simulation: Mutex::new(simulation),
            settings: Mutex::new(settings),
            newest: Mutex::default(),
            settled: Mutex::default(),
            spares: Mutex::default(),
            toast: Mutex::default(),
            epoch: Mutex::new(Instant::now()),
            has_focus: AtomicBool::new(true),
            queue: Mutex::default(),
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

    /// The settings to draw with. In a pause no pixel may be moved, not even a limb's.
    pub(super) fn view_settings(&self) -> ViewSettings {
        let mut settings = *self.settings.lock();
        if self.status.lock().is_paused {
            settings.order = Order::Hold;
        }
        settings
    }

    pub(super) fn feed<'a>(&self, device: &str, values: impl IntoIterator<Item = (&'a str, f64)>) {
        self.request(Request::Feed(Sample::new(self.now(), device, values)));
    }

    pub(super) fn request(&self, request: Request) {
        let queue = &mut *self.queue.lock();
        queue.requests.push(request);
        queue.asleep_until = None;
        self.has_requests.notify_one();
    }

    pub(super) fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.queue.lock().requests)
    }

    /// For the ticker, which a request wakes.
    pub(super) fn sleep_until(&self, time: f64) {
        let until = *self.epoch.lock() + Duration::from_secs_f64(time);
        let mut queue = self.queue.lock();
        queue.asleep_until = Some(until);
        self.has_requests
            .wait_while_until(&mut queue, |queue| queue.requests.is_empty(), until);
        queue.asleep_until = None;
    }

    /// Whether the updater has found nothing to render, and nothing has changed since.
    pub(super) fn is_settled(&self) -> bool {
        let settings = self.view_settings();
        let unchanged_since = self.status.lock().unchanged_since;
        self.settled
            .lock()
            .is_some_and(|settled| settled.settings == settings && settled.time >= unchanged_since)
    }

    /// The moment before which neither the ticker nor the updater will have anything new.
    pub(super) fn unchanged_until(&self) -> Option<Instant> {
        let until = self.queue.lock().asleep_until;
        until.filter(|_| self.is_settled())
    }

    /// Wakes the updater, if there may be work for it.
    pub(super) fn report_refresh(&self, mut newest: RefreshReport) {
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
    pub(super) fn wait_for_refresh(&self) -> Option<RefreshReport> {
        let mut slot = self.refreshes.lock();
        self.has_refreshed.wait_while_for(
            &mut slot,
            |slot| slot.is_none(),
            Duration::from_millis(500),
        );
        slot.take()
    }

    /// Shows a short message on the HUD for a moment.
    pub(super) fn toast(&self, text: impl std::fmt::Display) {
        *self.toast.lock() = Some((text.to_string().into(), Instant::now()));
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
