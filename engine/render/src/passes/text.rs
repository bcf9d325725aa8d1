//! The text pass: blends text over the finished colours, with antialiased edges.
//!
//! Blending needs the colour behind, so text cannot go through the visibility buffer. It is drawn
//! forward instead, from far to near, with a depth test against the picture. A pixel has only one
//! depth and one flow: it takes the text's where that covers enough of it, and then moves with the
//! text in the display.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    Colors, Filtered, centres, floats, ints, lane_indices, lanes, load_floats, load_short,
    load_signed, store, store_short, to_int,
};
use galpix_scene::{Area, noinline};
use glam::Vec3;

use super::pass::Pass;
use crate::light::pixel::TileLighting;
use crate::light::vertex;
use crate::raster::clip;
use crate::raster::span::{Span, Spans, doubled_area};
use crate::surface::planes::{MAX_TERMS, Surface};
use crate::surface::setup::Batch;
use crate::target::Target;
use crate::tile::{Part, Tile};
use crate::view::{Draw, View};

/// Brings text 0.2% nearer, so that it wins over the surface that it lies on.
const DEPTH_BIAS: f32 = 1.002;

/// Text that covers more than this share of a pixel gives it its depth and flow.
const OWNING_COVERAGE: f32 = 0.4;

#[derive(Default)]
pub(super) struct TextPass;

impl Pass for TextPass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, _: &mut Tile, target: &mut Target) {
        for &index in &view.text {
            let draw = &view.draws[index as usize];
            if draw.extent.area.within(target.area).is_some() {
                noinline!(simd, draw_text(simd, view, draw, target));
            }
        }
    }
}

#[inline(always)]
fn draw_text<S: Simd>(simd: S, view: &View, draw: &Draw, target: &mut Target) {
    let origin = target.area.min;
    // Text takes fog, but no lamps.
    let lighting = TileLighting::new(simd, view, target.area, &[]);
    // A layer of text keeps its coverage as alpha, and needs a depth wherever it has any.
    let alpha = if view.is_text_layer { 0xff << 24 } else { 0 };
    let owning_coverage = if view.is_text_layer {
        0.0
    } else {
        OWNING_COVERAGE
    };
    let mesh = draw.instance.mesh.data();
    let mut batch = Batch::default();
    let mut terms = [0.0; MAX_TERMS];
    for (triangle, number) in mesh.triangles.iter().zip(0..) {
        let points = mesh
            .corners(triangle)
            .map(|corner| draw.to_pixels.transform_point3(corner));
        let texture = batch.set(0, &draw.instance, Part::Triangle(number));
        noinline!(
            simd,
            vertex::set_up_lit(simd, &batch, view, draw, origin.as_vec2(), &mut terms)
        );
        let surface = Surface::new::<S>(&terms, texture);
        for span in front_spans(points, draw.mirrored, target.area) {
            let row = &mut target.rows[(span.y - origin.y) as usize];
            let y = (span.y - origin.y) as f32 + 0.5;
            let left = span.left - origin.x;
            let right = span.right - origin.x;
            let scanline = surface.scanline::<S>(floats(simd, y));
            let rays = lighting.rays(y);
            // Rows are padded only to whole vectors, so the vectors must be aligned with them.
            let first = left as usize / lanes::<S>() * lanes::<S>();
            for x in (first..right as usize).step_by(lanes::<S>()) {
                let columns = lane_indices(simd) + x as i32;
                let across = centres(simd, x);
                let attributes = scanline.at(across);
                let nearness = attributes.nearness();
                let there = load_floats(simd, row.nearness, x);
                let shows = columns.simd_ge(left)
                    & columns.simd_lt(right)
                    & (nearness * DEPTH_BIAS).simd_gt(there);
                let coverage = shows.select(
                    surface.sharp_alpha(&attributes) * draw.instance.opacity,
                    floats(simd, 0.0),
                );
                let tint = lighting.fogged(attributes.color(), &rays, across, nearness);
                let color = Filtered::white(simd).tinted(&tint);
                let mut under = load_signed(simd, row.color, x) & (alpha | 0xff_ffff);
                if view.is_text_layer {
                    // A texel has one depth, so nearer text replaces farther text: something in
                    // another layer may lie between the two.
                    under = coverage.simd_gt(0.0).select(ints(simd, 0), under);
                }
                let blended = Colors::<S>::unpack(under)
                    .lerp(Colors::unpack(color | alpha), to_int(coverage * 256.0));
                store(blended.pack().cast_unsigned(), row.color, x);

                let owns = coverage.simd_gt(owning_coverage);
                let flow = owns.select(ints(simd, draw.flow.into()), load_short(simd, row.flow, x));
                store(owns.select(nearness, there), row.nearness, x);
                store_short::<S>(flow, row.flow, x);
            }
        }
    }
}

/// The spans of a triangle that is given in pixel space; none if its back is seen.
fn front_spans(points: [Vec3; 3], mirrored: bool, area: Area) -> impl Iterator<Item = Span> {
    let (corners, count) = clip::triangle(points);
    let fan = (2..count).map(move |last| [corners[0], corners[last - 1], corners[last]]);
    fan.filter(move |triangle| (doubled_area(triangle) < 0) != mirrored)
        .filter_map(move |triangle| Spans::new(triangle, area))
        .flatten()
}
