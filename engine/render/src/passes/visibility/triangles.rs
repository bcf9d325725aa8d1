//! Triangle setup, one triangle to a SIMD lane, and the rasteriser for small triangles.
//!
//! A whole vector of triangles is transformed, snapped, back-face culled and bounded at once. A
//! small triangle's rows are only a vector or two wide, so it is filled by half-space tests: its
//! three edge functions are evaluated over its bounding box, and a pixel is covered where none is
//! negative. That costs less than setting up a walk of its edges. The rest go to `large`, which
//! covers exactly the same pixels.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*, u8x16};
use galpix_scene::lanes::{
    first_bits, floats, ints, lane_indices, lanes, load, set_lanes, to_float, to_int,
};
use galpix_scene::{Camera, noinline};
use glam::{Affine3A, Vec3, Vec3A};

use super::fill;
use super::job::Job;
use super::large::draw_large;
use crate::raster::corner::{FRACTION, GUARD_BAND, ONE_PIXEL};
use crate::raster::outline::{MIN_AREA_WITH_TIPS, Outline};
use crate::tile::{ORIGIN, Part, STRIDE, Tile};

/// The most pixels that a small triangle spans. Its edge functions must fit 32 bits, which would
/// allow 127.
const SMALL_WIDTH: i32 = 48;
const SMALL_HEIGHT: i32 = 120;

/// One corner of a vector of triangles.
#[derive(Clone, Copy)]
struct Corners<S: Simd> {
    /// In pixel space.
    point: [S::f32s; 3],
    /// As in [`Corner`](crate::raster::corner::Corner), in the lanes that need no clipping.
    x: S::i32s,
    y: S::i32s,
    nearness: S::f32s,
    /// In front of the near plane and inside the guard band.
    unclipped: S::mask32s,
}

impl<S: Simd> Corners<S> {
    #[inline(always)]
    fn load(simd: S, job: &Job, corner: usize, first: usize) -> Self {
        let local = [
            load(simd, job.tree.coordinates(corner, 0, first), 0),
            load(simd, job.tree.coordinates(corner, 1, first), 0),
            load(simd, job.tree.coordinates(corner, 2, first), 0),
        ];
        let matrix = &job.draw.to_pixels;
        let point = [
            transformed::<S>(&local, matrix, 0),
            transformed::<S>(&local, matrix, 1),
            transformed::<S>(&local, matrix, 2),
        ];
        let nearness = point[2].recip();
        let x = point[0] * nearness - 0.5;
        let y = point[1] * nearness - 0.5;
        Self {
            point,
            x: to_int((x * ONE_PIXEL as f32).round_ties_even()),
            y: to_int((y * ONE_PIXEL as f32).round_ties_even()),
            nearness,
            unclipped: point[2].simd_ge(Camera::NEAR)
                & x.abs().max(y.abs()).simd_lt(GUARD_BAND - 1.0),
        }
    }
}

/// One coordinate of some transformed points.
#[inline(always)]
fn transformed<S: Simd>([x, y, z]: &[S::f32s; 3], by: &Affine3A, axis: usize) -> S::f32s {
    let partial = x.mul_add(by.matrix3.x_axis[axis], by.translation[axis]);
    z.mul_add(
        by.matrix3.z_axis[axis],
        y.mul_add(by.matrix3.y_axis[axis], partial),
    )
}

/// One edge of a vector of triangles: a function that is not negative inside, and its change from
/// pixel to pixel.
struct Edges<S: Simd> {
    at_origin: S::i32s,
    across: S::i32s,
    down: S::i32s,
}

impl<S: Simd> Edges<S> {
    #[inline(always)]
    fn new(
        from: &Corners<S>,
        to: &Corners<S>,
        anticlockwise: S::mask32s,
        left: S::i32s,
        top: S::i32s,
    ) -> Self {
        let across = from.y - to.y;
        let down = to.x - from.x;
        // Either winding is drawn, so the sign is chosen to be positive inside.
        let across = anticlockwise.select(-across, across);
        let down = anticlockwise.select(-down, down);
        // The top-left rule: on other edges, subtracting 1 puts a centre that is exactly on the
        // edge outside.
        let owns_centres = across.simd_gt(0) | (across.simd_eq(0) & down.simd_gt(0));
        let exact = across * ((left << FRACTION) - from.x) + down * ((top << FRACTION) - from.y);
        Self {
            at_origin: owns_centres.select(exact, exact - 1) >> FRACTION,
            across,
            down,
        }
    }

    /// One triangle's function at some columns of the top row of its box.
    #[inline(always)]
    fn along_top(&self, lane: usize, columns: S::i32s) -> S::i32s {
        columns * self.across[lane] + self.at_origin[lane]
    }
}

/// Draws a run of a tree's pieces.
#[inline(always)]
pub(super) fn draw_pieces<S: Simd>(simd: S, job: &Job, pieces: Range<usize>, tile: &mut Tile) {
    for first in pieces.clone().step_by(lanes::<S>()) {
        // These masks have a bit for each lane.
        let mut present = first_bits::<S>(pieces.end - first);
        let a = Corners::load(simd, job, 0, first);
        let b = Corners::load(simd, job, 1, first);
        let c = Corners::load(simd, job, 2, first);
        let unclipped = (a.unclipped & b.unclipped & c.unclipped).to_bitmask();
        let hides_back = match job.draw.hides_backs {
            true => u64::MAX,
            false => (u8x16::from_slice(simd, job.tree.one_sided(first)) & job.draw.culling_bits)
                .simd_ne(0)
                .to_bitmask(),
        };

        // The bounding box in pixel centres, scissored to the tile.
        let min_x = a.x.min(b.x).min(c.x);
        let max_x = a.x.max(b.x).max(c.x);
        let min_y = a.y.min(b.y).min(c.y);
        let max_y = a.y.max(b.y).max(c.y);
        let left = ((min_x + (ONE_PIXEL - 1)) >> FRACTION).max(tile.bounds.min.x);
        let top = ((min_y + (ONE_PIXEL - 1)) >> FRACTION).max(tile.bounds.min.y);
        let width = ((max_x + (ONE_PIXEL - 1)) >> FRACTION).min(tile.bounds.max.x) - left;
        let height = ((max_y + (ONE_PIXEL - 1)) >> FRACTION).min(tile.bounds.max.y) - top;
        let has_centres = width.min(height).simd_gt(0).to_bitmask() & unclipped;
        // With antialiasing, one that lies between the centres counts too.
        let touches = match job.antialias {
            true => width.min(height).simd_ge(0).to_bitmask() & unclipped,
            false => has_centres,
        };
        let mut is_small = ((max_x - min_x).simd_le(SMALL_WIDTH * ONE_PIXEL)
            & (max_y - min_y).simd_le(SMALL_HEIGHT * ONE_PIXEL))
        .to_bitmask();
        if job.draw.is_blended {
            for lane in set_lanes::<S>(present & (touches | !unclipped)) {
                match job.blending(first + lane) {
                    // Only the path for large triangles has the alpha test.
                    Some(blending) if blending.has_core => is_small &= !(1 << lane),
                    Some(_) => present &= !(1 << lane),
                    None => {}
                }
            }
        }

        // Large triangles, and those that need clipping but are not wholly behind the near plane.
        let ahead = a.point[2]
            .max(b.point[2])
            .max(c.point[2])
            .simd_ge(Camera::NEAR)
            .to_bitmask();
        for lane in set_lanes::<S>(present & (touches & !is_small | !unclipped & ahead)) {
            let point = |corner: &Corners<S>| {
                Vec3::new(
                    corner.point[0][lane],
                    corner.point[1][lane],
                    corner.point[2][lane],
                )
            };
            let points = [point(&a), point(&b), point(&c)];
            let bit = 1 << lane;
            noinline!(
                simd,
                draw_large(
                    simd,
                    job,
                    first + lane,
                    points,
                    unclipped & bit == 0,
                    hides_back & bit != 0,
                    tile
                )
            );
        }

        // The sign of the area gives the winding. It may overflow for triangles that are not small.
        let first_x = b.x - a.x;
        let first_y = b.y - a.y;
        let second_x = c.x - a.x;
        let second_y = c.y - a.y;
        let area = first_x * second_y - second_x * first_y;
        let anticlockwise = area.simd_lt(0);
        let shows_back = if job.draw.mirrored {
            anticlockwise
        } else {
            !anticlockwise
        }
        .to_bitmask();
        let small = present
            & touches
            & is_small
            & area.simd_ne(0).to_bitmask()
            & !(shows_back & hides_back);
        if small == 0 {
            continue;
        }

        // The plane of nearness: its gradient, and its value at the top left of the box.
        let per_area = to_float(area).recip() * ONE_PIXEL as f32;
        let first_rise = (b.nearness - a.nearness) * per_area;
        let second_rise = (c.nearness - a.nearness) * per_area;
        let across = first_rise * to_float(second_y) - second_rise * to_float(first_y);
        let down = second_rise * to_float(first_x) - first_rise * to_float(second_x);
        let rise =
            across * to_float((left << FRACTION) - a.x) + down * to_float((top << FRACTION) - a.y);
        let batch = SmallTriangles {
            edges: [
                Edges::new(&a, &b, anticlockwise, left, top),
                Edges::new(&b, &c, anticlockwise, left, top),
                Edges::new(&c, &a, anticlockwise, left, top),
            ],
            start: (top - tile.area.min.y) * STRIDE as i32
                + (left - tile.area.min.x)
                + ORIGIN as i32,
            width,
            height,
            nearness: rise.mul_add(1.0 / ONE_PIXEL as f32, a.nearness),
            across,
            down,
            nearest: a.nearness.max(b.nearness).max(c.nearness),
        };
        if job.antialias {
            let span = (max_x - min_x).max(max_y - min_y) << FRACTION;
            let area = area.max(-area);
            let has_tips = area.simd_ge((2 * MIN_AREA_WITH_TIPS) << (2 * FRACTION));
            let slivers = (area.simd_lt(span) | has_tips).to_bitmask();
            add_outlines([&a, &b, &c], small, slivers, tile);
        }
        if job.tests_depth {
            noinline!(simd, batch.draw::<true>(simd, job, first, small, tile));
        } else {
            noinline!(simd, batch.draw::<false>(simd, job, first, small, tile));
        }
    }
}

/// Gives the tile the outlines of the `chosen` lanes, which are about to get the next ids.
#[inline(always)]
fn add_outlines<S: Simd>([a, b, c]: [&Corners<S>; 3], chosen: u64, slivers: u64, tile: &mut Tile) {
    let scale = 1.0 / ONE_PIXEL as f32;
    let x = [
        to_float(a.x) * scale,
        to_float(b.x) * scale,
        to_float(c.x) * scale,
    ];
    let y = [
        to_float(a.y) * scale,
        to_float(b.y) * scale,
        to_float(c.y) * scale,
    ];
    let nearness = [a.nearness, b.nearness, c.nearness];
    for lane in set_lanes::<S>(chosen) {
        let own = |[a, b, c]: &[S::f32s; 3]| Vec3A::new(a[lane], b[lane], c[lane]);
        tile.outlines.push(Outline {
            at: [own(&x), own(&y)],
            nearness: own(&nearness),
        });
        if slivers >> lane & 1 != 0 {
            tile.slivers.push(tile.outlines.len() as u32);
        }
    }
}

/// A vector of triangles, each set up from the top left of its box.
struct SmallTriangles<S: Simd> {
    edges: [Edges<S>; 3],
    /// The index of that pixel in the tile.
    start: S::i32s,
    width: S::i32s,
    height: S::i32s,
    nearness: S::f32s,
    across: S::f32s,
    down: S::f32s,
    /// The nearest corner's nearness. It caps the rounding errors of a sliver's steep plane.
    nearest: S::f32s,
}

impl<S: Simd> SmallTriangles<S> {
    /// Draws the pieces from `first` on that have a bit in `chosen`.
    #[inline(always)]
    fn draw<const TESTS_DEPTH: bool>(
        &self,
        simd: S,
        job: &Job,
        first: usize,
        chosen: u64,
        tile: &mut Tile,
    ) {
        for lane in set_lanes::<S>(chosen) {
            let id = tile.add(job.index, Part::Triangle(job.tree.source(first + lane)));
            self.fill(simd, lane, id, TESTS_DEPTH, tile);
        }
    }

    #[inline(always)]
    fn fill(&self, simd: S, lane: usize, id: u32, tests_depth: bool, tile: &mut Tile) {
        let [first, second, third] = &self.edges;
        let steps = [
            ints(simd, first.down[lane]),
            ints(simd, second.down[lane]),
            ints(simd, third.down[lane]),
        ];
        let down = floats(simd, self.down[lane]);
        let nearest = floats(simd, self.nearest[lane]);
        if self.height[lane] == 0 {
            return;
        }
        let length = (self.height[lane] as usize - 1) * STRIDE + lanes::<S>();
        let mut column = 0;
        while column < self.width[lane] {
            let offsets = lane_indices(simd) + column;
            let mut inside = [
                first.along_top(lane, offsets),
                second.along_top(lane, offsets),
                third.along_top(lane, offsets),
            ];
            let mut plane = to_float(offsets).mul_add(self.across[lane], self.nearness[lane]);
            let (depths, ids) = tile.planes((self.start[lane] + column) as usize, length);
            let mut at = 0;
            while let Some(planes) = depths
                .get_mut(at..at + lanes::<S>())
                .zip(ids.get_mut(at..at + lanes::<S>()))
            {
                // The sign bit of the OR is set if any of the three is negative.
                let covered = (inside[0] | inside[1] | inside[2]).simd_ge(0);
                fill::write::<S>(covered, plane.min(nearest), id, tests_depth, planes);
                inside = [
                    inside[0] + steps[0],
                    inside[1] + steps[1],
                    inside[2] + steps[2],
                ];
                plane += down;
                at += STRIDE;
            }
            column += lanes::<S>() as i32;
        }
    }
}
