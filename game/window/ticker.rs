//! The thread that ticks the simulation at a fixed rate.
//!
//! It passes on the window's requests and the devices' samples, reloads edited files, and publishes
//! each tick's status. While nothing changes, it runs ticks in bursts and sleeps between them, as
//! `idle` explains.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_audio::Speakers;
use galpix_input::{Devices, Sample};
use galpix_kernel::TICK;
use parking_lot::MutexGuard;

use super::idle::{IdleDetector, RunAhead, Step};
use super::shared::{Request, SharedState, TickStatus};
use crate::pipeline::{LONGEST_CATCH_UP, Simulation};
use crate::terminal;

const BETWEEN_EDIT_CHECKS: Duration = Duration::from_millis(60);
const PROBLEMS_SHOWN: usize = 3;

/// Ticks that take longer gain little from following each other, and input would have to wait for
/// them.
const LONGEST_BURST: Duration = Duration::from_millis(5);

struct Ticker<'a> {
    shared: &'a SharedState,
    devices: Devices,
    speakers: Option<Speakers>,
    quick_save: &'a Path,
    last_edit_check: Instant,
    idle: IdleDetector,
    run_ahead: RunAhead,
    /// That of the last tick, if it was run early and its time has not come.
    early_status: Option<TickStatus>,
}

pub(super) fn run(
    shared: &SharedState,
    devices: Devices,
    speakers: Option<Speakers>,
    quick_save: &Path,
) {
    let mut ticker = Ticker {
        shared,
        devices,
        speakers,
        quick_save,
        last_edit_check: Instant::now(),
        idle: IdleDetector::default(),
        run_ahead: RunAhead::default(),
        early_status: None,
    };
    let mut next_tick = TICK;
    while shared.is_running() {
        let late = shared.now() - next_tick;
        if late < 0.0 {
            std::thread::sleep(Duration::from_secs_f64(-late));
            continue;
        }
        // After a long stall, move the epoch on in place of running every missed tick.
        *shared.epoch.lock() += Duration::from_secs_f64((late - LONGEST_CATCH_UP).max(0.0));
        let mut simulation = shared.simulation.lock();
        if !shared.is_running() {
            break;
        }
        match ticker.step(&mut simulation, late >= TICK) {
            Ok(_) if simulation.has_quit() => shared.stop(Ok(())),
            Ok(ticks) => next_tick += f64::from(ticks) * TICK,
            Err(error) => shared.stop(Err(error)),
        }
        // Fairly, so that a ticker that is behind cannot starve the updater.
        MutexGuard::unlock_fair(simulation);
        // Devices have to be polled, so it sleeps only if there are none. The window's input wakes
        // it.
        if ticker.run_ahead.early() > 1 && late < TICK && ticker.devices.describe().is_empty() {
            let passes = ticker.run_ahead.early() - u32::from(!ticker.idle.is_watching());
            shared.sleep_until(next_tick + f64::from(passes) * TICK);
        }
    }
    // F5 may have come just before the end.
    for request in shared
        .take_requests()
        .into_iter()
        .filter(|request| matches!(request, Request::Save))
    {
        ticker.handle_request(&mut shared.simulation.lock(), request, 0.0);
    }
}

impl Ticker<'_> {
    /// Returns by how many ticks the clock has gone on.
    fn step(&mut self, simulation: &mut Simulation, is_overdue: bool) -> Result<u32> {
        let mut requests = Vec::new();
        let mut has_input = false;
        // The ticks that were slept through came before any input.
        if !(is_overdue && self.run_ahead.early() > 0) {
            requests = self.shared.take_requests();
            self.devices
                .set_focused(self.shared.has_focus.load(Relaxed));
            has_input = self.follow_edits(simulation)
                | simulation.poll(&mut self.devices)
                | !requests.is_empty();
        }
        match self.run_ahead.step(has_input, self.is_idle(simulation)) {
            Step::Tick { skipped } => {
                let skip = f64::from(skipped) * TICK;
                *self.shared.epoch.lock() -= Duration::from_secs_f64(skip);
                for request in requests {
                    self.handle_request(simulation, request, skip);
                }
                // If the refresh comes before this tick is done, the updater must wait for it.
                self.shared.status.lock().unchanged_since = f64::INFINITY;
                let began = Instant::now();
                let status = self.tick(simulation, has_input)?;
                self.publish(status);
                self.early_status = None;
                while self.is_idle(simulation)
                    && began.elapsed() < LONGEST_BURST
                    && self.run_ahead.extend()
                {
                    self.early_status = Some(self.tick(simulation, false)?);
                }
                Ok(skipped + 1)
            }
            Step::Pass => {
                if let Some(status) = self.early_status.take_if(|_| self.run_ahead.early() == 0) {
                    self.publish(status);
                }
                Ok(1)
            }
            Step::Hold => {
                *self.shared.epoch.lock() += Duration::from_secs_f64(TICK);
                Ok(0)
            }
        }
    }

    /// Shows and sounds a tick, whose time has come.
    fn publish(&mut self, status: TickStatus) {
        if let Some(speakers) = &mut self.speakers {
            speakers.hear(&status.soundscape);
        }
        *self.shared.status.lock() = status;
    }

    /// Nothing has changed for a while, the updater has seen that, and nobody else shares the
    /// clock.
    fn is_idle(&self, simulation: &Simulation) -> bool {
        let time = simulation.time();
        self.idle.is_quiet(time)
            && simulation.is_offline()
            && self
                .shared
                .settled
                .lock()
                .is_some_and(|settled| settled.time >= self.idle.unchanged_since(time))
    }

    /// Reloads edited files. Returns whether there were any.
    fn follow_edits(&mut self, simulation: &mut Simulation) -> bool {
        if self.last_edit_check.elapsed() < BETWEEN_EDIT_CHECKS {
            return false;
        }
        let edited = simulation.follow_edits();
        self.last_edit_check = Instant::now();
        if !edited.is_empty()
            && simulation
                .universe
                .standing_problems()
                .all(|problem| problem.is_warning)
        {
            self.shared
                .toast(format_args!("Reloaded {}", edited.join(", ")));
        }
        !edited.is_empty()
    }

    /// The clock has skipped `skip` seconds since the request was made.
    fn handle_request(&self, simulation: &mut Simulation, request: Request, skip: f64) {
        let (outcome, done) = match request {
            // After a stall the clock is set back, and a press must not wait until after its
            // release.
            Request::Feed(sample) => {
                return simulation.feed(Sample {
                    time: (sample.time + skip).min(self.shared.now()),
                    ..sample
                });
            }
            Request::ToggleColliders => return simulation.shows_colliders ^= true,
            Request::Save => (simulation.save_to(self.quick_save), "Saved"),
            Request::Load => (simulation.load_from(self.quick_save), "Loaded"),
        };
        let toast = outcome.map_or_else(
            |error| error.to_string(),
            |()| format!("{done} {}", self.quick_save.display()),
        );
        terminal::say(&toast);
        self.shared.toast(toast);
    }

    fn tick(&mut self, simulation: &mut Simulation, has_input: bool) -> Result<TickStatus> {
        let began = Instant::now();
        simulation
            .elements
            .set_width(self.shared.settings.lock().screen_width);
        simulation.tick()?;
        let time = simulation.time();
        let status = TickStatus {
            time,
            unchanged_since: time,
            problems: simulation
                .errors()
                .take(PROBLEMS_SHOWN)
                .collect::<Vec<_>>()
                .join("\n\n")
                .into(),
            poses: simulation.poses(time),
            input_time: simulation.input_time,
            hud: simulation.hud(),
            has_default_status: simulation.has_default_status(),
            elements: simulation.elements.drawing(),
            is_paused: simulation.is_paused(),
            soundscape: simulation.soundscape(),
            fonts: simulation.fonts(),
            tick_cost: began.elapsed(),
        };
        if has_input || !self.shared.status.lock().shows_the_same(&status) {
            self.idle.forget();
        } else if self.idle.is_watching() || self.shared.settled.lock().is_some() {
            self.idle.observe(simulation.scene(time));
        }
        Ok(TickStatus {
            unchanged_since: self.idle.unchanged_since(time),
            ..status
        })
    }
}
