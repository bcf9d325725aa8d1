//! One primitive of a glTF mesh, as triangles, lines or points.

use galpix_scene::{Influence, Line, MeshData, MorphTarget, Offset, Triangle, Vertex, pack_color};
use glam::{Vec3, Vec4Swizzles};
use rustc_hash::FxHashMap;

use super::accessor::Accessor;
use super::document::Document;
use super::error::GltfError;
use super::materials::Mapping;
use super::schema::{Attributes, Primitive, item};
use crate::assembly;
use crate::surface::srgb;

// The modes of a primitive, which are OpenGL's.
const POINTS: u32 = 0;
const LINES: u32 = 1;
const LINE_LOOP: u32 = 2;
const LINE_STRIP: u32 = 3;
const TRIANGLES: u32 = 4;
const TRIANGLE_STRIP: u32 = 5;
const TRIANGLE_FAN: u32 = 6;

/// At most how many triangles, lines or points it has, by the counts in the JSON.
pub(super) fn claimed_count(
    document: &Document,
    primitive: &Primitive,
) -> Result<usize, GltfError> {
    let Some(&positions) = primitive.attributes.get("POSITION") else {
        return Ok(0);
    };
    let corners = item(
        &document.root.accessors,
        primitive.indices.unwrap_or(positions),
        "accessor",
    )?
    .count;
    Ok(if primitive.mode.unwrap_or(TRIANGLES) == TRIANGLES {
        corners / 3
    } else {
        corners
    })
}

/// Its morph targets are weighed by the morphs from `first_morph` on.
pub(super) fn read(
    document: &Document,
    primitive: &Primitive,
    mapping: Mapping,
    is_skinned: bool,
    first_morph: usize,
) -> Result<assembly::Primitive, GltfError> {
    let mut part = assembly::Primitive::default();
    let Some(positions) = Accessor::attribute(document, &primitive.attributes, ("POSITION", 3), 0)?
    else {
        return Ok(part);
    };
    let attribute_of = |attributes: &Attributes, name: &str, components| {
        Accessor::attribute(document, attributes, (name, components), positions.count)
    };
    let attribute = |name: &str, components| attribute_of(&primitive.attributes, name, components);
    let normals = attribute("NORMAL", 3)?;
    let uvs = attribute(&format!("TEXCOORD_{}", mapping.uv_set), 2)?;
    let colors = attribute("COLOR_0", 3)?.map(Accessor::normalized);
    let vertex = |&index: &usize| {
        let mut vertex = Vertex::at(positions.get(index).xyz());
        vertex.normal = vector(&normals, index);
        vertex.color = colors.as_ref().map_or(vertex.color, |colors| {
            pack_color(srgb(colors.get(index).xyz()))
        });
        let uv = (uvs.as_ref()).map(|uvs| mapping.transform.transform_point2(uvs.get(index).xy()));
        vertex.uv = uv.filter(|uv| uv.is_finite()).unwrap_or_default();
        vertex
    };
    let mut corners = corners(document, primitive, positions.count)?;
    let used = used_vertices(&mut corners, positions.count);
    part.mesh.vertices = used.iter().map(vertex).collect();
    connect(
        &mut part.mesh,
        &corners,
        primitive.mode.unwrap_or(TRIANGLES),
    )?;

    // Each set has four joints for each vertex.
    for set in (0..2).filter(|_| is_skinned) {
        let joints = attribute(&format!("JOINTS_{set}"), 4)?;
        let Some((joints, weights)) = joints.zip(attribute(&format!("WEIGHTS_{set}"), 4)?) else {
            break;
        };
        let weights = weights.normalized();
        part.influences.resize(used.len(), Vec::new());
        for (influences, &index) in part.influences.iter_mut().zip(&used) {
            influences.extend((0..4).map(|slot| Influence {
                joint: joints.raw(index, slot) as u32,
                weight: weights.get(index)[slot],
            }));
        }
    }
    for (target, morph) in primitive.targets.iter().zip(first_morph..) {
        let positions = attribute_of(target, "POSITION", 3)?;
        let normals = attribute_of(target, "NORMAL", 3)?.filter(|_| normals.is_some());
        let offsets = used.iter().zip(0..).map(|(&index, vertex)| Offset {
            vertex,
            position: vector(&positions, index),
            normal: vector(&normals, index),
        });
        let moves = |offset: &Offset| offset.position != Vec3::ZERO || offset.normal != Vec3::ZERO;
        let offsets = offsets.filter(moves).collect();
        part.targets.push(MorphTarget { morph, offsets });
    }
    Ok(part)
}

fn vector(list: &Option<Accessor>, index: usize) -> Vec3 {
    list.as_ref()
        .map_or(Vec3::ZERO, |list| list.get(index).xyz())
}

/// The vertices to read, by which the corners are then numbered. Many small primitives may share
/// one long list, so each takes only its own.
fn used_vertices(corners: &mut [u32], count: usize) -> Vec<usize> {
    if corners.len() >= count {
        return (0..count).collect();
    }
    let mut used = Vec::new();
    let mut places = FxHashMap::default();
    for corner in corners {
        *corner = *places.entry(*corner).or_insert_with(|| {
            used.push(*corner as usize);
            used.len() as u32 - 1
        });
    }
    used
}

/// The index buffer, checked. A primitive without one uses its vertices in order.
fn corners(
    document: &Document,
    primitive: &Primitive,
    vertices: usize,
) -> Result<Vec<u32>, GltfError> {
    let Some(accessor) = primitive.indices else {
        return Ok((0..vertices as u32).collect());
    };
    let indices = Accessor::new(document, accessor, 1)?;
    let checked = |place| match indices.raw(place, 0) {
        index if (0.0..vertices as f64).contains(&index) => Ok(index as u32),
        index => Err(GltfError::VertexOutOfRange {
            index,
            count: vertices,
        }),
    };
    (0..indices.count).map(checked).collect()
}

/// Primitive builder: joins the corners into points, lines or triangles.
fn connect(mesh: &mut MeshData, corners: &[u32], mode: u32) -> Result<(), GltfError> {
    let line = |ends| Line { ends, material: 0 };
    let triangle = |corners| Triangle {
        corners,
        material: 0,
    };
    match mode {
        POINTS => mesh
            .lines
            .extend(corners.iter().map(|&point| line([point; 2]))),
        LINES => mesh
            .lines
            .extend(corners.as_chunks().0.iter().copied().map(line)),
        LINE_LOOP | LINE_STRIP => {
            mesh.lines
                .extend(corners.windows(2).map(|ends| line([ends[0], ends[1]])));
            if let (LINE_LOOP, &[first, .., last]) = (mode, corners) {
                mesh.lines.push(line([last, first]));
            }
        }
        TRIANGLES => mesh
            .triangles
            .extend(corners.as_chunks().0.iter().copied().map(triangle)),
        TRIANGLE_STRIP => {
            // Every other triangle of a strip is wound backwards.
            let strip = corners.windows(3).enumerate();
            mesh.triangles.extend(strip.map(|(place, three)| {
                triangle([three[place % 2], three[1 - place % 2], three[2]])
            }));
        }
        TRIANGLE_FAN => mesh.triangles.extend(
            corners
                .windows(2)
                .skip(1)
                .map(|edge| triangle([corners[0], edge[0], edge[1]])),
        ),
        _ => return Err(GltfError::UnknownMode(mode)),
    }
    Ok(())
}
