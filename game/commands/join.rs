use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use galpix_display::Order;
use galpix_net::{Guest, Invitation};

use super::output::Output;
use super::wrong_usage;
use crate::hud::{Overlay, Painter};
use crate::options::{Rate, WorldOptions};
use crate::pipeline::{Film, Projector, Simulation, thread_pool};
use crate::terminal::{self, Printing};
use crate::window::WindowOptions;

#[derive(Args, Clone, Debug)]
pub(super) struct Nickname {
    /// What others see you as, and what a shared world knows you by [default: your login]
    #[arg(long, value_name = "NAME")]
    name: Option<String>,
}

impl Nickname {
    pub(super) fn chosen(&self) -> String {
        let logins = ["USER", "USERNAME"].into_iter().filter_map(|variable| std::env::var(variable).ok());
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
    after_help = "Examples:\n  galpix join INVITATION --name Ann\n  galpix join INVITATION --input moves.txt --seconds 10 -o last.png"
)]
pub(super) struct Join {
    /// As galpix serve prints it
    invitation: Invitation,
    /// Open no window, and write what was seen last: a .png, or - for raw RGB24
    #[arg(short, long, value_name = "OUT", requires = "seconds")]
    output: Option<PathBuf>,
    /// Where the server's models and pictures are kept [default: in the user's cache folder]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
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
            return Err(wrong_usage("--save, --load, --set and --bindings are for the server"));
        }
        match &self.output {
            Some(path) => thread_pool("worker", self.options.threads()).build()?.install(|| self.watch(path)),
            None => self.window.clone().show(&self.options, "galpix", |printing| self.visit(printing)),
        }
    }

    fn visit(&self, printing: Printing) -> Result<Simulation> {
        let cache = self.cache.clone().or_else(|| Some(dirs::cache_dir()?.join("galpix")));
        let spinner = terminal::progress("joining", None);
        let guest = Guest::join(&self.invitation, &self.nickname.chosen(), cache.as_deref(), terminal::is_interrupted)?;
        drop(spinner);
        Simulation::visit(guest, &self.options, printing)
    }

    /// What was seen last is written even if the connection is lost.
    fn watch(&self, path: &Path) -> Result<()> {
        let (picture, mut output) = (self.window.picture.clone().completed()?, Output::new(path, 1, 60.0)?);
        let mut simulation = self.visit(Printing::Stderr)?;
        simulation.shows_hud = picture.hud;
        let outcome = simulation.run_live(self.window.seconds, Some(&mut self.window.devices.open()));
        let (scene, scripted) = (simulation.scene(simulation.time()), simulation.hud());
        let outcome = simulation.finish(outcome.map(drop));
        let mut projector = Projector::new(&picture, &Film::new(&picture, 0.0, 1, Rate::Auto), Order::Hold);
        projector.show_fresh(&scene);
        if picture.hud {
            Painter::default().paint(
                &mut projector.screen.frame,
                &Overlay { scripted, ..Overlay::default() },
                picture.stereo,
                1.0,
            );
        }
        output.write(&projector.screen.frame).and(outcome)
    }
}
