//! The renderer's clock.

use std::time::{Duration, Instant};

use galpix_display::Order;

use super::exchange::Exchange;
use super::load::Load;
use crate::options::PictureOptions;
use crate::pipeline::{Plan, Studio};

/// How soon a change of wishes, or of the viewer, is noticed.
const NAP: Duration = Duration::from_millis(8);

/// A world that has not changed for this many updates is looked at only this often, until the user does something.
const REST: (u32, f64) = (10, 0.1);

/// No world is foreseen further than this many seconds past its last tick.
const LONGEST_FORECAST: f64 = 0.3;

pub(super) fn run(exchange: &Exchange, options: &PictureOptions) {
    let (mut studio, mut load) = (Studio::new(options), Load::default());
    let (mut due, mut last_wishes, mut last_input) = (Instant::now(), None, 0.0);
    let (mut shown, mut unchanged) = (None, 0);
    while exchange.is_running() {
        let (wishes, input, began) = (*exchange.wishes.lock(), exchange.status.lock().input_time, Instant::now());
        let is_stirred = std::mem::replace(&mut last_input, input) != input && unchanged >= REST.0;
        if last_wishes.replace(wishes) != Some(wishes) || is_stirred {
            (due, shown, unchanged) = (began, None, 0);
        }
        if began < due || wishes.size.0 * wishes.size.1 == 0 {
            std::thread::sleep(due.checked_duration_since(began).map_or(NAP, |wait| wait.min(NAP)));
            continue;
        }
        let period = 1.0 / wishes.update_hz.unwrap_or(f64::MAX).min(wishes.refresh_hz);
        due = (due + Duration::from_secs_f64(if unchanged < REST.0 { period } else { period.max(REST.1) })).max(began);

        // It is drawn for the moment when it will first be shown. If it comes late, it is moved on like any other.
        let is_moved = wishes.order != Order::Hold;
        let lead = if is_moved { load.expected_seconds } else { 0.0 };
        let scene = {
            let simulation = &mut *exchange.simulation.lock();
            simulation.detail = load.detail();
            simulation.scene((exchange.now() + lead).clamp(simulation.time(), simulation.time() + LONGEST_FORECAST))
        };
        let lifetime = period.max(load.expected_seconds);
        let plan = Plan {
            size: wishes.size,
            lifetime: is_moved.then_some(lifetime),
            periods: (1.0 / wishes.refresh_hz, lifetime),
            lead,
            resolution: load.resolution(),
        };
        let (mut shot, started) = (exchange.spares.lock().pop().unwrap_or_default(), Instant::now());
        studio.shoot(&scene, &plan, &mut shot);
        load.note(started.elapsed().as_secs_f64(), shot.is_whole(), wishes.update_hz.is_none());

        let is_news = shown.replace(shot.digest()) != Some(shot.digest()) || !scene.viewer.motion.is_still();
        unchanged = if is_news { 0 } else { unchanged + 1 };
        let spare = if is_news { exchange.newest.lock().replace(shot) } else { Some(shot) };
        exchange.spares.lock().extend(spare);
    }
}
