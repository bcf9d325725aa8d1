//! Vertex normals for meshes that come without them.
//!
//! A corner's normal is the area-weighted mean of the faces that share its position, leaving out
//! those beyond a crease. A vertex on a crease so gets several normals, and is split.

use glam::Vec3;
use rustc_hash::FxHashMap;

use crate::mesh_data::position_key;
use crate::{MeshData, Vertex};

/// A corner looks at no more neighbours than this, or the hub of a huge fan would cost its size
/// squared.
const MAX_NEIGHBOURS: usize = 64;

impl MeshData {
    /// Gives a normal to each corner that has none: the mean of the faces that meet there at less
    /// than `crease` degrees to its own. `group` numbers each triangle's smoothing group; faces
    /// blend only within one, and group 0 stays flat.
    pub fn smooth_normals(&mut self, crease: f32, group: impl Fn(usize) -> u32) {
        if self.triangles.is_empty()
            || self
                .vertices
                .iter()
                .all(|vertex| vertex.normal != Vec3::ZERO)
        {
            return;
        }
        let adjacency = Adjacency::of(self);
        // Each face's normal, and twice its area.
        let faces: Vec<(Vec3, f32)> =
            (self.triangles.iter().map(|triangle| self.corners(triangle)))
                .map(|[a, b, c]| (b - a).cross(c - a).normalize_and_length())
                .collect();
        let min_cosine = crease.to_radians().cos();

        // A vertex takes the first normal found for it, and is copied for each different one.
        let mut normals: Vec<Option<Vec3>> = vec![None; self.vertices.len()];
        let mut copies = FxHashMap::default();
        for (index, triangle) in self.triangles.iter_mut().enumerate() {
            let own = faces[index].0;
            let own_group = group(index);
            for corner in &mut triangle.corners {
                let vertex = self.vertices[*corner as usize];
                if vertex.normal != Vec3::ZERO {
                    continue;
                }
                let mut sum = Vec3::ZERO;
                for &face in adjacency.at(*corner).iter().take(MAX_NEIGHBOURS) {
                    let (normal, area) = faces[face as usize];
                    if own_group != 0
                        && group(face as usize) == own_group
                        && normal.dot(own) >= min_cosine
                    {
                        sum += normal * area;
                    }
                }
                let normal = sum.normalize_or_zero();
                if *normals[*corner as usize].get_or_insert(normal) != normal {
                    *corner = *copies
                        .entry((*corner, position_key(normal)))
                        .or_insert_with(|| {
                            self.vertices.push(Vertex { normal, ..vertex });
                            self.vertices.len() as u32 - 1
                        });
                }
            }
        }
        for (vertex, normal) in self.vertices.iter_mut().zip(normals) {
            vertex.normal = normal.unwrap_or(vertex.normal);
        }
    }
}

/// Which triangles meet at each distinct position.
struct Adjacency {
    place_of_vertex: Vec<u32>,
    /// Where each position's triangles begin in `triangles`, and then where the last ones end.
    starts: Vec<u32>,
    triangles: Vec<u32>,
}

impl Adjacency {
    fn of(mesh: &MeshData) -> Self {
        let mut places = FxHashMap::default();
        let place_of_vertex: Vec<u32> = (mesh.vertices.iter())
            .map(|vertex| {
                let next = places.len() as u32;
                *places.entry(position_key(vertex.position)).or_insert(next)
            })
            .collect();
        let corner_places = || {
            let corners = mesh
                .triangles
                .iter()
                .zip(0..)
                .flat_map(|(triangle, index)| triangle.corners.map(|c| (c, index)));
            corners.map(|(corner, index)| (place_of_vertex[corner as usize] as usize, index))
        };

        // A counting sort. The running sums give each list's end, and filling it backwards leaves
        // its start.
        let mut starts = vec![0_u32; places.len() + 1];
        for (place, _) in corner_places() {
            starts[place] += 1;
        }
        for place in 1..starts.len() {
            starts[place] += starts[place - 1];
        }
        let mut triangles = vec![0; mesh.triangles.len() * 3];
        for (place, index) in corner_places() {
            starts[place] -= 1;
            triangles[starts[place] as usize] = index;
        }
        Self {
            place_of_vertex,
            starts,
            triangles,
        }
    }

    /// The triangles that have a corner at a vertex's position.
    fn at(&self, vertex: u32) -> &[u32] {
        let place = self.place_of_vertex[vertex as usize] as usize;
        &self.triangles[self.starts[place] as usize..self.starts[place + 1] as usize]
    }
}
