//! glTF 2, as JSON or GLB. It is read with serde alone, as `gltf-json` refuses valid files: an
//! empty scene, or an animation channel with no node.

mod accessor;
mod document;
mod materials;
mod nodes;
mod primitive;
mod schema;
mod tracks;

use galpix_scene::{Line, Material, MeshData, Model, Triangle};
use rustc_hash::FxHashMap;

use self::document::Document;
use self::materials::Materials;
use self::nodes::{Layout, Place};
use self::schema::{Node, item};
use crate::reader::Reader;
use crate::{FileError, MemoryBudget};

/// Placing a primitive takes time even if it is empty.
const MOST_PRIMITIVES: usize = 2_000_000;

/// Primitives that move as one, merged.
#[derive(Default)]
struct Group {
    mesh: MeshData,
    /// The index in the mesh of each of the file's materials.
    materials: FxHashMap<Option<usize>, u32>,
}

impl Group {
    fn add(&mut self, mut part: MeshData, index: Option<usize>, material: &Material) {
        let Self { mesh, materials } = self;
        let material = *materials.entry(index).or_insert_with(|| {
            mesh.materials.push(material.clone());
            mesh.materials.len() as u32 - 1
        });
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

struct Assembly<'a> {
    document: &'a Document,
    layout: &'a Layout,
    materials: Materials,
    /// By the moving node that carries them.
    groups: FxHashMap<Option<usize>, Group>,
}

pub(crate) fn read(reader: &mut Reader) -> Result<Model, FileError> {
    let document = Document::read(reader)?;
    let layout = Layout::of(reader, &document).map_err(|cause| reader.error(cause))?;
    let shown = document
        .root
        .nodes
        .iter()
        .zip(&layout.places)
        .filter_map(|(node, place)| Some((node, node.mesh?, (*place)?)));
    check_size(
        &document,
        shown.clone().map(|(node, mesh, _)| (node, mesh)),
        reader.budget(),
    )
    .map_err(|cause| reader.error(cause))?;

    let mut assembly = Assembly {
        document: &document,
        layout: &layout,
        materials: Materials::default(),
        groups: FxHashMap::default(),
    };
    for (node, mesh, place) in shown {
        assembly
            .add(reader, node, mesh, place)
            .map_err(|cause| reader.error(format!("mesh {mesh}: {cause}")))?;
    }
    let mut groups = assembly.groups;
    drop(document);
    if groups.is_empty() {
        reader.warn(reader.error("its scene has no mesh, so there is nothing to see"));
    }
    let mut take = |carrier| groups.remove(&carrier).unwrap_or_default().mesh;
    let moving = layout
        .moving
        .into_iter()
        .enumerate()
        .map(|(index, node)| (node, take(Some(index))))
        .collect();
    Ok(Model::animated(take(None), moving))
}

/// A small file can ask for any number of copies, so they are counted before any is made.
fn check_size<'a>(
    document: &Document,
    shown: impl Iterator<Item = (&'a Node, usize)>,
    budget: MemoryBudget,
) -> Result<(), String> {
    let mut triangles = 0_usize;
    let mut primitives = 0_usize;
    for (node, mesh) in shown {
        let copies = nodes::instances(document, node)?.len();
        let mesh = item(&document.root.meshes, mesh, "mesh")?;
        primitives = primitives.saturating_add(mesh.primitives.len().saturating_mul(copies.max(1)));
        if primitives > MOST_PRIMITIVES {
            return Err(format!(
                "its scene has more primitives than the limit of {MOST_PRIMITIVES}"
            ));
        }
        for primitive in &mesh.primitives {
            triangles = triangles
                .saturating_add(primitive::claimed(document, primitive)?.saturating_mul(copies));
        }
    }
    budget.check_triangles(triangles)
}

impl Assembly<'_> {
    fn add(
        &mut self,
        reader: &mut Reader,
        node: &Node,
        mesh: usize,
        place: Place,
    ) -> Result<(), String> {
        let document = self.document;
        let joints = node
            .skin
            .map_or(Ok(Vec::new()), |skin| self.layout.joints(document, skin))?;
        if node.skin.is_some() {
            reader.warn(
                reader.error("skins are not animated, so a skinned mesh shows its rest pose"),
            );
        }
        for (index, primitive) in document.root.meshes[mesh].primitives.iter().enumerate() {
            if !primitive.targets.is_empty() {
                reader.warn(
                    reader.error(
                        "morph targets are not applied, so a morphed mesh shows its rest pose",
                    ),
                );
            }
            // Its joints place a skinned mesh, and its own node does not.
            let place = if joints.is_empty() || !primitive.attributes.contains_key("JOINTS_0") {
                place
            } else {
                Place::ORIGIN
            };
            let poses = nodes::instances(document, node)?;
            if poses.len() == 0 {
                break;
            }
            let surface = self.materials.get(reader, document, primitive.material);
            let part = primitive::read(document, primitive, &surface, &joints);
            let part = part.map_err(|cause| format!("primitive {index}: {cause}"))?;
            for (mut copy, pose) in std::iter::repeat_n(part, poses.len()).zip(poses) {
                copy.transform(&(place.pose * pose));
                if !copy
                    .vertices
                    .iter()
                    .all(|vertex| vertex.position.is_finite())
                {
                    return Err(format!(
                        "primitive {index}: a position is not a finite number"
                    ));
                }
                self.groups.entry(place.carrier).or_default().add(
                    copy,
                    primitive.material,
                    &surface.material,
                );
            }
        }
        Ok(())
    }
}
