//! glTF 2, as JSON or GLB.
//!
//! It is read with serde alone, as `gltf-json` refuses valid files: an empty scene, or an animation
//! channel with no node.

mod accessor;
mod clips;
mod compression;
mod document;
mod error;
mod json;
mod materials;
mod nodes;
mod primitive;
mod schema;
mod textures;

use std::ops::Range;

use galpix_scene::{Model, Offset};
use rustc_hash::FxHashMap;

use self::clips::Morphs;
use self::document::Document;
use self::error::GltfError;
use self::materials::Materials;
use self::schema::{Node, item};
use crate::assembly::{Assembly, Placement};
use crate::budget::{MORPH_OFFSETS, SizeError};
use crate::reader::Reader;
use crate::{LoadError, MemoryBudget};

/// Placing a primitive takes time even if it is empty.
const MAX_PRIMITIVES: usize = 2_000_000;

/// Places the meshes of the scene's nodes.
struct ModelBuilder<'a> {
    document: &'a Document,
    assembly: Assembly,
    materials: Materials<'a>,
    /// The joints of each skin that has been used.
    skins: FxHashMap<usize, Range<u32>>,
    /// For each node, its morphs.
    morphs: Vec<Range<usize>>,
}

pub(crate) fn read(reader: &mut Reader) -> Result<Model, LoadError> {
    let document = Document::read(reader)?;
    let model = assemble(reader, document).and_then(|assembly| Ok(assembly.finish(reader)?));
    model.map_err(|cause| reader.fail(cause))
}

fn assemble(reader: &mut Reader, mut document: Document) -> Result<Assembly, GltfError> {
    compression::decompress(&mut document, reader.budget())?;
    let root = &document.root;
    let morphs = Morphs::of(root)?;
    let clips = clips::read(reader, &document, &morphs);
    let sources: Vec<_> = root.nodes.iter().map(nodes::source_node).collect();
    let roots = nodes::root_nodes(root)?;
    let assembly = Assembly::new(reader, &sources, &roots, clips, morphs.all)?;

    let mesh_nodes: Vec<_> = (root.nodes.iter().enumerate())
        .filter(|(index, _)| assembly.is_in_scene(*index))
        .filter_map(|(index, node)| Some((index, node, node.mesh?)))
        .collect();
    let placed = mesh_nodes.iter().map(|&(_, node, mesh)| (node, mesh));
    check_size(&document, placed, reader.budget())?;
    let mut builder = ModelBuilder {
        document: &document,
        assembly,
        materials: Materials::new(&document),
        skins: FxHashMap::default(),
        morphs: morphs.of_nodes,
    };
    for (index, _, mesh) in mesh_nodes {
        (builder.add(reader, index, mesh)).map_err(|cause| cause.within("mesh", mesh))?;
    }
    Ok(builder.assembly)
}

/// A small file can ask for any number of copies, so they are counted before any is made.
fn check_size<'a>(
    document: &Document,
    mesh_nodes: impl Iterator<Item = (&'a Node, usize)>,
    budget: MemoryBudget,
) -> Result<(), GltfError> {
    let mut triangles = 0_usize;
    let mut primitives = 0_usize;
    let mut offsets = MORPH_OFFSETS;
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
            let count = primitive::claimed_count(document, primitive)?.saturating_mul(copies);
            triangles = triangles.saturating_add(count);
            offsets.spend(count.max(copies).saturating_mul(primitive.targets.len()))?;
        }
    }
    budget
        .check(offsets.used() * size_of::<Offset>())
        .map_err(SizeError::from)?;
    Ok(budget.check_triangles(triangles)?)
}

impl ModelBuilder<'_> {
    fn add(&mut self, reader: &mut Reader, index: usize, mesh: usize) -> Result<(), GltfError> {
        let document = self.document;
        let node = &document.root.nodes[index];
        let joints = node.skin.map_or(Ok(0..0), |skin| self.joints(skin))?;
        for (number, primitive) in document.root.meshes[mesh].primitives.iter().enumerate() {
            let poses = nodes::instances(document, node)?;
            if poses.len() == 0 {
                break;
            }
            let within = |cause: GltfError| cause.within("primitive", number);
            let bound = self.materials.get(reader, primitive.material);
            let first_morph = self.morphs[index].start;
            let is_skinned = !joints.is_empty();
            let part = primitive::read(document, primitive, bound.mapping, is_skinned, first_morph);
            for (copy, pose) in std::iter::repeat_n(part.map_err(within)?, poses.len()).zip(poses) {
                let placement = Placement {
                    node: index,
                    pose,
                    joints: joints.clone(),
                    material: primitive.material,
                    surface: &bound.surface,
                };
                (self.assembly.add(copy, &placement)).map_err(|cause| within(cause.into()))?;
            }
        }
        Ok(())
    }

    fn joints(&mut self, skin: usize) -> Result<Range<u32>, GltfError> {
        if !self.skins.contains_key(&skin) {
            let joints = self.assembly.add_skin(nodes::joints(self.document, skin)?);
            self.skins.insert(skin, joints);
        }
        Ok(self.skins[&skin].clone())
    }
}
