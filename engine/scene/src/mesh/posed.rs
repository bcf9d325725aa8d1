//! A skinned mesh in a pose, and the limbs by which its pixels move.
//!
//! A galpixel moves rigidly with something, so each triangle is given to the joint that weighs most
//! on it. The triangles of one joint are a *limb*.

use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Vec3};
use rustc_hash::FxHashMap;

use super::{Geometry, Mesh, Skin};
use crate::{Bounds, MeshData, Motion, Triangle, digest};

/// In metres. Larger poses come only from broken files, and would overflow in the renderer.
const LARGEST: f32 = 1e12;

/// The triangles that move with one joint.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Limb {
    /// From the space of the bound vertices to the mesh's.
    pub motion: Motion,
    /// Of its triangles as they were bound.
    pub bounds: Bounds,
    /// Of its triangles at rest.
    pub(crate) area: f32,
}

/// A mesh at rest with its skin, and what can be known of its poses beforehand.
#[derive(Debug)]
pub(crate) struct SkinnedMesh {
    rest: Arc<Mesh>,
    pub(crate) skin: Arc<Skin>,
    /// Each with its joint.
    limbs: Vec<(usize, Limb)>,
    limb_of_triangle: Vec<u16>,
    /// For each joint, the box round the bound vertices that it moves at all.
    joint_bounds: Vec<Bounds>,
    /// For each morph target, the box round its offsets and 0.
    target_bounds: Vec<Bounds>,
}

/// What makes the geometry of a posed mesh.
#[derive(Debug)]
pub(super) struct Deformation {
    source: Arc<SkinnedMesh>,
    palette: Vec<Affine3A>,
    weights: Vec<f32>,
    limbs: Vec<Limb>,
}

impl SkinnedMesh {
    pub(crate) fn new(rest: Arc<Mesh>, skin: Arc<Skin>) -> Self {
        let data = rest.data();
        let bound = |vertex: u32| skin.vertices[vertex as usize].position;
        let mut limbs = Vec::new();
        let mut limb_of_joint = FxHashMap::default();
        let mut limb_of_triangle = Vec::with_capacity(data.triangles.len());
        for triangle in &data.triangles {
            let joint = strongest_joint(&skin, triangle);
            // Past the last index, triangles share the last limb.
            let index = *limb_of_joint.entry(joint).or_insert_with(|| {
                if limbs.len() < usize::from(u16::MAX) {
                    limbs.push((joint, Limb::EMPTY));
                }
                limbs.len() - 1
            });
            let limb = &mut limbs[index].1;
            let [a, b, c] = data.corners(triangle);
            limb.area += (b - a).cross(c - a).length() / 2.0;
            limb.bounds = (limb.bounds).union(Bounds::around(triangle.corners.map(bound)));
            limb_of_triangle.push(index as u16);
        }

        let mut joint_bounds = vec![Bounds::EMPTY; skin.joints.len()];
        for vertex in data.drawn_vertices() {
            for influence in skin.influences(vertex as usize) {
                let bounds = &mut joint_bounds[influence.joint as usize];
                *bounds = bounds.union(Bounds::around([bound(vertex)]));
            }
        }
        let target_bounds = skin.targets.iter().map(|target| {
            let offsets = target.offsets.iter().map(|offset| offset.position);
            Bounds::around(offsets.chain([Vec3::ZERO]))
        });
        Self {
            target_bounds: target_bounds.collect(),
            rest,
            skin,
            limbs,
            limb_of_triangle,
            joint_bounds,
        }
    }

    /// `nodes` and `weights` are those of the rig.
    pub(crate) fn posed(self: &Arc<Self>, nodes: &[Motion], weights: Vec<f32>) -> Arc<Mesh> {
        let palette = self.skin.palette(|node| nodes[node].pose);
        let bounds = self.bounds(&palette, &weights);
        let is_finite = palette.iter().all(Affine3A::is_finite)
            && weights.iter().all(|weight| weight.abs() < LARGEST);
        if !(is_finite && bounds.min.abs().max(bounds.max.abs()).max_element() < LARGEST) {
            return self.rest.clone();
        }
        let limbs = self.limbs.iter().map(|&(joint, limb)| {
            let joint = &self.skin.joints[joint];
            let node = joint.node.map_or(Motion::IDENTITY, |node| nodes[node]);
            Limb {
                motion: node.carrying(joint.inverse_bind),
                ..limb
            }
        });
        let numbers = palette.iter().flat_map(Affine3A::to_cols_array);
        Arc::new(Mesh {
            geometry: OnceLock::new(),
            pbr: self.rest.pbr.clone(),
            bounds,
            // Equal poses have equal serials, so a figure that stands still is not drawn again.
            serial: digest(&[self.rest.serial], numbers.chain(weights.iter().copied())) | 1 << 63,
            radius: bounds.size().length() / 2.0,
            emitter: None,
            exact_tree: OnceLock::new(),
            wires: OnceLock::new(),
            deformation: Some(Box::new(Deformation {
                source: self.clone(),
                limbs: limbs.collect(),
                palette,
                weights,
            })),
            ..*self.rest
        })
    }

    /// A vertex is at a mean of the places that its joints give it, so it cannot leave the box
    /// round their boxes.
    fn bounds(&self, palette: &[Affine3A], weights: &[f32]) -> Bounds {
        let mut least = Vec3::ZERO;
        let mut most = Vec3::ZERO;
        for (target, bounds) in self.skin.targets.iter().zip(&self.target_bounds) {
            let [low, high] = [bounds.min, bounds.max].map(|end| end * weights[target.morph]);
            least += low.min(high);
            most += low.max(high);
        }
        let used = self.joint_bounds.iter().zip(palette);
        used.filter(|(bounds, _)| !bounds.is_empty())
            .map(|(own, pose)| Bounds::around([own.min + least, own.max + most]).transformed(pose))
            .fold(Bounds::EMPTY, Bounds::union)
    }
}

fn strongest_joint(skin: &Skin, triangle: &Triangle) -> usize {
    let influences = || {
        let corners = triangle.corners.into_iter();
        corners.flat_map(|corner| skin.influences(corner as usize))
    };
    let total = |joint: u32| -> f32 {
        let own = influences().filter(|own| own.joint == joint);
        own.map(|own| own.weight).sum()
    };
    let totals = influences().map(|own| (own.joint, total(own.joint)));
    let strongest = totals.max_by(|a, b| a.1.total_cmp(&b.1));
    strongest.map_or(0, |(joint, _)| joint as usize)
}

impl Limb {
    const EMPTY: Self = Self {
        motion: Motion::IDENTITY,
        bounds: Bounds::EMPTY,
        area: 0.0,
    };
}

impl Deformation {
    #[cold]
    pub(super) fn apply(&self) -> Geometry {
        let rest = self.source.rest.geometry();
        let data = MeshData {
            vertices: self.source.skin.deform(&self.palette, &self.weights),
            triangles: rest.data.triangles.clone(),
            lines: rest.data.lines.clone(),
            materials: rest.data.materials.clone(),
        };
        Geometry {
            leaf_tree: rest.leaf_tree.refitted(&data),
            data,
        }
    }
}

/// For the renderer and the pipeline.
#[doc(hidden)]
impl Mesh {
    /// The mesh that this is a pose of, or else itself. All but the vertices are the same in both,
    /// and reading them here skins nothing.
    #[inline]
    pub fn at_rest(&self) -> &Self {
        (self.deformation.as_ref()).map_or(self, |own| &own.source.rest)
    }

    /// None unless it is posed.
    #[inline]
    pub fn limbs(&self) -> &[Limb] {
        self.deformation.as_ref().map_or(&[], |own| &own.limbs)
    }

    /// For each triangle, its index in [`limbs`](Self::limbs).
    #[inline]
    pub fn limb_of_triangle(&self) -> &[u16] {
        (self.deformation.as_ref()).map_or(&[], |own| &own.source.limb_of_triangle)
    }

    /// Whether the two are the same but for where their limbs are.
    pub fn differs_only_by_limbs(&self, other: &Self) -> bool {
        match (&self.deformation, &other.deformation) {
            (Some(a), Some(b)) => Arc::ptr_eq(&a.source, &b.source) && a.weights == b.weights,
            _ => self.serial == other.serial,
        }
    }
}
