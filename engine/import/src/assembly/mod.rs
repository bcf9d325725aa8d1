//! From a file's tree of nodes, with its meshes, skins and clips, to a model.
//!
//! The tree is flattened. Each rigid mesh is transformed into the space of the nearest animated
//! node above it, or of the model if there is none, and all that share such a node are merged. So
//! are all that have a skin or morph targets. A model then has one mesh for what stands still, one
//! for each part that moves and one for what bends, however many nodes its file has.

mod graph;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use galpix_scene::{
    Clip, Influence, Joint, Line, MeshData, Model, Morph, MorphTarget, Part, Pbr, Rig, Skin,
    Triangle,
};
use glam::Affine3A;
use rustc_hash::FxHashMap;

use self::graph::SceneGraph;
pub(crate) use self::graph::SourceNode;
use crate::reader::Reader;
use crate::surface::Surface;

/// A vertex follows its strongest joints, and no more than so many.
const MAX_INFLUENCES: usize = 8;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum AssemblyError {
    #[error("node index {index} is out of range: there are {count}")]
    NoSuchNode { index: usize, count: usize },
    #[error("node {0}: its transform is not finite")]
    TransformNotFinite(usize),
    #[error("a position is not a finite number")]
    PositionNotFinite,
}

/// Triangles or lines of one material, as a file has them.
#[derive(Clone, Default)]
pub(crate) struct Primitive {
    pub(crate) mesh: MeshData,
    /// Empty unless it is skinned. Joints count from the first of its skin.
    pub(crate) influences: Vec<Vec<Influence>>,
    pub(crate) targets: Vec<MorphTarget>,
}

/// Where a primitive goes, and what it is made of.
pub(crate) struct Placement<'a> {
    /// One of the file's nodes, which is in the scene.
    pub(crate) node: usize,
    /// In that node's space.
    pub(crate) pose: Affine3A,
    /// What [`Assembly::add_skin`] gave, or nothing.
    pub(crate) joints: Range<u32>,
    /// Equal for equal surfaces.
    pub(crate) material: Option<usize>,
    pub(crate) surface: &'a Surface,
}

/// What a mesh of the model holds. They come in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    /// What one of the rig's nodes carries, or none.
    Rigid(Option<usize>),
    Deformed,
}

/// Primitives that move as one, merged.
#[derive(Default)]
struct MergedMesh {
    mesh: MeshData,
    pbr: Vec<Pbr>,
    /// The index in the mesh of each of the file's materials.
    materials: FxHashMap<Option<usize>, u32>,
    /// The index of each named part in it, with its vertices.
    runs: Vec<(usize, Range<u32>)>,
}

pub(crate) struct Assembly {
    graph: SceneGraph,
    rig: Rig,
    merged: BTreeMap<Group, MergedMesh>,
    skin: Skin,
}

impl Assembly {
    /// The clips' channels have the indices of the file's nodes, and of `morphs`.
    pub(crate) fn new(
        reader: &mut Reader,
        nodes: &[SourceNode],
        roots: &[usize],
        mut clips: Vec<Clip>,
        morphs: Vec<Morph>,
    ) -> Result<Self, AssemblyError> {
        let mut graph = SceneGraph::new(reader, nodes, roots, &mut clips)?;
        Ok(Self {
            rig: Rig::new(std::mem::take(&mut graph.moving), clips, morphs),
            graph,
            merged: BTreeMap::new(),
            skin: Skin::default(),
        })
    }

    pub(crate) fn is_in_scene(&self, node: usize) -> bool {
        self.graph.node(node).is_some()
    }

    /// Takes the node and the inverse bind matrix of each joint, and gives their indices. A skin
    /// gets none if one of its joints is not in the scene.
    pub(crate) fn add_skin(
        &mut self,
        joints: impl IntoIterator<Item = (usize, Affine3A)>,
    ) -> Range<u32> {
        let joint = |(node, inverse_bind)| {
            self.graph.node(node).map(|place| Joint {
                node: place.node,
                inverse_bind: place.offset * inverse_bind,
            })
        };
        let joints: Option<Vec<_>> = joints.into_iter().map(joint).collect();
        let first = self.skin.joints.len() as u32;
        self.skin.joints.extend(joints.unwrap_or_default());
        first..self.skin.joints.len() as u32
    }

    pub(crate) fn add(
        &mut self,
        mut primitive: Primitive,
        placement: &Placement,
    ) -> Result<(), AssemblyError> {
        let place = self.graph.places[placement.node].expect("its node is in the scene");
        let is_skinned = !placement.joints.is_empty() && !primitive.influences.is_empty();
        let group = if is_skinned || !primitive.targets.is_empty() {
            // Its joints place a skinned mesh, and its own node does not.
            let rest = self.graph.rests[place] * placement.pose;
            if !is_skinned && rest.matrix3.determinant() < 0.0 {
                (primitive.mesh.triangles.iter_mut()).for_each(|own| own.corners.swap(1, 2));
            }
            self.bind(&mut primitive, placement);
            Group::Deformed
        } else {
            let node = &self.graph.named[place];
            primitive.mesh.transform(&(node.offset * placement.pose));
            Group::Rigid(node.node)
        };
        check_positions(&primitive.mesh)?;
        let merged = self.merged.entry(group).or_default();
        merged.add(primitive.mesh, place, placement);
        Ok(())
    }

    /// Adds a primitive's vertices to the skin. Those that have no joint go with its node.
    fn bind(&mut self, primitive: &mut Primitive, placement: &Placement) {
        let own_node = [Influence {
            joint: self.add_skin([(placement.node, placement.pose)]).start,
            weight: 1.0,
        }];
        let first = self.skin.vertex_count() as u32;
        let joints = &placement.joints;
        let mut lists = primitive.influences.drain(..);
        for vertex in &primitive.mesh.vertices {
            let mut list = lists.next().unwrap_or_default();
            list.retain(|own| (1e-6..1e6).contains(&own.weight) && own.joint < joints.len() as u32);
            list.sort_by(|a, b| b.weight.total_cmp(&a.weight));
            list.truncate(MAX_INFLUENCES);
            list.iter_mut().for_each(|own| own.joint += joints.start);
            let list = if list.is_empty() {
                &own_node[..]
            } else {
                &list
            };
            self.skin.push(*vertex, list);
        }
        for mut target in primitive.targets.drain(..) {
            (target.offsets).retain(|own| own.position.is_finite() && own.normal.is_finite());
            (target.offsets.iter_mut()).for_each(|offset| offset.vertex += first);
            self.skin.targets.push(target);
        }
    }

    pub(crate) fn finish(mut self, reader: &mut Reader) -> Result<Model, AssemblyError> {
        if self.merged.is_empty() {
            reader.warn(reader.error("its scene has no mesh, so there is nothing to see"));
        }
        self.merged.retain(|_, merged| merged.mesh.is_drawn());
        if self.merged.is_empty() {
            self.merged.entry(Group::Rigid(None)).or_default();
        }
        let skin = Arc::new(self.skin);
        let mut parts = Vec::new();
        for (group, mut merged) in self.merged {
            let (node, skin) = match group {
                Group::Rigid(node) => (node, None),
                Group::Deformed => {
                    let rests = self.rig.rest_poses();
                    let weights: Vec<_> = self.rig.morphs().iter().map(|own| own.rest).collect();
                    merged.mesh.vertices = skin.deform(&skin.palette(|node| rests[node]), &weights);
                    check_positions(&merged.mesh)?;
                    for vertex in &mut merged.mesh.vertices {
                        vertex.normal = vertex.normal.normalize_or_zero();
                    }
                    let can_move = skin.joints.iter().any(|joint| joint.node.is_some());
                    (
                        None,
                        (can_move || !skin.targets.is_empty()).then(|| skin.clone()),
                    )
                }
            };
            for (place, run) in merged.runs {
                self.graph.named[place].vertices.push((parts.len(), run));
            }
            let mesh = reader.mesh(merged.mesh, merged.pbr);
            parts.push(Part { mesh, node, skin });
        }
        Ok(Model::assemble(
            parts,
            self.rig.into(),
            self.graph.named.into(),
        ))
    }
}

fn check_positions(mesh: &MeshData) -> Result<(), AssemblyError> {
    let is_finite = mesh.vertices.iter().all(|own| own.position.is_finite());
    is_finite
        .then_some(())
        .ok_or(AssemblyError::PositionNotFinite)
}

impl MergedMesh {
    fn add(&mut self, mut part: MeshData, named_part: usize, placement: &Placement) {
        let mesh = &mut self.mesh;
        let material = *self.materials.entry(placement.material).or_insert_with(|| {
            mesh.materials.push(placement.surface.material.clone());
            self.pbr.push(placement.surface.pbr.clone());
            mesh.materials.len() as u32 - 1
        });
        // The part's vertices go after those that are there already.
        let first = mesh.vertices.len() as u32;
        mesh.triangles
            .extend(part.triangles.iter().map(|triangle| Triangle {
                corners: triangle.corners.map(|corner| corner + first),
                material,
            }));
        mesh.lines.extend(part.lines.iter().map(|line| Line {
            ends: line.ends.map(|end| end + first),
            material,
        }));
        if mesh.vertices.is_empty() {
            mesh.vertices = part.vertices;
        } else {
            mesh.vertices.append(&mut part.vertices);
        }
        let end = mesh.vertices.len() as u32;
        match self.runs.last_mut() {
            Some((last, run)) if *last == named_part => run.end = end,
            _ => self.runs.push((named_part, first..end)),
        }
    }
}
