//! What shading needs to know of one triangle, worked out when a pixel of it first turns out to be visible.

use fearless_simd::{Simd, f32x16, prelude::*};
use galpix_scene::lanes::to_float;
use galpix_scene::{Item, Lighting, Shading, Texture, unpack_color};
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
pub(crate) struct Surface<'a> {
    /// The fragment that this describes.
    pub(crate) fragment: u32,
    /// The weights of the second and third corners, times nearness, which makes them linear on the screen.
    pub(super) weights: [[f32; 3]; 2],
    pub(super) nearness: [f32; 3],
    /// Red, green and blue: the surface's own colour times the light at the corners, unless there are lamps.
    pub(super) color: [Ramp; 3],
    /// In the world, where there are lamps and the surface is lit; else zero.
    pub(super) normal: [Ramp; 3],
    /// The share of its brightness that it gains in a second by its own motion.
    pub(super) drift: Ramp,
    pub(super) uv: [Ramp; 2],
    pub(super) texture: Option<&'a Texture>,
    pub(super) flow: i32,
}

impl<'a> Surface<'a> {
    /// Works from the whole triangle, so clipping and BSP splits never have to interpolate anything.
    #[inline(always)]
    pub(crate) fn new(view: &View<'a>, number: u32, fragment: &Fragment, origin: Vec2) -> Self {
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
        let (mut world_normals, mut drifts) = ([Vec3A::ZERO; 3], [0.0; 3]);
        if !material.unlit {
            let face = first.cross(second);
            let face = if face.dot((draw.eye - a.position).into()) < 0.0 { -face } else { face };
            let normals = [a.normal, b.normal, c.normal].map(Vec3A::from);
            // The side that is seen is the side that is lit, whatever the file's winding and normals say.
            let side = (normals[0] + normals[1] + normals[2]).dot(face).signum();
            for (corner, (color, normal)) in colors.iter_mut().zip(normals).enumerate() {
                let normal = if item.shading == Shading::Flat || normal == Vec3A::ZERO { face } else { normal * side };
                let normal = (draw.to_normals * normal).normalize_or_zero();
                if draw.drifts {
                    drifts[corner] = drift(view, item, [a, b, c][corner].position, normal);
                }
                if view.scene.lighting.lamps.is_empty() {
                    *color *= sunlight(&view.scene.lighting, normal);
                } else {
                    world_normals[corner] = normal;
                }
            }
        }
        let ramps = |[a, b, c]: [Vec3A; 3]| [ramp([a.x, b.x, c.x]), ramp([a.y, b.y, c.y]), ramp([a.z, b.z, c.z])];
        Self {
            fragment: number,
            weights: [(second_edge.cross(corner) * scale).into(), (corner.cross(first_edge) * scale).into()],
            nearness: (across * scale).into(),
            color: ramps(colors),
            normal: ramps(world_normals),
            drift: ramp(drifts),
            uv: [ramp([a.uv.x, b.uv.x, c.uv.x]), ramp([a.uv.y, b.uv.y, c.uv.y])],
            texture: item.texture.as_deref().or(material.texture.as_deref()),
            flow: draw.flow.into(),
        }
    }

    #[inline(always)]
    pub(super) fn nearness_at<S: Simd>(&self, x: f32x16<S>, y: f32) -> f32x16<S> {
        on_plane(&self.nearness, x, y)
    }

    /// The weights of the second and third corners at sixteen pixels of a row, and the depths there.
    #[inline(always)]
    pub(super) fn weights_at<S: Simd>(&self, x: f32x16<S>, y: f32) -> ([f32x16<S>; 2], f32x16<S>) {
        let depth = 1.0 / self.nearness_at(x, y);
        let exact = [on_plane(&self.weights[0], x, y) * depth, on_plane(&self.weights[1], x, y) * depth];
        // Rounded corners let a sliver own a pixel that is far outside it by its own measure.
        ([exact[0].max(0.0).min(1.0), exact[1].max(0.0).min(1.0)], depth)
    }

    /// The square of the number of texels from one pixel to the next.
    #[inline(always)]
    pub(super) fn footprint<S: Simd>(&self, texture: &Texture, weights: [f32x16<S>; 2], depth: f32x16<S>) -> f32x16<S> {
        self.texel_step(texture, weights, 0).max(self.texel_step(texture, weights, 1)) * (depth * depth)
    }

    /// The square of the texels crossed by a step of one pixel along a screen axis, times nearness squared.
    #[inline(always)]
    fn texel_step<S: Simd>(&self, texture: &Texture, weights: [f32x16<S>; 2], axis: usize) -> f32x16<S> {
        let first = weights[0].mul_add(-self.nearness[axis], self.weights[0][axis]);
        let second = weights[1].mul_add(-self.nearness[axis], self.weights[1][axis]);
        let ([u, v], (width, height)) = (&self.uv, texture.size());
        let across = first.mul_add(u[1], second * u[2]) * width as i32 as f32;
        let down = first.mul_add(v[1], second * v[2]) * height as i32 as f32;
        across.mul_add(across, down * down)
    }

    /// The texture's alpha from 0 to 1, taken `finer` levels above the one for its colour; and its footprint.
    #[inline(always)]
    fn sample_alpha<S: Simd>(&self, x: f32x16<S>, y: f32, finer: f32) -> (f32x16<S>, f32x16<S>) {
        let (simd, (weights, depth)) = (x.token(), self.weights_at(x, y));
        let Some(texture) = self.texture else { return (f32x16::splat(simd, 1.0), f32x16::splat(simd, 1.0)) };
        let footprint = self.footprint(texture, weights, depth);
        let texels = texture.sample(
            simd,
            on_ramp(&self.uv[0], weights),
            on_ramp(&self.uv[1], weights),
            mip_level(footprint) - finer,
        );
        (to_float(texels.alpha()) * (1.0 / 255.0), footprint)
    }

    #[inline(always)]
    pub(crate) fn alpha<S: Simd>(&self, x: f32x16<S>, y: f32) -> f32x16<S> {
        self.sample_alpha(x, y, 0.0).0
    }

    /// Alpha whose edges stay about a pixel wide, however large or small the texture is shown.
    #[inline(always)]
    pub(super) fn sharp_alpha<S: Simd>(&self, x: f32x16<S>, y: f32) -> f32x16<S> {
        let (alpha, footprint) = self.sample_alpha(x, y, 0.6);
        ((alpha - 0.5) / footprint.sqrt().max(0.01).min(1.0) + 0.5).max(0.0).min(1.0)
    }
}

/// A float's bits are nearly its logarithm, and half of that undoes the square.
#[inline(always)]
pub(super) fn mip_level<S: Simd>(footprint: f32x16<S>) -> f32x16<S> {
    to_float(footprint.to_bits().cast_signed()).mul_add(0.5 / (1 << 23) as f32, -63.5)
}

#[inline(always)]
fn on_plane<S: Simd>(plane: &[f32; 3], x: f32x16<S>, y: f32) -> f32x16<S> {
    x.mul_add(plane[0], y * plane[1] + plane[2])
}

#[inline(always)]
pub(super) fn on_ramp<S: Simd>(ramp: &Ramp, weights: [f32x16<S>; 2]) -> f32x16<S> {
    weights[1].mul_add(ramp[2], weights[0].mul_add(ramp[1], ramp[0]))
}

#[inline(always)]
fn sunlight(lighting: &Lighting, normal: Vec3A) -> Vec3A {
    let mut light = lighting.ambient;
    for sun in &lighting.suns {
        light += sun.color * (-sun.direction.dot(Vec3::from(normal))).max(0.0);
    }
    light.into()
}

/// Light is compared over this many seconds, about the life of an update, and so is right at both of its ends.
pub(super) const DRIFT_SECONDS: f32 = 0.08;

/// How fast the light changes at a corner of a moving object, as a share of what it is. `normal` is in the world.
#[inline(never)]
fn drift(view: &View, item: &Item, corner: Vec3, normal: Vec3A) -> f32 {
    let brightness = |place: Vec3, normal: Vec3A| {
        let lamps = view.lamps.iter().map(|(lamp, _)| {
            let (toward, distance) = (lamp.position - place).normalize_and_length();
            lamp.color * toward.dot(normal.into()).max(0.0) * (1.0 - (distance / lamp.range).powi(2)).max(0.0).powi(2)
        });
        (Vec3::from(sunlight(&view.scene.lighting, normal)) + lamps.sum::<Vec3>()).element_sum().max(0.01)
    };
    let (now, later) = (&item.motion.pose, item.motion.after(DRIFT_SECONDS).pose);
    let turned = (later.matrix3.inverse().transpose() * (now.matrix3.transpose() * normal)).normalize_or(normal);
    (brightness(later.transform_point3(corner), turned) / brightness(now.transform_point3(corner), normal) - 1.0)
        / DRIFT_SECONDS
}
