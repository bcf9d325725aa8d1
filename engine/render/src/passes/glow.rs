//! The glow pass: adds emission to the shaded pixels of the few surfaces that have any.
//!
//! It sets their triangles up again, so that shading need not carry a second texture for all.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{centres, first_lane, floats, lanes, load, load_signed, store};
use galpix_scene::noinline;

use super::pass::Pass;
use crate::light::glow::Glow;
use crate::light::pixel::{Points, TileLighting};
use crate::surface::planes::{Surface, batch_size};
use crate::surface::setup::Batch;
use crate::target::Target;
use crate::tile::{ORIGIN, STRIDE, Tile};
use crate::view::View;

#[derive(Default)]
pub(super) struct GlowPass {
    /// The planes of the primitives that glow, batch after batch.
    terms: Vec<f32>,
    /// By id: where its planes begin, if it glows.
    places: Vec<Option<u32>>,
}

impl Pass for GlowPass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, target: &mut Target) {
        let glows = |&draw: &u32| view.draws[draw as usize].instance.mesh.glows();
        if !view.bins.at(tile.area).iter().any(glows) {
            return;
        }
        noinline!(simd, self.set_up(simd, view, tile));
        let lighting = TileLighting::new(simd, view, tile.area, &[]);
        let width = tile.area.size().x as usize;
        for (y, row) in target.rows.iter_mut().enumerate() {
            for x in (0..width).step_by(lanes::<S>()) {
                let index = ORIGIN + y * STRIDE + x;
                let points = Points::<S> {
                    x: centres(simd, x),
                    y: floats(simd, y as f32 + 0.5),
                    nearness: load(simd, &tile.nearness, index),
                };
                let ids = load_signed(simd, &tile.ids, index);
                let mut remaining = ids.simd_gt(0).to_bitmask();
                while remaining != 0 {
                    let id = tile.ids[index + first_lane::<S>(remaining)];
                    let is_own = ids.simd_eq(id as i32);
                    remaining &= !is_own.to_bitmask();
                    if let Some((glow, surface)) = self.surface::<S>(view, tile, id) {
                        let colors = load_signed(simd, row.color, x);
                        let glowing = glow.add(&lighting, &surface, points, colors);
                        store(is_own.select(glowing, colors).cast_unsigned(), row.color, x);
                    }
                }
            }
        }
    }
}

impl GlowPass {
    #[inline(always)]
    fn set_up<S: Simd>(&mut self, simd: S, view: &View, tile: &Tile) {
        self.terms.clear();
        self.places.clear();
        self.places.push(None);
        let mut batch = Batch::default();
        let of_draws = tile.primitives.chunk_by(|a, b| a.draw == b.draw);
        for primitives in of_draws.flat_map(|own| own.chunks(lanes::<S>())) {
            let draw = &view.draws[primitives[0].draw as usize];
            let first = self.terms.len();
            let mut count = 0;
            for primitive in primitives {
                let glows = Glow::of(&draw.instance, primitive.part).is_some();
                self.places.push(glows.then_some((first + count) as u32));
                if glows {
                    batch.set(count, &draw.instance, primitive.part);
                    count += 1;
                }
            }
            if count > 0 {
                self.terms.resize(first + batch_size::<S>(), 0.0);
                let origin = tile.area.min.as_vec2();
                batch.set_up(simd, &draw.to_pixels, origin, &mut self.terms[first..]);
            }
        }
    }

    #[inline(always)]
    fn surface<'a, S: Simd>(
        &'a self,
        view: &View<'a>,
        tile: &Tile,
        id: u32,
    ) -> Option<(Glow<'a>, Surface<'a>)> {
        let terms = &self.terms[self.places[id as usize]? as usize..];
        let primitive = tile.primitive(id)?;
        let glow = Glow::of(
            &view.draws[primitive.draw as usize].instance,
            primitive.part,
        )?;
        Some((glow, Surface::new::<S>(terms, None)))
    }
}
