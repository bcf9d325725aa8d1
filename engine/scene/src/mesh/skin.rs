//! Morph targets and linear blend skinning.
//!
//! A vertex first gets each morph target's offset, times that target's weight. Then it goes to the
//! weighted mean of the places to which its joints would carry it.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

use std::borrow::Cow;

use glam::{Affine3A, Vec3, Vec3A};

use crate::Vertex;

#[derive(Clone, Copy, Debug)]
pub struct Joint {
    /// The rig's node that carries it; `None` if it never moves.
    pub node: Option<usize>,
    /// From the space of the bound vertices to that node's, or to the model's.
    pub inverse_bind: Affine3A,
}

#[derive(Clone, Copy, Debug)]
pub struct Influence {
    pub joint: u32,
    pub weight: f32,
}

/// What a morph target adds to one vertex.
#[derive(Clone, Copy, Debug)]
pub struct Offset {
    pub vertex: u32,
    pub position: Vec3,
    pub normal: Vec3,
}

#[derive(Clone, Debug)]
pub struct MorphTarget {
    /// The index of the rig's morph that weighs it.
    pub morph: usize,
    pub offsets: Vec<Offset>,
}

/// The vertices of a mesh as they were bound, and what moves them.
#[derive(Debug, Default)]
pub struct Skin {
    pub joints: Vec<Joint>,
    pub targets: Vec<MorphTarget>,
    pub(super) vertices: Vec<Vertex>,
    influences: Vec<Influence>,
    /// For each vertex, where its influences end.
    ends: Vec<u32>,
}

impl Skin {
    /// Adds a vertex, whose weights must be positive. They are scaled to add up to 1.
    pub fn push(&mut self, vertex: Vertex, influences: &[Influence]) {
        let total: f32 = influences.iter().map(|own| own.weight).sum();
        self.influences
            .extend(influences.iter().map(|own| Influence {
                weight: own.weight / total,
                ..*own
            }));
        self.ends.push(self.influences.len() as u32);
        self.vertices.push(Vertex {
            normal: Some(vertex.normal)
                .filter(|own| own.length() < 1e6)
                .unwrap_or_default(),
            ..vertex
        });
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    pub fn bytes(&self) -> usize {
        let offsets = self.targets.iter().map(|own| size_of_val(&*own.offsets));
        size_of_val(&*self.vertices) + size_of_val(&*self.influences) + offsets.sum::<usize>()
    }

    pub(super) fn influences(&self, vertex: usize) -> &[Influence] {
        let start = vertex.checked_sub(1).map_or(0, |last| self.ends[last]);
        &self.influences[start as usize..self.ends[vertex] as usize]
    }

    /// For each joint, from the space of the bound vertices to the model's.
    pub fn palette(&self, node_pose: impl Fn(usize) -> Affine3A) -> Vec<Affine3A> {
        let pose = |joint: &Joint| match joint.node {
            Some(node) => node_pose(node) * joint.inverse_bind,
            None => joint.inverse_bind,
        };
        self.joints.iter().map(pose).collect()
    }

    /// The vertices in a pose. `weights` are by morph. Normals are left at any length.
    pub fn deform(&self, palette: &[Affine3A], weights: &[f32]) -> Vec<Vertex> {
        let mut morphed = Cow::from(&self.vertices);
        for target in self.targets.iter().filter(|own| weights[own.morph] != 0.0) {
            let vertices = morphed.to_mut();
            for offset in &target.offsets {
                let vertex = &mut vertices[offset.vertex as usize];
                vertex.position += offset.position * weights[target.morph];
                vertex.normal += offset.normal * weights[target.morph];
            }
        }
        let mut start = 0;
        let skinned = |(vertex, &end): (&Vertex, &u32)| {
            let bound = [vertex.position, vertex.normal].map(Vec3A::from);
            let mut position = Vec3A::ZERO;
            let mut normal = Vec3A::ZERO;
            for influence in &self.influences[start..end as usize] {
                let joint = &palette[influence.joint as usize];
                position += joint.transform_point3a(bound[0]) * influence.weight;
                normal += joint.transform_vector3a(bound[1]) * influence.weight;
            }
            start = end as usize;
            Vertex {
                position: position.into(),
                normal: normal.into(),
                ..*vertex
            }
        };
        morphed.iter().zip(&self.ends).map(skinned).collect()
    }
}
