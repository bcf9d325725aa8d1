//! FBX, binary and text, through `ufbx`. Models come out in metres with +Y up, whatever their file
//! uses.

mod clips;
mod materials;
mod meshes;

use galpix_scene::{Kinematics, Model, Morph};
use glam::{Affine3A, DQuat, DVec3, Vec3};
use ufbx::{AllocatorOpts, CoordinateAxes, LoadOpts, Scene};

use self::meshes::Meshes;
use crate::assembly::{Assembly, AssemblyError, SourceNode};
use crate::budget::{MORPHS, SizeError};
use crate::error::FormatError;
use crate::path::MAX_FILE_BYTES;
use crate::reader::Reader;
use crate::{LoadError, MemoryBudget, decode_text};

const BINARY_MAGIC: &[u8] = b"Kaydara FBX Binary";
const MAX_NODE_DEPTH: u32 = 1024;

#[derive(Debug, thiserror::Error)]
enum FbxError {
    #[error("the file is damaged, cut off or not FBX ({0})")]
    Unreadable(String),
    #[error("not an FBX file")]
    NotFbx,
    #[error("the file is cut off")]
    CutOff,
    #[error(transparent)]
    Assembly(#[from] AssemblyError),
    #[error(transparent)]
    Size(#[from] SizeError),
}

impl FormatError for FbxError {
    fn is_over_budget(&self) -> bool {
        matches!(self, Self::Size(size) if size.is_over_budget())
    }
}

impl FbxError {
    fn of(error: &ufbx::Error, budget: MemoryBudget) -> Self {
        let limit = most_bytes(budget);
        match error.type_ {
            ufbx::ErrorType::TruncatedFile => Self::CutOff,
            ufbx::ErrorType::UnrecognizedFileFormat => Self::NotFbx,
            ufbx::ErrorType::MemoryLimit => Self::Size(match budget.check(limit + 1) {
                Err(cause) => cause.into(),
                Ok(()) => SizeError::TooMany {
                    what: "decompressed bytes",
                    limit,
                },
            }),
            _ => Self::Unreadable(error.description.to_lowercase()),
        }
    }
}

/// What `ufbx` may allocate. It takes 0 for no limit.
fn most_bytes(budget: MemoryBudget) -> usize {
    budget.free.clamp(1, MAX_FILE_BYTES as usize)
}

fn allocator(budget: MemoryBudget) -> AllocatorOpts {
    AllocatorOpts {
        memory_limit: most_bytes(budget),
        ..AllocatorOpts::default()
    }
}

pub(crate) fn read(reader: &mut Reader) -> Result<Model, LoadError> {
    let mut bytes = reader.read(reader.path)?;
    // Text that an editor has saved may have a byte-order mark, or be UTF-16.
    if !bytes.starts_with(BINARY_MAGIC) {
        let text = decode_text(bytes);
        // `ufbx` takes almost any text for an empty scene.
        if !text.contains("FBX") {
            return Err(reader.fail(FbxError::NotFbx));
        }
        if ends_inside_a_block(&text) {
            return Err(reader.fail(FbxError::CutOff));
        }
        bytes = text.into_bytes();
    }
    let budget = reader.budget();
    let options = LoadOpts {
        temp_allocator: allocator(budget),
        result_allocator: allocator(budget),
        file_format: ufbx::FileFormat::Fbx,
        node_depth_limit: MAX_NODE_DEPTH,
        target_axes: CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        // A node may ignore its parent's scale, which a plain tree can only say with another node.
        inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
        use_blender_pbr_material: true,
        ..LoadOpts::default()
    };
    let scene = ufbx::load_memory(&bytes, options);
    let scene = scene.map_err(|error| reader.fail(FbxError::of(&error, budget)))?;
    drop(bytes);
    assemble(reader, &scene).map_err(|cause| reader.fail(cause))
}

/// `ufbx` closes the blocks of a text that is cut off, and gives whatever came before.
fn ends_inside_a_block(text: &str) -> bool {
    let mut depth = 0_i64;
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'{' => depth += 1,
            b'}' => depth -= 1,
            b'"' => drop(bytes.find(|&next| next == b'"')),
            b';' => drop(bytes.find(|&next| matches!(next, b'\n' | b'\r'))),
            _ => {}
        }
    }
    depth > 0
}

fn assemble(reader: &mut Reader, scene: &Scene) -> Result<Model, FbxError> {
    let nodes: Vec<_> = scene.nodes.iter().map(|node| source_node(node)).collect();
    { MORPHS }.spend(scene.blend_channels.len())?;
    let morphs = scene.blend_channels.iter().map(|channel| Morph {
        name: channel.element.name.to_string(),
        rest: channel.weight as f32,
    });
    let clips = clips::read(reader, scene);
    let roots = [index_of(&scene.root_node.element)];
    let mut assembly = Assembly::new(reader, &nodes, &roots, clips, morphs.collect())?;

    let is_shown =
        |node: &&ufbx::Node| node.visible && assembly.is_in_scene(index_of(&node.element));
    let shown: Vec<_> = (scene.nodes.iter().map(|node| &**node).filter(is_shown))
        .filter_map(|node| Some((node, &**node.mesh.as_ref()?)))
        .collect();
    let faces = shown
        .iter()
        .map(|(_, mesh)| mesh.num_triangles.max(mesh.num_faces));
    reader.budget().check_triangles(faces.sum())?;
    let mut meshes = Meshes::new(scene);
    for (node, mesh) in shown {
        meshes.add(reader, &mut assembly, node, mesh)?;
    }
    Ok(assembly.finish(reader)?)
}

fn source_node(node: &ufbx::Node) -> SourceNode {
    let own = &node.local_transform;
    let rest = Kinematics {
        position: vector(own.translation),
        rotation: quaternion(own.rotation).normalize().as_quat(),
        scale: vector(own.scale),
        ..Kinematics::default()
    };
    // A group of levels of detail has one child for each, with the finest first.
    let most = match node.attrib_type {
        ufbx::ElementType::LodGroup => 1,
        _ => usize::MAX,
    };
    let children = node.children.iter().take(most);
    SourceNode {
        name: node.element.name.to_string(),
        children: children.map(|child| index_of(&child.element)).collect(),
        pose: rest.pose(),
        rest,
    }
}

/// In the scene's list of its kind.
fn index_of(element: &ufbx::Element) -> usize {
    element.typed_id as usize
}

fn vector(ufbx::Vec3 { x, y, z }: ufbx::Vec3) -> Vec3 {
    DVec3::new(x, y, z).as_vec3()
}

fn quaternion(ufbx::Quat { x, y, z, w }: ufbx::Quat) -> DQuat {
    DQuat::from_xyzw(x, y, z, w)
}

fn affine(m: &ufbx::Matrix) -> Affine3A {
    let columns = [
        [m.m00, m.m10, m.m20],
        [m.m01, m.m11, m.m21],
        [m.m02, m.m12, m.m22],
        [m.m03, m.m13, m.m23],
    ];
    Affine3A::from_cols_array_2d(&columns.map(|column| column.map(|entry| entry as f32)))
}
