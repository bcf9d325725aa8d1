use anyhow::Result;
use clap::Args;

use super::Subject;
use super::join::Nickname;
use crate::pipeline::{HostOptions, Simulation};
use crate::window::WindowOptions;

pub(super) const DEFAULT_WORLD: &str = "lobby";

#[derive(Args, Clone, Debug)]
#[command(
    after_help = "F1 in the window lists its keys.\n\nExamples:\n  galpix play forest --update-hz \
                  10\n  galpix play checkers --host --listen 0.0.0.0"
)]
pub(super) struct Play {
    /// Let others join, as serve does
    #[arg(long)]
    host: bool,
    #[command(flatten)]
    nickname: Nickname,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    subject: Subject,
    #[command(flatten)]
    sharing: HostOptions,
}

impl Play {
    pub(super) fn run(self) -> Result<()> {
        let source = self.subject.source(Some(DEFAULT_WORLD))?;
        let options = &self.subject.options;
        self.window
            .show(options, &self.subject.name(&source), |printing| {
                match self.host || self.sharing.listen.is_some() {
                    true => Simulation::host(
                        source,
                        options,
                        printing,
                        &self.sharing,
                        Some(&self.nickname.chosen()),
                    ),
                    false => Simulation::open(source, options, printing),
                }
            })
    }
}
