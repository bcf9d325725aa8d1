//! `galpix play`: opens a window on a world, and may serve it to others too.

use anyhow::Result;
use clap::Args;
use galpix_scene::Model;

use super::join::Nickname;
use super::world_args::WorldArgs;
use crate::pipeline::{HostOptions, Simulation};
use crate::terminal;
use crate::window::{self, WindowOptions};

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
    world_args: WorldArgs,
    #[command(flatten)]
    sharing: HostOptions,
}

impl Play {
    pub(super) fn run(self) -> Result<()> {
        let source = self.world_args.source(Some(DEFAULT_WORLD))?;
        let options = &self.world_args.options;
        let name = self.world_args.name(&source);
        let shown_model = source.model.clone();
        window::show(self.window, options, &name, |script_output| {
            let simulation = if self.host || self.sharing.listen.is_some() {
                let nickname = self.nickname.chosen();
                Simulation::host(
                    source,
                    options,
                    script_output,
                    &self.sharing,
                    Some(&nickname),
                )?
            } else {
                Simulation::open(source, options, script_output)?
            };
            if let Some(model) = shown_model.and_then(|path| simulation.model(&path)) {
                list_clips(&model);
            }
            Ok(simulation)
        })
    }
}

/// On the terminal, from where their names can be copied.
fn list_clips(model: &Model) {
    for (clip, number) in model.rig().clips().iter().zip(1..) {
        terminal::say(format_args!(
            "clip {number}: {} ({:.2} s)",
            clip.name, clip.duration
        ));
    }
}
