//! The renderer's clock.

use std::time::{Duration, Instant};

use galpix_display::Order;

use super::exchange::Exchange;
use crate::options::PictureOptions;
use crate::pipeline::Studio;

/// How soon a change of wishes is noticed.
const NAP: Duration = Duration::from_millis(4);

pub(super) fn run(exchange: &Exchange, options: &PictureOptions) {
    let mut studio = Studio::new(options);
    let (mut due, mut last_wishes, mut expected_seconds) = (Instant::now(), None, 0.0);
    while exchange.is_running() {
        let (wishes, began) = (*exchange.wishes.lock(), Instant::now());
        if last_wishes.replace(wishes) != Some(wishes) {
            due = began;
        }
        if began < due || wishes.size.0 * wishes.size.1 == 0 {
            std::thread::sleep(due.checked_duration_since(began).map_or(NAP, |wait| wait.min(NAP)));
            continue;
        }
        let period = 1.0 / wishes.update_hz.unwrap_or(f64::MAX).min(wishes.refresh_hz);
        due = (due + Duration::from_secs_f64(period)).max(began);

        // It is drawn for the moment when it will first be shown, as far as the worlds can be foreseen.
        let is_moved = wishes.order != Order::Hold;
        let scene = {
            let simulation = exchange.simulation.lock();
            let rendezvous = exchange.now() + if is_moved { expected_seconds } else { 0.0 };
            simulation.scene(rendezvous.clamp(simulation.time(), simulation.time() + 0.3))
        };
        let mut shot = exchange.spares.lock().pop().unwrap_or_default();
        let started = Instant::now();
        studio.shoot(&scene, wishes.size, is_moved.then_some(2.0 * period.max(expected_seconds) + 0.05), &mut shot);
        expected_seconds += (started.elapsed().as_secs_f64() - expected_seconds) * 0.3;
        let unseen = exchange.newest.lock().replace(shot);
        exchange.spares.lock().extend(unseen);
    }
}
