//! Where a glTF file's tree of nodes puts its meshes.
//!
//! The tree is walked breadth first, so a parent comes before its children. The transforms of nodes
//! that stand still are multiplied together. An animated node starts a new product, and gets the
//! one above it as its mount.

use galpix_scene::{AnimatedNode, Kinematics};
use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};

use super::accessor::Accessor;
use super::document::Document;
use super::error::GltfError;
use super::schema::{Node, Root, item};
use super::tracks;
use crate::reader::Reader;

/// Where a node is in the scene.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    /// The nearest animated node at or above it, as an index into [`SceneGraph::moving`].
    pub(super) animated_node: Option<usize>,
    /// From its space to that node's, or to the model's if there is none.
    pub(super) pose: Affine3A,
    /// From its space to the model's, at rest.
    rest: Affine3A,
}

impl Placement {
    pub(super) const ORIGIN: Self = Self {
        animated_node: None,
        pose: Affine3A::IDENTITY,
        rest: Affine3A::IDENTITY,
    };
}

/// The scene graph, flattened.
pub(super) struct SceneGraph {
    /// For each node of the file, its place if it is in the scene.
    pub(super) places: Vec<Option<Placement>>,
    pub(super) moving: Vec<AnimatedNode>,
}

impl SceneGraph {
    pub(super) fn of(reader: &mut Reader, document: &Document) -> Result<Self, GltfError> {
        let root = &document.root;
        let mut tracks = tracks::read(reader, document);
        let mut graph = Self {
            places: vec![None; root.nodes.len()],
            moving: Vec::new(),
        };
        let mut queue: std::collections::VecDeque<_> = root_nodes(root)?
            .into_iter()
            .map(|node| (node, Placement::ORIGIN))
            .collect();
        while let Some((index, parent)) = queue.pop_front() {
            let node = item(&root.nodes, index, "node")?;
            // This also ends the walk where nodes are their own ancestors.
            if graph.places[index].is_some() {
                reader.warn(reader.error(format!(
                    "node {index} is in the scene more than once, and is shown once"
                )));
                continue;
            }
            let matrix = node
                .matrix
                .map(|matrix| Affine3A::from_mat4(Mat4::from_cols_array(&matrix)));
            let rest = kinematics(
                node.translation.into(),
                node.rotation.into(),
                node.scale.map_or(Vec3::ONE, Vec3::from),
            );
            let own = matrix.unwrap_or_else(|| rest.pose());
            let mut place = Placement {
                animated_node: parent.animated_node,
                pose: parent.pose * own,
                rest: parent.rest * own,
            };
            if !place.rest.is_finite() {
                return Err(GltfError::TransformNotFinite.within("node", index));
            }
            if let Some([position, rotation, scale]) = tracks.remove(&index) {
                // A track replaces one of translation, rotation and scale, so a matrix is taken
                // apart.
                let parts = matrix.filter(|matrix| matrix.matrix3.determinant().is_normal());
                let parts = parts.map(|matrix| matrix.to_scale_rotation_translation());
                let rest = parts.map_or(rest, |(scale, turn, position)| {
                    kinematics(position, turn.into(), scale)
                });
                place.animated_node = Some(graph.moving.len());
                place.pose = Affine3A::IDENTITY;
                graph.moving.push(AnimatedNode {
                    parent: parent.animated_node,
                    mount: parent.pose,
                    rest,
                    position,
                    rotation,
                    scale,
                });
            }
            graph.places[index] = Some(place);
            queue.extend(node.children.iter().map(|&child| (child, place)));
        }
        Ok(graph)
    }

    /// For each joint of a skin, the matrix from the mesh to the model at rest. The list is empty
    /// if a joint is not in the scene.
    pub(super) fn joints(&self, document: &Document, skin: usize) -> Result<Vec<Mat4>, GltfError> {
        let skin = item(&document.root.skins, skin, "skin")?;
        let binds = skin
            .inverse_bind_matrices
            .map(|index| Accessor::new(document, index, 16))
            .transpose()?;
        let mut matrices = Vec::new();
        for (slot, &joint) in skin.joints.iter().enumerate() {
            let Some(Some(place)) = self.places.get(joint) else {
                return Ok(Vec::new());
            };
            let inverse_bind = match &binds {
                Some(binds) if slot < binds.count => {
                    let component = |index| binds.raw(slot, index) as f32;
                    Mat4::from_cols_array(&std::array::from_fn(component))
                }
                _ => Mat4::IDENTITY,
            };
            matrices.push(Mat4::from(place.rest) * inverse_bind);
        }
        Ok(matrices)
    }
}

fn kinematics(position: Vec3, rotation: Vec4, scale: Vec3) -> Kinematics {
    Kinematics {
        position,
        rotation: Quat::from_vec4(rotation.normalize_or(Vec4::W)),
        scale,
        ..Kinematics::default()
    }
}

/// The nodes of the default scene or, in a file with no scenes, all that have no parent.
fn root_nodes(root: &Root) -> Result<Vec<usize>, GltfError> {
    if !root.scenes.is_empty() {
        return Ok(item(&root.scenes, root.scene.unwrap_or(0), "scene")?
            .nodes
            .clone());
    }
    let children: rustc_hash::FxHashSet<_> =
        root.nodes.iter().flat_map(|node| &node.children).collect();
    Ok((0..root.nodes.len())
        .filter(|node| !children.contains(node))
        .collect())
}

/// The pose of each copy of a node's mesh, in the node's space. There is one copy, unless the node
/// has `EXT_mesh_gpu_instancing`.
pub(super) fn instances<'a>(
    document: &'a Document,
    node: &Node,
) -> Result<impl ExactSizeIterator<Item = Affine3A> + use<'a>, GltfError> {
    let list = |wanted| match &node.extensions.instancing {
        Some(instancing) => Accessor::attribute(document, &instancing.attributes, wanted, 0),
        None => Ok(None),
    };
    let lists = [
        list(("TRANSLATION", 3))?,
        list(("ROTATION", 4))?,
        list(("SCALE", 3))?,
    ];
    let count = lists
        .iter()
        .flatten()
        .map(|list| list.count)
        .min()
        .unwrap_or(1);
    Ok((0..count).map(move |index| {
        let [position, rotation, scale] = lists
            .each_ref()
            .map(|list| list.as_ref().map(|list| list.get(index)));
        let scale = scale.map_or(Vec3::ONE, Vec4::truncate);
        kinematics(
            position.unwrap_or_default().truncate(),
            rotation.unwrap_or_default(),
            scale,
        )
        .pose()
    }))
}
