//! Runs the pipeline's three stages at once on the wall clock, and shows the result in a window.
//!
//! | thread | stage | pace |
//! |---|---|---|
//! | `ticker` | simulation | 60 ticks a second |
//! | `updater` | rendering | when the picture needs it |
//! | the main one, `app` | display, and the window's events | the monitor's rate |
//! | that of `Speakers` | mixing | the sound device's |
//!
//! The first two have a lower priority, so that neither can make a refresh or a sound late even when
//! all cores are busy. The threads meet only in `SharedState`, whose slots keep the newest item.

mod app;
mod gpu_target;
mod idle;
mod input;
mod options;
mod presenter;
mod quality;
mod render_mode;
mod shared;
mod stats;
mod system;
mod threads;
mod ticker;
mod updater;
mod visibility;
#[cfg(free_desktop)]
mod x11;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use anyhow::Result;
use galpix_audio::Speakers;
use galpix_input::Devices;

use self::app::App;
pub(crate) use self::options::WindowOptions;
use self::shared::SharedState;
use crate::options::WorldOptions;
use crate::pipeline::{Simulation, catch_panic, thread_pool};
use crate::signals::{self, PendingSave};
use crate::stream::Stream;
use crate::terminal;

/// Shows the simulation that `open` gives, until the window is closed. `name` is the stem of its
/// quick save's file.
pub(crate) fn show(
    mut window: WindowOptions,
    options: &WorldOptions,
    name: &str,
    open: impl FnOnce(Stream) -> Result<Simulation> + Send,
) -> Result<()> {
    window.picture = window.picture.completed()?;
    let event_loop = system::event_loop()?;
    let ticking = background_pool("tick", options.threads(), 5)?;
    let script_output = Stream::for_scripts(options.json);
    let updating = background_pool("update", options.threads(), 10)?;
    let mut simulation = ticking.install(|| open(script_output))?;
    simulation.shows_hud = true;
    simulation.shows_colliders = window.picture.colliders;
    simulation.record_audio(&window.sound, 0.0, None)?;
    let warn = |cause| terminal::say(format_args!("warning: {cause}"));
    let speakers = (!window.sound.mute).then(|| Speakers::new(warn));
    let devices = window.devices.open();
    let shared = Arc::new(SharedState::new(simulation, &window.picture));

    let quick_save = options
        .save
        .clone()
        .or(options.load.clone())
        .unwrap_or_else(|| format!("{name}.save").into());
    let ending = start_ticker(&ticking, shared.clone(), devices, speakers, quick_save);
    let for_updater = shared.clone();
    let picture = window.picture.clone();
    updating.spawn(move || {
        for_updater.stop(catch_panic(|| {
            updater::run(&for_updater, &picture);
            Ok(())
        }));
    });
    let shown = catch_panic(|| {
        thread_pool("refresh", options.threads())
            .use_current_thread()
            .build_global()?;
        let mut app = App::new(window, shared.clone());
        let outcome = event_loop.run_app(&mut app);
        shared.stop(Ok(()));
        let report = app.close();
        Ok(outcome.map(|()| report)?)
    });
    shared.stop(Ok(()));
    ending.recv()??;
    let report = shown.and_then(|report| shared.take_outcome().map(|()| report))?;
    if options.json {
        terminal::print(report)?;
    }
    Ok(())
}

/// The ticker also writes the final save, because the window's thread may never return once the
/// display is lost. The receiver gets the outcome of that.
fn start_ticker(
    pool: &rayon::ThreadPool,
    shared: Arc<SharedState>,
    devices: Devices,
    speakers: Option<Speakers>,
    quick_save: PathBuf,
) -> Receiver<Result<()>> {
    let (sender, ending) = mpsc::channel();
    let due = PendingSave::new();
    signals::delay_exit_for_save();
    pool.spawn(move || {
        ticker::run(&shared, devices, speakers, &quick_save);
        let finished = shared.simulation.lock().finish(Ok(()));
        if let Some(error) = finished.as_ref().err().filter(|_| signals::is_exiting()) {
            terminal::say(format_args!("error: {error:#}"));
        }
        drop(due);
        let _ = sender.send(finished);
    });
    ending
}

/// Threads of a lower priority than the refresh, by Unix's measure.
fn background_pool(name: &'static str, threads: usize, niceness: u8) -> Result<rayon::ThreadPool> {
    let lower = move |_| {
        // The crate spreads the nicenesses from 19 to -20 over 0 to 99.
        let level = thread_priority::ThreadPriorityValue::try_from(50 - niceness * 5 / 2);
        let _ = level.map(|level| {
            thread_priority::set_current_thread_priority(
                thread_priority::ThreadPriority::Crossplatform(level),
            )
        });
    };
    Ok(thread_pool(name, threads).start_handler(lower).build()?)
}
