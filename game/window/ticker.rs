//! The kernel's clock.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use galpix_input::{Devices, Sample};
use galpix_kernel::TICK;
use parking_lot::MutexGuard;

use super::exchange::{Exchange, Request, Status};
use crate::pipeline::{LONGEST_CATCH_UP, Simulation};
use crate::terminal;

const BETWEEN_LOOKS_FOR_EDITS: Duration = Duration::from_millis(60);
const PROBLEMS_SHOWN: usize = 3;

pub(super) fn run(exchange: &Exchange, mut devices: Devices, quick_save: &Path) {
    let (mut next_tick, mut looked) = (TICK, Instant::now());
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
        if looked.elapsed() > BETWEEN_LOOKS_FOR_EDITS {
            follow_edits(exchange, &mut simulation);
            looked = Instant::now();
        }
        simulation.poll(&mut devices);
        if let Err(error) = tick(exchange, &mut simulation, quick_save) {
            exchange.stop(Err(error));
        }
        next_tick = simulation.time() + TICK;
        MutexGuard::unlock_fair(simulation);
    }
}

fn follow_edits(exchange: &Exchange, simulation: &mut Simulation) {
    let edited = simulation.follow_edits();
    if !edited.is_empty() && simulation.universe.standing_problems().all(|problem| problem.is_warning) {
        exchange.remark(format_args!("Reloaded {}", edited.join(", ")));
    }
}

fn tick(exchange: &Exchange, simulation: &mut Simulation, quick_save: &Path) -> Result<()> {
    let requests = std::mem::take(&mut *exchange.requests.lock());
    for request in requests {
        let (outcome, done) = match request {
            Request::Feed(sample) => {
                // After a stall the clock is set back, and a press must not wait until after its release.
                simulation.feed(Sample { time: sample.time.min(exchange.now()), ..sample });
                continue;
            }
            Request::Save => (simulation.save_to(quick_save), "Saved"),
            Request::Load => (simulation.load_from(quick_save), "Loaded"),
        };
        let remark = outcome.map_or_else(|error| error.to_string(), |()| format!("{done} {}", quick_save.display()));
        terminal::say(&remark);
        exchange.remark(remark);
    }
    let began = Instant::now();
    simulation.tick()?;
    let (time, errors) =
        (simulation.time(), simulation.universe.standing_problems().filter(|problem| !problem.is_warning));
    let problems = errors.take(PROBLEMS_SHOWN).map(ToString::to_string).collect::<Vec<_>>().join("\n\n").into();
    let status = Status {
        time,
        latest: simulation.latest(time),
        input_time: simulation.input_time,
        hud: simulation.hud(),
        problems,
        tick_cost: began.elapsed(),
    };
    *exchange.status.lock() = status;
    Ok(())
}
