//! An immutable mesh, with the bounds and the trees that drawing and ray casts need.
//!
//! A skinned mesh becomes a new one for each pose. Scenes are made far more often than they are
//! drawn, so its vertices are moved only when they are first asked for.

mod closed;
mod posed;
mod skin;

use std::sync::{Arc, OnceLock};

use glam::Vec3;
use rustc_hash::FxHashMap;

use self::posed::Deformation;
pub use self::posed::Limb;
pub(crate) use self::posed::SkinnedMesh;
pub use self::skin::{Influence, Joint, MorphTarget, Offset, Skin};
use crate::mesh_data::position_key;
use crate::particles::Emitter;
use crate::serial::next_serial;
use crate::{Bounds, BspTree, Line, MeshData, Pbr, SplitChoice};

/// Above this, splitting polygons costs more than the faults that it prevents.
const MAX_TRIANGLES_TO_SPLIT: usize = 2048;

/// Triangles with their BSP trees, ready to draw and never changed.
#[derive(Debug)]
pub struct Mesh {
    /// It is empty only for a posed mesh or an emitter that nobody has looked into.
    geometry: OnceLock<Geometry>,
    deformation: Option<Box<Deformation>>,
    emitter: Option<Box<Emitter>>,
    /// For each material, or for none.
    pbr: Arc<[Pbr]>,
    glows: bool,
    bounds: Bounds,
    is_solid: bool,
    serial: u64,
    radius: f32,
    squareness: f32,
    exact_tree: OnceLock<BspTree>,
    wires: OnceLock<Vec<Line>>,
}

#[derive(Debug)]
struct Geometry {
    data: MeshData,
    leaf_tree: BspTree,
}

impl Geometry {
    fn new(mut data: MeshData) -> Self {
        data.supply_materials();
        let leaf_tree = BspTree::of_leaves(&mut data);
        Self { data, leaf_tree }
    }
}

impl Mesh {
    /// Builds the tree. The triangles change their order, so that neighbours in space are
    /// neighbours in memory.
    ///
    /// # Panics
    ///
    /// If a triangle or line names a vertex that is not there.
    pub fn new(data: MeshData) -> Self {
        let Geometry {
            data,
            mut leaf_tree,
        } = Geometry::new(data);
        let line_ends = data
            .lines
            .iter()
            .flat_map(|line| line.ends)
            .map(|end| data.vertices[end as usize].position);
        let bounds = leaf_tree.bounds().union(Bounds::around(line_ends));
        let is_solid = closed::encloses_a_volume(&data, bounds.centre());
        if !is_solid {
            leaf_tree.mark_closed(&closed::in_closed_pieces(&data, bounds.centre()));
        }
        // Clamping keeps vertices that nothing uses from counting.
        let offsets = || {
            data.vertices.iter().map(|vertex| {
                vertex
                    .position
                    .clamp(bounds.min.min(bounds.max), bounds.max)
                    - bounds.centre()
            })
        };
        let radius = offsets()
            .map(Vec3::length_squared)
            .fold(0.0, f32::max)
            .sqrt();
        // In a box scaled to reach 1, the squared distance is 1 on its ellipse and 2 at a corner.
        let corner = offsets()
            .map(|offset| (offset * 2.0 / bounds.size()).with_y(0.0).length_squared())
            .fold(1.0, f32::max);
        let squareness = (corner - 1.0).min(1.0);
        Self {
            geometry: Geometry { data, leaf_tree }.into(),
            deformation: None,
            emitter: None,
            pbr: Arc::default(),
            glows: false,
            bounds,
            is_solid,
            serial: next_serial(),
            radius,
            squareness,
            exact_tree: OnceLock::new(),
            wires: OnceLock::new(),
        }
    }

    /// With more to say of each of its materials.
    #[doc(hidden)]
    pub fn with_pbr(self, pbr: Arc<[Pbr]>) -> Self {
        Self {
            glows: pbr.iter().any(Pbr::glows),
            pbr,
            ..self
        }
    }

    /// It draws nothing, and has the bounds of a cube from -1 to 1.
    pub(crate) fn invisible() -> Self {
        Self {
            bounds: Bounds::around([Vec3::NEG_ONE, Vec3::ONE]),
            radius: Vec3::ONE.length(),
            ..Self::new(MeshData::default())
        }
    }

    /// It has particles in place of triangles. They are in the world's space, whatever its item's
    /// pose.
    #[doc(hidden)]
    pub fn of_emitter(emitter: Emitter) -> Self {
        let bounds = emitter.bounds();
        Self {
            geometry: OnceLock::new(),
            deformation: None,
            emitter: Some(Box::new(emitter)),
            pbr: Arc::default(),
            glows: false,
            bounds,
            is_solid: false,
            serial: next_serial(),
            radius: bounds.size().length() / 2.0,
            squareness: 0.0,
            exact_tree: OnceLock::new(),
            wires: OnceLock::new(),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn emitter(&self) -> Option<&Emitter> {
        self.emitter.as_deref()
    }

    /// By material. It is empty for a mesh that comes from no file.
    #[doc(hidden)]
    #[inline]
    pub fn pbr(&self) -> &Arc<[Pbr]> {
        &self.pbr
    }

    /// Whether any of its materials adds light of its own to what it reflects.
    #[doc(hidden)]
    #[inline]
    pub fn glows(&self) -> bool {
        self.glows
    }

    #[inline]
    fn geometry(&self) -> &Geometry {
        self.geometry.get_or_init(|| match &self.deformation {
            Some(deformation) => deformation.apply(),
            None => Geometry::new(MeshData::default()),
        })
    }

    /// Tells it from every other, past or present.
    #[doc(hidden)]
    pub fn serial(&self) -> u64 {
        self.serial
    }

    /// Its vertices, triangles, lines and materials.
    #[inline]
    pub fn data(&self) -> &MeshData {
        &self.geometry().data
    }

    /// The box round all that it draws.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The radius of the sphere round it that has the centre of its box.
    #[inline]
    pub fn radius(&self) -> f32 {
        self.radius
    }

    /// Seen from above: 0 if it fits the ellipse in its box, up to 1 if it reaches the corners.
    pub(crate) fn squareness(&self) -> f32 {
        self.squareness
    }

    /// Whether it is closed with its fronts outward, so that no back can be seen from outside.
    #[inline]
    #[doc(alias("watertight", "closed"))]
    pub fn is_solid(&self) -> bool {
        self.is_solid
    }

    /// The tree that splits no triangle and stops at leaves of a few dozen. Its order is near
    /// enough for culling.
    #[doc(hidden)]
    #[inline]
    pub fn leaf_tree(&self) -> &BspTree {
        &self.geometry().leaf_tree
    }

    /// The best tree for drawing with no depth test: exact, unless the mesh is dense or posed.
    /// Built on first use.
    #[doc(hidden)]
    pub fn painter_tree(&self) -> &BspTree {
        if self.data().triangles.len() > MAX_TRIANGLES_TO_SPLIT || self.deformation.is_some() {
            return self.leaf_tree();
        }
        self.exact_tree
            .get_or_init(|| BspTree::exact(self.data(), SplitChoice::FewestSplits))
    }

    /// The edges of its wire frame, each once, without those that only cut a flat face into
    /// triangles.
    pub fn wires(&self) -> &[Line] {
        if self.deformation.is_some() {
            return self.at_rest().wires();
        }
        self.wires.get_or_init(|| {
            let data = self.data();
            // Edges are matched by position, since vertices are split where normals or colours
            // differ.
            let mut seen = FxHashMap::default();
            let mut wires: Vec<Option<Line>> = Vec::new();
            for triangle in &data.triangles {
                let points = data.corners(triangle);
                let normal = (points[1] - points[0])
                    .cross(points[2] - points[0])
                    .normalize_or_zero();
                for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                    let a = position_key(points[from]);
                    let b = position_key(points[to]);
                    let (first, first_normal) = *seen
                        .entry((a.min(b), a.max(b)))
                        .or_insert((wires.len(), normal));
                    if first == wires.len() {
                        wires.push(Some(Line {
                            ends: [triangle.corners[from], triangle.corners[to]],
                            material: triangle.material,
                        }));
                    } else if first_normal.dot(normal) > 0.999_99 {
                        // The triangles on its two sides are coplanar.
                        wires[first] = None;
                    }
                }
            }
            wires
                .into_iter()
                .flatten()
                .chain(data.lines.iter().copied())
                .collect()
        })
    }

    /// The least `t >= 0` at which `origin + t * direction` meets a triangle, and that triangle's
    /// normal, not scaled.
    pub fn raycast(&self, origin: Vec3, direction: Vec3) -> Option<(f32, Vec3)> {
        let mut nearest: Option<(f32, Vec3)> = None;
        self.bounds.grown(1e-4).entered_by(origin, direction)?;
        let Geometry { data, leaf_tree } = self.geometry();
        let mut walk = leaf_tree.walk(origin, Vec::new());
        while let Some(range) = walk.next_where(|node| {
            let entry = node.bounds.grown(1e-5).entered_by(origin, direction);
            entry.is_some_and(|entry| nearest.is_none_or(|(best, _)| entry < best))
        }) {
            for triangle in &data.triangles[range] {
                let [a, b, c] = data.corners(triangle).map(|corner| corner - origin);
                // Scalar triple products: the ray is inside if it passes all three edges on the
                // same side.
                let sides = Vec3::new(
                    direction.dot(a.cross(b - a)),
                    direction.dot(b.cross(c - b)),
                    direction.dot(c.cross(a - c)),
                );
                let normal = (b - a).cross(c - a);
                let t = normal.dot(a) / normal.dot(direction);
                // This keeps a ray from slipping between two triangles.
                let slack = sides.abs().max_element() * 1e-5;
                let inside = sides.min_element() >= -slack || sides.max_element() <= slack;
                if inside && t >= 0.0 && t < nearest.map_or(f32::INFINITY, |(best, _)| best) {
                    nearest = Some((t, normal));
                }
            }
        }
        nearest
    }
}
