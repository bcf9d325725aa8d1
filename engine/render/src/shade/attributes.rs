//! Attribute setup: the planes of a batch of triangles, one triangle to a lane.
//!
//! It works from whole triangles, so clipping and BSP splits never have to interpolate anything.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{Colors, MOST_LANES, Tint, floats, lanes, load, load_floats, store};
use galpix_scene::{Camera, Item, Shading, Texture, apart};
use glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3A};

use super::light::{DRIFT_SECONDS, add_lamp, sunlight};
use super::surface::{Surface, plane};
use super::vectors::Vectors;
use crate::cull::{Draw, View};
use crate::tile::Part;

/// Corners are rounded, so a triangle can own a pixel that is 1/256 of a pixel outside it. A colour
/// that changes by more than this in a pixel would be visibly out of range there, and the mean of
/// the corners' serves instead.
const STEEPEST_COLOR: f32 = 8.0;

/// A triangle whose nearness changes by more than this many times itself in a pixel is seen edge
/// on.
const STEEPEST_NEARNESS: f32 = 64.0;

type Lanes<T = f32> = [T; MOST_LANES];

/// The corners and materials of some triangles of one mesh.
#[derive(Default)]
pub(super) struct Batch {
    positions: [[Lanes; 3]; 3],
    normals: [[Lanes; 3]; 3],
    uvs: [[Lanes; 3]; 2],
    colors: [Lanes<i32>; 3],
    material_colors: [Lanes; 3],
    texture_sizes: [Lanes; 2],
    is_lit: Lanes<i32>,
}

impl Batch {
    /// Puts a part of an item's mesh in a lane, and returns its texture. A line is a triangle with
    /// no area.
    #[inline(always)]
    pub(super) fn set<'a>(
        &mut self,
        lane: usize,
        item: &'a Item,
        part: Part,
    ) -> Option<&'a Texture> {
        let mesh = item.mesh.data();
        let lane = lane % MOST_LANES;
        let (corners, material, is_line) = match part {
            Part::Triangle(index) => {
                let triangle = &mesh.triangles[index as usize];
                (triangle.corners, triangle.material, false)
            }
            Part::Line { vertex, material } => ([vertex; 3], material, true),
        };
        let material = &mesh.materials[material as usize];
        self.is_lit[lane] = i32::from(!material.unlit && !is_line);
        for (corner, index) in corners.into_iter().enumerate() {
            let vertex = &mesh.vertices[index as usize];
            for axis in 0..3 {
                self.positions[corner][axis][lane] = vertex.position[axis];
                self.normals[corner][axis][lane] = vertex.normal[axis];
            }
            self.uvs[0][corner][lane] = vertex.uv.x;
            self.uvs[1][corner][lane] = vertex.uv.y;
            self.colors[corner][lane] = vertex.color as i32;
            self.material_colors[corner][lane] = material.color[corner];
        }
        let texture = item
            .texture
            .as_deref()
            .or(material.texture.as_deref())
            .filter(|_| !is_line)?;
        self.texture_sizes[0][lane] = texture.size().0 as i32 as f32;
        self.texture_sizes[1][lane] = texture.size().1 as i32 as f32;
        Some(texture)
    }

    /// Writes the planes, which count from the pixel `origin`, into `terms`. Returns a bit for each
    /// triangle that has one colour all over.
    #[inline(always)]
    pub(super) fn set_up<S: Simd>(
        &self,
        simd: S,
        view: &View,
        draw: &Draw,
        origin: Vec2,
        terms: &mut [f32],
    ) -> u64 {
        let terms = &mut terms[..super::surface::batch_size::<S>()];
        let [a, b, c] = &self.positions;
        let corners = [
            Vectors::load(simd, a),
            Vectors::load(simd, b),
            Vectors::load(simd, c),
        ];
        let weights = Barycentrics::new(&corners, &draw.to_pixels, origin);
        put(terms, plane::NEARNESS, weights.nearness);
        self.set_up_texture(simd, &weights, terms);

        let Lit {
            colors,
            normals,
            drifts,
        } = self.light(simd, view, draw, &corners);
        for axis in 0..3 {
            put(
                terms,
                plane::COLOR + axis,
                weights.bounded(
                    [colors[0].0[axis], colors[1].0[axis], colors[2].0[axis]],
                    Tint::<S>::ONE,
                ),
            );
        }
        let zero = Vectors::splat(simd, Vec3::ZERO);
        put(
            terms,
            plane::DRIFT,
            if draw.later.is_some() {
                weights.bounded(drifts, 1.0)
            } else {
                zero
            },
        );
        if !view.scene.lighting.lamps.is_empty() {
            for axis in 0..3 {
                let values = [normals[0].0[axis], normals[1].0[axis], normals[2].0[axis]];
                put(terms, plane::NORMAL + axis, weights.bounded(values, 1.0));
            }
        }
        let rises = [colors[1] - colors[0], colors[2] - colors[0]];
        (rises[0].dot(rises[0]) + rises[1].dot(rises[1]))
            .simd_eq(0.0)
            .to_bitmask()
    }

    /// By the quotient rule, the slope of `rise / nearness` is a numerator over nearness squared.
    /// Along a row the column cancels out of that numerator, and down a column the row does.
    #[inline(always)]
    fn set_up_texture<S: Simd>(&self, simd: S, weights: &Barycentrics<S>, terms: &mut [f32]) {
        let [mut right, mut down] = [Vectors::splat(simd, Vec3::ZERO); 2];
        for axis in 0..2 {
            let values = Vectors::load(simd, &self.uvs[axis]).0;
            let rise = weights.rise(values);
            put(
                terms,
                plane::UV + axis,
                rise.add_scaled(weights.nearness, values[0]),
            );

            let Vectors([down_offset, right_offset, slope]) = rise
                .cross(weights.nearness)
                .scaled(load_floats(simd, &self.texture_sizes[axis], 0));
            right = right
                + Vectors([
                    slope * slope,
                    slope * right_offset * -2.0,
                    right_offset * right_offset,
                ]);
            down = down
                + Vectors([
                    slope * slope,
                    slope * down_offset * -2.0,
                    down_offset * down_offset,
                ]);
        }
        put(
            terms,
            plane::STEPS,
            right.where_else(weights.has_area, Vectors::splat(simd, Vec3::Z * 1e12)),
        );
        put(terms, plane::STEPS + 1, down);
    }

    #[inline(always)]
    fn light<S: Simd>(
        &self,
        simd: S,
        view: &View,
        draw: &Draw,
        corners: &[Vectors<S>; 3],
    ) -> Lit<S> {
        let item = view.item(draw);
        let lighting = &view.scene.lighting;
        let zero = Vectors::splat(simd, Vec3::ZERO);
        let one = floats(simd, 1.0);
        let own = Vectors::load(simd, &self.material_colors)
            * Vectors::splat(simd, item.tint * (Tint::<S>::ONE / 255.0));
        let is_lit = load::<S, S::i32s>(simd, &self.is_lit, 0).simd_ne(0);
        let [a, b, c] = &self.normals;
        let given = [
            Vectors::load(simd, a),
            Vectors::load(simd, b),
            Vectors::load(simd, c),
        ];

        // The side that is seen is the side that is lit, whatever the file's winding and normals
        // say.
        let face = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
        let face = face.scaled(one.copysign(face.dot(Vectors::splat(simd, draw.eye) - corners[0])));
        let side = one.copysign((given[0] + given[1] + given[2]).dot(face));

        let mut lit = Lit {
            colors: [zero; 3],
            normals: [zero; 3],
            drifts: zero.0,
        };
        for corner in 0..3 {
            let has_normal = given[corner].dot(given[corner]).simd_gt(0.0);
            let local = match item.shading {
                Shading::Flat => face,
                _ => given[corner].scaled(side).where_else(has_normal, face),
            };
            let normal = local.transformed(&draw.to_normals, Vec3::ZERO).normalized();
            let color =
                own * Vectors(Colors::<S>::unpack(load(simd, &self.colors[corner], 0)).channels());
            if lighting.lamps.is_empty() {
                lit.colors[corner] = (color * sunlight(lighting, normal)).where_else(is_lit, color);
            } else {
                lit.colors[corner] = color;
                lit.normals[corner] = normal.where_else(is_lit, zero);
            }
            if let Some((pose, to_normals)) = &draw.later {
                let turned = local.transformed(to_normals, Vec3::ZERO).normalized();
                let gain = brightness(view, pose, corners[corner], turned)
                    / brightness(view, &item.motion.pose, corners[corner], normal);
                lit.drifts[corner] = is_lit.select((gain - 1.0) * (1.0 / DRIFT_SECONDS), zero.0[0]);
            }
        }
        lit
    }
}

#[inline(always)]
fn put<S: Simd>(terms: &mut [f32], plane: usize, values: Vectors<S>) {
    for term in 0..3 {
        store(values.0[term], terms, (plane * 3 + term) * lanes::<S>());
    }
}

/// At each corner, as [`plane`] describes them.
struct Lit<S: Simd> {
    colors: [Vectors<S>; 3],
    normals: [Vectors<S>; 3],
    drifts: [S::f32s; 3],
}

#[inline(always)]
fn brightness<S: Simd>(
    view: &View,
    pose: &Affine3A,
    corners: Vectors<S>,
    normals: Vectors<S>,
) -> S::f32s {
    let places = corners.transformed(&pose.matrix3, pose.translation.into());
    let mut light = sunlight(&view.scene.lighting, normals);
    for (lamp, _) in view.lamps {
        add_lamp(&mut light, lamp, places, normals);
    }
    light.sum().max(0.01)
}

/// The planes of nearness, and of the weights of the second and third corners.
struct Barycentrics<S: Simd> {
    nearness: Vectors<S>,
    second: Vectors<S>,
    third: Vectors<S>,
    /// Of the nearest corner.
    depth: S::f32s,
    /// Without one, a triangle has its first corner's values all over.
    has_area: S::mask32s,
}

impl<S: Simd> Barycentrics<S> {
    /// A pixel's ray meets a triangle where (x, y, 1) / nearness = corner + weights . edges;
    /// Cramer's rule solves it. Edges are transformed as edges, since a small one would drown in
    /// the corners' rounding.
    #[inline(always)]
    fn new(&[a, b, c]: &[Vectors<S>; 3], to_pixels: &Affine3A, origin: Vec2) -> Self {
        let from_tile = Mat3A::from_cols(Vec3A::X, Vec3A::Y, (-origin).extend(1.0).into());
        let matrix = from_tile * to_pixels.matrix3;
        let corner = a.transformed(&matrix, (from_tile * to_pixels.translation).into());
        let edges = [
            (b - a).transformed(&matrix, Vec3::ZERO),
            (c - a).transformed(&matrix, Vec3::ZERO),
        ];
        let across = edges[0].cross(edges[1]);
        let scale = corner.dot(across).recip();
        let nearness = across.scaled(scale);

        let depth = (corner.0[2] + edges[0].0[2].min(edges[1].0[2]).min(0.0)).max(Camera::NEAR);
        let has_area = (steepness(nearness) * depth).simd_lt(STEEPEST_NEARNESS);
        let zero = Vectors::splat(scale.token(), Vec3::ZERO);
        Self {
            nearness: nearness.where_else(has_area, Vectors::splat(scale.token(), Vec3::Z)),
            second: edges[1]
                .cross(corner)
                .scaled(scale)
                .where_else(has_area, zero),
            third: corner
                .cross(edges[0])
                .scaled(scale)
                .where_else(has_area, zero),
            depth,
            has_area,
        }
    }

    /// The plane of a value's rise over that at the first corner.
    #[inline(always)]
    fn rise(&self, [a, b, c]: [S::f32s; 3]) -> Vectors<S> {
        self.second.scaled(b - a).add_scaled(self.third, c - a)
    }

    /// The plane of a value that must not stray from those at the corners by more than a little of
    /// `unit`.
    #[inline(always)]
    fn bounded(&self, [a, b, c]: [S::f32s; 3], unit: f32) -> Vectors<S> {
        let rise = self.rise([a, b, c]);
        let is_gentle = (steepness(rise) * self.depth).simd_lt(STEEPEST_COLOR * unit);
        rise.add_scaled(self.nearness, a)
            .where_else(is_gentle, self.nearness.scaled((a + b + c) * (1.0 / 3.0)))
    }
}

#[inline(always)]
fn steepness<S: Simd>(plane: Vectors<S>) -> S::f32s {
    plane.0[0].abs() + plane.0[1].abs()
}

/// One triangle by itself, for the passes that meet triangles one at a time.
pub(crate) struct LoneTriangle<'a> {
    terms: [f32; plane::COUNT * 3 * MOST_LANES],
    texture: Option<&'a Texture>,
}

impl<'a> LoneTriangle<'a> {
    /// With planes that count from `origin`.
    #[inline(always)]
    pub(crate) fn new<S: Simd>(
        simd: S,
        view: &View<'a>,
        draw: &Draw,
        triangle: u32,
        origin: Vec2,
    ) -> Self {
        let mut batch = Batch::default();
        let texture = batch.set(0, view.item(draw), Part::Triangle(triangle));
        let mut lone = Self {
            terms: [0.0; _],
            texture,
        };
        apart!(
            simd,
            batch.set_up(simd, view, draw, origin, &mut lone.terms)
        );
        lone
    }

    #[inline(always)]
    pub(crate) fn surface<S: Simd>(&self) -> Surface<'_> {
        Surface::new::<S>(&self.terms, self.texture)
    }
}
