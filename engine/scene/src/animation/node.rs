//! A node with tracks of its own, from which a program can build an animated model.

use glam::Affine3A;

use super::{Channel, Clip, Property, Rig, RigNode, Track};
use crate::Kinematics;

/// A space that moves within a model.
#[derive(Clone, Debug)]
pub struct AnimatedNode {
    /// The index of the earlier node that carries it, if any does.
    pub parent: Option<usize>,
    /// From the space in which it moves to its parent's.
    pub mount: Affine3A,
    /// Its position, rotation and scale where no track says otherwise.
    pub rest: Kinematics,
    /// Its position over time.
    pub position: Option<Track>,
    /// Its rotation over time, as quaternions.
    pub rotation: Option<Track>,
    /// Its scale over time.
    pub scale: Option<Track>,
}

impl Rig {
    /// All of the nodes' tracks become one clip.
    pub(crate) fn of_nodes(animated: Vec<AnimatedNode>) -> Self {
        let mut nodes = Vec::new();
        let mut channels = Vec::new();
        for (target, node) in animated.into_iter().enumerate() {
            nodes.push(RigNode {
                parent: node.parent,
                mount: node.mount,
                rest: node.rest,
            });
            let tracks = [
                (Property::Position, node.position),
                (Property::Rotation, node.rotation),
                (Property::Scale, node.scale),
            ];
            channels.extend(tracks.into_iter().filter_map(|(property, track)| {
                Some(Channel {
                    target,
                    property,
                    track: track?,
                })
            }));
        }
        Self::new(nodes, vec![Clip::new(String::new(), channels)], Vec::new())
    }
}

#[cfg(test)]
mod tests {
    use glam::{Vec3, Vec4};

    use super::*;
    use crate::Interpolation;

    #[test]
    fn velocity_and_acceleration_are_the_derivatives_of_the_pose() {
        let mut random = fastrand::Rng::with_seed(4);
        for (interpolation, values) in [(Interpolation::Linear, 2), (Interpolation::Cubic, 6)] {
            let mut track = || {
                let values = (0..values)
                    .map(|_| Vec4::from_array([(); 4].map(|()| random.f32() + 0.2)))
                    .collect();
                Track::new(vec![0.0, 2.0], values, interpolation)
            };
            let node = AnimatedNode {
                parent: None,
                mount: Affine3A::from_rotation_x(1.0),
                rest: Kinematics::default(),
                position: track(),
                rotation: track(),
                scale: track(),
            };
            let rig = Rig::of_nodes(vec![node]);
            let [before, now, after] = [0.69, 0.7, 0.71].map(|time| rig.derivatives(time)[0]);
            let at = |transform: Affine3A| transform.transform_point3(Vec3::new(1.0, 2.0, 3.0));
            assert!(
                ((at(after.pose) - at(before.pose)) / 0.02).abs_diff_eq(at(now.velocity), 5e-3)
            );
            assert!(
                ((at(after.velocity) - at(before.velocity)) / 0.02)
                    .abs_diff_eq(at(now.acceleration), 5e-3)
            );
        }
    }
}
