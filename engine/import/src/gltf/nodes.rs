//! Where a glTF file's tree of nodes puts its meshes.

use galpix_scene::{AnimatedNode, Kinematics};
use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};

use super::accessor::Accessor;
use super::document::Document;
use super::schema::{Node, Root, item};
use super::tracks;
use crate::reader::Reader;

/// A node in the scene.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The index of the nearest moving node at or above it.
    pub(super) carrier: Option<usize>,
    /// From its space to its carrier's, or to the model's.
    pub(super) pose: Affine3A,
    /// From its space to the model's, at rest.
    rest: Affine3A,
}

impl Place {
    pub(super) const ORIGIN: Self = Self {
        carrier: None,
        pose: Affine3A::IDENTITY,
        rest: Affine3A::IDENTITY,
    };
}

pub(super) struct Layout {
    /// For each node of the file, its place if it is in the scene.
    pub(super) places: Vec<Option<Place>>,
    pub(super) moving: Vec<AnimatedNode>,
}

impl Layout {
    pub(super) fn of(reader: &mut Reader, document: &Document) -> Result<Self, String> {
        let root = &document.root;
        let mut tracks = tracks::read(reader, document);
        let mut layout = Self {
            places: vec![None; root.nodes.len()],
            moving: Vec::new(),
        };
        let mut waiting: std::collections::VecDeque<_> = tops(root)?
            .into_iter()
            .map(|top| (top, Place::ORIGIN))
            .collect();
        while let Some((index, parent)) = waiting.pop_front() {
            let node = item(&root.nodes, index, "node")?;
            if layout.places[index].is_some() {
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
            let mut place = Place {
                carrier: parent.carrier,
                pose: parent.pose * own,
                rest: parent.rest * own,
            };
            if !place.rest.is_finite() {
                return Err(format!("node {index}: its transform is not finite"));
            }
            if let Some([position, rotation, scale]) = tracks.remove(&index) {
                let parts = matrix.filter(|matrix| matrix.matrix3.determinant().is_normal());
                let parts = parts.map(|matrix| matrix.to_scale_rotation_translation());
                let rest = parts.map_or(rest, |(scale, turn, position)| {
                    kinematics(position, turn.into(), scale)
                });
                place.carrier = Some(layout.moving.len());
                place.pose = Affine3A::IDENTITY;
                layout.moving.push(AnimatedNode {
                    parent: parent.carrier,
                    mount: parent.pose,
                    rest,
                    position,
                    rotation,
                    scale,
                });
            }
            layout.places[index] = Some(place);
            waiting.extend(node.children.iter().map(|&child| (child, place)));
        }
        Ok(layout)
    }

    /// For each joint of a skin, the matrix from the mesh to the model at rest. None, if a joint is
    /// not in the scene.
    pub(super) fn joints(&self, document: &Document, skin: usize) -> Result<Vec<Mat4>, String> {
        let skin = item(&document.root.skins, skin, "skin")?;
        let binds = skin
            .inverse_bind_matrices
            .map(|index| Accessor::new(document, index, 16))
            .transpose()?;
        let matrix = |(slot, &joint): (usize, &usize)| {
            let bind =
                binds
                    .as_ref()
                    .filter(|binds| slot < binds.count)
                    .map_or(Mat4::IDENTITY, |binds| {
                        Mat4::from_cols_array(&std::array::from_fn(|component| {
                            binds.raw(slot, component) as f32
                        }))
                    });
            Some(Mat4::from((*self.places.get(joint)?)?.rest) * bind)
        };
        Ok(skin
            .joints
            .iter()
            .enumerate()
            .map(matrix)
            .collect::<Option<_>>()
            .unwrap_or_default())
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
fn tops(root: &Root) -> Result<Vec<usize>, String> {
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

/// The pose of each copy of a node's mesh, in the node's space.
pub(super) fn instances<'a>(
    document: &'a Document,
    node: &Node,
) -> Result<impl ExactSizeIterator<Item = Affine3A> + use<'a>, String> {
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
