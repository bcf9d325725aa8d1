//! `galpix check`: loads a model, or runs a world for a moment, and reports every problem.

mod model;

use anyhow::Result;
use clap::Args;
use galpix_kernel::Problem;
use galpix_script::{Settings, Universe};
use serde_json::json;

use self::model::ModelOptions;
use super::world_args::WorldArgs;
use crate::pipeline::thread_pool;
use crate::source::Source;
use crate::terminal::{self, counted};
use crate::usage::wrong_usage;

/// Enough for every script's `update` to have run.
const TICKS: usize = 2;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  galpix check castle\n  galpix check thing.glb --json\n  \
                  galpix check knight.glb --clip Run --time 0.5"
)]
pub(super) struct Check {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    world_args: WorldArgs,
}

impl Check {
    pub(super) fn run(self) -> Result<()> {
        let source = self.world_args.source(None)?;
        if self.model.time.is_some() && source.model.is_none() {
            return Err(wrong_usage("--time is for a model, and this is a world"));
        }
        let (mut report, summary, problems) =
            thread_pool("worker", self.world_args.options.threads())
                .build()?
                .install(|| {
                    let _spinner = terminal::progress("loading", None);
                    match &source.model {
                        Some(model) => self.model.check(&source, model, &self.world_args),
                        None => self.check_world(source),
                    }
                });
        problems.iter().for_each(terminal::report);
        let texts = |are_warnings| -> Vec<_> {
            problems
                .iter()
                .filter(|problem| problem.is_warning == are_warnings)
                .map(|problem| problem.error.to_string())
                .collect()
        };
        let errors = texts(false);
        let warnings = texts(true);
        if self.world_args.options.json {
            report["errors"] = json!(errors);
            report["warnings"] = json!(warnings);
            return Ok(terminal::print(report)?);
        }
        Ok(terminal::print(format_args!(
            "{summary}{}, {}",
            counted(errors.len(), "error"),
            counted(warnings.len(), "warning")
        ))?)
    }

    fn check_world(&self, source: Source) -> (serde_json::Value, String, Vec<Problem>) {
        let (counts, problems) = examine_world(source, self.world_args.options.settings());
        let worlds = counts.len();
        let objects = counts.iter().sum();
        let summary = format!(
            "{} with {}; ",
            counted(worlds, "world"),
            counted(objects, "object")
        );
        (
            json!({ "worlds": worlds, "objects": objects }),
            summary,
            problems,
        )
    }
}

/// Runs a world for a moment. Returns how many objects each of its worlds has, and what is wrong.
pub(super) fn examine_world(source: Source, settings: Settings) -> (Vec<usize>, Vec<Problem>) {
    let settings = source.adjusted(settings);
    match Universe::open(source.files, &source.world, settings) {
        Ok(mut universe) => {
            // A damaged font is told of even if no text needs it yet.
            universe.with_worlds(|world| world.assets().world_fonts().require(world.file()));
            (0..TICKS).for_each(|_| universe.tick());
            (
                universe.with_worlds(|world| world.objects().len()),
                universe.take_problems(),
            )
        }
        Err(problems) => (Vec::new(), problems),
    }
}
