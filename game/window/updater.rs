//! The renderer's clock. After each refresh it looks at the world, and draws an update if the
//! picture needs one.

use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_display::{Order, View};
use galpix_scene::Scene;

use super::costs::Costs;
use super::exchange::{Exchange, Refreshes, Settled, Wishes};
use super::load::Load;
use crate::options::PictureOptions;
use crate::pipeline::{Change, LONGEST_LIFE, Plan, Showing, Studio, UpdatePolicy};

/// Looking at a large world takes at most this share of the time, unless an update is overdue.
const MOST_LOOKING: f64 = 0.2;

/// A world that takes longer than this to look at is not handed to the ticker, which would look at
/// every tick.
const QUICK_LOOK: Duration = Duration::from_millis(2);

/// The surround display's slowest cube is finished this many updates after a change.
const UPDATES_TO_SETTLE: u32 = 33;

/// No world is foreseen further than this many seconds past its last tick.
const LONGEST_FORECAST: f64 = 0.3;

struct Updater<'a> {
    exchange: &'a Exchange,
    is_surround: bool,
    studio: Studio,
    policy: UpdatePolicy,
    load: Load,
    costs: Costs,
    /// What the last update was drawn for: the wishes, whether it is moved, and the resolution.
    manner: Option<(Wishes, bool, f32)>,
    /// The time of the first refresh that the next update may be for.
    earliest: f64,
    /// The time and the digest of the last shot that was handed over.
    shown: Option<(f64, u64)>,
    /// Updates that the surround display needs even if nothing changes.
    unsettled: u32,
}

pub(super) fn run(exchange: &Exchange, options: &PictureOptions) {
    let mut updater = Updater {
        exchange,
        is_surround: options.is_surround(),
        studio: Studio::new(options),
        policy: UpdatePolicy::new(options),
        load: Load::default(),
        costs: Costs::default(),
        manner: None,
        earliest: 0.0,
        shown: None,
        unsettled: 0,
    };
    while exchange.is_running() {
        if let Some(refreshes) = exchange.wait_for_refresh() {
            updater.follow(&refreshes);
        }
    }
}

impl Updater<'_> {
    fn follow(&mut self, refreshes: &Refreshes) {
        let wishes = *self.exchange.wishes.lock();
        *self.exchange.settled.lock() = None;
        if wishes.size.0 * wishes.size.1 == 0 {
            return;
        }
        let period = 1.0 / wishes.refresh_hz;
        let is_adaptive =
            wishes.update_hz.is_none() && wishes.order != Order::Hold && !self.is_surround;
        self.costs.spend(refreshes.spent.as_secs_f64());
        let is_fresh = self
            .costs
            .is_fresh_cheaper(refreshes.next_time, wishes.refresh_hz);
        let is_moved = wishes.order != Order::Hold
            && !(is_adaptive && is_fresh && wishes.view == View::Picture);
        let manner = Some((wishes, is_moved, self.load.resolution()));
        if std::mem::replace(&mut self.manner, manner) != manner {
            self.policy.forget();
            self.earliest = 0.0;
            self.shown = None;
        }

        // It is drawn for the refresh that will first show it. If it comes late, it is moved on
        // like any other.
        let now = self.exchange.now();
        let missed = ((now + self.load.expected_seconds - refreshes.next_time) / period)
            .ceil()
            .max(0.0);
        let time = refreshes.next_time + missed * period;
        if refreshes.next_time < self.earliest {
            return;
        }
        let (scene, tick_time, began) = self.scene(if wishes.order == Order::Hold {
            now
        } else {
            time
        });
        let showing = Showing {
            size: wishes.size,
            refresh_hz: wishes.refresh_hz,
            order: wishes.order,
        };
        let change = self.policy.change(&scene, showing);
        let is_due = if is_adaptive && is_moved {
            let is_newest = self
                .shown
                .is_some_and(|(time, _)| time == refreshes.shot_time);
            self.policy.is_due(
                change,
                scene.time,
                showing,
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
            self.earliest = refreshes.next_time
                + (began.elapsed().as_secs_f64() / MOST_LOOKING).min(LONGEST_LIFE);
            if change == Change::None && began.elapsed() < QUICK_LOOK {
                *self.exchange.settled.lock() = Some(Settled {
                    wishes,
                    time: tick_time,
                });
            }
            return;
        }

        let between = wishes
            .update_hz
            .map_or(period, |rate| period.max(1.0 / rate));
        self.earliest = self.earliest.max(refreshes.next_time - period / 2.0) + between;
        let lifetime =
            if is_adaptive { LONGEST_LIFE } else { between }.max(self.load.expected_seconds);
        let scene = Arc::new(scene);
        let swerve = self.policy.begin(&scene);
        let plan = Plan {
            size: wishes.size,
            lifetime: is_moved.then_some(lifetime),
            periods: (period, lifetime),
            lead: if is_moved {
                (missed + 1.0) * period
            } else {
                0.0
            },
            swerve,
            resolution: self.load.resolution(),
        };
        self.draw(&scene, &plan, wishes.update_hz.is_none());
    }

    /// Also gives the time of the last tick, and the moment when the ticker let go of the world.
    fn scene(&self, time: f64) -> (Scene, f64, Instant) {
        let simulation = &mut *self.exchange.simulation.lock();
        simulation.detail = self.load.detail();
        let tick_time = simulation.time();
        let began = Instant::now();
        (
            simulation.scene(time.clamp(tick_time, tick_time + LONGEST_FORECAST)),
            tick_time,
            began,
        )
    }

    fn draw(&mut self, scene: &Scene, plan: &Plan, is_automatic: bool) {
        let mut shot = self.exchange.spares.lock().pop().unwrap_or_default();
        let began = Instant::now();
        self.studio.shoot(scene, plan, &mut shot);
        let seconds = began.elapsed().as_secs_f64();
        self.load.note(seconds, shot.is_whole(), is_automatic);
        self.costs.spend(seconds);
        if let Some(fresh) = shot.fresh_cost().as_ref().map(Duration::as_secs_f64) {
            self.costs.note_fresh(fresh);
        }

        // What moves out of view changes no picture.
        let is_news = self.shown.is_none_or(|(_, digest)| digest != shot.digest())
            || !scene.viewer.motion.is_still()
            || !shot.is_at_rest();
        let spare = if is_news {
            self.shown = Some((shot.time, shot.digest()));
            self.exchange.newest.lock().replace(shot)
        } else {
            Some(shot)
        };
        self.exchange.spares.lock().extend(spare);
    }
}
