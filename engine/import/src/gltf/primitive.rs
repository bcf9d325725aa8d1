//! One primitive of a glTF mesh, as triangles, lines or points.

use galpix_scene::{Line, MeshData, Triangle, Vertex, pack_color};
use glam::{Mat4, Vec4Swizzles};
use rustc_hash::FxHashMap;

use super::accessor::Accessor;
use super::document::Document;
use super::error::GltfError;
use super::materials::{BoundMaterial, srgb};
use super::schema::{Primitive, item};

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

/// `joints` are the matrices of its skin, if it has one.
pub(super) fn read(
    document: &Document,
    primitive: &Primitive,
    surface: &BoundMaterial,
    joints: &[Mat4],
) -> Result<MeshData, GltfError> {
    let Some(positions) = Accessor::attribute(document, &primitive.attributes, ("POSITION", 3), 0)?
    else {
        return Ok(MeshData::default());
    };
    let attribute = |name: &str, components| {
        Accessor::attribute(
            document,
            &primitive.attributes,
            (name, components),
            positions.count,
        )
    };
    let normals = attribute("NORMAL", 3)?;
    let uvs = attribute(&format!("TEXCOORD_{}", surface.uv_set), 2)?;
    let colors = attribute("COLOR_0", 3)?.map(Accessor::normalized);
    let skin = if joints.is_empty() {
        None
    } else {
        attribute("JOINTS_0", 4)?.zip(attribute("WEIGHTS_0", 4)?)
    };

    let vertex = |index: usize| {
        let mut vertex = Vertex::at(positions.get(index).xyz());
        vertex.normal = normals
            .as_ref()
            .map_or(vertex.normal, |normals| normals.get(index).xyz());
        vertex.color = colors.as_ref().map_or(vertex.color, |colors| {
            pack_color(srgb(colors.get(index).xyz()))
        });
        let uv = uvs
            .as_ref()
            .map(|uvs| surface.uv_transform.transform_point2(uvs.get(index).xy()));
        vertex.uv = uv.filter(|uv| uv.is_finite()).unwrap_or_default();
        if let Some((bones, weights)) = &skin
            && let Some(matrix) = blend(joints, bones.get(index), weights.get(index))
        {
            vertex.position = (matrix * vertex.position.extend(1.0)).xyz();
            vertex.normal = (matrix * vertex.normal.extend(0.0)).xyz();
        }
        vertex
    };

    let mut corners = corners(document, primitive, positions.count)?;
    let mut mesh = MeshData::default();
    if corners.len() >= positions.count {
        mesh.vertices = (0..positions.count).map(vertex).collect();
    } else {
        // Many small primitives may share one long list of vertices, so each takes only its own.
        let mut places = FxHashMap::default();
        for corner in &mut corners {
            *corner = *places.entry(*corner).or_insert_with(|| {
                mesh.vertices.push(vertex(*corner as usize));
                mesh.vertices.len() as u32 - 1
            });
        }
    }
    connect(&mut mesh, &corners, primitive.mode.unwrap_or(TRIANGLES))?;
    Ok(mesh)
}

/// Linear blend skinning: the weighted mean of a vertex's four joints. `None` if it has no weight.
fn blend(joints: &[Mat4], bones: glam::Vec4, weights: glam::Vec4) -> Option<Mat4> {
    let total = Some(weights.element_sum()).filter(|&total| total > 0.0)?;
    Some(
        (0..4)
            .filter_map(|slot| Some(*joints.get(bones[slot] as usize)? * (weights[slot] / total)))
            .sum(),
    )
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
