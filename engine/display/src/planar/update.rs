//! The work that is done once for each galpixmap rather than at every refresh.

use std::sync::Arc;

use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u16x16};
use galpix_scene::lanes::{LANES, counting, load};
use galpix_scene::{Area, Galpixmap, InstructionSet, vectorized};
use rayon::prelude::*;

use super::key::{Keys, SMOOTH};
use super::obscured::Glimpse;

const PATCH_WIDTH: usize = 4 * LANES;
const PATCH_HEIGHT: usize = 8;

/// A galpixel is inside a surface when the Laplacian of nearness is below this share of its nearness. It is zero on
/// any plane, and creases between the faces of one object stay well under it.
const POISSON_TOLERANCE: f32 = 0.02;

/// The galpixels of one flow in a small block. Their range of nearness bounds where they can go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    pub(super) flow: i32,
    /// Whole vectors.
    pub(super) columns: (usize, usize),
    pub(super) rows: (usize, usize),
    pub(super) farthest_key: i32,
    pub(super) nearest_key: i32,
}

/// A galpixmap, made ready to be moved.
#[derive(Debug, Default)]
pub struct Update {
    picture: Galpixmap,
    /// `None` until it is prepared.
    pub(super) use_by: Option<f32>,
    pub(super) code: Keys,
    pub(super) keys: Vec<i32>,
    pub(super) patches: Vec<Patch>,
    /// The patches of each band of rows, which a local update mostly leaves as they are.
    bands: Vec<Vec<Patch>>,
    /// The picture's revision that they are for.
    revision: u64,
    pub(super) past: Vec<Arc<Glimpse>>,
}

impl Update {
    /// The galpixmap.
    pub fn picture(&self) -> &Galpixmap {
        &self.picture
    }

    /// The galpixmap, to be drawn again. It is then shown unmoved until it has been [prepared](Self::prepare).
    pub fn picture_mut(&mut self) -> &mut Galpixmap {
        self.use_by = None;
        &mut self.picture
    }

    /// Runs the Poisson test and groups the galpixels. Their motion is followed for `use_by` seconds, and then eases
    /// to rest.
    pub fn prepare(&mut self, use_by: f32, instructions: InstructionSet) {
        let (picture, code) = (&self.picture, Keys::for_flows(self.picture.flows.len()));
        let ledger = &picture.ledger;
        let changed = ledger.redrawn.as_ref().filter(|_| self.revision + 1 == ledger.revision && self.code == code);
        (self.use_by, self.code, self.revision) = (Some(use_by), code, ledger.revision);
        self.keys.resize(picture.color.len(), 0);
        self.bands.resize(picture.camera.height.div_ceil(PATCH_HEIGHT), Vec::new());
        let bands = self
            .keys
            .chunks_mut(picture.stride().max(1) * PATCH_HEIGHT)
            .zip(&mut self.bands)
            .zip((0..).step_by(PATCH_HEIGHT));
        let touches = |top: usize, area: &Area| area.min.y as usize <= top + PATCH_HEIGHT && area.max.y as usize >= top;
        let stale: Vec<_> =
            bands.filter(|(_, top)| changed.is_none_or(|areas| areas.iter().any(|area| touches(*top, area)))).collect();
        stale.into_par_iter().with_min_len(8).for_each(|((keys, patches), top)| {
            *patches = vectorized!(instructions, simd => {
                for (row, keys) in keys.chunks_mut(picture.stride()).enumerate() {
                    encode_row(simd, picture, code, top + row, keys);
                }
                find_patches(simd, picture, code, top, keys)
            });
        });
        self.patches.clear();
        self.patches.extend(self.bands.iter().flatten());
    }
}

#[inline(always)]
fn encode_row<S: Simd>(simd: S, picture: &Galpixmap, code: Keys, y: usize, keys: &mut [i32]) {
    let stride = picture.stride();
    let row = |y: usize| &picture.nearness[y.min(picture.camera.height - 1) * stride..][..stride];
    let (above, level, below) = (row(y.saturating_sub(1)), row(y), row(y + 1));
    for x in (0..stride).step_by(LANES) {
        let centre: f32x16<S> = load(simd, level, x);
        let upright =
            beside(simd, level, x) + load::<S, f32x16<S>>(simd, above, x) + load::<S, f32x16<S>>(simd, below, x);
        // Expansion reaches diagonally, so the test must too.
        let diagonal = beside(simd, above, x) + beside(simd, below, x);
        let laplacian = (upright - centre * 4.0).abs().max((diagonal - centre * 4.0).abs() * 0.5);
        let is_smooth = laplacian.simd_le(centre * POISSON_TOLERANCE);

        let (low, high) = load::<S, u16x16<S>>(simd, &picture.flow, y * stride + x).widen();
        let flows = low.combine(high).cast_signed() << 1;
        code.with_nearness(is_smooth.select(flows | SMOOTH, flows), centre).store_slice(&mut keys[x..x + LANES]);
    }
}

/// The sum of the entries to the left and to the right.
#[inline(always)]
fn beside<S: Simd>(simd: S, row: &[f32], x: usize) -> f32x16<S> {
    let centre: f32x16<S> = load(simd, row, x);
    let left = if x == 0 { centre.shift_elements_right::<1>(row[0]) } else { load(simd, row, x - 1) };
    left + if x + LANES == row.len() {
        centre.shift_elements_left::<1>(row[row.len() - 1])
    } else {
        load(simd, row, x + 1)
    }
}

#[inline(always)]
fn find_patches<S: Simd>(simd: S, picture: &Galpixmap, code: Keys, top: usize, keys: &[i32]) -> Vec<Patch> {
    let (stride, mut patches) = (picture.stride(), Vec::new());
    let rows = keys.len() / stride;
    for left in (0..stride).step_by(PATCH_WIDTH) {
        // Each pass over the block takes one flow, and finds the next higher one on the way.
        let mut flow = 0;
        while flow != i32::MAX {
            let none = i32x16::splat(simd, i32::MAX);
            let (mut farthest, mut nearest, mut higher) = (none, i32x16::splat(simd, 0), none);
            let (mut columns, mut lines) = ((usize::MAX, 0), (usize::MAX, 0));
            for x in (left..stride.min(left + PATCH_WIDTH)).step_by(LANES) {
                let in_picture = counting(simd).simd_lt((picture.camera.width - x) as i32);
                for row in 0..rows {
                    let keys: i32x16<S> = load(simd, keys, row * stride + x);
                    let (flows, own) = (code.flows(keys), code.flows(keys).simd_eq(flow) & in_picture);
                    higher = (flows.simd_gt(flow) & in_picture).select(higher.min(flows), higher);
                    if own.any_true() {
                        (farthest, nearest) =
                            (own.select(farthest.min(keys), farthest), own.select(nearest.max(keys), nearest));
                        columns = (columns.0.min(x), x + LANES);
                        lines = (lines.0.min(top + row), lines.1.max(top + row + 1));
                    }
                }
            }
            if columns.1 > 0 {
                let (farthest_key, nearest_key) = (farthest.reduce_min(), nearest.reduce_max());
                patches.push(Patch { flow, columns, rows: lines, farthest_key, nearest_key });
            }
            flow = higher.reduce_min();
        }
    }
    patches
}
