//! The wall clock: the three stages side by side, and a window.
//!
//! The main thread takes the window's events and refreshes at a fixed rate. `ticker` runs the
//! worlds and `updater` renders, each on threads of a lower priority, so that neither can make a
//! refresh late even when all cores are busy. They meet only in `Exchange`, whose slots keep the
//! newest item and are never locked for long.

mod app;
mod costs;
mod exchange;
mod input;
mod load;
mod meter;
mod pane;
mod presence;
mod presenter;
mod rest;
mod shortcuts;
mod system;
mod threads;
mod ticker;
mod updater;
#[cfg(free_desktop)]
mod x11;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use anyhow::Result;
use clap::Args;
use galpix_input::Devices;

use self::app::App;
use self::exchange::Exchange;
use self::presenter::Preference;
use crate::options::{DeviceOptions, MOST_SECONDS, PictureOptions, WorldOptions, choice, number};
use crate::pipeline::{Simulation, surviving_panics, thread_pool};
use crate::signals::{self, SaveDue};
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
        let event_loop = system::event_loop()?;
        let ticking = background_pool("tick", options.threads(), 5)?;
        let printing = if options.json {
            Printing::Stderr
        } else {
            Printing::Stdout
        };
        let updating = background_pool("update", options.threads(), 10)?;
        let mut simulation = ticking.install(|| open(printing))?;
        simulation.shows_hud = true;
        let devices = self.devices.open();
        let exchange = Arc::new(Exchange::new(simulation, &self.picture));

        let quick_save = options
            .save
            .clone()
            .or(options.load.clone())
            .unwrap_or_else(|| format!("{name}.save").into());
        let ending = start_ticker(&ticking, exchange.clone(), devices, quick_save);
        let for_updater = exchange.clone();
        let picture = self.picture.clone();
        updating.spawn(move || {
            for_updater.stop(surviving_panics(|| {
                updater::run(&for_updater, &picture);
                Ok(())
            }));
        });
        let shown = surviving_panics(|| {
            thread_pool("refresh", options.threads())
                .use_current_thread()
                .build_global()?;
            let mut app = App::new(self.clone(), exchange.clone());
            let outcome = event_loop.run_app(&mut app);
            exchange.stop(Ok(()));
            let report = app.close();
            Ok(outcome.map(|()| report)?)
        });
        exchange.stop(Ok(()));
        ending.recv()??;
        let report = shown.and_then(|report| exchange.take_outcome().map(|()| report))?;
        if options.json {
            terminal::print(report)?;
        }
        Ok(())
    }
}

/// The ticker also ends the run, because the window's thread may never come back from a display
/// that is lost.
fn start_ticker(
    pool: &rayon::ThreadPool,
    exchange: Arc<Exchange>,
    devices: Devices,
    quick_save: PathBuf,
) -> Receiver<Result<()>> {
    let (sender, ending) = mpsc::channel();
    let due = SaveDue::new();
    signals::hold_up_exit();
    pool.spawn(move || {
        ticker::run(&exchange, devices, &quick_save);
        let finished = exchange.simulation.lock().finish(Ok(()));
        if let Some(error) = finished.as_ref().err().filter(|_| signals::is_exiting()) {
            terminal::say(format_args!("error: {error:#}"));
        }
        drop(due);
        let _ = sender.send(finished);
    });
    ending
}

/// Threads that give way to the refresh. `meekness` is Unix's niceness.
fn background_pool(name: &'static str, threads: usize, meekness: u8) -> Result<rayon::ThreadPool> {
    let lower = move |_| {
        // The crate spreads the nicenesses from 19 to -20 over 0 to 99.
        let level = thread_priority::ThreadPriorityValue::try_from(50 - meekness * 5 / 2);
        let _ = level.map(|level| {
            thread_priority::set_current_thread_priority(
                thread_priority::ThreadPriority::Crossplatform(level),
            )
        });
    };
    Ok(thread_pool(name, threads).start_handler(lower).build()?)
}
