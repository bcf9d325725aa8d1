//! Works out the surfaces of the triangles that turned out to be visible, sixteen at once.
//!
//! It works from whole triangles, so clipping and BSP splits never have to interpolate anything.

use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u32x16};
use galpix_scene::lanes::{Colors, LANES, load, set_bits};
use galpix_scene::{Item, MeshData, Shading, unpack_color};
use glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3A};

use super::light::{DRIFT_SECONDS, add_lamp, sunlight};
use super::surface::Surface;
use super::vectors::{Vectors, choose, cross, dot, minus, normalized, scaled, splat, times, transformed};
use crate::cull::{Draw, View};
use crate::tile::{Part, SKY, STRIDE, Tile};

/// About this many fragments are surveyed at a time, so that their surfaces stay in the cache.
const FRAGMENTS_IN_A_BAND: usize = 1024;
const LEAST_ROWS_IN_A_BAND: usize = 6;

/// The surfaces that show in a band of a tile's rows.
pub(super) struct Survey<'a> {
    surfaces: Vec<Surface<'a>>,
    /// Where each visible fragment's surface is.
    places: Vec<u32>,
    /// A bit for each fragment.
    marks: Vec<u64>,
    visible: Vec<u32>,
    pub(super) rows_in_a_band: usize,
}

impl<'a> Survey<'a> {
    pub(super) fn new(tile: &Tile) -> Self {
        let count = tile.fragments.len() + 1;
        Self {
            surfaces: Vec::with_capacity(count.min(2 * FRAGMENTS_IN_A_BAND)),
            places: vec![0; count],
            marks: vec![0; count.div_ceil(64)],
            visible: Vec::new(),
            rows_in_a_band: (tile.area.size().y as usize)
                .div_ceil(count.div_ceil(FRAGMENTS_IN_A_BAND))
                .max(LEAST_ROWS_IN_A_BAND),
        }
    }

    /// Surveys the band that begins at row `top`.
    #[inline(always)]
    pub(super) fn move_to<S: Simd>(&mut self, simd: S, view: &View<'a>, tile: &Tile, top: usize) {
        self.find_visible(simd, tile, top);
        let (surfaces, mut rest) = (&mut self.surfaces, self.visible.as_slice());
        surfaces.clear();
        while let Some(&number) = rest.first() {
            let first = tile.fragments[number as usize - 1];
            let (draw, mut triangles, mut count) = (&view.draws[first.draw as usize], [0; LANES], 0);
            for fragment in rest.iter().take(LANES).map(|&number| tile.fragments[number as usize - 1]) {
                match fragment.part {
                    Part::Triangle(index) if fragment.draw == first.draw => {
                        (triangles[count], count) = (index, count + 1)
                    }
                    _ => break,
                }
            }
            match first.part {
                Part::Line { vertex, material } => surfaces.push(of_line(view.item(draw), draw, vertex, material)),
                Part::Triangle(_) => {
                    add_triangles(simd, view, draw, &triangles[..count], tile.area.min.as_vec2(), surfaces)
                }
            }
            rest = &rest[count.max(1)..];
        }
    }

    #[inline(always)]
    pub(super) fn surface(&self, fragment: u32) -> &Surface<'a> {
        &self.surfaces[self.places[fragment as usize] as usize]
    }

    /// Lists in order the fragments that have kept a pixel.
    #[inline(always)]
    fn find_visible<S: Simd>(&mut self, simd: S, tile: &Tile, top: usize) {
        let size = tile.area.size().as_uvec2();
        for y in top..(top + self.rows_in_a_band).min(size.y as usize) {
            for at in (y * STRIDE..y * STRIDE + size.x as usize).step_by(LANES) {
                let here: u32x16<S> = load(simd, &tile.fragment, at);
                let mut is_new = here.simd_ne(here.shift_elements_right::<1>(SKY)) & here.simd_ne(SKY);
                if y > top {
                    is_new &= here.simd_ne(load::<S, u32x16<S>>(simd, &tile.fragment, at - STRIDE));
                }
                for number in set_bits(is_new.to_bitmask()).map(|lane| tile.fragment[at + lane]) {
                    self.marks[number as usize / 64] |= 1 << (number % 64);
                }
            }
        }
        self.visible.clear();
        for (marks, first) in self.marks.iter_mut().zip((0..).step_by(64)) {
            while *marks != 0 {
                let number = first + marks.trailing_zeros();
                self.places[number as usize] = self.visible.len() as u32;
                self.visible.push(number);
                *marks &= *marks - 1;
            }
        }
    }
}

fn of_line<'a>(item: &Item, draw: &Draw, vertex: u32, material: u32) -> Surface<'a> {
    let mesh = item.mesh.data();
    let color =
        item.tint * mesh.materials[material as usize].color * unpack_color(mesh.vertices[vertex as usize].color);
    let color = color.to_array().map(|channel| [channel, 0.0, 0.0]);
    Surface { nearness: [0.0, 0.0, 1.0], color, flow: draw.flow.into(), ..Surface::default() }
}

/// One triangle's surface, with planes that count from `origin`.
#[inline(always)]
pub(crate) fn surface_of<'a, S: Simd>(
    simd: S,
    view: &View<'a>,
    draw: &Draw,
    triangle: u32,
    origin: Vec2,
) -> Surface<'a> {
    let mut surfaces = Vec::with_capacity(1);
    // A call of its own keeps this rare path out of the loops that need it.
    simd.vectorize(
        #[inline(always)]
        || add_triangles(simd, view, draw, &[triangle], origin, &mut surfaces),
    );
    surfaces[0]
}

/// The triangles' corners and materials, a lane for each triangle.
#[derive(Default)]
struct Batch {
    positions: [[[f32; LANES]; 3]; 3],
    normals: [[[f32; LANES]; 3]; 3],
    colors: [[i32; LANES]; 3],
    material_colors: [[f32; LANES]; 3],
    is_lit: [i32; LANES],
}

impl Batch {
    #[inline(always)]
    fn gather(&mut self, mesh: &MeshData, triangles: &[u32]) {
        for (lane, &index) in (0..LANES).zip(triangles) {
            let triangle = &mesh.triangles[index as usize];
            let material = &mesh.materials[triangle.material as usize];
            self.is_lit[lane] = i32::from(!material.unlit);
            for corner in 0..3 {
                let vertex = &mesh.vertices[triangle.corners[corner] as usize];
                for axis in 0..3 {
                    self.positions[corner][axis][lane] = vertex.position[axis];
                    self.normals[corner][axis][lane] = vertex.normal[axis];
                }
                self.colors[corner][lane] = vertex.color as i32;
                self.material_colors[corner][lane] = material.color[corner];
            }
        }
    }
}

#[inline(always)]
fn vectors<S: Simd>(simd: S, [x, y, z]: &[[f32; LANES]; 3]) -> Vectors<S> {
    [f32x16::load_array(simd, *x), f32x16::load_array(simd, *y), f32x16::load_array(simd, *z)]
}

#[inline(always)]
fn arrays<S: Simd>([x, y, z]: Vectors<S>) -> [[f32; LANES]; 3] {
    [x.to_array(), y.to_array(), z.to_array()]
}

/// From values at the three corners.
#[inline(always)]
fn ramp<S: Simd>(a: f32x16<S>, b: f32x16<S>, c: f32x16<S>) -> [[f32; LANES]; 3] {
    arrays([a, b - a, c - a])
}

#[inline(always)]
fn ramps<S: Simd>([a, b, c]: &[Vectors<S>; 3]) -> [[[f32; LANES]; 3]; 3] {
    [ramp(a[0], b[0], c[0]), ramp(a[1], b[1], c[1]), ramp(a[2], b[2], c[2])]
}

#[inline(always)]
fn add_triangles<'a, S: Simd>(
    simd: S,
    view: &View<'a>,
    draw: &Draw,
    triangles: &[u32],
    origin: Vec2,
    surfaces: &mut Vec<Surface<'a>>,
) {
    let (item, mut batch) = (view.item(draw), Batch::default());
    let mesh = item.mesh.data();
    batch.gather(mesh, triangles);
    let [a, b, c] = &batch.positions;
    let corners = [vectors(simd, a), vectors(simd, b), vectors(simd, c)];
    let planes = planes(&corners, &draw.to_pixels, origin);
    let Lit { colors, normals, drifts } = light(view, draw, &batch, &corners);
    let (colors, normals, drifts) = (ramps(&colors), ramps(&normals), ramp(drifts[0], drifts[1], drifts[2]));
    for (lane, &index) in (0..LANES).zip(triangles) {
        let own = |[a, b, c]: &[[f32; LANES]; 3]| [a[lane], b[lane], c[lane]];
        let triangle = &mesh.triangles[index as usize];
        let uv = |corner: usize| mesh.vertices[triangle.corners[corner] as usize].uv;
        let (start, first, second) = (uv(0), uv(1) - uv(0), uv(2) - uv(0));
        surfaces.push(Surface {
            weights: [own(&planes[0]), own(&planes[1])],
            nearness: own(&planes[2]),
            color: [own(&colors[0]), own(&colors[1]), own(&colors[2])],
            normal: [own(&normals[0]), own(&normals[1]), own(&normals[2])],
            drift: own(&drifts),
            uv: [[start.x, first.x, second.x], [start.y, first.y, second.y]],
            texture: item.texture.as_deref().or(mesh.materials[triangle.material as usize].texture.as_deref()),
            flow: draw.flow.into(),
        });
    }
}

/// Those of the two weights, and of nearness.
///
/// A pixel's ray meets a triangle where (x, y, 1) / nearness = corner + weights . edges; Cramer's rule solves it.
/// Edges are transformed as edges, since a small one would drown in the corners' rounding.
#[inline(always)]
fn planes<S: Simd>([a, b, c]: &[Vectors<S>; 3], to_pixels: &Affine3A, origin: Vec2) -> [[[f32; LANES]; 3]; 3] {
    let from_tile = Mat3A::from_cols(Vec3A::X, Vec3A::Y, (-origin).extend(1.0).into());
    let (matrix, shift) = (from_tile * to_pixels.matrix3, from_tile * to_pixels.translation);
    let corner = transformed(a, &matrix, shift.into());
    let (first, second) =
        (transformed(&minus(b, a), &matrix, Vec3::ZERO), transformed(&minus(c, a), &matrix, Vec3::ZERO));
    let across = cross(&first, &second);
    let scale = 1.0 / dot(&corner, &across);
    [
        arrays(scaled(&cross(&second, &corner), scale)),
        arrays(scaled(&cross(&corner, &first), scale)),
        arrays(scaled(&across, scale)),
    ]
}

/// At each corner, as [`Surface`] describes them.
struct Lit<S: Simd> {
    colors: [Vectors<S>; 3],
    normals: [Vectors<S>; 3],
    drifts: [f32x16<S>; 3],
}

#[inline(always)]
fn light<S: Simd>(view: &View, draw: &Draw, batch: &Batch, corners: &[Vectors<S>; 3]) -> Lit<S> {
    let (simd, item, lighting) = (corners[0][0].token(), view.item(draw), &view.scene.lighting);
    let (zero, one) = (splat(simd, Vec3::ZERO), f32x16::splat(simd, 1.0));
    let own = times(&vectors(simd, &batch.material_colors), &splat(simd, item.tint / 255.0));
    let is_lit = i32x16::load_array(simd, batch.is_lit).simd_ne(0);
    let given = [vectors(simd, &batch.normals[0]), vectors(simd, &batch.normals[1]), vectors(simd, &batch.normals[2])];

    // The side that is seen is the side that is lit, whatever the file's winding and normals say.
    let face = cross(&minus(&corners[1], &corners[0]), &minus(&corners[2], &corners[0]));
    let face = scaled(&face, one.copysign(dot(&face, &minus(&splat(simd, draw.eye), &corners[0]))));
    let side = one.copysign(dot(&given[0], &face) + dot(&given[1], &face) + dot(&given[2], &face));

    let mut lit = Lit { colors: [zero; 3], normals: [zero; 3], drifts: zero };
    for corner in 0..3 {
        let has_normal = dot(&given[corner], &given[corner]).simd_gt(0.0);
        let local =
            if item.shading == Shading::Flat { face } else { choose(has_normal, &scaled(&given[corner], side), &face) };
        let normal = normalized(&transformed(&local, &draw.to_normals, Vec3::ZERO));
        let color = times(&own, &Colors::unpack(i32x16::load_array(simd, batch.colors[corner])).channels());
        if lighting.lamps.is_empty() {
            lit.colors[corner] = choose(is_lit, &times(&color, &sunlight(lighting, &normal)), &color);
        } else {
            (lit.colors[corner], lit.normals[corner]) = (color, choose(is_lit, &normal, &zero));
        }
        if let Some((pose, to_normals)) = &draw.later {
            let turned = normalized(&transformed(&local, to_normals, Vec3::ZERO));
            let gain = brightness(view, pose, &corners[corner], &turned)
                / brightness(view, &item.motion.pose, &corners[corner], &normal);
            lit.drifts[corner] = is_lit.select((gain - 1.0) * (1.0 / DRIFT_SECONDS), zero[0]);
        }
    }
    lit
}

#[inline(always)]
fn brightness<S: Simd>(view: &View, pose: &Affine3A, corners: &Vectors<S>, normals: &Vectors<S>) -> f32x16<S> {
    let (mut light, places) =
        (sunlight(&view.scene.lighting, normals), transformed(corners, &pose.matrix3, pose.translation.into()));
    for (lamp, _) in view.lamps {
        add_lamp(&mut light, lamp, &places, normals);
    }
    (light[0] + light[1] + light[2]).max(0.01)
}
