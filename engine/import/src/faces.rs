//! Faces as OFF and PLY list them: indices of shared vertices, perhaps with a colour or texture
//! points of their own.

use galpix_scene::{Line, MeshData, Vertex};
use glam::Vec2;
use rustc_hash::FxHashMap;

use crate::reader::CREASE;
use crate::{MemoryBudget, add_polygon};

pub(crate) struct Faces {
    mesh: MeshData,
    budget: MemoryBudget,
    /// How many vertices the file has. Those after them are copies that differ in colour or texture
    /// point.
    listed: usize,
    is_used: Vec<bool>,
    copies: FxHashMap<[u32; 4], u32>,
    corners: Vec<u32>,
}

impl Faces {
    pub(crate) fn over(vertices: Vec<Vertex>, budget: MemoryBudget) -> Self {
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
    ) -> Result<(), String> {
        self.budget
            .check_triangles(self.mesh.triangles.len() + indices.len().saturating_sub(2))?;
        self.corners.clear();
        for (corner, &index) in indices.iter().enumerate() {
            if !(0..self.listed as i64).contains(&index) {
                return Err(format!(
                    "vertex index {index} is out of range: there are {}",
                    self.listed
                ));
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
        *self
            .copies
            .entry([
                index,
                wanted.color,
                wanted.uv.x.to_bits(),
                wanted.uv.y.to_bits(),
            ])
            .or_insert_with(|| {
                self.mesh.vertices.push(wanted);
                self.mesh.vertices.len() as u32 - 1
            })
    }

    /// A file with no faces is a cloud of points.
    pub(crate) fn finish(self) -> MeshData {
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
