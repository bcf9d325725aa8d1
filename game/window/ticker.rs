//! The kernel's clock.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_input::{Devices, Sample};
use galpix_kernel::TICK;
use parking_lot::MutexGuard;

use super::exchange::{Exchange, Request, Status};
use super::rest::{Lead, Step, Watch};
use crate::pipeline::{LONGEST_CATCH_UP, Simulation};
use crate::terminal;

const BETWEEN_LOOKS_FOR_EDITS: Duration = Duration::from_millis(60);
const PROBLEMS_SHOWN: usize = 3;

/// Ticks that take longer gain little from following each other, and input would have to wait for
/// them.
const LONGEST_BURST: Duration = Duration::from_millis(5);

struct Ticker<'a> {
    exchange: &'a Exchange,
    devices: Devices,
    quick_save: &'a Path,
    looked_for_edits: Instant,
    watch: Watch,
    lead: Lead,
    /// That of the last tick, if it was run early and its time has not come.
    early_status: Option<Status>,
}

pub(super) fn run(exchange: &Exchange, devices: Devices, quick_save: &Path) {
    let mut ticker = Ticker {
        exchange,
        devices,
        quick_save,
        looked_for_edits: Instant::now(),
        watch: Watch::default(),
        lead: Lead::default(),
        early_status: None,
    };
    let mut next_tick = TICK;
    while exchange.is_running() {
        let late = exchange.now() - next_tick;
        if late < 0.0 {
            std::thread::sleep(Duration::from_secs_f64(-late));
            continue;
        }
        *exchange.epoch.lock() += Duration::from_secs_f64((late - LONGEST_CATCH_UP).max(0.0));
        let mut simulation = exchange.simulation.lock();
        if !exchange.is_running() {
            break;
        }
        match ticker.step(&mut simulation, late >= TICK) {
            Ok(ticks) => next_tick += f64::from(ticks) * TICK,
            Err(error) => exchange.stop(Err(error)),
        }
        MutexGuard::unlock_fair(simulation);
        // Devices have to be asked, but the window's own input ends the sleep.
        if ticker.lead.early() > 1 && late < TICK && ticker.devices.describe().is_empty() {
            let passes = ticker.lead.early() - u32::from(!ticker.watch.is_watching());
            exchange.sleep_until(next_tick + f64::from(passes) * TICK);
        }
    }
    // F5 may have come just before the end.
    for request in exchange
        .take_requests()
        .into_iter()
        .filter(|request| matches!(request, Request::Save))
    {
        ticker.grant(&mut exchange.simulation.lock(), request, 0.0);
    }
}

impl Ticker<'_> {
    /// Returns by how many ticks the clock has gone on.
    fn step(&mut self, simulation: &mut Simulation, is_overdue: bool) -> Result<u32> {
        let mut requests = Vec::new();
        let mut has_input = false;
        // The ticks that were slept through came before any input.
        if !(is_overdue && self.lead.early() > 0) {
            requests = self.exchange.take_requests();
            self.devices
                .set_focused(self.exchange.has_focus.load(Relaxed));
            has_input = self.follow_edits(simulation)
                | simulation.poll(&mut self.devices)
                | !requests.is_empty();
        }
        match self.lead.step(has_input, self.is_resting(simulation)) {
            Step::Tick { skipped } => {
                let skip = f64::from(skipped) * TICK;
                *self.exchange.epoch.lock() -= Duration::from_secs_f64(skip);
                requests
                    .into_iter()
                    .for_each(|request| self.grant(simulation, request, skip));
                // If the refresh comes before this tick is done, the updater must wait for it.
                self.exchange.status.lock().unchanged_since = f64::INFINITY;
                let began = Instant::now();
                let status = self.tick(simulation, has_input)?;
                *self.exchange.status.lock() = status;
                self.early_status = None;
                while self.is_resting(simulation)
                    && began.elapsed() < LONGEST_BURST
                    && self.lead.extend()
                {
                    self.early_status = Some(self.tick(simulation, false)?);
                }
                Ok(skipped + 1)
            }
            Step::Pass => {
                if let Some(status) = self.early_status.take_if(|_| self.lead.early() == 0) {
                    *self.exchange.status.lock() = status;
                }
                Ok(1)
            }
            Step::Hold => {
                *self.exchange.epoch.lock() += Duration::from_secs_f64(TICK);
                Ok(0)
            }
        }
    }

    /// Nothing has changed for a while, the updater has seen that, and nobody else shares the
    /// clock.
    fn is_resting(&self, simulation: &Simulation) -> bool {
        let time = simulation.time();
        self.watch.is_quiet(time)
            && simulation.is_alone()
            && self
                .exchange
                .settled
                .lock()
                .is_some_and(|settled| settled.time >= self.watch.unchanged_since(time))
    }

    /// Returns whether there were any.
    fn follow_edits(&mut self, simulation: &mut Simulation) -> bool {
        if self.looked_for_edits.elapsed() < BETWEEN_LOOKS_FOR_EDITS {
            return false;
        }
        let edited = simulation.follow_edits();
        self.looked_for_edits = Instant::now();
        if !edited.is_empty()
            && simulation
                .universe
                .standing_problems()
                .all(|problem| problem.is_warning)
        {
            self.exchange
                .remark(format_args!("Reloaded {}", edited.join(", ")));
        }
        !edited.is_empty()
    }

    /// The clock has skipped `skip` seconds since the request was made.
    fn grant(&self, simulation: &mut Simulation, request: Request, skip: f64) {
        let (outcome, done) = match request {
            // After a stall the clock is set back, and a press must not wait until after its
            // release.
            Request::Feed(sample) => {
                return simulation.feed(Sample {
                    time: (sample.time + skip).min(self.exchange.now()),
                    ..sample
                });
            }
            Request::Save => (simulation.save_to(self.quick_save), "Saved"),
            Request::Load => (simulation.load_from(self.quick_save), "Loaded"),
        };
        let remark = outcome.map_or_else(
            |error| error.to_string(),
            |()| format!("{done} {}", self.quick_save.display()),
        );
        terminal::say(&remark);
        self.exchange.remark(remark);
    }

    fn tick(&mut self, simulation: &mut Simulation, has_input: bool) -> Result<Status> {
        let began = Instant::now();
        simulation.tick()?;
        let time = simulation.time();
        let status = Status {
            time,
            unchanged_since: time,
            problems: simulation
                .errors()
                .take(PROBLEMS_SHOWN)
                .collect::<Vec<_>>()
                .join("\n\n")
                .into(),
            latest: simulation.latest(time),
            input_time: simulation.input_time,
            hud: simulation.hud(),
            tick_cost: began.elapsed(),
        };
        if has_input || !self.exchange.status.lock().shows_the_same(&status) {
            self.watch.forget();
        } else if self.watch.is_watching() || self.exchange.settled.lock().is_some() {
            self.watch.see(simulation.scene(time));
        }
        Ok(Status {
            unchanged_since: self.watch.unchanged_since(time),
            ..status
        })
    }
}
