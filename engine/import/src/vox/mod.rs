//! MagicaVoxel's `.vox`, through `dot_vox`. As in that program's own exports, a voxel is 10 cm wide
//! and its Z becomes Y.

mod faces;

use std::f32::consts::FRAC_PI_2;

use dot_vox::{Dict, DotVoxData, Frame, SceneNode};
use galpix_scene::{Material, Model, Triangle, Vertex};
use glam::{Affine3A, Mat3, UVec3, Vec3};
use rustc_hash::FxHashMap;

use self::faces::{Mesher, Rectangle};
use crate::LoadError;
use crate::assembly::{Assembly, AssemblyError, Placement, Primitive, SourceNode};
use crate::budget::{Quota, SizeError};
use crate::error::FormatError;
use crate::reader::Reader;
use crate::surface::Surface;

/// In metres.
const VOXEL: f32 = 0.1;

/// A group may be placed many times, and so may those in it.
const NODES: Quota = Quota::new("nodes", 200_000);

#[derive(Debug, thiserror::Error)]
enum VoxError {
    #[error("not a MagicaVoxel file")]
    NotVox,
    #[error("the file is cut off, or its chunks are damaged")]
    Damaged,
    #[error("its scene names a {0} that is not there")]
    Missing(&'static str),
    #[error(transparent)]
    Assembly(#[from] AssemblyError),
    #[error(transparent)]
    Size(#[from] SizeError),
}

impl FormatError for VoxError {
    fn is_over_budget(&self) -> bool {
        matches!(self, Self::Size(size) if size.is_over_budget())
    }
}

/// What a colour of the palette is made of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Substance {
    Matt,
    Glowing,
    Glass,
}

pub(crate) fn read(reader: &mut Reader) -> Result<Model, LoadError> {
    let bytes = reader.read(reader.path)?;
    let mut read = || {
        check_chunks(&bytes)?;
        assemble(
            reader,
            &dot_vox::load_bytes(&bytes).map_err(|_| VoxError::Damaged)?,
        )
    };
    read().map_err(|cause| reader.fail(cause))
}

/// `dot_vox` passes over what it cannot read, and follows nested chunks to any depth. A real file
/// has one chunk, whose children have none of their own.
fn check_chunks(bytes: &[u8]) -> Result<(), VoxError> {
    /// A chunk's name, its contents and its children; and what follows it.
    fn split(bytes: &[u8]) -> Option<([&[u8]; 3], &[u8])> {
        let (header, rest) = bytes.split_first_chunk::<12>()?;
        let words = header.as_chunks().0;
        let (contents, rest) = rest.split_at_checked(u32::from_le_bytes(words[1]) as usize)?;
        let (children, rest) = rest.split_at_checked(u32::from_le_bytes(words[2]) as usize)?;
        Some(([&header[..4], contents, children], rest))
    }
    let body = bytes.strip_prefix(b"VOX ").ok_or(VoxError::NotVox)?;
    let ([_, _, mut rest], _) = body.get(4..).and_then(split).ok_or(VoxError::Damaged)?;
    while !rest.is_empty() {
        let Some(([name, contents, []], after)) = split(rest) else {
            return Err(VoxError::Damaged);
        };
        // The count comes first, and then four bytes for each voxel.
        let count = contents.first_chunk().map(|own| u32::from_le_bytes(*own));
        if name == b"XYZI" && count.is_none_or(|count| count as usize >= contents.len() / 4) {
            return Err(VoxError::Damaged);
        }
        rest = after;
    }
    Ok(())
}

fn assemble(reader: &mut Reader, data: &DotVoxData) -> Result<Model, VoxError> {
    let (nodes, shapes) = unfold(data)?;
    let mut assembly = Assembly::new(reader, &nodes, &[0], Vec::new(), Vec::new())?;
    let mut substances = [Substance::Matt; 256];
    for material in &data.materials {
        // Materials count from 1, as the file's colours do.
        substances[usize::from((material.id as u8).wrapping_sub(1))] =
            match material.material_type() {
                Some("_emit") => Substance::Glowing,
                Some("_glass") => Substance::Glass,
                _ => Substance::Matt,
            };
    }
    let substance = |color: u8| substances[usize::from(color)];

    let mut mesher = Mesher::new();
    let mut meshed = FxHashMap::default();
    let mut triangles = 0;
    for (node, index) in shapes {
        let model = data.models.get(index).ok_or(VoxError::Missing("model"))?;
        let rectangles = meshed.entry(index).or_insert_with(|| {
            let mut all =
                mesher.rectangles(&model.voxels, |own| substance(own) == Substance::Glass);
            all.sort_by_key(|own| substance(own.color));
            all
        });
        triangles += 2 * rectangles.len();
        reader.budget().check_triangles(triangles)?;
        // A node places the model's middle. One that is in no scene stands on the ground.
        let mut middle = UVec3::new(model.size.x, model.size.y, model.size.z) / 2;
        middle.z *= u32::from(!data.scenes.is_empty());
        for alike in rectangles.chunk_by(|a, b| substance(a.color) == substance(b.color)) {
            let substance = substance(alike[0].color);
            let placement = Placement {
                node,
                pose: Affine3A::from_translation(-middle.as_vec3()),
                joints: 0..0,
                material: Some(substance as usize),
                surface: &substance.surface(),
            };
            assembly.add(primitive(data, alike), &placement)?;
        }
    }
    Ok(assembly.finish(reader)?)
}

/// The index of a node, and of the model that it shows.
type Shape = (usize, usize);

/// The scene as a tree. Of an animation, the first frame is taken.
fn unfold(data: &DotVoxData) -> Result<(Vec<SourceNode>, Vec<Shape>), VoxError> {
    let mut nodes = vec![SourceNode {
        pose: Affine3A::from_scale(Vec3::splat(VOXEL)) * Affine3A::from_rotation_x(-FRAC_PI_2),
        ..SourceNode::default()
    }];
    if data.scenes.is_empty() {
        return Ok((nodes, vec![(0, 0)]));
    }
    let is_hidden = |own: &Dict| own.get("_hidden").is_some_and(|flag| flag == "1");
    let mut shapes = Vec::new();
    let mut quota = NODES;
    let mut waiting = vec![(0, 0)];
    while let Some((index, parent)) = waiting.pop() {
        match data
            .scenes
            .get(index as usize)
            .ok_or(VoxError::Missing("node"))?
        {
            SceneNode::Transform {
                attributes,
                frames,
                child,
                layer_id,
            } => {
                quota.spend(1)?;
                let layer = data.layers.get(*layer_id as usize);
                if is_hidden(attributes) || layer.is_some_and(|own| is_hidden(&own.attributes)) {
                    continue;
                }
                let own = nodes.len();
                waiting.push((*child, own));
                nodes[parent].children.push(own);
                let name = attributes.get("_name").map_or("", |name| name);
                nodes.push(SourceNode {
                    name: crate::text::short_name(name),
                    pose: frames.first().map(pose).unwrap_or_default(),
                    ..SourceNode::default()
                });
            }
            SceneNode::Group { children, .. } => {
                quota.spend(children.len())?;
                waiting.extend(children.iter().rev().map(|&child| (child, parent)));
            }
            SceneNode::Shape { models, .. } => {
                shapes.extend(models.first().map(|own| (parent, own.model_id as usize)));
            }
        }
    }
    Ok((nodes, shapes))
}

fn pose(frame: &Frame) -> Affine3A {
    // A rotation is a byte: the columns of the first two rows' entries, and then three signs.
    let byte = frame
        .attributes
        .get("_r")
        .and_then(|own| own.parse::<usize>().ok());
    let rotation = byte.and_then(|byte| {
        let [first, second] = [byte & 3, byte >> 2 & 3];
        let columns = (first != second && first.max(second) < 3)
            .then(|| [first, second, 3 - first - second])?;
        let row = |row: usize| Vec3::AXES[columns[row]] * [1.0, -1.0][byte >> (4 + row) & 1];
        Some(Mat3::from_cols(row(0), row(1), row(2)).transpose())
    });
    let position = frame.position().map(|own| glam::ivec3(own.x, own.y, own.z));
    Affine3A::from_mat3_translation(
        rotation.unwrap_or_default(),
        position.unwrap_or_default().as_vec3(),
    )
}

fn primitive(data: &DotVoxData, rectangles: &[Rectangle]) -> Primitive {
    let mut primitive = Primitive::default();
    let mesh = &mut primitive.mesh;
    for Rectangle { corners, color } in rectangles {
        let color = data.palette.get(usize::from(*color));
        let color = color.map_or(0xff_ffff, |own| {
            u32::from_be_bytes([0, own.r, own.g, own.b])
        });
        let first = mesh.vertices.len() as u32;
        mesh.vertices.extend(corners.map(|corner| Vertex {
            color,
            ..Vertex::at(corner.as_vec3())
        }));
        mesh.triangles
            .extend([[0, 1, 2], [0, 2, 3]].map(|corners| Triangle {
                corners: corners.map(|corner| first + corner),
                material: 0,
            }));
    }
    primitive
}

impl Substance {
    fn surface(self) -> Surface {
        Surface {
            material: Material {
                one_sided: true,
                unlit: self == Self::Glowing,
                opacity: if self == Self::Glass { 0.5 } else { 1.0 },
                ..Material::default()
            },
            ..Surface::default()
        }
    }
}
