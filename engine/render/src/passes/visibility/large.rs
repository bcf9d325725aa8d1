//! Triangles that are drawn one at a time, by spans: the large, the clipped and the alpha-tested.

use fearless_simd::Simd;
use galpix_scene::noinline;
use glam::Vec3;

use super::alpha_test::AlphaTest;
use super::fill;
use super::job::Job;
use crate::raster::clip;
use crate::raster::corner::Corner;
use crate::raster::outline::Outline;
use crate::raster::span::{Spans, doubled_area};
use crate::surface::planes::{MAX_TERMS, Surface};
use crate::surface::setup::Batch;
use crate::tile::{Part, Tile};

/// Draws a piece of the job's tree, whose corners are `points` in pixel space.
#[inline(always)]
pub(super) fn draw_large<S: Simd>(
    simd: S,
    job: &Job,
    piece: usize,
    points: [Vec3; 3],
    clips: bool,
    hides_back: bool,
    tile: &mut Tile,
) {
    let whole;
    let clipped;
    let corners = if clips {
        clipped = clip::triangle(points);
        &clipped.0[..clipped.1]
    } else {
        whole = [
            Corner::project(points[0]),
            Corner::project(points[1]),
            Corner::project(points[2]),
        ];
        &whole[..]
    };
    // Clipping leaves a convex polygon, which is drawn as a fan.
    for last in 2..corners.len() {
        let triangle = [corners[0], corners[last - 1], corners[last]];
        if hides_back && (doubled_area(&triangle) < 0) == job.draw.mirrored {
            continue;
        }
        let spans = Spans::new(triangle, tile.bounds);
        let blending = job.blending(piece);
        let outline = job.antialias.then(|| Outline::new(triangle));
        // Even one that covers no centre can have a part in an edge.
        let may_be_sliver = job.antialias && blending.is_none();
        if spans.is_none() && !(may_be_sliver && outline.is_some_and(|outline| outline.is_sliver()))
        {
            continue;
        }
        let part = Part::Triangle(job.tree.source(piece));
        let id = tile.add(job.index, part);
        tile.outlines.extend(outline);
        if may_be_sliver {
            tile.slivers.push(id);
        }
        let Some(spans) = spans else { continue };
        if let Some(blending) = blending {
            // The test needs texture coordinates, but no light.
            let mut batch = Batch::default();
            let mut terms = [0.0; MAX_TERMS];
            let texture = batch.set(0, &job.draw.instance, part);
            let origin = tile.area.min.as_vec2();
            noinline!(simd, {
                batch.set_up(simd, &job.draw.to_pixels, origin, &mut terms);
            });
            let test = AlphaTest {
                surface: Surface::new::<S>(&terms, blending.texture(texture)),
                blending,
                antialias: job.antialias,
                tests_depth: job.tests_depth,
                seed: (job.draw.instance.id as u32).wrapping_add(job.tree.source(piece)),
            };
            for span in spans {
                test.fill(simd, &span, id, tile);
            }
        } else {
            for span in spans {
                fill::span(simd, &span, id, job.tests_depth, tile);
            }
        }
    }
}
