//! Attribute setup: the planes of depth and texture coordinates of a batch of triangles, one
//! triangle to a lane.
//!
//! It works from the mesh's whole triangles, so clipping and BSP splits never have to interpolate
//! anything.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{Lanes, MAX_LANES, Vectors, floats, load_floats};
use galpix_scene::{Filter, Texture, noinline};
use glam::{Affine3A, Vec2, Vec3};

use super::barycentric::Barycentrics;
use super::planes::{batch_size, on_parabola, plane, store_plane};
use crate::instance::Instance;
use crate::tile::Part;

/// In pixels: how far outside a triangle a sample may fall, since its corners are rounded.
const ATLAS_MARGIN: f32 = 1.0 / 64.0;

/// The corners and materials of some triangles of one mesh.
#[derive(Default)]
pub(crate) struct Batch {
    /// By corner, and then by axis.
    positions: [[Lanes; 3]; 3],
    pub(crate) normals: [[Lanes; 3]; 3],
    /// By axis, and then by corner.
    uvs: [[Lanes; 3]; 2],
    pub(crate) colors: [Lanes<i32>; 3],
    /// By channel.
    pub(crate) material_colors: [Lanes; 3],
    /// 1 by 1 where there is no texture, and 0 by 0 where it has no use for mipmaps.
    texture_sizes: [Lanes; 2],
    /// A bit for each lane whose texture has sharp texels.
    pub(crate) nearest: u16,
    pub(crate) is_lit: Lanes<i32>,
}

impl Batch {
    /// Puts a part of an instance's mesh in a lane, and returns its texture. A line is a triangle
    /// with no area.
    #[inline(always)]
    pub(crate) fn set<'a>(
        &mut self,
        lane: usize,
        instance: &Instance<'a>,
        part: Part,
    ) -> Option<&'a Texture> {
        let mesh = instance.mesh.data();
        // This only spares the bounds checks.
        let lane = lane % MAX_LANES;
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
        let texture = instance.texture(material).filter(|_| !is_line);
        let (width, height) = size_for_mipmaps(texture);
        self.texture_sizes[0][lane] = width;
        self.texture_sizes[1][lane] = height;
        let is_nearest = texture.is_some_and(|own| own.filter() != Filter::Smooth);
        self.nearest = self.nearest & !(1 << lane) | u16::from(is_nearest) << lane;
        texture
    }

    /// The corners of the triangles, in the mesh's space.
    #[inline(always)]
    pub(crate) fn corners<S: Simd>(&self, simd: S) -> [Vectors<S>; 3] {
        let [a, b, c] = &self.positions;
        [
            Vectors::load(simd, a),
            Vectors::load(simd, b),
            Vectors::load(simd, c),
        ]
    }

    /// Writes the planes that do not depend on light into `terms`. They count from the pixel
    /// `origin`. Returns the weights, for making more planes with.
    #[inline(always)]
    pub(crate) fn set_up<S: Simd>(
        &self,
        simd: S,
        to_pixels: &Affine3A,
        origin: Vec2,
        terms: &mut [f32],
    ) -> Barycentrics<S> {
        let terms = &mut terms[..batch_size::<S>()];
        let weights = Barycentrics::new(&self.corners(simd), to_pixels, origin);
        store_plane(terms, plane::NEARNESS, weights.nearness);
        self.set_up_texture(simd, &weights, terms);
        weights
    }

    /// The planes of U and V, and their exact screen-space derivatives for choosing mipmaps.
    ///
    /// By the quotient rule, the slope of `rise / nearness` is a numerator over nearness squared.
    /// Along a row the column cancels out of that numerator, and down a column the row does.
    #[inline(always)]
    fn set_up_texture<S: Simd>(&self, simd: S, weights: &Barycentrics<S>, terms: &mut [f32]) {
        let mut right = Vectors::splat(simd, Vec3::ZERO);
        let mut down = right;
        for axis in 0..2 {
            let values = Vectors::load(simd, &self.uvs[axis]).0;
            let rise = weights.rise(values);
            store_plane(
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
        // A triangle with no area gets the smallest mipmap.
        right = right.where_else(weights.has_area, Vectors::splat(simd, Vec3::Z * 1e12));
        store_plane(terms, plane::STEPS, right);
        store_plane(terms, plane::STEPS + 1, down);
        if self.nearest != 0 {
            noinline!(
                simd,
                self.keep_within_atlas(simd, weights, [right, down], terms)
            );
        }
    }

    /// Sharp textures are mostly atlases, where the texels beside a triangle's own belong to
    /// something else. So no mipmap is chosen whose texels are as large as the triangle's share,
    /// and one that is so thin that it is sampled outside its edges takes the texel at its middle.
    #[inline(always)]
    fn keep_within_atlas<S: Simd>(
        &self,
        simd: S,
        weights: &Barycentrics<S>,
        steps: [Vectors<S>; 2],
        terms: &mut [f32],
    ) {
        let is_nearest = S::mask32s::from_bitmask(simd, self.nearest.into());
        let one = floats(simd, 1.0);
        let inset = is_nearest.select(weights.share_within(ATLAS_MARGIN), one);
        let mut extent = floats(simd, f32::INFINITY);
        for axis in 0..2 {
            let corners = Vectors::load(simd, &self.uvs[axis]);
            let [a, b, c] = corners.0;
            let size = load_floats(simd, &self.texture_sizes[axis], 0);
            extent = extent.min((a.max(b).max(c) - a.min(b).min(c)) * size);
            let middle = corners.sum() * (1.0 / 3.0);
            let values = [a, b, c];
            let first = is_nearest.select((a - middle).mul_add(inset, middle), a);
            let plane = (weights.rise(values).scaled(inset)).add_scaled(weights.nearness, first);
            store_plane(terms, plane::UV + axis, plane);
        }
        let Vectors([x, y, depth]) = weights.centroid;
        let square = depth * depth;
        let at_middle =
            on_parabola::<S>(steps[0].0, y / depth).max(on_parabola::<S>(steps[1].0, x / depth));
        let footprint = (at_middle * square * square).max(1.0);
        let share = (extent * extent * (1.0 / 16.0) / footprint).min(1.0) * inset * inset;
        let share = is_nearest.select(share, one);
        store_plane(terms, plane::STEPS, steps[0].scaled(share));
        store_plane(terms, plane::STEPS + 1, steps[1].scaled(share));
    }
}

/// The size by which the planes of a triangle with this texture count texels.
#[inline(always)]
pub(crate) fn size_for_mipmaps(texture: Option<&Texture>) -> (f32, f32) {
    match texture {
        None => (1.0, 1.0),
        Some(texture) if texture.filter() == Filter::NearestOnly => (0.0, 0.0),
        Some(texture) => (
            texture.size().0 as i32 as f32,
            texture.size().1 as i32 as f32,
        ),
    }
}
