//! The built-in shapes, each one metre across and centred, and the lathe that turns the round ones.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, vec2};

use crate::{MeshData, Triangle, Vertex};

/// The names that [`by_name`] knows.
pub const NAMES: [&str; 5] = ["cube", "sphere", "cylinder", "cone", "plane"];

const SIDES: usize = 32;

/// Corners of an outline that are sharper than this many degrees stay sharp.
const CREASE: f32 = 40.0;

/// A built-in shape.
pub fn by_name(name: &str) -> Option<MeshData> {
    let mut mesh = MeshData::default();
    match name {
        "plane" => add_square(&mut mesh, Vec3::ZERO, Vec3::Y),
        "cube" => {
            for axis in Vec3::AXES {
                add_square(&mut mesh, axis / 2.0, axis);
                add_square(&mut mesh, -axis / 2.0, -axis);
            }
        }
        "cylinder" => {
            mesh = lathe(
                &[
                    vec2(0.0, -0.5),
                    vec2(0.5, -0.5),
                    vec2(0.5, 0.5),
                    vec2(0.0, 0.5),
                ],
                SIDES,
            )
        }
        "cone" => mesh = lathe(&[vec2(0.0, -0.5), vec2(0.5, -0.5), vec2(0.0, 0.5)], SIDES),
        "sphere" => {
            let rings = SIDES / 2;
            let point = |ring: usize| {
                let (radius, depth) = (PI * ring as f32 / rings as f32).sin_cos();
                vec2(if ring == rings { 0.0 } else { radius }, -depth) / 2.0
            };
            mesh = lathe(&(0..=rings).map(point).collect::<Vec<_>>(), SIDES);
            for vertex in &mut mesh.vertices {
                vertex.normal = vertex.position.normalize();
                vertex.uv.y = vertex.normal.y.clamp(-1.0, 1.0).acos() / PI;
            }
        }
        _ => return None,
    }
    Some(mesh)
}

/// Turns an outline of (radius, height) points, given from the bottom up, about the Y axis.
///
/// A texture goes once round it, with its middle towards +Z; level parts take it as seen from
/// above.
#[doc(alias = "surface of revolution")]
pub fn lathe(outline: &[Vec2], sides: usize) -> MeshData {
    let mut mesh = MeshData::default();
    let (low, high) = outline
        .iter()
        .fold((Vec2::MAX, Vec2::MIN), |(low, high), &point| {
            (low.min(point), high.max(point))
        });
    let outward = |part: usize| {
        outline
            .get(part..part.checked_add(2)?)
            .map(|ends| -(ends[1] - ends[0]).perp().normalize_or_zero())
    };
    for part in 0..outline.len().saturating_sub(1) {
        let own = outward(part).unwrap_or_default();
        let first = mesh.vertices.len() as u32;
        let is_level = outline[part].y == outline[part + 1].y;
        // The first column of vertices comes again at the end, where the texture has its seam.
        for side in 0..=sides {
            let (sine, cosine) = (TAU * (side % sides) as f32 / sides as f32).sin_cos();
            let turned = |point: Vec2| Vec3::new(-sine * point.x, point.y, -cosine * point.x);
            for (point, neighbour) in [
                (outline[part], part.wrapping_sub(1)),
                (outline[part + 1], part + 1),
            ] {
                let blended =
                    outward(neighbour).filter(|other| other.dot(own) > CREASE.to_radians().cos());
                let position = turned(point);
                let uv = match is_level {
                    true => vec2(position.x, position.z) / (2.0 * high.x) + 0.5,
                    false => vec2(
                        side as f32 / sides as f32,
                        (high.y - point.y) / (high.y - low.y),
                    ),
                };
                let normal = turned((own + blended.unwrap_or_default()).normalize_or_zero());
                mesh.vertices.push(Vertex {
                    normal,
                    uv,
                    ..Vertex::at(position)
                });
            }
        }
        for below in (0..sides as u32).map(|side| first + 2 * side) {
            // At the axis, one of the two triangles of a quad has no area.
            if outline[part].x != 0.0 {
                mesh.triangles.push(Triangle {
                    corners: [below, below + 2, below + 3],
                    material: 0,
                });
            }
            if outline[part + 1].x != 0.0 {
                mesh.triangles.push(Triangle {
                    corners: [below, below + 3, below + 1],
                    material: 0,
                });
            }
        }
    }
    mesh
}

/// Adds a square one metre across, with the whole of a texture on it.
fn add_square(mesh: &mut MeshData, centre: Vec3, normal: Vec3) {
    let up = if normal.y == 0.0 {
        Vec3::Y
    } else {
        Vec3::NEG_Z * normal.y
    };
    let first = mesh.vertices.len() as u32;
    for uv in [
        vec2(0.0, 1.0),
        vec2(1.0, 1.0),
        vec2(1.0, 0.0),
        vec2(0.0, 0.0),
    ] {
        mesh.vertices.push(Vertex {
            normal,
            uv,
            ..Vertex::at(centre + up.cross(normal) * (uv.x - 0.5) + up * (0.5 - uv.y))
        });
    }
    mesh.triangles
        .extend([[0, 1, 2], [0, 2, 3]].map(|corners| Triangle {
            corners: corners.map(|c| first + c),
            material: 0,
        }));
}
