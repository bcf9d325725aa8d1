//! `galpix check`: loads a model, or runs a world for a moment, and reports every problem.

use anyhow::Result;
use clap::Args;
use galpix_import::{FileError, MemoryBudget, ReadOptions, load_model_with};
use galpix_kernel::Problem;
use galpix_scene::{Bounds, BspTree, MeshData, Model, SplitChoice};
use galpix_script::{Settings, Universe};
use serde_json::json;

use super::world_args::WorldArgs;
use crate::pipeline::thread_pool;
use crate::source::Source;
use crate::terminal;

/// Enough for every script's `update` to have run.
const TICKS: usize = 2;

/// Exact trees of larger meshes take minutes, and are never drawn.
const MAX_TRIANGLES_FOR_BSP: usize = 20_000;

#[derive(Args)]
#[command(after_help = "Examples:\n  galpix check castle\n  galpix check thing.glb --json")]
pub(super) struct Check {
    /// For a model: count its polygons after exact BSP building, in the file's order and by fewest
    /// splits
    #[arg(long)]
    bsp: bool,
    #[command(flatten)]
    world_args: WorldArgs,
}

impl Check {
    pub(super) fn run(self) -> Result<()> {
        let source = self.world_args.source(None)?;
        let (mut report, summary, problems) =
            thread_pool("worker", self.world_args.options.threads())
                .build()?
                .install(|| {
                    let _spinner = terminal::progress("loading", None);
                    match &source.model {
                        Some(model) => self.check_model(&source, model),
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

    /// Returns the JSON report, the start of the summary line, and the problems.
    fn check_model(
        &self,
        source: &Source,
        path: &str,
    ) -> (serde_json::Value, String, Vec<Problem>) {
        let budget = MemoryBudget::all_of(self.world_args.options.settings().limits.asset_memory);
        let read = |most_picture_bytes| {
            load_model_with(
                &source.files,
                path,
                ReadOptions {
                    budget,
                    most_picture_bytes,
                    ..ReadOptions::default()
                },
            )
            .map_err(FileError::from)
        };
        // Its pictures are measured before any is decoded.
        let imported = match read(Some(0)).and_then(|first| {
            if first.lacks_pictures {
                read(None)
            } else {
                Ok(first)
            }
        }) {
            Ok(imported) => imported,
            Err(error) => return (json!({}), String::new(), vec![error.into()]),
        };
        let meshes: Vec<&MeshData> = imported
            .model
            .parts(0.0)
            .map(|(mesh, _)| mesh.data())
            .collect();
        let triangles: usize = meshes.iter().map(|mesh| mesh.triangles.len()).sum();
        let strokes = meshes.iter().flat_map(|mesh| &mesh.lines);
        // A point is held as a line with both ends at one vertex.
        let points = strokes
            .clone()
            .filter(|line| line.ends[0] == line.ends[1])
            .count();
        let lines = strokes.count() - points;
        let bounds = Some(triangle_bounds(&imported.model)).filter(|bounds| !bounds.is_empty());
        let min = bounds.map(|bounds| bounds.min);
        let max = bounds.map(|bounds| bounds.max);
        let mut report = json!({
            "triangles": triangles,
            "lines": lines,
            "points": points,
            "min": min,
            "max": max,
            "animated": imported.model.is_animated(),
        });
        let mut summary = counted(triangles, "triangle")
            + &bounds.map_or_else(String::new, |b| format!(" from {} to {}", b.min, b.max));
        for (count, noun) in [(lines, "line"), (points, "point")]
            .into_iter()
            .filter(|(count, _)| *count > 0)
        {
            summary += &format!(", {}", counted(count, noun));
        }
        let mut problems: Vec<_> = imported
            .warnings
            .into_iter()
            .map(Problem::warning)
            .collect();
        if self.bsp && triangles > MAX_TRIANGLES_FOR_BSP {
            let cause = format!("--bsp is for models of up to {MAX_TRIANGLES_FOR_BSP} triangles");
            problems.push(Problem::warning(galpix_import::FileError::new(
                source.files.shown(path),
                cause,
            )));
        } else if self.bsp {
            let count = |choice| {
                meshes
                    .iter()
                    .map(|mesh| BspTree::exact(mesh, choice).polygon_count())
                    .sum::<usize>()
            };
            let naive = count(SplitChoice::Naive);
            let fewest = count(SplitChoice::FewestSplits);
            report["bsp"] = json!({ "naive": naive, "fewest_splits": fewest });
            summary += &format!(
                "; after BSP building {naive} polygons in naive order and {fewest} by fewest \
                 splits"
            );
        }
        (report, summary + "; ", problems)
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

/// The box round the triangles at rest, without lines and points.
fn triangle_bounds(model: &Model) -> Bounds {
    Bounds::around(model.parts_at_rest().flat_map(|(mesh, pose)| {
        let corners = mesh
            .data()
            .triangles
            .iter()
            .flat_map(|triangle| mesh.data().corners(triangle));
        corners.map(move |corner| pose.transform_point3(corner))
    }))
}

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
