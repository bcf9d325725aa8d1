//! The second stage: which triangle is nearest at each pixel of a tile.
//!
//! Corners are rounded to 1/256 of a pixel and everything after that is exact, so triangles that
//! share an edge share its pixels out between them, whichever path fills each.

mod clip;
mod fill;
mod line;
#[cfg(test)]
mod plain;
mod setup;
mod veil;

use fearless_simd::Simd;
use galpix_scene::{Area, BspTree, Camera, Extent, Item, Shading, apart};
use glam::{IVec2, Vec2, Vec3};

pub(crate) use self::veil::Veil;
use crate::Visibility;
use crate::cull::{Draw, View};
use crate::tile::{Part, Tile};

/// Fractional bits of a rounded corner.
const FRACTION: u32 = 8;
const ONE_PIXEL: i32 = 1 << FRACTION;

/// Triangles that stay within this many pixels of the origin are not clipped at the sides, only
/// scissored.
const GUARD_BAND: f32 = 30_000.0;

/// A projected corner.
#[derive(Clone, Copy, Debug)]
struct Corner {
    /// In 24.8 fixed point, with pixel centres at whole numbers.
    at: IVec2,
    nearness: f32,
}

impl Corner {
    /// From pixel space. `setup` does the same sums on vectors, and must round the same way.
    #[inline(always)]
    fn project(point: Vec3) -> Self {
        let nearness = 1.0 / point.z;
        let at = (point.truncate() * nearness - 0.5) * ONE_PIXEL as f32;
        Self {
            at: Vec2::new(at.x.round_ties_even(), at.y.round_ties_even()).as_ivec2(),
            nearness,
        }
    }
}

/// How one object's triangles go into a tile.
struct Job<'a> {
    draw: &'a Draw,
    index: u32,
    tree: &'a BspTree,
    tests_depth: bool,
    /// Given where some of its triangles have holes.
    veiled_in: Option<&'a View<'a>>,
}

impl Job<'_> {
    #[inline(always)]
    fn veil(&self, piece: usize) -> Option<Veil> {
        let item = self.veiled_in?.item(self.draw);
        let mesh = item.mesh.data();
        Veil::of(
            item,
            &mesh.materials[mesh.triangles[self.tree.source(piece) as usize].material as usize],
        )
    }
}

/// The segments of the front of a triangle in pixel space.
pub(crate) fn front_segments(
    points: [Vec3; 3],
    mirrored: bool,
    area: Area,
) -> impl Iterator<Item = fill::Segment> {
    let (corners, count) = clip::triangle(points);
    let fan = (2..count).map(move |last| [corners[0], corners[last - 1], corners[last]]);
    let fronts = fan.filter(move |triangle| (fill::doubled_area(triangle) < 0) != mirrored);
    fronts
        .filter_map(move |triangle| fill::Segments::new(triangle, area))
        .flatten()
}

/// Draws the objects of a tile's bin.
#[inline(always)]
pub(crate) fn draw_objects<S: Simd>(simd: S, view: &View, tile: &mut Tile) {
    let tests_depth = view.visibility == Visibility::Depth;
    for &index in view.bin(tile.area) {
        let draw = &view.draws[index as usize];
        if tests_depth && tile.hides(simd, &draw.extent) {
            continue;
        }
        let item = view.item(draw);
        let tree = if tests_depth {
            item.mesh.leaf_tree()
        } else {
            item.mesh.painter_tree()
        };
        let job = Job {
            draw,
            index,
            tree,
            tests_depth,
            veiled_in: draw.is_veiled.then_some(view),
        };
        if item.shading == Shading::Wire {
            draw_lines(simd, &job, item, item.mesh.wires(), tile);
            continue;
        }
        if tests_depth {
            draw_near_to_far(simd, &job, tile);
        } else {
            draw_far_to_near(simd, &job, tile);
        }
        if !item.mesh.data().lines.is_empty() {
            draw_lines(simd, &job, item, &item.mesh.data().lines, tile);
        }
    }
}

#[inline(always)]
fn draw_near_to_far<S: Simd>(simd: S, job: &Job, tile: &mut Tile) {
    let mut walk = job
        .tree
        .walk(job.draw.eye, std::mem::take(&mut tile.walk_stack));
    while let Some(pieces) = walk.next_where(
        #[inline(always)]
        |node| match Extent::of(&node.bounds, &job.draw.to_pixels, tile.area, 0.02) {
            Some(extent) => extent.nearest < Camera::NEAR || !tile.hides(simd, &extent),
            None => false,
        },
    ) {
        apart!(simd, setup::draw_pieces(simd, job, pieces, tile));
    }
    tile.walk_stack = walk.into_stack();
}

/// The leaves of a dense mesh have no order within them, so their triangles are sorted by distance.
#[inline(always)]
fn draw_far_to_near<S: Simd>(simd: S, job: &Job, tile: &mut Tile) {
    let mut walk = job
        .tree
        .walk(job.draw.eye, std::mem::take(&mut tile.walk_stack));
    let mut order = std::mem::take(&mut tile.painter_order);
    while let Some(pieces) = walk
        .next_where(|node| Extent::of(&node.bounds, &job.draw.to_pixels, tile.area, 0.02).is_some())
    {
        let first = order.len();
        order.extend(pieces.map(|piece| {
            let mean = |axis| {
                (0..3)
                    .map(|corner| job.tree.coordinates(corner, axis, piece)[0])
                    .sum::<f32>()
                    / 3.0
            };
            (
                Vec3::new(mean(0), mean(1), mean(2)).distance_squared(job.draw.eye),
                piece,
            )
        }));
        order[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
    for (_, piece) in order.drain(..).rev() {
        apart!(simd, setup::draw_pieces(simd, job, piece..piece + 1, tile));
    }
    tile.walk_stack = walk.into_stack();
    tile.painter_order = order;
}

#[inline(always)]
fn draw_lines<S: Simd>(
    simd: S,
    job: &Job,
    item: &Item,
    lines: &[galpix_scene::Line],
    tile: &mut Tile,
) {
    for wire in lines {
        let end = |end: usize| {
            job.draw
                .to_pixels
                .transform_point3(item.mesh.data().vertices[wire.ends[end] as usize].position)
        };
        let Some(ends) = clip::line([end(0), end(1)]) else {
            continue;
        };
        let Some(segments) = line::Segments::new(ends, tile.area) else {
            continue;
        };
        let fragment = tile.add(
            job.index,
            Part::Line {
                vertex: wire.ends[0],
                material: wire.material,
            },
        );
        for segment in segments {
            fill::segment(simd, &segment, fragment, job.tests_depth, tile);
        }
    }
}
