//! The tree, and its traversal from near to far.
//!
//! Nothing on the far side of a node's plane can hide anything on the eye's side. So visiting the
//! near child, the node's own pieces and then the far child gives a front-to-back order.

use std::ops::Range;

use glam::{Vec3, Vec3A, Vec4};

use crate::lanes::MAX_LANES;
use crate::{Bounds, MeshData};

/// The root is nobody's child, so its index can stand for none.
const NO_CHILD: u32 = 0;

/// Marks a stack entry whose children have been dealt with.
const OWN_TRIANGLES: u32 = 1 << 31;

/// A plane, the triangles in it, and what lies on its two sides; or a leaf, with triangles alone.
#[derive(Clone, Copy, Debug)]
pub struct BspNode {
    /// The box round the node and all below it.
    pub bounds: Bounds,
    pub(super) plane: Vec4,
    /// In front of the plane, and behind it.
    pub(super) children: [u32; 2],
    /// The range of the node's own pieces.
    pub(super) first: u32,
    pub(super) count: u32,
}

impl BspNode {
    pub(super) const EMPTY: Self = Self {
        bounds: Bounds::EMPTY,
        plane: Vec4::ZERO,
        children: [NO_CHILD; 2],
        first: 0,
        count: 0,
    };
}

/// A tree over *pieces*: a mesh's triangles, or the parts into which planes have cut them.
#[derive(Clone, Debug, Default)]
pub struct BspTree {
    pub(super) nodes: Vec<BspNode>,
    /// x, y and z of each piece's three corners, as nine planes, so that a vector loads one from
    /// many pieces.
    pub(super) coordinates: [Vec<f32>; 9],
    /// For each piece, the mesh's triangle that it comes from.
    pub(super) sources: Vec<u32>,
    pub(super) one_sided: Vec<u8>,
    pub(super) polygons: usize,
}

impl BspTree {
    /// A bit of [`one_sided`](Self::one_sided): its material hides the back.
    pub const BY_MATERIAL: u8 = 1;
    /// Another: it is in a closed surface, which hides the back from outside.
    pub const CLOSED: u8 = 2;

    /// For a tree of leaves, by triangle.
    pub(crate) fn mark_closed(&mut self, are_closed: &[bool]) {
        for (bits, &is_closed) in self.one_sided.iter_mut().zip(are_closed) {
            *bits |= u8::from(is_closed) * Self::CLOSED;
        }
    }

    /// How many polygons the tree holds: the mesh's triangles, and one more for each split.
    pub fn polygon_count(&self) -> usize {
        self.polygons
    }

    /// Coordinate `axis` of corner `corner` of the pieces from `first` on, padded so that it always
    /// fills a vector.
    #[inline(always)]
    pub fn coordinates(&self, corner: usize, axis: usize, first: usize) -> &[f32] {
        &self.coordinates[corner * 3 + axis][first..first + MAX_LANES]
    }

    /// For the pieces from `first` on, the reasons not to draw their backs, as bits; padded like
    /// the coordinates.
    #[inline(always)]
    pub fn one_sided(&self, first: usize) -> &[u8] {
        &self.one_sided[first..first + MAX_LANES]
    }

    /// The index of the mesh's triangle that a piece comes from.
    #[inline(always)]
    pub fn source(&self, piece: usize) -> u32 {
        self.sources[piece]
    }

    pub(crate) fn bounds(&self) -> Bounds {
        self.nodes.first().map_or(Bounds::EMPTY, |root| root.bounds)
    }

    /// Visits the pieces from near to far, as seen from `eye`. `stack` lends its memory.
    pub fn walk(&self, eye: Vec3, mut stack: Vec<u32>) -> Walk<'_> {
        stack.clear();
        stack.extend((!self.nodes.is_empty()).then_some(0));
        Walk {
            nodes: &self.nodes,
            eye: eye.extend(1.0),
            stack,
        }
    }

    pub(super) fn push_piece(&mut self, mesh: &MeshData, source: u32, corners: [Vec3; 3]) {
        for (plane, coordinate) in self
            .coordinates
            .iter_mut()
            .zip(corners.iter().flat_map(Vec3::to_array))
        {
            plane.push(coordinate);
        }
        self.sources.push(source);
        self.one_sided.push(
            mesh.materials
                .get(mesh.triangles[source as usize].material as usize)
                .is_some_and(|m| m.one_sided)
                .into(),
        );
    }

    /// A tree of leaves for the same triangles with their vertices moved. Its planes stay where
    /// they were, which only makes its order rougher.
    pub(crate) fn refitted(&self, mesh: &MeshData) -> Self {
        let count = mesh.triangles.len();
        let mut coordinates = [(); 9].map(|()| vec![0.0; count + MAX_LANES]);
        let mut nodes = self.nodes.clone();
        for index in (0..nodes.len()).rev() {
            let node = nodes[index];
            let mut min = Vec3A::INFINITY;
            let mut max = Vec3A::NEG_INFINITY;
            for piece in node.first as usize..(node.first + node.count) as usize {
                let corners = mesh.corners(&mesh.triangles[piece]);
                for (planes, corner) in coordinates.as_chunks_mut().0.iter_mut().zip(corners) {
                    let [x, y, z] = planes;
                    [x[piece], y[piece], z[piece]] = corner.to_array();
                    min = min.min(corner.into());
                    max = max.max(corner.into());
                }
            }
            let own = Bounds {
                min: min.into(),
                max: max.into(),
            };
            let children = node.children.into_iter().filter(|&child| child != NO_CHILD);
            nodes[index].bounds =
                children.fold(own, |all, child| all.union(nodes[child as usize].bounds));
        }
        Self {
            nodes,
            coordinates,
            sources: self.sources.clone(),
            one_sided: self.one_sided.clone(),
            polygons: self.polygons,
        }
    }

    /// Fits the boxes and pads the planes. Children come after their parents, so one pass backwards
    /// does it.
    pub(super) fn finish(mut self) -> Self {
        for index in (0..self.nodes.len()).rev() {
            let node = self.nodes[index];
            let corners = (node.first..node.first + node.count).flat_map(|piece| {
                [0, 3, 6].map(|corner| {
                    Vec3::from(
                        [0, 1, 2].map(|axis| self.coordinates[corner + axis][piece as usize]),
                    )
                })
            });
            let children = node.children.into_iter().filter(|&child| child != NO_CHILD);
            self.nodes[index].bounds = children.fold(Bounds::around(corners), |all, child| {
                all.union(self.nodes[child as usize].bounds)
            });
        }
        for plane in &mut self.coordinates {
            plane.extend([0.0; MAX_LANES]);
        }
        self.one_sided.extend([0; MAX_LANES]);
        self
    }
}

/// A walk through a [`BspTree`]. It keeps its own stack, because the tree of a convex mesh is as
/// deep as it is large.
pub struct Walk<'tree> {
    nodes: &'tree [BspNode],
    eye: Vec4,
    stack: Vec<u32>,
}

impl Walk<'_> {
    /// The next run of pieces, passing over every node that `wanted` refuses and all that is below
    /// it.
    #[inline(always)]
    pub fn next_where(&mut self, mut wanted: impl FnMut(&BspNode) -> bool) -> Option<Range<usize>> {
        while let Some(entry) = self.stack.pop() {
            let node = &self.nodes[(entry & !OWN_TRIANGLES) as usize];
            let pieces = node.first as usize..(node.first + node.count) as usize;
            if entry & OWN_TRIANGLES != 0 {
                return Some(pieces);
            }
            if !wanted(node) {
                continue;
            }
            if node.children == [NO_CHILD; 2] {
                return Some(pieces);
            }
            let near = usize::from(node.plane.dot(self.eye) < 0.0);
            let own = if pieces.is_empty() {
                NO_CHILD
            } else {
                entry | OWN_TRIANGLES
            };
            // Pushed from far to near, to be popped from near to far.
            for next in [node.children[1 - near], own, node.children[near]] {
                if next != NO_CHILD {
                    self.stack.push(next);
                }
            }
        }
        None
    }

    /// Gives back the memory that was lent.
    pub fn into_stack(self) -> Vec<u32> {
        self.stack
    }
}
