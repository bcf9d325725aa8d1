//! Animation: keyframes, the nodes and clips of a model, and how clips are played and blended.

mod node;
mod playback;
mod rig;
mod track;

pub use self::node::AnimatedNode;
pub use self::playback::{Clips, Layer, Playback};
pub use self::rig::{Channel, Clip, Morph, Property, Rig, RigNode};
pub use self::track::{Interpolation, Track};
