//! glTF 2, as JSON or GLB.
//!
//! The file's scene graph is flattened. Each mesh is transformed into the space of the nearest
//! animated node above it, or of the model if there is none, and all that share such a node are
//! merged. So a model has one mesh for what stands still and one for each part that moves, however
//! many nodes the file has.
//!
//! It is read with serde alone, as `gltf-json` refuses valid files: an empty scene, or an animation
//! channel with no node.

mod accessor;
mod document;
mod error;
mod materials;
mod nodes;
mod primitive;
mod schema;
mod tracks;

use galpix_scene::{Line, Material, MeshData, Model, NamedPart, Triangle};
use rustc_hash::FxHashMap;

use self::document::Document;
use self::error::GltfError;
use self::materials::Materials;
use self::nodes::{Placement, SceneGraph};
use self::schema::{Node, item};
use crate::reader::Reader;
use crate::{LoadError, MemoryBudget};

/// Placing a primitive takes time even if it is empty.
const MAX_PRIMITIVES: usize = 2_000_000;

/// Primitives that move as one, merged.
#[derive(Default)]
struct MergedMesh {
    mesh: MeshData,
    /// The index in the mesh of each of the file's materials.
    materials: FxHashMap<Option<usize>, u32>,
}

impl MergedMesh {
    fn add(&mut self, mut part: MeshData, index: Option<usize>, material: &Material) {
        let Self { mesh, materials } = self;
        let material = *materials.entry(index).or_insert_with(|| {
            mesh.materials.push(material.clone());
            mesh.materials.len() as u32 - 1
        });
        // The part's vertices go after those that are there already.
        let shift = |vertex| vertex + mesh.vertices.len() as u32;
        mesh.triangles
            .extend(part.triangles.iter().map(|triangle| Triangle {
                corners: triangle.corners.map(shift),
                material,
            }));
        mesh.lines.extend(part.lines.iter().map(|line| Line {
            ends: line.ends.map(shift),
            material,
        }));
        if mesh.vertices.is_empty() {
            mesh.vertices = part.vertices;
        } else {
            mesh.vertices.append(&mut part.vertices);
        }
    }
}

/// Places the meshes of the scene's nodes, and merges them.
struct ModelBuilder<'a> {
    document: &'a Document,
    graph: &'a SceneGraph,
    materials: Materials,
    /// By the animated node that they move with. `None` has what stands still.
    merged: FxHashMap<Option<usize>, MergedMesh>,
}

pub(crate) fn read(reader: &mut Reader) -> Result<Model, LoadError> {
    let document = Document::read(reader)?;
    let graph = SceneGraph::of(reader, &document).map_err(|cause| reader.fail(cause))?;
    // The nodes that are in the scene and have a mesh.
    let mesh_nodes = document
        .root
        .nodes
        .iter()
        .zip(&graph.places)
        .enumerate()
        .filter_map(|(index, (node, place))| Some((index, node, node.mesh?, (*place)?)));
    check_size(
        &document,
        mesh_nodes.clone().map(|(_, node, mesh, _)| (node, mesh)),
        reader.budget(),
    )
    .map_err(|cause| reader.fail(cause))?;

    let mut builder = ModelBuilder {
        document: &document,
        graph: &graph,
        materials: Materials::default(),
        merged: FxHashMap::default(),
    };
    let named = document.root.nodes.iter().map(|node| NamedPart {
        name: node.name.as_str().unwrap_or_default().into(),
        children: node.children.clone(),
        vertices: Vec::new(),
    });
    let mut named: Vec<_> = named.collect();
    for (index, node, mesh, place) in mesh_nodes {
        builder
            .add(reader, node, mesh, place, &mut named[index])
            .map_err(|cause| reader.fail(cause.within("mesh", mesh)))?;
    }
    let mut merged = builder.merged;
    drop(document);
    if merged.is_empty() {
        reader.warn(reader.error("its scene has no mesh, so there is nothing to see"));
    }
    let mut take = |node| merged.remove(&node).unwrap_or_default().mesh;
    let moving = graph
        .moving
        .into_iter()
        .enumerate()
        .map(|(index, node)| (node, take(Some(index))))
        .collect();
    Ok(Model::animated(take(None), moving).with_named_parts(named))
}

/// A small file can ask for any number of copies, so they are counted before any is made.
fn check_size<'a>(
    document: &Document,
    mesh_nodes: impl Iterator<Item = (&'a Node, usize)>,
    budget: MemoryBudget,
) -> Result<(), GltfError> {
    let mut triangles = 0_usize;
    let mut primitives = 0_usize;
    for (node, mesh) in mesh_nodes {
        let copies = nodes::instances(document, node)?.len();
        let mesh = item(&document.root.meshes, mesh, "mesh")?;
        primitives = primitives.saturating_add(mesh.primitives.len().saturating_mul(copies.max(1)));
        if primitives > MAX_PRIMITIVES {
            return Err(GltfError::TooManyPrimitives {
                limit: MAX_PRIMITIVES,
            });
        }
        for primitive in &mesh.primitives {
            triangles = triangles.saturating_add(
                primitive::claimed_count(document, primitive)?.saturating_mul(copies),
            );
        }
    }
    Ok(budget.check_triangles(triangles)?)
}

impl ModelBuilder<'_> {
    fn add(
        &mut self,
        reader: &mut Reader,
        node: &Node,
        mesh: usize,
        place: Placement,
        named: &mut NamedPart,
    ) -> Result<(), GltfError> {
        let document = self.document;
        let joints = node
            .skin
            .map_or(Ok(Vec::new()), |skin| self.graph.joints(document, skin))?;
        if node.skin.is_some() {
            let cause = "skins are not animated, so a skinned mesh shows its rest pose";
            reader.warn(reader.error(cause));
        }
        for (index, primitive) in document.root.meshes[mesh].primitives.iter().enumerate() {
            if !primitive.targets.is_empty() {
                let cause = "morph targets are not applied, so a morphed mesh shows its rest pose";
                reader.warn(reader.error(cause));
            }
            // Its joints place a skinned mesh, and its own node does not.
            let place = if joints.is_empty() || !primitive.attributes.contains_key("JOINTS_0") {
                place
            } else {
                Placement::ORIGIN
            };
            let poses = nodes::instances(document, node)?;
            if poses.len() == 0 {
                break;
            }
            let surface = self.materials.get(reader, document, primitive.material);
            let part = primitive::read(document, primitive, &surface, &joints);
            let part = part.map_err(|cause| cause.within("primitive", index))?;
            let merged = self.merged.entry(place.animated_node).or_default();
            let first = merged.mesh.vertices.len() as u32;
            for (mut copy, pose) in std::iter::repeat_n(part, poses.len()).zip(poses) {
                copy.transform(&(place.pose * pose));
                if !copy
                    .vertices
                    .iter()
                    .all(|vertex| vertex.position.is_finite())
                {
                    return Err(GltfError::PositionNotFinite.within("primitive", index));
                }
                merged.add(copy, primitive.material, &surface.material);
            }
            named.vertices.push((
                place.animated_node,
                first..merged.mesh.vertices.len() as u32,
            ));
        }
        Ok(())
    }
}
