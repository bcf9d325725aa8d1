//! An FBX file's takes. Its curves are of Euler angles about pivots, in layers, so `ufbx` bakes
//! them into linear keys of each node's transform.

use galpix_scene::{Channel, Clip, Interpolation, Property, Track};
use glam::Vec4;
use ufbx::{AnimStack, BakeOpts, BakedVec3, Scene};

use super::{FbxError, allocator, quaternion, vector};
use crate::MemoryBudget;
use crate::budget::{KEYS, Quota};
use crate::reader::Reader;

/// In seconds: a step becomes two keys so far apart, which a track takes for a jump.
const STEP: f64 = 5e-4;

/// A take that cannot be baked is a warning, and ends the list.
pub(super) fn read(reader: &mut Reader, scene: &Scene) -> Vec<Clip> {
    let mut keys = KEYS;
    let mut clips = Vec::new();
    for take in &scene.anim_stacks {
        match bake(scene, take, reader.budget(), &mut keys) {
            // Exporters write an empty take into files that have no animation.
            Ok(clip) if clip.channels.is_empty() => {}
            Ok(clip) => clips.push(clip),
            Err(cause) => {
                let name = &take.element.name;
                let cause =
                    format!("take \"{name}\": {cause}, so it and all after it are left out");
                reader.warn(reader.error(cause));
                break;
            }
        }
    }
    clips
}

fn bake(
    scene: &Scene,
    take: &AnimStack,
    budget: MemoryBudget,
    quota: &mut Quota,
) -> Result<Clip, FbxError> {
    // Baking goes through the whole scene, even for a take with no keys.
    quota.spend(scene.nodes.len())?;
    let options = BakeOpts {
        temp_allocator: allocator(budget),
        result_allocator: allocator(budget),
        trim_start_time: true,
        step_handling: ufbx::BakeStepHandling::CustomDuration,
        step_custom_duration: STEP,
        key_reduction_enabled: true,
        ..BakeOpts::default()
    };
    let baked = ufbx::bake_anim(scene, &take.anim, options);
    let baked = baked.map_err(|error| FbxError::of(&error, budget))?;

    let mut channels = Vec::new();
    let mut add = |target: u32, property, keys: Vec<(f64, Vec4)>| {
        let (times, values): (Vec<_>, _) = keys.iter().map(|&(at, own)| (at as f32, own)).unzip();
        channels.extend(
            Track::new(times, values, Interpolation::Linear).map(|track| Channel {
                target: target as usize,
                property,
                track,
            }),
        );
        quota.spend(keys.len())
    };
    let vectors = |keys: &[BakedVec3], scale: f32| {
        let key = |key: &BakedVec3| (key.time, vector(key.value).extend(0.0) * scale);
        keys.iter().map(key).collect()
    };
    for node in &baked.nodes {
        let rotations = node.rotation_keys.iter();
        let rotations = rotations.map(|key| (key.time, quaternion(key.value).as_quat().into()));
        add(
            node.typed_id,
            Property::Position,
            vectors(&node.translation_keys, 1.0),
        )?;
        add(node.typed_id, Property::Rotation, rotations.collect())?;
        add(
            node.typed_id,
            Property::Scale,
            vectors(&node.scale_keys, 1.0),
        )?;
    }
    for baked in &baked.elements {
        let element = &scene.elements[baked.element_id as usize];
        for property in &baked.props {
            if element.type_ == ufbx::ElementType::BlendChannel && property.name == "DeformPercent"
            {
                add(
                    element.typed_id,
                    Property::Weight,
                    vectors(&property.keys, 0.01),
                )?;
            }
        }
    }

    let mut clip = Clip::new(take.element.name.to_string(), channels);
    let duration = baked.playback_duration as f32;
    if duration > 0.0 && duration.is_finite() {
        clip.duration = duration;
    }
    Ok(clip)
}
