//! The keyframes of a glTF file's nodes.

use galpix_scene::{Interpolation, Track};
use rustc_hash::{FxHashMap, FxHashSet};

use super::accessor::Accessor;
use super::document::Document;
use super::error::GltfError;
use super::schema::{Animation, Channel, item};
use crate::reader::Reader;

/// Channels may share their keys, so the size of the file does not bound these.
const MAX_KEYS: usize = 10_000_000;

/// What a channel can animate, in the order of [`Tracks`].
const PATHS: [&str; 3] = ["translation", "rotation", "scale"];

/// The tracks of position, rotation and scale of each node that has any.
pub(super) type Tracks = FxHashMap<usize, [Option<Track>; 3]>;

/// All animations play together, as a file may have one for each object. But one that moves what an
/// earlier one moves is an alternative to it, as "run" is to "walk", and is left out. Joints get no
/// tracks, because skins are shown at rest.
pub(super) fn read(reader: &mut Reader, document: &Document) -> Tracks {
    let joints: FxHashSet<_> = document
        .root
        .skins
        .iter()
        .flat_map(|skin| &skin.joints)
        .collect();
    let target = |channel: &Channel| {
        let node = channel.target.node.filter(|node| !joints.contains(node))?;
        Some((
            node,
            PATHS.iter().position(|&path| path == channel.target.path)?,
        ))
    };
    let mut tracks = Tracks::default();
    let mut keys_left = MAX_KEYS;
    for (index, animation) in document.root.animations.iter().enumerate() {
        let channels = animation
            .channels
            .iter()
            .filter_map(|channel| Some((channel, target(channel)?)));
        if channels
            .clone()
            .any(|(_, (node, path))| tracks.get(&node).is_some_and(|taken| taken[path].is_some()))
        {
            continue;
        }
        for (channel, (node, path)) in channels {
            match track(document, animation, channel, &mut keys_left) {
                Ok(track) => tracks.entry(node).or_default()[path] = Some(track),
                Err(cause) => reader.warn(
                    reader.error(format!("animation {index}: {cause}, so a part stays still")),
                ),
            }
        }
    }
    tracks
}

fn track(
    document: &Document,
    animation: &Animation,
    channel: &Channel,
    keys_left: &mut usize,
) -> Result<Track, GltfError> {
    let keys = item(&animation.samplers, channel.sampler, "sampler")?;
    let times = Accessor::new(document, keys.input, 1)?;
    let values = Accessor::new(document, keys.output, 3)?;
    let left = keys_left.checked_sub(times.count.max(values.count));
    *keys_left = left.ok_or(GltfError::TooManyKeys { limit: MAX_KEYS })?;
    let interpolation = match keys.interpolation.as_str() {
        "STEP" => Interpolation::Step,
        "CUBICSPLINE" => Interpolation::Cubic,
        _ => Interpolation::Linear,
    };
    let times = (0..times.count).map(|key| times.get(key).x).collect();
    let values = (0..values.count).map(|key| values.get(key)).collect();
    Track::new(times, values, interpolation).ok_or(GltfError::BadKeys)
}
