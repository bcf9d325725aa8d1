//! Draws the particles of a strip, once all of its blocks are finished.

use fearless_simd::Simd;
use galpix_scene::lanes::{floats, load};
use galpix_scene::overlay::Fragments;
use galpix_scene::sprites::{Canvas, Silhouette, Underlay};
use galpix_scene::{Area, vectorized};
use glam::IVec2;

use super::{Refresh, Strip};
use crate::planar::key::KeyFormat;
use crate::planar::layers::MovedLayers;
use crate::planar::propagate::KeyBuffer;

/// What propagation has found out about a strip's blocks. In all other blocks, the plan has made
/// sure that the particles are in front of everything.
pub(super) struct Depths<'a, 'b> {
    pub(super) keys: &'a KeyBuffer,
    pub(super) key_format: KeyFormat,
    pub(super) layers: &'a mut MovedLayers<'b>,
}

impl Refresh<'_> {
    #[inline(never)]
    pub(super) fn draw_particles(
        &self,
        canvas: &mut Canvas,
        depths: Option<Depths>,
        silhouettes: &mut Vec<Silhouette>,
        strip: &mut Strip,
    ) {
        let min = IVec2::new(0, strip.top as i32);
        let size = IVec2::new(
            strip.width as i32,
            (strip.pixels.len() / strip.width) as i32,
        );
        let area = Area {
            min,
            max: min + size,
        };
        let mut finished = Finished { strip, depths };
        vectorized!(self.instructions, simd => {
            canvas.draw((simd, self.instructions), self.sprites, area, &mut finished, silhouettes)
        });
    }
}

struct Finished<'a, 'b, 'c, 'd> {
    strip: &'a mut Strip<'b>,
    depths: Option<Depths<'c, 'd>>,
}

impl<S: Simd> Underlay<S> for Finished<'_, '_, '_, '_> {
    #[inline(always)]
    fn rows(&mut self, corner: IVec2) -> impl Iterator<Item = &mut [u32]> {
        let Strip { top, width, pixels } = self.strip;
        let rows = pixels[(corner.y as usize - *top) * *width..].chunks_mut(*width);
        rows.map(move |row| &mut row[corner.x as usize..])
    }

    #[inline(always)]
    fn nearness(&self, simd: S, pixel: IVec2) -> S::f32s {
        match &self.depths {
            Some(depths) if depths.keys.is_propagated(pixel) => {
                let (around, stride) = depths.keys.around(pixel.x as usize, pixel.y as usize);
                (depths.key_format).nearness::<S>(load(simd, around, stride + 1))
            }
            _ => floats(simd, 0.0),
        }
    }

    #[inline(always)]
    fn layers(&mut self, simd: S, corner: IVec2) -> impl Iterator<Item = &Fragments> + Clone {
        match &mut self.depths {
            Some(depths) if !depths.layers.is_empty() => {
                depths.layers.resample(simd, corner).iter()
            }
            _ => [].iter(),
        }
    }
}
