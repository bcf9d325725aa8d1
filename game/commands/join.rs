//! `galpix join`: plays as a server's client, in a window or headless.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Args;
use galpix_display::Order;
use galpix_net::{Guest, Invitation, JoinOptions, MachineKey};

use super::output::Output;
use crate::hud::{Painter, screen_width};
use crate::options::{MAX_SECONDS, Rate, WorldOptions, number};
use crate::pipeline::{
    OfflineClock, OfflinePipeline, Simulation, StatusReporter, open_or_create, thread_pool,
};
use crate::signals;
use crate::stream::Stream;
use crate::terminal;
use crate::usage::wrong_usage;
use crate::window::{self, WindowOptions};

/// A world that takes longer to come is waited for in the window, which shows the progress.
const BEFORE_THE_WINDOW: Duration = Duration::from_secs(1);

/// The least time to keep reconnecting, in seconds, however short `--seconds` is. That counts only
/// from when the world has come, and the link may drop before then.
const MIN_RECONNECTING: f64 = 30.0;

#[derive(Args, Clone, Debug)]
pub(super) struct Nickname {
    /// What others see you as, and what a shared world knows you by [default: your login]
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
}

impl Nickname {
    pub(super) fn chosen(&self) -> String {
        let logins = ["USER", "USERNAME"]
            .into_iter()
            .filter_map(|variable| std::env::var(variable).ok());
        self.name
            .clone()
            .into_iter()
            .chain(logins)
            .find(|name| !name.trim().is_empty())
            .unwrap_or_else(|| "Guest".into())
    }
}

#[derive(Args)]
#[command(
    after_help = "Examples:\n  galpix join INVITATION --name Ann\n  galpix join INVITATION \
                  --input moves.txt --seconds 10 -o last.png"
)]
pub(super) struct Join {
    /// As galpix serve prints it
    invitation: Invitation,
    /// Open no window, and write what was seen last: a .png, or - for raw RGB24
    #[arg(short, long, value_name = "OUT", requires = "seconds")]
    output: Option<PathBuf>,
    /// Where the server's models, pictures and sounds are kept [default: in the user's cache folder]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// What keeps your names on servers yours; it is made if need be [default: in the user's data
    /// folder]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Give up when the link has been down for this long [default: try for as long as the run
    /// lasts]
    #[arg(long, value_name = "S", value_parser = number(0.0..=MAX_SECONDS))]
    reconnect_for: Option<f64>,
    #[command(flatten)]
    nickname: Nickname,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    options: WorldOptions,
}

impl Join {
    pub(super) fn run(self) -> Result<()> {
        if !self.options.leaves_the_worlds_alone() {
            return Err(wrong_usage(
                "--save, --load, --set and --bindings are for the server",
            ));
        }
        match &self.output {
            Some(path) => thread_pool("worker", self.options.threads())
                .build()?
                .install(|| self.run_headless(path)),
            None => window::show(
                self.window.clone(),
                &self.options,
                "galpix",
                |script_output| self.connect(script_output, BEFORE_THE_WINDOW),
            ),
        }
    }

    fn key(&self) -> Result<Option<MachineKey>> {
        let without =
            "the machine's key cannot be kept, so your name will not be yours alone; see --key";
        Ok(open_or_create(
            self.key.as_deref(),
            "key",
            MachineKey::kept_in,
            without,
        )?)
    }

    /// Waits for the world to come, but for no longer than `timeout`.
    fn connect(&self, script_output: Stream, timeout: Duration) -> Result<Simulation> {
        let mut options = JoinOptions::default();
        options.name = self.nickname.chosen();
        options.cache = self
            .cache
            .clone()
            .or_else(|| Some(dirs::cache_dir()?.join("galpix")));
        options.key = self.key()?;
        options.asset_memory = Some(self.options.settings().limits.asset_memory);
        let seconds = self.reconnect_for.or(self
            .window
            .seconds
            .map(|seconds| seconds.max(MIN_RECONNECTING)));
        options.reconnect_for = seconds.map_or(Duration::MAX, Duration::from_secs_f64);

        let spinner = terminal::progress("joining", None);
        let mut guest = Guest::connect(&self.invitation, options, signals::is_interrupted)?;
        let began = Instant::now();
        let mut reporter = StatusReporter::default();
        guest.wait_for_world(|status| {
            reporter.follow_status(status);
            began.elapsed() < timeout && !signals::is_interrupted()
        })?;
        drop(spinner);
        ensure!(
            !signals::is_interrupted(),
            "it was given up before the world had come"
        );
        Simulation::join(guest, reporter, &self.options, script_output)
    }

    /// Plays with no window, and writes the last view, even if the connection is lost.
    fn run_headless(&self, path: &Path) -> Result<()> {
        let picture = self.window.picture.clone().completed()?;
        let mut output = Output::new(path, 1, 60.0)?;
        let mut simulation = self.connect(Stream::Stderr, Duration::MAX)?;
        simulation.shows_hud = picture.hud;
        simulation.shows_colliders = picture.colliders;
        simulation
            .elements
            .set_width(screen_width(picture.size, picture.stereo));
        simulation.record_audio(&self.window.sound, 0.0, self.window.seconds)?;
        let outcome =
            simulation.run_live(self.window.seconds, Some(&mut self.window.devices.open()));
        let scene = simulation.scene(simulation.time());
        let overlay = simulation.overlay(picture.hud);
        let outcome = outcome.and_then(|_| simulation.check_link());
        let outcome = simulation.finish(outcome);
        let mut pipeline = OfflinePipeline::new(
            &picture,
            &OfflineClock::new(&picture, 0.0, 1, Rate::Auto),
            Order::Hold,
        );
        pipeline.show_fresh(&scene);
        Painter::default().paint(&mut pipeline.display.frame, &overlay, picture.stereo, 1.0);
        output
            .write(&pipeline.display.frame)
            .and_then(|()| output.finish())
            .and(outcome)
    }
}
