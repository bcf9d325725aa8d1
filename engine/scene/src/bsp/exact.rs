//! The exact tree: every node's plane is that of a triangle, and what crosses it is cut in two.
//!
//! After the cuts no polygons overlap in a cycle, so the painter's algorithm is right from any
//! viewpoint. Cuts multiply the polygons, so each plane is chosen from a sample of candidates to
//! make few.

use glam::DVec4;

use super::polygon::{Polygon, Seams, Side};
use super::tree::{BspNode, BspTree};
use crate::{Bounds, MeshData};

/// How many polygons are tried as a node's plane, and against how many each is tried.
const CANDIDATES: usize = 32;
const TEST_POLYGONS: usize = 256;

/// The thickness of a plane, as a share of the mesh's reach: well above the rounding of a stored
/// position.
const TOLERANCE: f64 = 2e-5;

/// Cutting stops when the polygons have grown this many times, whatever the mesh.
const MAX_GROWTH: usize = 32;

/// How each node of an exact tree picks its plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SplitChoice {
    /// The first polygon, in the mesh's order.
    Naive,
    /// The one that splits fewest others; among equals, the one that leaves fewest conflicts on
    /// either side.
    FewestSplits,
}

impl BspTree {
    /// Builds a tree whose order is right from every viewpoint. The time grows with the square of
    /// the triangles.
    pub fn exact(mesh: &MeshData, choice: SplitChoice) -> Self {
        let bounds = Bounds::around(mesh.vertices.iter().map(|vertex| vertex.position));
        let mut seams = Seams::new(
            f64::from(bounds.size().length().max(bounds.centre().length() / 8.0)) * TOLERANCE,
        );
        let all: Vec<Polygon> = mesh
            .triangles
            .iter()
            .zip(0..)
            .map(|(triangle, i)| seams.triangle(mesh.corners(triangle), i))
            .collect();
        let mut tree = Self {
            polygons: all.len(),
            nodes: vec![BspNode::EMPTY],
            ..Self::default()
        };

        let mut node_polygons = Vec::new();
        let mut pending = vec![(0, all)];
        while let Some((index, polygons)) = pending.pop() {
            let may_cut = tree.polygons < mesh.triangles.len() * MAX_GROWTH;
            let Some(plane) = choose_plane(&polygons, &seams, choice).filter(|_| may_cut) else {
                node_polygons.push((index, polygons));
                continue;
            };
            let mut within = Vec::new();
            let mut sides = [Vec::new(), Vec::new()];
            for polygon in polygons {
                match seams.side(&polygon, plane) {
                    _ if polygon.plane == Some(plane) => within.push(polygon),
                    Side::Within => within.push(polygon),
                    Side::Front => sides[0].push(polygon),
                    Side::Back => sides[1].push(polygon),
                    Side::Both => {
                        let [front, back] = seams.split(&polygon, plane);
                        sides[0].push(front);
                        sides[1].push(back);
                        tree.polygons += 1;
                    }
                }
            }
            tree.nodes[index].plane = plane.as_vec4();
            node_polygons.push((index, within));
            for (side, polygons) in sides
                .into_iter()
                .enumerate()
                .filter(|(_, polygons)| !polygons.is_empty())
            {
                tree.nodes[index].children[side] = tree.nodes.len() as u32;
                pending.push((tree.nodes.len(), polygons));
                tree.nodes.push(BspNode::EMPTY);
            }
        }

        // Only now are all the cuts known, so only now can polygons become fans of triangles.
        for (index, polygons) in node_polygons {
            tree.nodes[index].first = tree.sources.len() as u32;
            for polygon in polygons {
                let outline = seams.outline(&polygon);
                for edge in outline[1..].windows(2) {
                    tree.push_piece(mesh, polygon.source, [outline[0], edge[0], edge[1]]);
                }
            }
            tree.nodes[index].count = tree.sources.len() as u32 - tree.nodes[index].first;
        }
        tree.finish()
    }
}

fn choose_plane(polygons: &[Polygon], seams: &Seams, choice: SplitChoice) -> Option<DVec4> {
    let first = polygons.iter().find_map(|polygon| polygon.plane);
    if choice == SplitChoice::Naive {
        return first;
    }
    let sample = |count: usize| {
        polygons
            .iter()
            .step_by(polygons.len().div_ceil(count).max(1))
    };
    let candidates: Vec<(&Polygon, DVec4)> = sample(CANDIDATES)
        .filter_map(|polygon| Some((polygon, polygon.plane?)))
        .collect();

    // Two polygons are in conflict when the plane of one would split the other.
    let pairs = (0..candidates.len()).flat_map(|a| (0..candidates.len()).map(move |b| (a, b)));
    let conflicts: Vec<_> = pairs
        .filter(|&(a, b)| seams.side(candidates[b].0, candidates[a].1) == Side::Both)
        .collect();
    let cost = |&plane: &DVec4| {
        let splits = sample(TEST_POLYGONS)
            .filter(|polygon| seams.side(polygon, plane) == Side::Both)
            .count();
        let sides: Vec<Side> = candidates
            .iter()
            .map(|(polygon, _)| seams.side(polygon, plane))
            .collect();
        (
            splits,
            conflicts
                .iter()
                .filter(|&&(a, b)| sides[a] == sides[b])
                .count(),
        )
    };
    candidates
        .iter()
        .map(|&(_, plane)| plane)
        .min_by_key(cost)
        .or(first)
}
