//! What can move in a model, and the clips that move it.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

use glam::{Affine3A, Mat3A, Vec3, Vec3A, Vec4};
use rustc_hash::FxHashSet;

use super::Track;
use crate::{Kinematics, Motion};

/// A node that some clip moves. Those that none does are multiplied into its `mount`.
#[derive(Clone, Debug)]
pub struct RigNode {
    /// The index of the earlier node that carries it, if any does.
    pub parent: Option<usize>,
    /// From the space in which it moves to its parent's.
    pub mount: Affine3A,
    pub rest: Kinematics,
}

/// The weight of one morph target of one mesh. Several may have the same name.
#[derive(Clone, Debug)]
pub struct Morph {
    pub name: String,
    pub rest: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    Position,
    Rotation,
    Scale,
    /// It is the first component of the track's values.
    Weight,
}

#[derive(Clone, Debug)]
pub struct Channel {
    /// The index of a node, or for a weight, of a morph.
    pub target: usize,
    pub property: Property,
    pub track: Track,
}

#[derive(Clone, Debug)]
pub struct Clip {
    /// Empty if it has none.
    pub name: String,
    /// In seconds.
    pub duration: f32,
    pub channels: Vec<Channel>,
}

impl Clip {
    /// It lasts until its last key.
    pub fn new(name: String, channels: Vec<Channel>) -> Self {
        let ends = channels.iter().map(|channel| channel.track.end());
        Self {
            name,
            duration: ends.fold(0.0, f32::max),
            channels,
        }
    }

    /// Where it is after looping for so many seconds.
    pub(super) fn wrapped(&self, time: f64) -> f32 {
        if self.duration > 0.0 {
            time.rem_euclid(self.duration.into()) as f32
        } else {
            0.0
        }
    }
}

#[derive(Debug, Default)]
pub struct Rig {
    pub(super) nodes: Vec<RigNode>,
    pub(super) clips: Vec<Clip>,
    pub(super) morphs: Vec<Morph>,
    /// The indices of the clips that play where none is chosen.
    pub(super) default_clips: Vec<usize>,
}

/// A node's motion, with the changes of spin and growth that [`Kinematics`] lacks.
#[derive(Clone, Copy)]
struct NodeState {
    kinematics: Kinematics,
    spin_change: Vec3,
    growth_change: Vec3,
}

impl Rig {
    /// By default all clips play together, as a file may have one for each object. But one that
    /// moves what an earlier one moves is an alternative to it, as "run" is to "walk".
    pub fn new(nodes: Vec<RigNode>, clips: Vec<Clip>, morphs: Vec<Morph>) -> Self {
        let mut taken = FxHashSet::default();
        let mut default_clips = Vec::new();
        for (index, clip) in clips.iter().enumerate() {
            let moved = clip.channels.iter().map(|own| (own.target, own.property));
            if !moved.clone().any(|own| taken.contains(&own)) {
                taken.extend(moved);
                default_clips.push(index);
            }
        }
        Self {
            nodes,
            clips,
            morphs,
            default_clips,
        }
    }

    pub fn clips(&self) -> &[Clip] {
        &self.clips
    }

    pub fn morphs(&self) -> &[Morph] {
        &self.morphs
    }

    /// The memory that its keys take.
    pub fn bytes(&self) -> usize {
        let channels = self.clips.iter().flat_map(|clip| &clip.channels);
        channels
            .map(|own| size_of_val(own) + own.track.bytes())
            .sum()
    }

    /// From each node's space to the model's, when no clip plays.
    pub fn rest_poses(&self) -> Vec<Affine3A> {
        self.compose(|index| self.nodes[index].mount * self.nodes[index].rest.pose())
    }

    /// From transforms in their parents' spaces to the same in the model's. Parents come before
    /// their children, so one pass does it.
    pub(super) fn compose<T: Copy + std::ops::Mul<Output = T>>(
        &self,
        local: impl Fn(usize) -> T,
    ) -> Vec<T> {
        let mut all: Vec<T> = Vec::with_capacity(self.nodes.len());
        for (index, node) in self.nodes.iter().enumerate() {
            let own = local(index);
            all.push(node.parent.map_or(own, |parent| all[parent] * own));
        }
        all
    }

    /// Each node's exact motion in the model's space, when the default clips have looped for `time`
    /// seconds.
    pub(crate) fn derivatives(&self, time: f64) -> Vec<Motion> {
        let at_rest = |node: &RigNode| NodeState {
            kinematics: node.rest,
            spin_change: Vec3::ZERO,
            growth_change: Vec3::ZERO,
        };
        let mut states: Vec<_> = self.nodes.iter().map(at_rest).collect();
        for clip in self.default_clips.iter().map(|&index| &self.clips[index]) {
            let time = clip.wrapped(time);
            for channel in &clip.channels {
                if channel.property != Property::Weight {
                    states[channel.target].sample(channel, time);
                }
            }
        }
        self.compose(|index| Motion::still(self.nodes[index].mount) * states[index].motion())
    }
}

impl NodeState {
    fn sample(&mut self, channel: &Channel, time: f32) {
        let state = &mut self.kinematics;
        let vectors = || channel.track.sample(time).map(Vec4::truncate);
        match channel.property {
            Property::Position => [state.position, state.velocity, state.acceleration] = vectors(),
            Property::Scale => [state.scale, state.growth, self.growth_change] = vectors(),
            Property::Rotation => {
                (state.rotation, state.spin, self.spin_change) = channel.track.sample_rotation(time)
            }
            Property::Weight => {}
        }
    }

    fn motion(&self) -> Motion {
        let mut motion = Motion::from(self.kinematics);
        let [x, y, z] = Vec3A::AXES.map(|axis| Vec3A::from(self.spin_change).cross(axis));
        motion.acceleration.matrix3 += Mat3A::from_cols(x, y, z) * motion.pose.matrix3
            + Mat3A::from_quat(self.kinematics.rotation) * Mat3A::from_diagonal(self.growth_change);
        motion
    }
}
