//! The particle pass: blends the view's sprites into a tile's finished colours.
//!
//! Only a picture that is shown as it is has any. The display draws those of one that it moves.

use fearless_simd::Simd;
use galpix_scene::lanes::load_floats;
use galpix_scene::overlay::{Fragments, Layer};
use galpix_scene::sprites::{Canvas, Underlay};
use glam::IVec2;

use super::pass::Pass;
use crate::target::Target;
use crate::tile::Tile;
use crate::view::View;

#[derive(Default)]
pub(super) struct ParticlePass {
    canvas: Canvas,
}

impl Pass for ParticlePass {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S, view: &View, tile: &mut Tile, target: &mut Target) {
        if view.sprites.is_empty() {
            return;
        }
        let mut silhouettes = std::mem::take(&mut tile.silhouettes);
        let area = target.area;
        let mut finished = Finished { tile, target };
        let set = (simd, view.options.instructions);
        (self.canvas).draw(set, &view.sprites, area, &mut finished, &mut silhouettes);
        tile.silhouettes = silhouettes;
    }
}

struct Finished<'a, 'rows, 'picture> {
    tile: &'a Tile,
    target: &'a mut Target<'rows, 'picture>,
}

impl<S: Simd> Underlay<S> for Finished<'_, '_, '_> {
    #[inline(always)]
    fn rows(&mut self, corner: IVec2) -> impl Iterator<Item = &mut [u32]> {
        let from = corner - self.target.area.min;
        let rows = self.target.rows[from.y as usize..].iter_mut();
        rows.map(move |row| &mut row.color[from.x as usize..])
    }

    #[inline(always)]
    fn nearness(&self, simd: S, pixel: IVec2) -> S::f32s {
        load_floats(simd, &self.tile.nearness, self.tile.index(pixel.x, pixel.y))
    }

    #[inline(always)]
    fn layers(&mut self, _: S, corner: IVec2) -> impl Iterator<Item = &Fragments> + Clone {
        let layers = self.target.overlay.layers_at(corner).iter();
        let is_shown = |layer: &&Layer| !layer.is_hidden;
        layers.filter(is_shown).map(|layer| &layer.fragments)
    }
}
