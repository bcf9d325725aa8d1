//! Finds the surfaces that are watertight with their fronts outward, whose backs cannot be seen
//! from outside.
//!
//! In a closed surface every edge is walked once each way. So a sum of hashes that change sign with
//! the edge's direction cancels, and no table of edges is needed.

use std::hash::BuildHasher;

use glam::Vec3;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::mesh_data::position_key;
use crate::{MeshData, Triangle, Vertex};

/// Larger meshes are mostly scans in one piece, and would take long to go through.
const MAX_TRIANGLES_TO_SEPARATE: usize = 100_000;

#[derive(Clone, Copy, Default)]
struct Sums {
    edges: u64,
    /// Six times the signed volume, which is positive if fronts face outward.
    volume: f64,
}

impl Sums {
    fn add(&mut self, points: [Vec3; 3], centre: Vec3) {
        let hashes = points.map(|point| FxBuildHasher.hash_one(position_key(point)));
        for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (hashes[from], hashes[to])) {
            self.edges = (self.edges)
                .wrapping_add(from.wrapping_mul(to.rotate_left(29)))
                .wrapping_sub(to.wrapping_mul(from.rotate_left(29)));
        }
        let [a, b, c] = points;
        self.volume += f64::from((a - centre).dot((b - a).cross(c - a)));
    }

    fn is_closed(self) -> bool {
        self.edges == 0 && self.volume > 0.0
    }
}

pub(super) fn encloses_a_volume(data: &MeshData, centre: Vec3) -> bool {
    let mut sums = Sums::default();
    (data.triangles.iter()).for_each(|triangle| sums.add(data.corners(triangle), centre));
    sums.is_closed()
}

/// For each triangle, whether the connected piece that it is in is closed. Kits build a model from
/// many such pieces and a few open ones, and call it all two-sided. The list is empty where it
/// would be of no use.
pub(super) fn in_closed_pieces(data: &MeshData, centre: Vec3) -> Vec<bool> {
    let is_one_sided = data.materials.iter().all(|material| material.one_sided);
    if is_one_sided || data.triangles.len() > MAX_TRIANGLES_TO_SEPARATE {
        return Vec::new();
    }
    // Union-find, in which each vertex starts under the first that has its position.
    let mut firsts = FxHashMap::default();
    let first = |(index, vertex): (usize, &Vertex)| {
        *firsts.entry(position_key(vertex.position)).or_insert(index)
    };
    let mut parents: Vec<_> = data.vertices.iter().enumerate().map(first).collect();
    for triangle in &data.triangles {
        let roots = triangle
            .corners
            .map(|corner| root(&mut parents, corner as usize));
        let least = roots[0].min(roots[1]).min(roots[2]);
        roots.into_iter().for_each(|root| parents[root] = least);
    }
    let piece = |triangle: &Triangle| root(&mut parents, triangle.corners[0] as usize);
    let pieces: Vec<_> = data.triangles.iter().map(piece).collect();
    let mut sums = vec![Sums::default(); data.vertices.len()];
    for (triangle, &piece) in data.triangles.iter().zip(&pieces) {
        sums[piece].add(data.corners(triangle), centre);
    }
    pieces
        .into_iter()
        .map(|own| sums[own].is_closed())
        .collect()
}

fn root(parents: &mut [usize], mut index: usize) -> usize {
    while parents[index] != index {
        parents[index] = parents[parents[index]];
        index = parents[index];
    }
    index
}

#[cfg(test)]
mod tests {
    use glam::Affine3A;

    use super::*;
    use crate::shapes;

    #[test]
    fn a_closed_piece_is_told_from_an_open_one_and_from_one_that_is_inside_out() {
        let cube = |x: f32, change: fn(&mut Vec<Triangle>)| {
            let mut cube = shapes::by_name("cube").unwrap();
            cube.transform(&Affine3A::from_translation(Vec3::X * x));
            change(&mut cube.triangles);
            cube
        };
        let mut all = cube(0.0, |_| {});
        all.append(cube(0.3, |faces| faces.truncate(11)));
        all.append(cube(5.0, |faces| {
            faces.iter_mut().for_each(|own| own.corners.reverse())
        }));
        let wanted: Vec<_> = (0..35).map(|triangle| triangle < 12).collect();
        assert_eq!(in_closed_pieces(&all, Vec3::ZERO), wanted);
    }
}
