//! The visibility pass: which primitive is nearest at each pixel of a tile.
//!
//! It writes only a depth and an id, so overdraw is cheap and no hidden pixel is ever shaded. By
//! default, draws come from near to far and each mesh's BSP tree is walked in the same order. A
//! draw or a subtree whose box is behind the depths so far is skipped (occlusion culling).
//!
//! With [`Visibility::Painter`], the same buffer is filled from far to near with no depth test, by
//! a tree whose order is exact.

mod alpha_test;
mod fill;
mod job;
mod large;
#[cfg(test)]
mod plain;
mod triangles;

use std::mem::take;

use fearless_simd::Simd;
use galpix_scene::{Camera, Line, Shading, noinline};
use glam::Vec3;

use self::job::Job;
use self::triangles::draw_pieces;
use super::pass::Pass;
use crate::options::Visibility;
use crate::raster::{clip, line};
use crate::target::Target;
use crate::tile::{Part, Tile};
use crate::view::View;

#[derive(Default)]
pub(super) struct VisibilityPass {
    /// For walking BSP trees.
    stack: Vec<u32>,
    /// The painter's pieces from near to far, each after the square of its distance.
    painter_order: Vec<(f32, usize)>,
}

impl Pass for VisibilityPass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, _: &mut Target) {
        let tests_depth = view.options.visibility == Visibility::Depth;
        for &index in view.bins.at(tile.area) {
            let draw = &view.draws[index as usize];
            if tests_depth && tile.hides(simd, &draw.extent) {
                continue;
            }
            let mesh = draw.instance.mesh;
            let tree = if tests_depth {
                mesh.leaf_tree()
            } else {
                mesh.painter_tree()
            };
            let job = Job {
                draw,
                index,
                tree,
                tests_depth,
                antialias: view.options.antialias,
            };
            match draw.instance.shading {
                Shading::Wire => {}
                _ if tests_depth => self.draw_near_to_far(simd, &job, tile),
                _ => self.draw_far_to_near(simd, &job, tile),
            }
            if !draw.instance.blends_lines(job.antialias) {
                draw_lines(simd, &job, draw.instance.lines(), tile);
            }
        }
    }
}

impl VisibilityPass {
    #[inline(always)]
    fn draw_near_to_far<S: Simd>(&mut self, simd: S, job: &Job, tile: &mut Tile) {
        let mut walk = job.tree.walk(job.draw.eye, take(&mut self.stack));
        while let Some(pieces) = walk.next_where(
            #[inline(always)]
            |node| match job.extent(node, tile) {
                Some(extent) => extent.nearest < Camera::NEAR || !tile.hides(simd, &extent),
                None => false,
            },
        ) {
            noinline!(simd, draw_pieces(simd, job, pieces, tile));
        }
        self.stack = walk.into_stack();
    }

    #[inline(always)]
    fn draw_far_to_near<S: Simd>(&mut self, simd: S, job: &Job, tile: &mut Tile) {
        let order = &mut self.painter_order;
        order.clear();
        let mut walk = job.tree.walk(job.draw.eye, take(&mut self.stack));
        while let Some(pieces) = walk.next_where(|node| job.extent(node, tile).is_some()) {
            // A leaf of a dense mesh has no order within it, so its pieces are sorted by distance.
            let first = order.len();
            order.extend(pieces.map(|piece| {
                let mean = |axis| {
                    (0..3)
                        .map(|corner| job.tree.coordinates(corner, axis, piece)[0])
                        .sum::<f32>()
                        / 3.0
                };
                let centroid = Vec3::new(mean(0), mean(1), mean(2));
                (centroid.distance_squared(job.draw.eye), piece)
            }));
            order[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        }
        // One at a time, since a batch draws its large triangles before its small ones.
        for &(_, piece) in order.iter().rev() {
            noinline!(simd, draw_pieces(simd, job, piece..piece + 1, tile));
        }
        self.stack = walk.into_stack();
    }
}

#[inline(always)]
fn draw_lines<S: Simd>(simd: S, job: &Job, lines: &[Line], tile: &mut Tile) {
    let vertices = &job.draw.instance.mesh.data().vertices;
    for &Line { ends, material } in lines {
        let point = |end: u32| {
            job.draw
                .to_pixels
                .transform_point3(vertices[end as usize].position)
        };
        let Some(corners) = clip::line([point(ends[0]), point(ends[1])]) else {
            continue;
        };
        let Some(spans) = line::Spans::new(corners, tile.area) else {
            continue;
        };
        let vertex = ends[0];
        let id = tile.add(job.index, Part::Line { vertex, material });
        for span in spans {
            fill::span(simd, &span, id, job.tests_depth, tile);
        }
    }
}
