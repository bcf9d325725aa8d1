//! A glTF file's animations, and the weights of its morph targets.

use std::ops::Range;

use galpix_scene::{Channel, Clip, Interpolation, Morph, Property, Track};
use glam::Vec4;

use super::accessor::Accessor;
use super::document::Document;
use super::error::GltfError;
use super::schema::{self, Animation, Root, item};
use crate::budget::{KEYS, MORPHS, Quota};
use crate::reader::Reader;
use crate::text::short_name;

/// Each node has weights of its own for its mesh's targets.
pub(super) struct Morphs {
    pub(super) all: Vec<Morph>,
    /// For each node, its place in that list.
    pub(super) of_nodes: Vec<Range<usize>>,
}

impl Morphs {
    pub(super) fn of(root: &Root) -> Result<Self, GltfError> {
        let count = |mesh: &schema::Mesh| mesh.primitives.iter().map(|own| own.targets.len()).max();
        let counts: Vec<_> = root.meshes.iter().map(count).collect();
        let mut quota = MORPHS;
        let mut all = Vec::new();
        let mut of_nodes = Vec::new();
        for node in &root.nodes {
            let first = all.len();
            if let Some((mesh, &Some(count))) =
                (node.mesh).and_then(|mesh| root.meshes.get(mesh).zip(counts.get(mesh)))
            {
                quota.spend(count)?;
                let weights = node.weights.as_ref().unwrap_or(&mesh.weights);
                all.extend((0..count).map(|target| Morph {
                    name: match mesh.extras["targetNames"][target].as_str() {
                        Some(name) => short_name(name),
                        None => (target + 1).to_string(),
                    },
                    rest: weights.get(target).copied().unwrap_or(0.0),
                }));
            }
            of_nodes.push(first..all.len());
        }
        Ok(Self { all, of_nodes })
    }
}

/// A channel that cannot be read is a warning.
pub(super) fn read(reader: &mut Reader, document: &Document, morphs: &Morphs) -> Vec<Clip> {
    let mut keys = KEYS;
    let animations = document.root.animations.iter().enumerate();
    let clip = |(index, animation): (usize, &Animation)| {
        let mut all = Vec::new();
        for channel in &animation.channels {
            match channels(document, animation, channel, morphs, &mut keys) {
                Ok(channels) => all.extend(channels),
                Err(cause) => reader.warn(
                    reader.error(format!("animation {index}: {cause}, so a part stays still")),
                ),
            }
        }
        Clip::new(schema::name(&animation.name), all)
    };
    animations.map(clip).collect()
}

/// One for a node's transform, or one for each of its morph targets.
fn channels(
    document: &Document,
    animation: &Animation,
    channel: &schema::Channel,
    morphs: &Morphs,
    quota: &mut Quota,
) -> Result<Vec<Channel>, GltfError> {
    let Some(node) = channel.target.node else {
        return Ok(Vec::new());
    };
    let (property, targets, components) = match channel.target.path.as_str() {
        "translation" => (Property::Position, node..node.saturating_add(1), 3),
        "rotation" => (Property::Rotation, node..node.saturating_add(1), 3),
        "scale" => (Property::Scale, node..node.saturating_add(1), 3),
        "weights" => (
            Property::Weight,
            item(&morphs.of_nodes, node, "node")?.clone(),
            1,
        ),
        _ => return Ok(Vec::new()),
    };
    let keys = item(&animation.samplers, channel.sampler, "sampler")?;
    let times = Accessor::new(document, keys.input, 1)?;
    let values = Accessor::new(document, keys.output, components)?;
    let stride = targets.len();
    quota.spend(times.count.saturating_mul(stride).max(values.count))?;
    let interpolation = match keys.interpolation.as_str() {
        "STEP" => Interpolation::Step,
        "CUBICSPLINE" => Interpolation::Cubic,
        _ => Interpolation::Linear,
    };
    let channel = |(first, target)| {
        let times = (0..times.count).map(|key| times.get(key).x).collect();
        let own = (first..values.count).step_by(stride);
        let values: Vec<Vec4> = own.map(|key| values.get(key)).collect();
        Ok(Channel {
            target,
            property,
            track: Track::new(times, values, interpolation).ok_or(GltfError::BadKeys)?,
        })
    };
    targets.enumerate().map(channel).collect()
}
