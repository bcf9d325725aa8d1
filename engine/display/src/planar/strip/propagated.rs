//! Makes the propagated blocks of a strip: keys are scattered for all of them, each run is then
//! expanded and coloured, and the overlay comes last.

use std::ops::Range;

use fearless_simd::Simd;
use galpix_scene::lanes::load;
use galpix_scene::noinline;

use super::particles::Depths;
use super::{Refresh, Scratch, Strip, pixels_of};
use crate::damage::{BLOCK_HEIGHT, BLOCK_WIDTH, runs};
use crate::planar::expand::Expansion;
use crate::planar::plan::Method;
use crate::planar::propagate::KeyBuffer;
use crate::planar::resample::Sampler;
use crate::planar::stats::RefreshStats;
use crate::planar::update::Update;
use crate::planar::{debris, debug_views};
use crate::view::View;

impl Refresh<'_> {
    #[inline(always)]
    pub(super) fn propagate_blocks<S: Simd, const DRIFT: bool>(
        &self,
        simd: S,
        update: &Update,
        scratch: &mut Scratch,
        strip: &mut Strip,
    ) -> RefreshStats {
        let Scratch {
            methods,
            scattered,
            expansion,
            padded,
            finish,
            canvas,
            ..
        } = scratch;
        let picture = update.picture();
        let sampler = Sampler::<S, DRIFT>::new(simd, picture, picture.opaque_colors(), self.age);
        let width = strip.width;
        let columns = self.plan.methods.columns;
        let rows = strip.top..strip.top + strip.pixels.len() / width;
        scattered.clear(width, rows.clone(), methods);
        noinline!(
            simd,
            scattered.scatter(simd, update, self.warps, &self.plan.patch_bounds)
        );

        // The debug views show the opaque surfaces alone.
        let sources = (self.plan.sources(update, rows)).filter(|_| self.view == View::Picture);
        let mut layers = std::mem::take(&mut scratch.layers).emptied();
        let all = sources
            .clone()
            .flat_map(|band| picture.overlays.layers(band));
        noinline!(simd, layers.place(all, self.warps, self.shadows, scattered));

        let mut stats = RefreshStats::default();
        let bands = strip
            .pixels
            .chunks_mut(width * BLOCK_HEIGHT)
            .zip(methods.chunks(columns));
        for ((pixels, methods), top) in bands.zip((strip.top..).step_by(BLOCK_HEIGHT)) {
            for run in runs(columns, |column| methods[column] == Method::Propagate) {
                let span = pixels_of(run, width);
                let rows = top..top + pixels.len() / width;
                noinline!(simd, expansion.expand(simd, scattered, span.clone(), rows));
                in_whole_blocks(
                    pixels,
                    width,
                    span,
                    padded,
                    #[inline(always)]
                    |pixels, pitch| {
                        stats = stats
                            + self.color_run(sampler, update, scattered, expansion, pixels, pitch);
                        if !layers.is_empty() {
                            noinline!(
                                simd,
                                finish.blend_behind(
                                    simd,
                                    &mut layers,
                                    (scattered, update.key_format),
                                    expansion,
                                    pixels,
                                    pitch
                                )
                            );
                        }
                    },
                );
            }
        }
        let moved = (update, self.warps, self.inverse_warps);
        noinline!(
            simd,
            finish.mix_edges(
                simd,
                moved,
                (scattered, self.sprites),
                sources,
                strip.pixels
            )
        );
        finish.lay_fronts(simd, strip.top, width, strip.pixels);
        if !self.sprites.is_empty() {
            let depths = Depths {
                keys: scattered,
                key_format: update.key_format,
                layers: &mut layers,
            };
            self.draw_particles(canvas, Some(depths), &mut finish.silhouettes, strip);
        }
        scratch.layers = layers.emptied();
        stats
    }

    /// Colours a run of propagated blocks: resampling, debris, shadows and any debug view. `pixels`
    /// begins with the run's first, and has rows of `pitch`.
    #[inline(always)]
    fn color_run<S: Simd, const DRIFT: bool>(
        &self,
        sampler: Sampler<S, DRIFT>,
        update: &Update,
        scattered: &KeyBuffer,
        run: &Expansion,
        pixels: &mut [u32],
        pitch: usize,
    ) -> RefreshStats {
        let simd = sampler.simd;
        noinline!(
            simd,
            sampler.run(update.key_format, self.inverse_warps, run, pixels, pitch)
        );
        let mut stats = RefreshStats {
            expanded: run.expanded,
            debris: 0,
        };
        for index in 0..run.rows.len() {
            let row = run.row(index);
            let colors = &mut pixels[index * pitch..][..row.keys.len()];
            if !row.holes.is_empty() {
                stats.debris += row.holes.iter().map(Range::len).sum::<usize>();
                noinline!(
                    simd,
                    debris::fill_row(
                        simd,
                        update,
                        self.inverse_warps,
                        self.history_warps,
                        &row,
                        colors
                    )
                );
            }
            for shadow in self.shadows {
                shadow.darken_row(
                    simd,
                    (row.start.0 as i32, row.start.1 as i32),
                    colors,
                    #[inline(always)]
                    |x| update.key_format.nearness::<S>(load(simd, row.keys, x)),
                );
            }
            if self.view != View::Picture {
                let (around, stride) = scattered.around(row.start.0, row.start.1);
                debug_views::paint(
                    self.view,
                    update,
                    self.age,
                    self.inverse_warps,
                    &row,
                    &around[stride + 1..],
                    &mut colors[..run.columns.len()],
                );
            }
        }
        stats
    }
}

/// Gives `work` a span of some rows of `width` pixels, from its first pixel on, and the pitch of
/// the rows. The kernels write whole vectors, so a span that ends in a narrow block is given as a
/// wider copy.
#[inline(always)]
fn in_whole_blocks(
    pixels: &mut [u32],
    width: usize,
    span: Range<usize>,
    padded: &mut Vec<u32>,
    work: impl FnOnce(&mut [u32], usize),
) {
    let pitch = span.len().next_multiple_of(BLOCK_WIDTH);
    let is_narrow = pitch != span.len();
    if is_narrow {
        padded.resize(pitch * BLOCK_HEIGHT, 0);
        for (row, own) in pixels.chunks(width).zip(padded.chunks_mut(pitch)) {
            own[..span.len()].copy_from_slice(&row[span.clone()]);
        }
    }
    let (given, given_pitch) = match is_narrow {
        true => (&mut padded[..], pitch),
        false => (&mut pixels[span.start..], width),
    };
    work(given, given_pitch);
    if is_narrow {
        for (row, own) in pixels.chunks_mut(width).zip(padded.chunks(pitch)) {
            row[span.clone()].copy_from_slice(&own[..span.len()]);
        }
    }
}
