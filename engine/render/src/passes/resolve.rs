//! The resolve pass: puts a tile's overlay into its colours, which finishes them for this moment.
//!
//! A picture that will be moved keeps the colours from before as well, for the display to mix again
//! where things have moved apart.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::load_floats;
use galpix_scene::overlay::{Compositor, Front, Mix};
use galpix_scene::sprites::Silhouette;
use glam::IVec2;

use super::pass::Pass;
use crate::target::{Row, Target};
use crate::tile::Tile;
use crate::view::View;

#[derive(Default)]
pub(super) struct ResolvePass {
    fronts: Vec<(IVec2, Front)>,
    mixes: Vec<(IVec2, Mix)>,
}

impl Pass for ResolvePass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, target: &mut Target) {
        for row in target.rows.iter_mut().filter(|row| !row.opaque.is_empty()) {
            row.opaque.copy_from_slice(row.color);
        }
        if view.is_merged_later || target.overlay.is_empty() {
            return;
        }
        let area = target.area;
        let mut compositor = Compositor::new(simd);
        for layers in target.overlay.layers.chunk_by(|a, b| a.corner == b.corner) {
            let corner = layers[0].corner;
            if !area.contains(corner) {
                continue;
            }
            let visible = layers.iter().filter(|layer| !layer.is_hidden);
            let front = compositor.blend_behind(
                visible.map(|layer| &layer.fragments),
                colors_from(target.rows, corner - area.min),
                #[inline(always)]
                |x, y| {
                    let index = tile.index(corner.x + x as i32, corner.y + y as i32);
                    let own = load_floats(simd, &tile.nearness, index);
                    let [left, right, above, below] = tile.neighbours(simd, index);
                    [own, own.max(left).max(right).max(above).max(below)]
                },
            );
            self.fronts.push((corner, front));
        }

        let edges = target.overlay.edges.iter();
        for edge in edges.filter(|edge| area.contains(edge.pixel)) {
            let other = edge.other_pixel();
            let to = if area.contains(other) {
                target.color(other)
            } else {
                edge.other_color
            };
            let from = target.color(edge.pixel);
            (self.mixes).push((edge.pixel, Mix::new(from, to, edge.share())));
            if edge.nearness > view.sprites.farthest_at(edge.pixel) {
                tile.silhouettes.push(Silhouette::of(edge, [from, to]));
            }
        }
        for (pixel, mix) in self.mixes.drain(..) {
            mix.apply(simd, target.color_mut(pixel));
        }

        for (corner, front) in &self.fronts {
            front.lay_over(simd, colors_from(target.rows, corner - area.min));
        }
        self.fronts.clear();
    }
}

/// The colours to the right of a pixel of the tile, in its row and those under it.
#[inline(always)]
fn colors_from<'a>(rows: &'a mut [Row], from: IVec2) -> impl Iterator<Item = &'a mut [u32]> {
    let rows = rows[from.y as usize..].iter_mut();
    rows.map(move |row| &mut row.color[from.x as usize..])
}
