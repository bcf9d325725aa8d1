//! One thread's share of a frame: the passes of a refresh, in their order.

use std::cell::RefCell;
use std::ops::Range;

use fearless_simd::Simd;
use galpix_scene::lanes::load;
use galpix_scene::{apart, vectorized};

use super::expand::Expansion;
use super::plan::Method;
use super::propagate::KeyBuffer;
use super::reproject::Reprojection;
use super::resample::Sampler;
use super::{Display, RefreshStats, Update, View, debris};
use crate::damage::{BLOCK_HEIGHT, BLOCK_WIDTH, Damage, runs};

/// Taller strips look at fewer patches twice, and shorter ones share the work out better.
pub(super) const STRIP_HEIGHT: usize = 6 * BLOCK_HEIGHT;

#[derive(Default)]
struct Scratch {
    methods: Vec<Method>,
    reprojection: Reprojection,
    landed: KeyBuffer,
    expansion: Expansion,
    /// Stands in for a run that ends in a narrow block.
    padded: Vec<u32>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Some rows of a frame.
pub(super) struct Strip<'a> {
    pub(super) top: usize,
    pub(super) width: usize,
    pub(super) pixels: &'a mut [u32],
}

impl Display {
    /// With `damage`, it leaves alone the blocks that are up to date.
    pub(super) fn make_strip(
        &self,
        update: &Update,
        damage: Option<&Damage>,
        mut strip: Strip,
    ) -> RefreshStats {
        SCRATCH.with_borrow_mut(|scratch| {
            let columns = self.plan.methods.columns;
            let rows = (strip.pixels.len() / strip.width).div_ceil(BLOCK_HEIGHT);
            scratch.methods.clear();
            scratch.methods.extend(&self.plan.methods.values[strip.top / BLOCK_HEIGHT * columns..][..rows * columns]);
            self.copy_blocks(update, damage, &scratch.methods, &mut strip);
            if scratch.methods.iter().all(|&method| method == Method::Copy) {
                RefreshStats::default()
            } else if update.picture().has_drift {
                vectorized!(self.instructions, simd => self.move_blocks::<_, true>(simd, update, scratch, &mut strip))
            } else {
                vectorized!(self.instructions, simd => self.move_blocks::<_, false>(simd, update, scratch, &mut strip))
            }
        })
    }

    fn copy_blocks(
        &self,
        update: &Update,
        damage: Option<&Damage>,
        methods: &[Method],
        strip: &mut Strip,
    ) {
        let (Some(corner), picture) = (self.plan.corner, update.picture()) else {
            return;
        };
        let bands = strip
            .pixels
            .chunks_mut(strip.width * BLOCK_HEIGHT)
            .zip(methods.chunks(self.plan.methods.columns));
        for ((pixels, methods), top) in bands.zip((strip.top..).step_by(BLOCK_HEIGHT)) {
            let is_stale =
                |column| damage.is_none_or(|damage| damage.is_stale(column, top / BLOCK_HEIGHT));
            for run in runs(methods.len(), |column| {
                methods[column] == Method::Copy && is_stale(column)
            }) {
                let span = pixels_of(run, strip.width);
                for (row, y) in pixels
                    .chunks_mut(strip.width)
                    .zip(top + corner.y as usize..)
                {
                    let colors =
                        &picture.color[y * picture.stride() + corner.x as usize..][span.clone()];
                    row[span.clone()]
                        .iter_mut()
                        .zip(colors)
                        .for_each(|(pixel, color)| *pixel = color & 0xff_ffff);
                }
            }
        }
    }

    #[inline(always)]
    fn move_blocks<S: Simd, const DRIFT: bool>(
        &self,
        simd: S,
        update: &Update,
        scratch: &mut Scratch,
        strip: &mut Strip,
    ) -> RefreshStats {
        let Scratch {
            methods,
            reprojection,
            landed,
            expansion,
            padded,
        } = scratch;
        let sampler = Sampler::<S, DRIFT>::new(simd, update.picture(), self.age);
        let width = strip.width;
        let columns = self.plan.methods.columns;
        let tops = (strip.top..).step_by(BLOCK_HEIGHT);

        reprojection.reset(columns);
        let bands = strip
            .pixels
            .chunks_mut(width * BLOCK_HEIGHT)
            .zip(methods.chunks_mut(columns));
        for ((pixels, methods), top) in bands.zip(tops.clone()) {
            if let Some(narrow) = methods
                .get_mut(width / BLOCK_WIDTH)
                .filter(|method| **method == Method::Reproject)
            {
                *narrow = Method::Propagate;
            }
            apart!(
                simd,
                reprojection.solve(simd, update, &self.returns, top / BLOCK_HEIGHT, methods)
            );
            apart!(simd, {
                #[expect(
                    clippy::redundant_locals,
                    reason = "a copy stays in registers, unlike what is captured"
                )]
                let sampler = sampler;
                for (column, _) in methods
                    .iter()
                    .enumerate()
                    .filter(|(_, method)| **method == Method::Reproject)
                {
                    sampler.block(reprojection, column, top, pixels, width);
                }
            });
        }

        let mut stats = RefreshStats::default();
        if !methods.contains(&Method::Propagate) {
            return stats;
        }
        landed.clear(
            width,
            strip.top..strip.top + strip.pixels.len() / width,
            methods,
        );
        apart!(
            simd,
            landed.receive(simd, update, &self.warps, &self.plan.landings)
        );
        for ((pixels, methods), top) in strip
            .pixels
            .chunks_mut(width * BLOCK_HEIGHT)
            .zip(methods.chunks(columns))
            .zip(tops)
        {
            for run in runs(columns, |column| methods[column] == Method::Propagate) {
                let span = pixels_of(run, width);
                apart!(
                    simd,
                    expansion.expand(simd, landed, span.clone(), top..top + pixels.len() / width)
                );
                let pitch = span.len().next_multiple_of(BLOCK_WIDTH);
                if pitch == span.len() {
                    stats = stats
                        + self.color_run(
                            sampler,
                            update,
                            landed,
                            expansion,
                            &mut pixels[span.start..],
                            width,
                        );
                    continue;
                }
                padded.resize(pitch * BLOCK_HEIGHT, 0);
                for (row, own) in pixels.chunks(width).zip(padded.chunks_mut(pitch)) {
                    own[..span.len()].copy_from_slice(&row[span.clone()]);
                }
                stats = stats + self.color_run(sampler, update, landed, expansion, padded, pitch);
                for (row, own) in pixels.chunks_mut(width).zip(padded.chunks(pitch)) {
                    row[span.clone()].copy_from_slice(&own[..span.len()]);
                }
            }
        }
        stats
    }

    /// `pixels` begins with the run's first, and has rows of `pitch`.
    #[inline(always)]
    fn color_run<S: Simd, const DRIFT: bool>(
        &self,
        sampler: Sampler<S, DRIFT>,
        update: &Update,
        landed: &KeyBuffer,
        run: &Expansion,
        pixels: &mut [u32],
        pitch: usize,
    ) -> RefreshStats {
        let simd = sampler.simd;
        apart!(
            simd,
            sampler.run(update.code, &self.returns, run, pixels, pitch)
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
                apart!(
                    simd,
                    debris::fill_row(simd, update, &self.returns, &self.recalls, &row, colors)
                );
            }
            for shadow in &self.shadows {
                shadow.darken_row(
                    simd,
                    (row.start.0 as i32, row.start.1 as i32),
                    colors,
                    #[inline(always)]
                    |x| update.code.nearness::<S>(load(simd, row.keys, x)),
                );
            }
            if self.view != View::Picture {
                let (around, stride) = landed.around(row.start.0, row.start.1);
                self.view.paint(
                    (update, self.age),
                    &self.returns,
                    &row,
                    &around[stride + 1..],
                    &mut colors[..run.columns.len()],
                );
            }
        }
        stats
    }
}

/// The columns of a run of blocks.
fn pixels_of(blocks: Range<usize>, width: usize) -> Range<usize> {
    blocks.start * BLOCK_WIDTH..(blocks.end * BLOCK_WIDTH).min(width)
}
