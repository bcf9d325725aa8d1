//! One thread's share of a frame: its blocks are copied, reprojected and propagated, in that order.
//! Particles come last.

mod particles;
mod propagated;

use std::cell::RefCell;
use std::ops::Range;

use fearless_simd::Simd;
use galpix_scene::sprites::{Canvas, Sprites};
use galpix_scene::{InstructionSet, ProjectedShadow, noinline, vectorized};

use super::expand::Expansion;
use super::layers::MovedLayers;
use super::overlay::Finish;
use super::plan::{Method, Plan};
use super::propagate::KeyBuffer;
use super::reproject::Reprojection;
use super::resample::Sampler;
use super::stats::RefreshStats;
use super::update::Update;
use super::warp::Warp;
use crate::damage::{BLOCK_HEIGHT, BLOCK_WIDTH, Damage, runs};
use crate::view::View;

/// Taller strips look at fewer patches twice, and shorter ones share the work out better.
pub(super) const STRIP_HEIGHT: usize = 6 * BLOCK_HEIGHT;

#[derive(Default)]
struct Scratch {
    /// A copy of the plan's, since reprojection may give up a block to propagation.
    methods: Vec<Method>,
    reprojection: Reprojection,
    scattered: KeyBuffer,
    expansion: Expansion,
    /// Stands in for a run that ends in a narrow block.
    padded: Vec<u32>,
    layers: MovedLayers<'static>,
    finish: Finish,
    canvas: Canvas,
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

/// What all the strips of one refresh share.
pub(super) struct Refresh<'a> {
    pub(super) view: View,
    pub(super) instructions: InstructionSet,
    /// For how many seconds the update has been moved.
    pub(super) age: f32,
    /// For each flow, from the update into the frame.
    pub(super) warps: &'a [Warp],
    /// For each flow, from the frame back into the update.
    pub(super) inverse_warps: &'a [Warp],
    /// From the frame into each of the update's history frames.
    pub(super) history_warps: &'a [Warp],
    /// The moving shadows, where they now are.
    pub(super) shadows: &'a [ProjectedShadow],
    /// The particles, likewise.
    pub(super) sprites: &'a Sprites,
    pub(super) plan: &'a Plan,
}

impl Refresh<'_> {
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
            let first = strip.top / BLOCK_HEIGHT * columns;
            scratch
                .methods
                .extend(&self.plan.methods.values[first..][..rows * columns]);
            self.copy_blocks(update, damage, &scratch.methods, &mut strip);
            let stats = if scratch.methods.iter().all(|&method| method == Method::Copy) {
                RefreshStats::default()
            } else if update.picture().has_drift {
                vectorized!(self.instructions, simd => {
                    self.move_blocks::<_, true>(simd, update, scratch, &mut strip)
                })
            } else {
                vectorized!(self.instructions, simd => {
                    self.move_blocks::<_, false>(simd, update, scratch, &mut strip)
                })
            };
            // Propagation draws them itself, while it has the depths.
            if !self.sprites.is_empty() && !scratch.methods.contains(&Method::Propagate) {
                self.draw_particles(&mut scratch.canvas, None, &mut Vec::new(), &mut strip);
            }
            stats
        })
    }

    fn copy_blocks(
        &self,
        update: &Update,
        damage: Option<&Damage>,
        methods: &[Method],
        strip: &mut Strip,
    ) {
        let Some(corner) = self.plan.corner else {
            return;
        };
        let picture = update.picture();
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
                    for (pixel, color) in row[span.clone()].iter_mut().zip(colors) {
                        *pixel = color & 0xff_ffff;
                    }
                }
            }
        }
    }

    /// Makes the blocks that are not copies. `DRIFT` says that some colours change their
    /// brightness.
    #[inline(always)]
    fn move_blocks<S: Simd, const DRIFT: bool>(
        &self,
        simd: S,
        update: &Update,
        scratch: &mut Scratch,
        strip: &mut Strip,
    ) -> RefreshStats {
        self.reproject_blocks::<S, DRIFT>(simd, update, scratch, strip);
        if !scratch.methods.contains(&Method::Propagate) {
            return RefreshStats::default();
        }
        self.propagate_blocks::<S, DRIFT>(simd, update, scratch, strip)
    }

    /// It leaves to propagation those that it cannot make.
    #[inline(always)]
    fn reproject_blocks<S: Simd, const DRIFT: bool>(
        &self,
        simd: S,
        update: &Update,
        scratch: &mut Scratch,
        strip: &mut Strip,
    ) {
        let Scratch {
            methods,
            reprojection,
            ..
        } = scratch;
        let picture = update.picture();
        let sampler = Sampler::<S, DRIFT>::new(simd, picture, &picture.color, self.age);
        let width = strip.width;
        let columns = self.plan.methods.columns;
        let tops = (strip.top..).step_by(BLOCK_HEIGHT);

        reprojection.reset(columns);
        let bands = strip
            .pixels
            .chunks_mut(width * BLOCK_HEIGHT)
            .zip(methods.chunks_mut(columns));
        for ((pixels, methods), top) in bands.zip(tops) {
            // Reprojection writes whole blocks, so it cannot make a narrow one at the right edge.
            if let Some(narrow) = methods
                .get_mut(width / BLOCK_WIDTH)
                .filter(|method| **method == Method::Reproject)
            {
                *narrow = Method::Propagate;
            }
            noinline!(
                simd,
                reprojection.solve(
                    simd,
                    update,
                    self.inverse_warps,
                    top / BLOCK_HEIGHT,
                    methods
                )
            );
            noinline!(simd, {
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
    }
}

/// The columns of a run of blocks.
fn pixels_of(blocks: Range<usize>, width: usize) -> Range<usize> {
    blocks.start * BLOCK_WIDTH..(blocks.end * BLOCK_WIDTH).min(width)
}
