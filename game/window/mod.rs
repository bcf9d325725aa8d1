//! The wall clock: the three stages side by side, and a window.
//!
//! The main thread takes the window's events and refreshes at a fixed rate. `ticker` runs the worlds and `updater`
//! renders, each on threads of a lower priority, so that neither can make a refresh late even when all cores are busy.
//! They meet only in `Exchange`, whose slots keep the newest item and are never locked for long.

mod app;
mod costs;
mod exchange;
mod load;
mod meter;
mod pane;
mod pointer;
mod presenter;
mod rest;
mod shortcuts;
mod threads;
mod ticker;
mod updater;

use std::sync::Arc;

use anyhow::{Result, anyhow};
use clap::Args;
use winit::event_loop::EventLoop;

use self::app::App;
use self::exchange::Exchange;
use self::presenter::Preference;
use crate::options::{DeviceOptions, MOST_SECONDS, PictureOptions, WorldOptions, choice, number};
use crate::pipeline::{Simulation, thread_pool};
use crate::terminal::{self, Printing};

/// The options of a command that opens a window.
#[derive(Args, Clone, Debug)]
pub(crate) struct WindowOptions {
    /// Quit after this long
    #[arg(long, value_name = "S", value_parser = number(0.0..=MOST_SECONDS))]
    pub(crate) seconds: Option<f64>,
    /// What puts frames on the screen; auto is pixels where there is a GPU
    #[arg(long, default_value = "auto", value_parser = choice(Preference::NAMES))]
    presenter: Preference,
    #[command(flatten)]
    pub(crate) picture: PictureOptions,
    #[command(flatten)]
    pub(crate) devices: DeviceOptions,
}

impl WindowOptions {
    /// Shows what `open` gives, until the window is closed. `name` is that of its quick save.
    pub(crate) fn show(
        mut self,
        options: &WorldOptions,
        name: &str,
        open: impl FnOnce(Printing) -> Result<Simulation> + Send,
    ) -> Result<()> {
        self.picture = self.picture.completed()?;
        let event_loop = EventLoop::new().map_err(no_display)?;
        let ticking = background_pool("tick", options.threads(), 5)?;
        let printing = if options.json { Printing::Stderr } else { Printing::Stdout };
        let mut simulation = ticking.install(|| open(printing))?;
        simulation.shows_hud = true;
        let devices = self.devices.open();
        let exchange = Arc::new(Exchange::new(simulation, &self.picture));

        let (updating, picture) = (background_pool("update", options.threads(), 10)?, self.picture.clone());
        let (for_ticker, for_updater) = (exchange.clone(), exchange.clone());
        let quick_save = options.save.clone().or(options.load.clone()).unwrap_or_else(|| format!("{name}.save").into());
        ticking.spawn(move || ticker::run(&for_ticker, devices, &quick_save));
        updating.spawn(move || updater::run(&for_updater, &picture));
        thread_pool("refresh", options.threads()).use_current_thread().build_global()?;

        let mut app = App::new(self.clone(), exchange.clone());
        let outcome = event_loop.run_app(&mut app).map_err(anyhow::Error::from);
        exchange.stop(Ok(()));
        let report = app.close();
        ticking.install(|| exchange.simulation.lock().finish(outcome.and(exchange.take_outcome())))?;
        if options.json {
            terminal::print(report)?;
        }
        Ok(())
    }
}

fn no_display(cause: impl std::fmt::Display) -> anyhow::Error {
    // winit puts its own file and line before the cause.
    let cause = cause.to_string();
    let cause =
        cause.rsplit_once(".rs:").and_then(|(_, rest)| rest.split_once(": ")).map_or(&*cause, |(_, cause)| cause);
    anyhow!("no window can be opened ({cause}). With no display, use: galpix render WORLD -o picture.png")
}

/// Threads that give way to the refresh. `meekness` is Unix's niceness.
fn background_pool(name: &'static str, threads: usize, meekness: u8) -> Result<rayon::ThreadPool> {
    let lower = move |_| {
        // The crate spreads the nicenesses from 19 to -20 over 0 to 99.
        let level = thread_priority::ThreadPriorityValue::try_from(50 - meekness * 5 / 2);
        let _ = level.map(|level| {
            thread_priority::set_current_thread_priority(thread_priority::ThreadPriority::Crossplatform(level))
        });
    };
    Ok(thread_pool(name, threads).start_handler(lower).build()?)
}
