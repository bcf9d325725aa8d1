//! Puts an update's overlays into the propagated blocks of a strip: the layers that pass behind
//! silhouettes, then the edges, and then the layers in front.
//!
//! The other blocks have nothing in them that has moved apart. They are made from the update's
//! finished colours, and so get all of this for nothing.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::load;
use galpix_scene::noinline;
use galpix_scene::overlay::{CELL_WIDTH, Compositor, Front, Mix};
use galpix_scene::sprites::{Silhouette, Sprites};
use glam::IVec2;

use super::edges::Smoother;
use super::expand::Expansion;
use super::key::KeyFormat;
use super::layers::MovedLayers;
use super::propagate::KeyBuffer;
use super::update::Update;
use super::warp::Warp;

/// What a strip still has to be given, once all of its runs have their colours.
#[derive(Default)]
pub(super) struct Finish {
    fronts: Vec<(IVec2, Front)>,
    mixes: Vec<(u32, Mix)>,
    /// The mixed pixels that a particle may be behind.
    pub(super) silhouettes: Vec<Silhouette>,
}

impl Finish {
    /// Blends the layers of a run, but for those in front. `pixels` begins with the run's first,
    /// and has rows of `pitch`.
    #[inline(always)]
    pub(super) fn blend_behind<S: Simd>(
        &mut self,
        simd: S,
        layers: &mut MovedLayers,
        (keys, key_format): (&KeyBuffer, KeyFormat),
        run: &Expansion,
        pixels: &mut [u32],
        pitch: usize,
    ) {
        let mut compositor = Compositor::new(simd);
        for left in (0..run.columns.len()).step_by(CELL_WIDTH) {
            let corner = IVec2::new((run.columns.start + left) as i32, run.rows.start as i32);
            let fragments = noinline!(simd, layers.resample(simd, corner));
            if fragments.is_empty() {
                continue;
            }
            let (around, stride) = keys.around(corner.x as usize, run.rows.start);
            let front = compositor.blend_behind(
                fragments.iter(),
                pixels[left..].chunks_mut(pitch).take(run.rows.len()),
                #[inline(always)]
                |x, y| {
                    let own: S::i32s = load(simd, run.keys(y), left + x);
                    let mut nearest = own;
                    for offset in [1, stride, stride + 2, 2 * stride + 1] {
                        nearest =
                            nearest.max(load::<S, S::i32s>(simd, around, y * stride + x + offset));
                    }
                    [
                        key_format.nearness::<S>(own),
                        key_format.nearness::<S>(nearest),
                    ]
                },
            );
            self.fronts.push((corner, front));
        }
    }

    /// Smooths the edges that land on a strip, whose pixels these are.
    #[inline(always)]
    pub(super) fn mix_edges<S: Simd>(
        &mut self,
        simd: S,
        (update, warps, inverse_warps): (&Update, &[Warp], &[Warp]),
        (keys, sprites): (&KeyBuffer, &Sprites),
        bands: impl Iterator<Item = usize>,
        pixels: &mut [u32],
    ) {
        let smoother = Smoother {
            update,
            warps,
            inverse_warps,
            keys,
            sprites,
            pixels,
        };
        for band in bands {
            for batch in &update.patches()[band].edges {
                smoother.smooth(simd, batch, &mut self.mixes, &mut self.silhouettes);
            }
        }
        for (index, mix) in self.mixes.drain(..) {
            mix.apply(simd, &mut pixels[index as usize]);
        }
    }

    /// `pixels` are those of a strip that begins at row `top`.
    #[inline(always)]
    pub(super) fn lay_fronts<S: Simd>(
        &mut self,
        simd: S,
        top: usize,
        width: usize,
        pixels: &mut [u32],
    ) {
        for (corner, front) in &self.fronts {
            let rows = pixels[(corner.y as usize - top) * width..].chunks_mut(width);
            front.lay_over(simd, rows.map(|row| &mut row[corner.x as usize..]));
        }
        self.fronts.clear();
    }
}
