//! Indexed triangles and lines, as importers and generators build them.

use glam::{Affine3A, Vec2, Vec3};

use crate::Material;

/// A corner of triangles or an end of lines.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Vertex {
    /// In the mesh's own space.
    pub position: Vec3,
    /// Zero where the triangle's own normal should serve.
    pub normal: Vec3,
    /// (0, 0) is the top left of a texture and (1, 1) its bottom right.
    pub uv: Vec2,
    /// `0x00RRGGBB`; multiplies the material's colour.
    pub color: u32,
}

impl Vertex {
    /// A white vertex with no normal.
    pub const fn at(position: Vec3) -> Self {
        Self {
            position,
            normal: Vec3::ZERO,
            uv: Vec2::ZERO,
            color: 0xff_ffff,
        }
    }
}

/// Three vertices, anticlockwise from the front.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Triangle {
    /// Indices of vertices.
    pub corners: [u32; 3],
    /// The index of a material.
    pub material: u32,
}

/// A line one pixel wide, or a point where both ends are one vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Line {
    /// Indices of vertices.
    pub ends: [u32; 2],
    /// The index of a material.
    pub material: u32,
}

/// The parts of a mesh, open to change. [`Mesh::new`](crate::Mesh::new) makes them ready to draw.
#[derive(Clone, Debug, Default)]
pub struct MeshData {
    /// Every position must be finite.
    pub vertices: Vec<Vertex>,
    /// Every index must be in range.
    pub triangles: Vec<Triangle>,
    /// Lines and points.
    pub lines: Vec<Line>,
    /// A plain white one stands in for any that is named and missing.
    pub materials: Vec<Material>,
}

impl MeshData {
    /// The positions of a triangle's corners.
    #[inline]
    pub fn corners(&self, triangle: &Triangle) -> [Vec3; 3] {
        let [a, b, c] = triangle.corners;
        [
            self.vertices[a as usize].position,
            self.vertices[b as usize].position,
            self.vertices[c as usize].position,
        ]
    }

    /// Moves every vertex. Fronts stay fronts under a mirroring transform.
    pub fn transform(&mut self, by: &Affine3A) {
        // The inverse transpose keeps normals perpendicular under uneven scale.
        let normal_matrix = by.matrix3.inverse().transpose();
        for vertex in &mut self.vertices {
            vertex.position = by.transform_point3(vertex.position);
            vertex.normal = (normal_matrix * vertex.normal).normalize_or_zero();
        }
        if by.matrix3.determinant() < 0.0 {
            for triangle in &mut self.triangles {
                triangle.corners.swap(1, 2);
            }
        }
    }

    /// Adds another mesh's parts, with its materials.
    pub fn append(&mut self, other: Self) {
        self.supply_materials();
        self.append_after_materials(other);
    }

    /// The same for a mesh that has every material that it names, which spares a pass over it.
    #[doc(hidden)]
    pub fn append_after_materials(&mut self, mut other: Self) {
        other.supply_materials();
        let vertices = self.vertices.len() as u32;
        let materials = self.materials.len() as u32;
        self.triangles
            .extend(other.triangles.iter().map(|triangle| Triangle {
                corners: triangle.corners.map(|corner| corner + vertices),
                material: triangle.material + materials,
            }));
        self.lines.extend(other.lines.iter().map(|line| Line {
            ends: line.ends.map(|end| end + vertices),
            material: line.material + materials,
        }));
        self.vertices.append(&mut other.vertices);
        self.materials.append(&mut other.materials);
    }

    /// Whether it has any triangle or line.
    #[doc(hidden)]
    pub fn is_drawn(&self) -> bool {
        !self.triangles.is_empty() || !self.lines.is_empty()
    }

    /// Each corner of a triangle, and each end of a line.
    pub(crate) fn drawn_vertices(&self) -> impl Iterator<Item = u32> {
        let corners = self.triangles.iter().flat_map(|triangle| triangle.corners);
        corners.chain(self.lines.iter().flat_map(|line| line.ends))
    }

    /// Adds default materials until every index that is used has one.
    pub(crate) fn supply_materials(&mut self) {
        let named = self
            .triangles
            .iter()
            .map(|triangle| triangle.material)
            .chain(self.lines.iter().map(|line| line.material));
        let needed = named.max().map_or(0, |last| last as usize + 1);
        self.materials
            .resize_with(needed.max(self.materials.len()), Material::default);
    }
}

/// Equal for equal positions, so that it can key a map. Adding zero makes -0 into 0.
#[inline]
pub(crate) fn position_key(position: Vec3) -> [u32; 3] {
    (position + 0.0).to_array().map(f32::to_bits)
}
