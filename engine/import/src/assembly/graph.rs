//! Where a file's tree of nodes puts its meshes.
//!
//! The tree is walked breadth first, so a parent comes before its children. The transforms of nodes
//! that stand still are multiplied together. An animated node starts a new product, and gets the
//! one above it as its mount.

use std::collections::VecDeque;

use galpix_scene::{Clip, Kinematics, NamedPart, Property, RigNode};
use glam::Affine3A;

use super::AssemblyError;
use crate::reader::Reader;

/// A node as a file has it.
#[derive(Default)]
pub(crate) struct SourceNode {
    pub(crate) name: String,
    pub(crate) children: Vec<usize>,
    /// In its parent's space.
    pub(crate) pose: Affine3A,
    /// The same taken apart, since a track replaces one of position, rotation and scale.
    pub(crate) rest: Kinematics,
}

/// A file's nodes, flattened.
pub(super) struct SceneGraph {
    /// For each node of the file, its index in `named` if it is in the scene.
    pub(super) places: Vec<Option<usize>>,
    pub(super) named: Vec<NamedPart>,
    /// For each of those, from its space to the model's at rest.
    pub(super) rests: Vec<Affine3A>,
    pub(super) moving: Vec<RigNode>,
}

impl SceneGraph {
    /// The clips' channels come with the indices of the file's nodes, and leave with the rig's.
    pub(super) fn new(
        reader: &mut Reader,
        nodes: &[SourceNode],
        roots: &[usize],
        clips: &mut [Clip],
    ) -> Result<Self, AssemblyError> {
        let mut is_animated = vec![false; nodes.len()];
        let channels = clips.iter().flat_map(|clip| &clip.channels);
        for channel in channels.filter(|own| own.property != Property::Weight) {
            if let Some(flag) = is_animated.get_mut(channel.target) {
                *flag = true;
            }
        }
        let mut graph = Self {
            places: vec![None; nodes.len()],
            named: Vec::new(),
            rests: Vec::new(),
            moving: Vec::new(),
        };
        let mut queue: VecDeque<_> = roots.iter().map(|&node| (node, None)).collect();
        while let Some((index, parent)) = queue.pop_front() {
            let count = nodes.len();
            let node = (nodes.get(index)).ok_or(AssemblyError::NoSuchNode { index, count })?;
            // This also ends the walk where nodes are their own ancestors.
            if graph.places[index].is_some() {
                reader.warn(reader.error(format!(
                    "node {index} is in the scene more than once, and is shown once"
                )));
                continue;
            }
            let place = graph.named.len();
            graph.places[index] = Some(place);
            graph.add(node, parent, is_animated[index]);
            if !graph.rests[place].is_finite() {
                return Err(AssemblyError::TransformNotFinite(index));
            }
            queue.extend(node.children.iter().map(|&child| (child, Some(place))));
        }

        for clip in clips {
            clip.channels.retain_mut(|channel| {
                let moving = |target| graph.node(target)?.node;
                channel.property == Property::Weight
                    || moving(channel.target).is_some_and(|node| {
                        channel.target = node;
                        true
                    })
            });
        }
        Ok(graph)
    }

    /// One of the file's nodes, if it is in the scene.
    pub(super) fn node(&self, index: usize) -> Option<&NamedPart> {
        Some(&self.named[(*self.places.get(index)?)?])
    }

    fn add(&mut self, node: &SourceNode, parent: Option<usize>, is_animated: bool) {
        let carrier = parent.and_then(|parent| self.named[parent].node);
        let mount = parent.map_or(Affine3A::IDENTITY, |parent| self.named[parent].offset);
        let rest = parent.map_or(node.pose, |parent| self.rests[parent] * node.pose);
        let mut named = NamedPart {
            name: node.name.clone(),
            parent,
            node: carrier,
            offset: mount * node.pose,
            rest_scale: rest.matrix3.determinant().abs().cbrt(),
            vertices: Vec::new(),
        };
        if is_animated {
            named.node = Some(self.moving.len());
            named.offset = Affine3A::IDENTITY;
            self.moving.push(RigNode {
                parent: carrier,
                mount,
                rest: node.rest,
            });
        }
        self.named.push(named);
        self.rests.push(rest);
    }
}
