//! The thread that renders updates.
//!
//! After each refresh it predicts which refresh a new update would be ready for, takes the scene
//! for that time, and renders it if the picture needs it. If nothing moves it reports that it has
//! settled, and is not woken again until something changes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_display::{Order, View};
use galpix_scene::Scene;

use super::quality::QualityScaler;
use super::render_mode::ModeChooser;
use super::shared::{RefreshReport, Settled, SharedState, ViewSettings};
use crate::options::PictureOptions;
use crate::pipeline::{Change, DisplayMode, LONGEST_LIFE, RenderStage, UpdatePlan, UpdatePolicy};

/// Building and comparing scenes takes at most this share of the time, unless an update is overdue.
const MAX_CHECKING: f64 = 0.2;

/// If that takes longer than this, the updater never settles, because the ticker would then do it
/// at every tick.
const QUICK_CHECK: Duration = Duration::from_millis(2);

/// The surround display's slowest cube is finished this many updates after a change.
const UPDATES_TO_SETTLE: u32 = 33;

/// No world is extrapolated further than this many seconds past its last tick.
const LONGEST_EXTRAPOLATION: f64 = 0.3;

struct Updater<'a> {
    shared: &'a SharedState,
    is_surround: bool,
    render_stage: RenderStage,
    policy: UpdatePolicy,
    quality: QualityScaler,
    chooser: ModeChooser,
    /// What the last update was drawn for: the settings, whether it is reprojected, and the
    /// resolution.
    drawn_for: Option<(ViewSettings, bool, f32)>,
    /// The time of the first refresh that the next update may be for.
    earliest: f64,
    /// The time and the digest of the last update that was handed over.
    shown: Option<(f64, u64)>,
    /// Updates that the surround display needs even if nothing changes.
    unsettled: u32,
}

pub(super) fn run(shared: &SharedState, options: &PictureOptions) {
    let mut updater = Updater {
        shared,
        is_surround: options.is_surround(),
        render_stage: RenderStage::new(options),
        policy: UpdatePolicy::new(options),
        quality: QualityScaler::default(),
        chooser: ModeChooser::default(),
        drawn_for: None,
        earliest: 0.0,
        shown: None,
        unsettled: 0,
    };
    while shared.is_running() {
        if let Some(refreshes) = shared.wait_for_refresh() {
            updater.follow(&refreshes);
        }
    }
}

impl Updater<'_> {
    fn follow(&mut self, refreshes: &RefreshReport) {
        let settings = self.shared.view_settings();
        *self.shared.settled.lock() = None;
        if settings.size.0 * settings.size.1 == 0 {
            return;
        }
        let period = 1.0 / settings.refresh_hz;
        let is_adaptive =
            settings.update_hz.is_none() && settings.order != Order::Hold && !self.is_surround;
        self.chooser.spend(refreshes.spent.as_secs_f64());
        let is_fresh = self
            .chooser
            .is_fresh_cheaper(refreshes.next_time, settings.refresh_hz);
        let is_moved = settings.order != Order::Hold
            && !(is_adaptive && is_fresh && settings.view == View::Picture);
        // After a change of settings, mode or resolution, the last update is of no use.
        let drawn_for = Some((settings, is_moved, self.quality.resolution()));
        if std::mem::replace(&mut self.drawn_for, drawn_for) != drawn_for {
            self.policy.forget();
            self.earliest = 0.0;
            self.shown = None;
        }

        // Render for the refresh that will first show it. If it is late, it is reprojected like any
        // other.
        let now = self.shared.now();
        let missed = ((now + self.quality.expected_seconds - refreshes.next_time) / period)
            .ceil()
            .max(0.0);
        let time = refreshes.next_time + missed * period;
        if refreshes.next_time < self.earliest {
            return;
        }
        let (scene, tick_time, began) = self.scene(if settings.order == Order::Hold {
            now
        } else {
            time
        });
        let mode = DisplayMode {
            size: settings.size,
            refresh_hz: settings.refresh_hz,
            order: settings.order,
        };
        let change = self.policy.change(&scene, mode);
        let is_due = if is_adaptive && is_moved {
            // Debris counts only if it came from the newest update.
            let is_newest = self
                .shown
                .is_some_and(|(time, _)| time == refreshes.update_time);
            self.policy.is_due(
                change,
                scene.time,
                mode,
                if is_newest { refreshes.debris } else { 0.0 },
            )
        } else {
            change != Change::None
        };
        if is_due {
            self.unsettled = if self.is_surround {
                UPDATES_TO_SETTLE
            } else {
                0
            };
        } else if self.unsettled > 0 {
            self.unsettled -= 1;
        } else {
            // Nothing to render. The longer it took to find that out, the later the next check.
            self.earliest = refreshes.next_time
                + (began.elapsed().as_secs_f64() / MAX_CHECKING).min(LONGEST_LIFE);
            if change == Change::None && began.elapsed() < QUICK_CHECK {
                *self.shared.settled.lock() = Some(Settled {
                    settings,
                    time: tick_time,
                });
            }
            return;
        }

        let between = settings
            .update_hz
            .map_or(period, |rate| period.max(1.0 / rate));
        self.earliest = self.earliest.max(refreshes.next_time - period / 2.0) + between;
        let lifetime =
            if is_adaptive { LONGEST_LIFE } else { between }.max(self.quality.expected_seconds);
        let scene = Arc::new(scene);
        let deviation = self.policy.begin(&scene);
        let plan = UpdatePlan {
            size: settings.size,
            lifetime: is_moved.then_some(lifetime),
            periods: (period, lifetime),
            lead: if is_moved {
                (missed + 1.0) * period
            } else {
                0.0
            },
            deviation,
            resolution: self.quality.resolution(),
        };
        self.draw(&scene, &plan, settings.update_hz.is_none());
    }

    /// Also gives the time of the last tick, and the moment when the ticker let go of the world.
    fn scene(&self, time: f64) -> (Scene, f64, Instant) {
        let simulation = &mut *self.shared.simulation.lock();
        simulation.detail = self.quality.detail();
        let tick_time = simulation.time();
        let began = Instant::now();
        (
            simulation.scene(time.clamp(tick_time, tick_time + LONGEST_EXTRAPOLATION)),
            tick_time,
            began,
        )
    }

    /// Renders an update, and hands it to the window unless it shows nothing new.
    fn draw(&mut self, scene: &Scene, plan: &UpdatePlan, is_automatic: bool) {
        let mut rendered = self.shared.spares.lock().pop().unwrap_or_default();
        let began = Instant::now();
        self.render_stage.render(scene, plan, &mut rendered);
        let seconds = began.elapsed().as_secs_f64();
        self.quality
            .note(seconds, rendered.is_whole(), is_automatic);
        self.chooser.spend(seconds);
        if let Some(fresh) = rendered.fresh_cost().as_ref().map(Duration::as_secs_f64) {
            self.chooser.note_fresh(fresh);
        }

        // What moves out of view changes no picture.
        let has_changed = self
            .shown
            .is_none_or(|(_, digest)| digest != rendered.digest())
            || !scene.viewer.motion.is_still()
            || !rendered.is_at_rest();
        let spare = if has_changed {
            self.shown = Some((rendered.time, rendered.digest()));
            self.shared.newest.lock().replace(rendered)
        } else {
            Some(rendered)
        };
        self.shared.spares.lock().extend(spare);
    }
}
