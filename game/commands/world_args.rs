//! The WORLD argument that most commands take, with the options for running it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use galpix_import::{BUILT_IN, MemoryBudget};
use galpix_kernel::find_clip;

use crate::options::WorldOptions;
use crate::package;
use crate::pipeline::{Simulation, catch_panic, thread_pool};
use crate::source::Source;
use crate::stream::Stream;
use crate::usage::wrong_usage;

/// The world of a command, and how it is run.
#[derive(Args, Clone, Debug)]
pub(super) struct WorldArgs {
    /// A demo's name, a world's folder, a .ron or .lua file, or a model
    #[arg(value_name = "WORLD")]
    pub(super) world: Option<PathBuf>,
    /// For a model: the clip to play, by its name or its number from 1
    #[arg(long, value_name = "CLIP")]
    clip: Option<String>,
    #[command(flatten)]
    pub(super) options: WorldOptions,
}

impl WorldArgs {
    /// `default` is the demo that stands in when no world is given or packed.
    pub(super) fn source(&self, default: Option<&str>) -> Result<Source> {
        if self.world.is_none()
            && let Some(packed) = package::packed_world()?
        {
            return Ok(packed);
        }
        let given = self.world.clone().or(default.map(PathBuf::from));
        let given = given.ok_or_else(|| wrong_usage("this command needs a WORLD"))?;
        let mut source = Source::find(&given)?;
        if let Some(clip) = &self.clip {
            if source.model.is_none() {
                return Err(wrong_usage("--clip is for a model, and this is a world"));
            }
            // A model that cannot be read is reported when it is opened.
            let index = source
                .bare_model(self.budget())
                .map(|model| find_clip(&model, clip));
            source.clip = index
                .transpose()
                .with_context(|| given.display().to_string())?;
        }
        Ok(source)
    }

    pub(super) fn budget(&self) -> MemoryBudget {
        MemoryBudget::all_of(self.options.settings().limits.asset_memory)
    }

    /// The stem for its save's name: that of its folder, file or demo, or of the program that it is
    /// packed in.
    pub(super) fn name(&self, source: &Source) -> String {
        let given = self.world.clone().or_else(|| {
            std::env::current_exe()
                .ok()
                .filter(|_| !source.world.starts_with(BUILT_IN))
        });
        let path = given.map(|path| path.canonicalize().unwrap_or(path));
        let stem = path.as_deref().and_then(Path::file_stem);
        stem.map_or_else(|| "galpix".into(), |stem| stem.to_string_lossy().into())
    }

    /// Opens the world, and does `work` with it on the threads that were asked for.
    pub(super) fn simulate(
        &self,
        script_output: Stream,
        work: impl FnOnce(&mut Simulation) -> Result<()> + Send,
    ) -> Result<()> {
        thread_pool("worker", self.options.threads())
            .build()?
            .install(|| {
                let mut simulation =
                    Simulation::open(self.source(None)?, &self.options, script_output)?;
                let outcome = catch_panic(|| work(&mut simulation));
                simulation.finish(outcome)
            })
    }
}
