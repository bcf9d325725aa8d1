//! What shading needs to know of one triangle, worked out when a pixel of it first turns out to be visible.

use galpix_scene::{Lighting, Shading, Texture, unpack_color};
use glam::{Vec2, Vec3, Vec3A};

use crate::cull::View;
use crate::tile::{Fragment, Part};

/// A value across a triangle: at its first corner, and its rises to the second and the third.
pub(super) type Ramp = [f32; 3];

fn ramp(values: [f32; 3]) -> Ramp {
    [values[0], values[1] - values[0], values[2] - values[0]]
}

/// Planes are `[across, down, at the tile's top left]`.
#[derive(Clone, Copy, Default)]
pub(super) struct Surface<'a> {
    /// The fragment that this describes.
    pub(super) fragment: u32,
    /// The weights of the second and third corners, times nearness, which makes them linear on the screen.
    pub(super) weights: [[f32; 3]; 2],
    pub(super) nearness: [f32; 3],
    /// Red, green and blue: the surface's own colour times the light at the corners.
    pub(super) color: [Ramp; 3],
    pub(super) uv: [Ramp; 2],
    pub(super) texture: Option<&'a Texture>,
    pub(super) flow: i32,
}

impl<'a> Surface<'a> {
    /// Works from the whole triangle, so clipping and BSP splits never have to interpolate anything.
    #[inline(always)]
    pub(super) fn new(view: &View<'a>, number: u32, fragment: &Fragment, origin: Vec2) -> Self {
        let draw = &view.draws[fragment.draw as usize];
        let item = view.item(draw);
        let mesh = item.mesh.data();
        let triangle = match fragment.part {
            Part::Triangle(index) => &mesh.triangles[index as usize],
            Part::Line { vertex, material } => {
                let color = item.tint
                    * mesh.materials[material as usize].color
                    * unpack_color(mesh.vertices[vertex as usize].color);
                let color = color.to_array().map(|channel| [channel, 0.0, 0.0]);
                return Self {
                    fragment: number,
                    nearness: [0.0, 0.0, 1.0],
                    color,
                    flow: draw.flow.into(),
                    ..Self::default()
                };
            }
        };
        let material = &mesh.materials[triangle.material as usize];
        let [a, b, c] = triangle.corners;
        let (a, b, c) = (&mesh.vertices[a as usize], &mesh.vertices[b as usize], &mesh.vertices[c as usize]);
        let (first, second) = (Vec3A::from(b.position - a.position), Vec3A::from(c.position - a.position));

        // A pixel's ray meets the triangle where (x, y, 1) / nearness = corner + weights . edges; Cramer's rule
        // solves it. Edges are transformed as edges, since a small one would drown in the corners' rounding.
        let from_tile = |point: Vec3A| point - Vec3A::new(origin.x, origin.y, 0.0) * point.z;
        let corner = from_tile(draw.to_pixels.transform_point3a(a.position.into()));
        let (first_edge, second_edge) =
            (from_tile(draw.to_pixels.matrix3 * first), from_tile(draw.to_pixels.matrix3 * second));
        let across = first_edge.cross(second_edge);
        let scale = 1.0 / corner.dot(across);

        let own = Vec3A::from(item.tint * material.color);
        let mut colors = [a.color, b.color, c.color].map(|color| own * Vec3A::from(unpack_color(color)));
        if !material.unlit {
            let face = first.cross(second);
            let face = if face.dot((draw.eye - a.position).into()) < 0.0 { -face } else { face };
            let normals = [a.normal, b.normal, c.normal].map(Vec3A::from);
            // The side that is seen is the side that is lit, whatever the file's winding and normals say.
            let side = (normals[0] + normals[1] + normals[2]).dot(face).signum();
            for (color, normal) in colors.iter_mut().zip(normals) {
                let normal = if item.shading == Shading::Flat || normal == Vec3A::ZERO { face } else { normal * side };
                *color *= sunlight(&view.scene.lighting, (draw.to_normals * normal).normalize_or_zero());
            }
        }
        let channel = |channel: usize| ramp([colors[0][channel], colors[1][channel], colors[2][channel]]);
        Self {
            fragment: number,
            weights: [(second_edge.cross(corner) * scale).into(), (corner.cross(first_edge) * scale).into()],
            nearness: (across * scale).into(),
            color: [channel(0), channel(1), channel(2)],
            uv: [ramp([a.uv.x, b.uv.x, c.uv.x]), ramp([a.uv.y, b.uv.y, c.uv.y])],
            texture: item.texture.as_deref().or(material.texture.as_deref()),
            flow: draw.flow.into(),
        }
    }
}

#[inline(always)]
fn sunlight(lighting: &Lighting, normal: Vec3A) -> Vec3A {
    let mut light = lighting.ambient;
    for sun in &lighting.suns {
        light += sun.color * (-sun.direction.dot(Vec3::from(normal))).max(0.0);
    }
    light.into()
}
