//! The nodes of a glTF file, and the joints of its skins.

use galpix_scene::Kinematics;
use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};

use super::accessor::Accessor;
use super::document::Document;
use super::error::GltfError;
use super::schema::{self, Node, Root, item};
use crate::assembly::SourceNode;

pub(super) fn source_node(node: &Node) -> SourceNode {
    let matrix = (node.matrix).map(|matrix| Affine3A::from_mat4(Mat4::from_cols_array(&matrix)));
    let stated = kinematics(
        node.translation.into(),
        node.rotation.into(),
        node.scale.map_or(Vec3::ONE, Vec3::from),
    );
    let parts = matrix.filter(|matrix| matrix.matrix3.determinant().is_normal());
    let parts = parts.map(|matrix| matrix.to_scale_rotation_translation());
    SourceNode {
        name: schema::name(&node.name),
        children: node.children.clone(),
        pose: matrix.unwrap_or_else(|| stated.pose()),
        rest: parts.map_or(stated, |(scale, turn, position)| {
            kinematics(position, turn.into(), scale)
        }),
    }
}

/// The node and the inverse bind matrix of each joint of a skin.
pub(super) fn joints(
    document: &Document,
    skin: usize,
) -> Result<Vec<(usize, Affine3A)>, GltfError> {
    let skin = item(&document.root.skins, skin, "skin")?;
    let binds = skin
        .inverse_bind_matrices
        .map(|index| Accessor::new(document, index, 16))
        .transpose()?;
    let inverse_bind = |slot| match &binds {
        Some(binds) if slot < binds.count => {
            let component = |index| binds.raw(slot, index) as f32;
            Affine3A::from_mat4(Mat4::from_cols_array(&std::array::from_fn(component)))
        }
        _ => Affine3A::IDENTITY,
    };
    let joints = skin.joints.iter().enumerate();
    Ok(joints
        .map(|(slot, &node)| (node, inverse_bind(slot)))
        .collect())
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
pub(super) fn root_nodes(root: &Root) -> Result<Vec<usize>, GltfError> {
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
