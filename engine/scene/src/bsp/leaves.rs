//! The tree of leaves: halve the triangles along their longest extent until a few dozen are left.
//!
//! Triangles go to one side by their centroids and are never cut, as in a median-split bounding
//! volume hierarchy. So the boxes of siblings can overlap, and the order is only roughly from near
//! to far.

use glam::Vec3;

use super::tree::{BspNode, BspTree};
use crate::lanes::MAX_LANES;
use crate::{Bounds, MeshData};

const LEAF_SIZE: usize = 2 * MAX_LANES;

impl BspTree {
    /// Puts the mesh's triangles in the tree's order, so each piece is the triangle of the same
    /// index.
    pub(crate) fn of_leaves(mesh: &mut MeshData) -> Self {
        let mut tree = Self {
            polygons: mesh.triangles.len(),
            ..Self::default()
        };
        let centre = |triangle| mesh.corners(triangle).into_iter().sum::<Vec3>() / 3.0;
        let mut centres: Vec<(Vec3, u32)> = mesh.triangles.iter().map(centre).zip(0..).collect();

        let mut pending = Vec::new();
        if !centres.is_empty() {
            tree.nodes.push(BspNode::EMPTY);
            pending.push((0, 0..centres.len()));
        }
        while let Some((index, range)) = pending.pop() {
            if range.len() <= LEAF_SIZE {
                tree.nodes[index] = BspNode {
                    first: range.start as u32,
                    count: range.len() as u32,
                    ..BspNode::EMPTY
                };
                continue;
            }
            let part = &mut centres[range.clone()];
            let axis = Bounds::around(part.iter().map(|entry| entry.0))
                .size()
                .max_position();
            // Cutting at a whole number of leaves keeps the vectors full.
            let half = part.len().div_ceil(LEAF_SIZE) / 2 * LEAF_SIZE;
            let middle = part
                .select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]))
                .1
                .0[axis];
            let behind = tree.nodes.len();
            tree.nodes[index].plane = Vec3::AXES[axis].extend(-middle);
            tree.nodes[index].children = [behind as u32 + 1, behind as u32];
            tree.nodes.extend([BspNode::EMPTY; 2]);
            pending.extend([
                (behind + 1, range.start + half..range.end),
                (behind, range.start..range.start + half),
            ]);
        }

        mesh.triangles = centres
            .into_iter()
            .map(|(_, index)| mesh.triangles[index as usize])
            .collect();
        for plane in &mut tree.coordinates {
            plane.reserve_exact(mesh.triangles.len() + MAX_LANES);
        }
        for (triangle, index) in mesh.triangles.iter().zip(0..) {
            tree.push_piece(mesh, index, mesh.corners(triangle));
        }
        tree.finish()
    }
}
