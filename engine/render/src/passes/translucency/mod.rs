//! The translucency pass: draws all that has to be blended into the overlay's layers.
//!
//! That is glass and text, the soft edges of cut-outs, smooth lines, and the specks of things that
//! are thinner than a pixel. Each triangle becomes a `shape` on the screen, which is shaded forward
//! (`paint`) into a `sheet` of each cell that it touches. Sheets are not blended with the
//! picture or each other here, so the order hardly matters, and they can be moved before they are.

mod occlusion;
mod paint;
mod shape;
mod sheet;

use std::mem::take;

use fearless_simd::Simd;
use galpix_scene::lanes::{MAX_LANES, lanes};
use galpix_scene::{Area, Camera, Extent, Lamp, Line, Shading, noinline};

use self::paint::{Brush, Painter};
use self::shape::Shape;
use self::sheet::Sheets;
use super::pass::Pass;
use crate::instance::Blending;
use crate::light::glow::Glow;
use crate::light::pixel::{TileLighting, collect_lamps};
use crate::light::vertex;
use crate::surface::planes::{MAX_TERMS, Surface};
use crate::surface::setup::Batch;
use crate::target::Target;
use crate::tile::{Part, Speck, Tile};
use crate::view::{Draw, View};

/// In pixels: how far a shape may reach past its mesh's box.
const SLACK: f32 = 1.25;

/// A shape that waits for its planes, which are set up a vector at a time.
struct Job {
    part: Part,
    shape: Shape,
    blending: Blending,
    /// The pixels that it may paint.
    area: Area,
}

#[derive(Default)]
pub(super) struct TranslucencyPass {
    sheets: Sheets,
    /// All of one draw.
    jobs: Vec<Job>,
    /// For walking BSP trees.
    stack: Vec<u32>,
    lamps: Vec<Lamp>,
}

impl Pass for TranslucencyPass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, target: &mut Target) {
        let draws = view.blended.at(tile.area);
        if draws.is_empty() && tile.specks.is_empty() {
            return;
        }
        let mut lamps = take(&mut self.lamps);
        collect_lamps(view, tile.area, &mut lamps);
        let painter = Painter {
            simd,
            view,
            tile,
            lighting: TileLighting::new(simd, view, tile.area, &lamps),
        };
        self.sheets.begin(tile.area);
        for &index in draws {
            let draw = &view.draws[index as usize];
            if draw.instance.shading != Shading::Wire {
                self.add_triangles(&painter, draw);
            }
            if draw.instance.blends_lines(view.options.antialias) {
                self.add_lines(&painter, draw);
            }
            noinline!(simd, self.flush(&painter, draw));
        }
        let draw_of = |speck: &Speck| tile.primitives[speck.id as usize - 1].draw;
        for specks in tile.specks.chunk_by(|a, b| draw_of(a) == draw_of(b)) {
            let draw = &view.draws[draw_of(&specks[0]) as usize];
            for speck in specks {
                let part = tile.primitives[speck.id as usize - 1].part;
                let shape = Shape::of_outline(&tile.outlines[speck.id as usize - 1], tile.area);
                self.add(&painter, draw, part, shape, Blending::SOLID, speck.area);
            }
            noinline!(simd, self.flush(&painter, draw));
        }
        noinline!(
            simd,
            self.sheets.finish(simd, view, &mut target.overlay.layers)
        );
        self.lamps = lamps;
    }
}

impl TranslucencyPass {
    /// Goes from near to far, so that the nearest get a sheet where there are too many.
    #[inline(always)]
    fn add_triangles<S: Simd>(&mut self, painter: &Painter<S>, draw: &Draw) {
        let Painter {
            simd, view, tile, ..
        } = *painter;
        let instance = &draw.instance;
        let mesh = instance.mesh.data();
        let mut blendings = mesh.materials.iter().filter_map(|it| instance.blending(it));
        let Some(first) = blendings.next() else {
            return;
        };
        let may_hide = !view.is_moved || (first.has_core && blendings.all(|it| it.has_core));
        let tree = instance.mesh.leaf_tree();
        let mut walk = tree.walk(draw.eye, take(&mut self.stack));
        while let Some(pieces) = walk.next_where(
            #[inline(always)]
            |node| match Extent::of(&node.bounds, &draw.to_pixels, tile.bounds, SLACK) {
                Some(extent) if may_hide && extent.nearest >= Camera::NEAR => {
                    let nearest = extent.nearest / occlusion::MAX_BIAS;
                    !tile.hides(simd, &Extent { nearest, ..extent })
                }
                extent => extent.is_some(),
            },
        ) {
            for piece in pieces {
                let number = tree.source(piece);
                let triangle = &mesh.triangles[number as usize];
                let material = &mesh.materials[triangle.material as usize];
                let Some(blending) = instance.blending(material) else {
                    continue;
                };
                // Without antialiasing, the visibility pass has all of a cut-out.
                if blending.is_cutout() && !view.options.antialias {
                    continue;
                }
                let points = mesh.corners(triangle);
                let points = points.map(|point| draw.to_pixels.transform_point3(point));
                let shape = Shape::of_triangle(points, tile.area).filter(|shape| {
                    let is_front = shape.is_anticlockwise() != draw.mirrored;
                    is_front || !(material.one_sided || draw.hides_backs)
                });
                let part = Part::Triangle(number);
                self.add(painter, draw, part, shape, blending, tile.area);
            }
        }
        self.stack = walk.into_stack();
    }

    #[inline(always)]
    fn add_lines<S: Simd>(&mut self, painter: &Painter<S>, draw: &Draw) {
        let area = painter.tile.area;
        let vertices = &draw.instance.mesh.data().vertices;
        let blending = Blending {
            opacity: draw.instance.opacity.min(1.0),
            ..Blending::SOLID
        };
        for &Line { ends, material } in draw.instance.lines() {
            let points = ends.map(|end| vertices[end as usize].position);
            let points = points.map(|point| draw.to_pixels.transform_point3(point));
            let vertex = ends[0];
            let part = Part::Line { vertex, material };
            self.add(
                painter,
                draw,
                part,
                Shape::of_line(points, area),
                blending,
                area,
            );
        }
    }

    #[inline(always)]
    fn add<S: Simd>(
        &mut self,
        painter: &Painter<S>,
        draw: &Draw,
        part: Part,
        shape: Option<Shape>,
        blending: Blending,
        area: Area,
    ) {
        let Some(shape) = shape else { return };
        self.jobs.push(Job {
            part,
            shape,
            blending,
            area,
        });
        if self.jobs.len() == lanes::<S>() {
            noinline!(painter.simd, self.flush(painter, draw));
        }
    }

    /// Paints the shapes that wait.
    #[inline(always)]
    fn flush<S: Simd>(&mut self, painter: &Painter<S>, draw: &Draw) {
        if self.jobs.is_empty() {
            return;
        }
        let Painter {
            simd, view, tile, ..
        } = *painter;
        let mut batch = Batch::default();
        let mut textures = [None; MAX_LANES];
        for (lane, job) in self.jobs.iter().enumerate() {
            textures[lane] = batch.set(lane, &draw.instance, job.part);
        }
        let mut terms = [0.0; MAX_TERMS];
        let origin = tile.area.min.as_vec2();
        let traits = noinline!(
            simd,
            vertex::set_up_lit(simd, &batch, view, draw, origin, &mut terms)
        );
        for (lane, job) in self.jobs.iter().enumerate() {
            let brush = Brush {
                draw,
                flow: draw.flow_of(job.part),
                glow: Glow::of(&draw.instance, job.part),
                surface: Surface::new::<S>(&terms[lane..], job.blending.texture(textures[lane])),
                shape: &job.shape,
                blending: job.blending,
                is_slanted: traits.slanted >> lane & 1 != 0,
                is_line: matches!(job.part, Part::Line { .. }),
            };
            noinline!(simd, painter.paint(&brush, job.area, &mut self.sheets));
        }
        self.jobs.clear();
    }
}
