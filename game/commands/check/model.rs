//! `galpix check` of a model: what it holds, and its size at rest or in a pose.

use std::collections::BTreeSet;
use std::sync::Arc;

use clap::Args;
use galpix_import::{FileError, Imported, MemoryBudget, ReadOptions, load_model_with};
use galpix_kernel::Problem;
use galpix_scene::{
    Bounds, BspTree, Clips, Layer, Mesh, MeshData, Model, Playback, Pose, SplitChoice,
};
use glam::Affine3A;
use serde_json::{Value, json};

use crate::commands::world_args::WorldArgs;
use crate::options::{MAX_SECONDS, number};
use crate::source::Source;
use crate::terminal::counted;

/// Exact trees of larger meshes take minutes, and are never drawn.
const MAX_TRIANGLES_FOR_BSP: usize = 20_000;

#[derive(Args)]
pub(super) struct ModelOptions {
    /// For a model: count its polygons after exact BSP building, in the file's order and by fewest
    /// splits
    #[arg(long)]
    bsp: bool,
    /// For a model: give its bounds this many seconds into its clip, or at the end of that
    #[arg(
        long,
        value_name = "SECONDS",
        value_parser = number(0.0..=MAX_SECONDS),
        allow_negative_numbers = true
    )]
    pub(super) time: Option<f64>,
}

impl ModelOptions {
    /// Returns the JSON report, the start of the summary line, and the problems.
    pub(super) fn check(
        &self,
        source: &Source,
        path: &str,
        args: &WorldArgs,
    ) -> (Value, String, Vec<Problem>) {
        let imported = match read(source, path, args.budget()) {
            Ok(imported) => imported,
            Err(error) => return (json!({}), String::new(), vec![error.into()]),
        };
        let mut warnings = imported.warnings;
        let model = Arc::new(imported.model);
        let meshes: Vec<_> = model.parts_at_rest().map(|(mesh, _)| mesh.data()).collect();
        let triangles: usize = meshes.iter().map(|mesh| mesh.triangles.len()).sum();
        let strokes = meshes.iter().flat_map(|mesh| &mesh.lines);
        // A point is held as a line with both ends at one vertex.
        let points = (strokes.clone())
            .filter(|line| line.ends[0] == line.ends[1])
            .count();
        let lines = strokes.count() - points;
        let bounds = Some(self.bounds(&model, source.clip)).filter(|bounds| !bounds.is_empty());
        let clips = model.rig().clips();
        let mut report = json!({
            "triangles": triangles,
            "lines": lines,
            "points": points,
            "min": bounds.map(|bounds| bounds.min),
            "max": bounds.map(|bounds| bounds.max),
            "animated": model.is_animated(),
            "clips": clip_names(&model),
            "durations": clips.iter().map(|clip| clip.duration).collect::<Vec<_>>(),
            "parts": distinct(model.part_names()),
            "meshes": distinct(model.mesh_names()),
            "morphs": distinct(model.rig().morphs().iter().map(|morph| &*morph.name)),
        });
        let mut summary = counted(triangles, "triangle")
            + &bounds.map_or_else(String::new, |b| format!(" from {} to {}", b.min, b.max));
        for (count, noun) in [(lines, "line"), (points, "point"), (clips.len(), "clip")] {
            if count > 0 {
                summary += &format!(", {}", counted(count, noun));
            }
        }
        if self.bsp && triangles > MAX_TRIANGLES_FOR_BSP {
            let cause = format!("--bsp is for models of up to {MAX_TRIANGLES_FOR_BSP} triangles");
            warnings.push(FileError::new(source.files.shown(path), cause));
        } else if self.bsp {
            let naive = polygons(&meshes, SplitChoice::Naive);
            let fewest = polygons(&meshes, SplitChoice::FewestSplits);
            report["bsp"] = json!({ "naive": naive, "fewest_splits": fewest });
            summary += &format!(
                "; after BSP building {naive} polygons in naive order and {fewest} by fewest \
                 splits"
            );
        }
        (
            report,
            summary + "; ",
            warnings.into_iter().map(Problem::warning).collect(),
        )
    }

    /// The box round the triangles, without lines and points.
    fn bounds(&self, model: &Arc<Model>, clip: Option<usize>) -> Bounds {
        if clip.is_none() && self.time.is_none() {
            return triangle_bounds(model.parts_at_rest());
        }
        let time = self.time.unwrap_or(0.0);
        let mut layer = Layer::new(clip.map_or(Clips::Default, Clips::One), time);
        layer.loops = clip.is_none();
        let playback = Playback {
            layers: vec![layer],
            morphs: Vec::new(),
        };
        let pose = Pose::new(model.clone(), &playback);
        triangle_bounds(pose.placed_parts())
    }
}

/// Its pictures are measured before any is decoded.
fn read(source: &Source, path: &str, budget: MemoryBudget) -> Result<Imported, FileError> {
    let read = |most_picture_bytes| {
        let options = ReadOptions {
            budget,
            most_picture_bytes,
            ..ReadOptions::default()
        };
        load_model_with(&source.files, path, options)
    };
    let first = read(Some(0))?;
    if !first.usage.lacks_pictures {
        return Ok(first);
    }
    drop(first);
    Ok(read(None)?)
}

/// One that has no name is given by its number.
fn clip_names(model: &Model) -> Vec<Value> {
    let clips = model.rig().clips().iter().zip(1..);
    let name = |(clip, number): (&galpix_scene::Clip, usize)| match &*clip.name {
        "" => json!(number),
        name => json!(name),
    };
    clips.map(name).collect()
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = BTreeSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}

fn polygons(meshes: &[&MeshData], choice: SplitChoice) -> usize {
    let count = |mesh: &&MeshData| BspTree::exact(mesh, choice).polygon_count();
    meshes.iter().map(count).sum()
}

fn triangle_bounds<'a>(parts: impl Iterator<Item = (&'a Arc<Mesh>, Affine3A)>) -> Bounds {
    Bounds::around(parts.flat_map(|(mesh, pose)| {
        let data = mesh.data();
        let corners = data.triangles.iter().flat_map(|own| data.corners(own));
        corners.map(move |corner| pose.transform_point3(corner))
    }))
}
