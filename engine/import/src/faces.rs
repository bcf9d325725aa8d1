//! Builds a mesh from faces as OFF and PLY list them.
//!
//! There a face has the indices of shared vertices, and perhaps a colour or texture coordinates of
//! its own. A mesh keeps those on its vertices, so a vertex is split wherever its faces disagree.

use galpix_scene::{Line, MeshData, Vertex};
use glam::Vec2;
use rustc_hash::FxHashMap;

use crate::budget::SizeError;
use crate::{MemoryBudget, add_polygon};

/// Faces of a file without normals are blended where they meet at less than this many degrees.
pub(crate) const CREASE: f32 = 45.0;

/// Why a face cannot be added.
#[derive(Debug, thiserror::Error)]
pub(crate) enum FaceError {
    #[error("vertex index {index} is out of range: there are {count}")]
    IndexOutOfRange { index: i64, count: usize },
    #[error(transparent)]
    Size(#[from] SizeError),
}

impl FaceError {
    pub(crate) fn is_over_budget(&self) -> bool {
        matches!(self, Self::Size(SizeError::OverBudget(_)))
    }
}

/// A mesh that is being built, face by face.
pub(crate) struct Faces {
    mesh: MeshData,
    budget: MemoryBudget,
    /// How many vertices the file has. Those after them are copies that differ in colour or texture
    /// point.
    listed: usize,
    /// For each listed vertex, whether a face has had it yet.
    is_used: Vec<bool>,
    /// The index of each copy, by its original's index, its colour and the bits of its u and v.
    copies: FxHashMap<[u32; 4], u32>,
    /// Scratch space for one face.
    corners: Vec<u32>,
}

impl Faces {
    pub(crate) fn new(vertices: Vec<Vertex>, budget: MemoryBudget) -> Self {
        let listed = vertices.len();
        let mesh = MeshData {
            vertices,
            ..MeshData::default()
        };
        Self {
            mesh,
            budget,
            listed,
            is_used: vec![false; listed],
            copies: FxHashMap::default(),
            corners: Vec::new(),
        }
    }

    /// One corner makes a point and two make a line. `uvs` may be empty.
    pub(crate) fn add(
        &mut self,
        indices: &[i64],
        color: Option<u32>,
        uvs: &[Vec2],
    ) -> Result<(), FaceError> {
        self.budget
            .check_triangles(self.mesh.triangles.len() + indices.len().saturating_sub(2))?;
        self.corners.clear();
        for (corner, &index) in indices.iter().enumerate() {
            if !(0..self.listed as i64).contains(&index) {
                return Err(FaceError::IndexOutOfRange {
                    index,
                    count: self.listed,
                });
            }
            let vertex = self.vertex(index as u32, color, uvs.get(corner).copied());
            self.corners.push(vertex);
        }
        match self.corners[..] {
            [point] => self.mesh.lines.push(Line {
                ends: [point; 2],
                material: 0,
            }),
            [from, to] => self.mesh.lines.push(Line {
                ends: [from, to],
                material: 0,
            }),
            _ => add_polygon(&mut self.mesh, &self.corners, 0),
        }
        Ok(())
    }

    /// A listed vertex with this colour and texture point: itself if they match, or else a copy.
    fn vertex(&mut self, index: u32, color: Option<u32>, uv: Option<Vec2>) -> u32 {
        let shared = &mut self.mesh.vertices[index as usize];
        let wanted = Vertex {
            color: color.unwrap_or(shared.color),
            uv: uv.unwrap_or(shared.uv),
            ..*shared
        };
        // The first texture point can stay in place, but a later face with no colour needs the
        // vertex's own.
        if !std::mem::replace(&mut self.is_used[index as usize], true) {
            shared.uv = wanted.uv;
        }
        if wanted == *shared {
            return index;
        }
        let [u, v] = wanted.uv.to_array().map(f32::to_bits);
        *self
            .copies
            .entry([index, wanted.color, u, v])
            .or_insert_with(|| {
                self.mesh.vertices.push(wanted);
                self.mesh.vertices.len() as u32 - 1
            })
    }

    /// A file with no faces is a cloud of points.
    pub(crate) fn finish(self) -> MeshData {
        // Freed first, because smoothing needs memory of its own.
        drop(self.copies);
        let mut mesh = self.mesh;
        if mesh.triangles.is_empty() && mesh.lines.is_empty() {
            mesh.lines = (0..self.listed as u32)
                .map(|point| Line {
                    ends: [point; 2],
                    material: 0,
                })
                .collect();
        }
        mesh.smooth_normals(CREASE, |_| 1);
        mesh
    }
}
