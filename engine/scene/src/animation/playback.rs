//! Playing clips and fading between them.
//!
//! A running leg turns by a radian between two updates, and its derivatives say little of where it
//! will be then. But a clip's future is known. So each node gets the parabola through its pose now
//! and two poses that are to come.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

use glam::{Affine3A, Mat3A, Quat, Vec4};

use super::{Channel, Clip, Property, Rig};
use crate::Motion;

/// The seconds between the poses of a parabola. The first covers one update in ten a second, and
/// the others are for nodes that turn too far in that time.
const STEPS: [f32; 3] = [0.05, 0.0125, 0.003];

/// The square of the most by which a node's axes may change in one step, as a share of their
/// length. It is about an eighth of a turn.
const MAX_CHANGE: f32 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clips {
    /// Those that [`Rig::new`] picks.
    Default,
    /// The rest pose.
    None,
    One(usize),
}

/// Some clips at a moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layer {
    pub clips: Clips,
    /// Seconds since their start.
    pub time: f64,
    pub speed: f32,
    pub loops: bool,
    /// How far it has faded in over the layers before it, from 0 to 1.
    pub fade: f32,
    /// The change of that in a second.
    pub fade_rate: f32,
}

impl Layer {
    /// Looping at the usual speed, and fully faded in.
    pub fn new(clips: Clips, time: f64) -> Self {
        Self {
            clips,
            time,
            speed: 1.0,
            loops: true,
            fade: 1.0,
            fade_rate: 0.0,
        }
    }
}

/// All that a pose follows from.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Playback {
    pub layers: Vec<Layer>,
    /// Weights that take the place of the clips', by the index of the morph.
    pub morphs: Vec<(usize, f32)>,
}

/// The position, rotation and scale of each node, and the weight of each morph.
struct Sample {
    nodes: Vec<[Vec4; 3]>,
    weights: Vec<f32>,
}

impl Sample {
    fn blend(&mut self, other: &Self, share: f32) {
        for ([position, rotation, scale], other) in self.nodes.iter_mut().zip(&other.nodes) {
            *position = position.lerp(other[0], share);
            *rotation = Quat::from_vec4(*rotation)
                .slerp(Quat::from_vec4(other[1]), share)
                .into();
            *scale = scale.lerp(other[2], share);
        }
        for (weight, other) in self.weights.iter_mut().zip(&other.weights) {
            *weight += (other - *weight) * share;
        }
    }
}

impl Rig {
    /// Each node's motion in the model's space, and each morph's weight.
    pub(crate) fn play(&self, playback: &Playback) -> (Vec<Motion>, Vec<f32>) {
        let now = self.sample(playback, 0.0);
        let poses = self.poses(&now);
        let mut motions: Vec<_> = poses.iter().copied().map(Motion::still).collect();
        let moves = |layer: &Layer| layer.speed != 0.0 || layer.fade < 1.0;
        let mut unfitted = Vec::new();
        if playback.layers.iter().any(moves) {
            unfitted.extend(0..poses.len());
        }
        for step in STEPS {
            if unfitted.is_empty() {
                break;
            }
            let [near, far] = [step, 2.0 * step].map(|by| self.poses(&self.sample(playback, by)));
            unfitted.retain(|&node| {
                motions[node] = Motion::through([poses[node], near[node], far[node]], step);
                is_abrupt(&poses[node], &near[node]) || is_abrupt(&near[node], &far[node])
            });
        }
        let mut weights = now.weights;
        for &(morph, weight) in &playback.morphs {
            weights[morph] = weight;
        }
        (motions, weights)
    }

    fn poses(&self, sample: &Sample) -> Vec<Affine3A> {
        self.compose(|index| {
            let [position, rotation, scale] = sample.nodes[index];
            self.nodes[index].mount
                * Affine3A::from_scale_rotation_translation(
                    scale.truncate(),
                    Quat::from_vec4(rotation),
                    position.truncate(),
                )
        })
    }

    /// All layers, `ahead` seconds from now.
    fn sample(&self, playback: &Playback, ahead: f32) -> Sample {
        let mut blended: Option<Sample> = None;
        for layer in &playback.layers {
            let own = self.sample_layer(layer, ahead);
            let fade = (layer.fade + layer.fade_rate * ahead).clamp(0.0, 1.0);
            match &mut blended {
                Some(below) => below.blend(&own, fade),
                None => blended = Some(own),
            }
        }
        blended.unwrap_or_else(|| self.sample_layer(&Layer::new(Clips::None, 0.0), 0.0))
    }

    fn sample_layer(&self, layer: &Layer, ahead: f32) -> Sample {
        let nodes = self.nodes.iter().map(|node| {
            let rest = &node.rest;
            [
                rest.position.extend(0.0),
                rest.rotation.into(),
                rest.scale.extend(0.0),
            ]
        });
        let mut sample = Sample {
            nodes: nodes.collect(),
            weights: self.morphs.iter().map(|morph| morph.rest).collect(),
        };
        let chosen = match &layer.clips {
            Clips::Default => &self.default_clips[..],
            Clips::None => &[],
            Clips::One(index) => std::slice::from_ref(index),
        };
        for clip in chosen.iter().map(|&index| &self.clips[index]) {
            let now = match layer.loops {
                true => clip.wrapped(layer.time),
                false => (layer.time as f32).clamp(0.0, clip.duration),
            };
            let later = now + ahead * layer.speed;
            for channel in &clip.channels {
                let value = predict(clip, channel, now, later, layer.loops);
                match channel.property {
                    Property::Weight => sample.weights[channel.target] = value.x,
                    property => sample.nodes[channel.target][property as usize] = value,
                }
            }
        }
        sample
    }
}

/// A channel's value at `later`, but for any jump since `now`. Pixels must not slide through a
/// jump, such as that from the end of a loop that does not join up.
fn predict(clip: &Clip, channel: &Channel, now: f32, later: f32, loops: bool) -> Vec4 {
    let is_rotation = channel.property == Property::Rotation;
    let at = |time| channel.track.at(time, is_rotation);
    let later = channel.track.before_jump(now, later);
    let end = later.clamp(0.0, clip.duration);
    if end == later || !loops {
        return at(end);
    }
    let start = clip.duration - end;
    let wrapped = channel.track.before_jump(start, start + (later - end));
    let [end, start, wrapped] = [end, start, wrapped].map(at);
    if !is_rotation {
        return end + (wrapped - start);
    }
    let [end, start, wrapped] = [end, start, wrapped].map(Quat::from_vec4);
    (wrapped * start.conjugate() * end).into()
}

fn is_abrupt(from: &Affine3A, to: &Affine3A) -> bool {
    let square = |matrix: Mat3A| matrix.to_cols_array().iter().map(|x| x * x).sum::<f32>();
    square(to.matrix3 - from.matrix3) > MAX_CHANGE * square(from.matrix3)
}
