//! The edge pass: analytic antialiasing, from one sample to a pixel.
//!
//! Where two neighbouring pixels show different triangles, the geometry tells exactly where one
//! gives way to the other (`find`, `solve`). The pixel that the border runs through then takes that
//! share of its neighbour's colour. Nothing more is rasterised or shaded, and an edge has 256
//! levels rather than the few of multisampling. Triangles that slip between the centres are made up
//! for in `slivers`.
//!
//! A *crease*, whose two sides move together, is mixed here. A *silhouette* goes into the overlay,
//! to be mixed after any warp.

mod crossing;
mod find;
mod slivers;
mod solve;

use fearless_simd::Simd;
use galpix_scene::overlay::{Edge, Mix};
use galpix_scene::{Lamp, noinline};
use glam::IVec2;

use self::crossing::{Crossing, Crossings};
use self::find::Contrast;
use self::solve::Pair;
use super::pass::Pass;
use crate::light::forward::shade_pixel;
use crate::light::pixel::{TileLighting, collect_lamps};
use crate::target::Target;
use crate::tile::Tile;
use crate::view::View;

#[derive(Default)]
pub(super) struct EdgePass {
    pairs: Vec<Pair>,
    crossings: Crossings,
    creases: Vec<(IVec2, Mix)>,
    lamps: Vec<Lamp>,
}

impl Pass for EdgePass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, target: &mut Target) {
        if !view.options.antialias {
            return;
        }
        noinline!(
            simd,
            find::crossings(
                simd,
                view,
                tile,
                target,
                &mut self.pairs,
                &mut self.crossings
            )
        );
        noinline!(
            simd,
            slivers::account(simd, view, tile, &mut self.crossings)
        );
        noinline!(simd, self.sort_out(simd, view, tile, target));
        self.crossings.clear();
        for (pixel, mix) in self.creases.drain(..) {
            mix.apply(simd, target.color_mut(pixel));
        }
    }
}

impl EdgePass {
    /// Makes a crease or an edge of each crossing that runs through one of the tile's own pixels.
    #[inline(always)]
    fn sort_out<S: Simd>(&mut self, simd: S, view: &View, tile: &Tile, target: &mut Target) {
        collect_lamps(view, tile.area, &mut self.lamps);
        let lighting = TileLighting::new(simd, view, tile.area, &self.lamps);
        let kept = target.overlay.edges.len();
        for crossing in self.crossings.closest() {
            let [pixel, other] = crossing.pixels();
            if !tile.area.contains(pixel) {
                continue;
            }
            let own_color = target.color(pixel);
            let other_color = if tile.area.contains(other) {
                target.color(other)
            } else {
                let color = noinline!(simd, shade_pixel(simd, view, &lighting, tile, other));
                let nearness = crossing.front_and_back().map(|index| tile.nearness[index]);
                if !Contrast::of(view).is_between([own_color, color], nearness) {
                    continue;
                }
                color
            };
            if crossing.is_silhouette {
                (target.overlay.edges).push(edge(tile, crossing, other_color));
            } else {
                let mix = Mix::new(own_color, other_color, crossing.share());
                self.creases.push((pixel, mix));
            }
        }
        // After a local update, the new edges go among the old.
        if kept > 0 {
            let key = |edge: &Edge| (edge.row(), 1 - edge.axis, edge.pixel.x, edge.pixel.y);
            target.overlay.edges.sort_unstable_by_key(key);
        }
    }
}

#[inline(always)]
fn edge(tile: &Tile, crossing: &Crossing, other_color: u32) -> Edge {
    let [front, back] = crossing.front_and_back();
    Edge {
        pixel: crossing.pixels()[0],
        offset: crossing.offset(),
        slope: crossing.slope,
        nearness: tile.nearness[front],
        behind: tile.nearness[back],
        other_color,
        flow: crossing.flow,
        axis: crossing.axis,
        inward: if crossing.is_first_in_front { -1 } else { 1 },
    }
}
