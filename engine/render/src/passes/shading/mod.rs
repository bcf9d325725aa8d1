//! The shading pass: from the visibility buffer to a colour, a depth and a flow for every pixel.
//!
//! Each pixel is textured and lit once, however many primitives were rasterised there. `visible`
//! finds the triangles that kept a pixel, and sets up the planes of only those. `row` goes along
//! each row, evaluates the planes and applies light and fog. Pixels with a texture are finished in
//! `texturing`.
//!
//! Surface and light are one pass so that their values can stay in registers: there is no G-buffer.

mod row;
mod texturing;
mod visible;

use fearless_simd::Simd;
use galpix_scene::{Lamp, noinline};

use self::row::RowShader;
use self::texturing::TextureQueue;
use self::visible::VisibleSurfaces;
use super::pass::Pass;
use crate::light::pixel::{TileLighting, collect_lamps};
use crate::target::Target;
use crate::tile::Tile;
use crate::view::View;

#[derive(Default)]
pub(super) struct ShadingPass {
    visible: VisibleSurfaces<'static>,
    lamps: Vec<Lamp>,
}

impl Pass for ShadingPass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, target: &mut Target) {
        let tile = &*tile;
        collect_lamps(view, tile.area, &mut self.lamps);
        let lighting = TileLighting::new(simd, view, tile.area, &self.lamps);
        let mut visible = std::mem::take(&mut self.visible).emptied();
        let mut queue = TextureQueue::new(simd);
        // A tile with no lamps and no motion takes a shorter kernel, without normals or flows.
        let moves = |&index: &u32| {
            let draw = &view.draws[index as usize];
            draw.flow != 0 || draw.later.is_some()
        };
        let has_extras =
            !view.lighting.lamps.is_empty() || view.bins.at(tile.area).iter().any(moves);

        visible.begin(tile);
        for y in 0..target.rows.len() {
            if y.is_multiple_of(visible.rows_in_a_band) {
                noinline!(simd, visible.set_up_band(simd, view, tile, y));
            }
            if let Some(next) = target.rows.get(y + 1) {
                next.prefetch();
            }
            let shader = RowShader::new(simd, &lighting, &visible, tile, y);
            match (has_extras, view.options.antialias) {
                (false, false) => {
                    noinline!(simd, shader.shade::<false, false>(&mut queue, target.rows))
                }
                (false, true) => {
                    noinline!(simd, shader.shade::<false, true>(&mut queue, target.rows))
                }
                (true, false) => {
                    noinline!(simd, shader.shade::<true, false>(&mut queue, target.rows))
                }
                (true, true) => {
                    noinline!(simd, shader.shade::<true, true>(&mut queue, target.rows))
                }
            }
        }
        noinline!(simd, queue.flush(simd, target.rows));
        self.visible = visible.emptied();
    }
}
