//! Forward propagation (point splatting): every galpixel's key is scattered to the pixel where it
//! now is, and the nearer wins.
//!
//! Only keys move. A colour that was scattered would snap to a whole pixel, so `resample` fetches
//! it afterwards from the exact point. A strip visits only the patches whose bounds touch one of
//! its propagated blocks.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    MAX_LANES, centres, first_lane, floats, ints, lane_indices, lanes, load, load_floats,
    load_short, prefetch, store, to_int,
};
use galpix_scene::{Area, Camera, noinline};
use glam::{IVec2, Vec2};

use super::cells::{CELL_HEIGHT, CELL_WIDTH};
use super::key::{COLUMN_SHIFT, FLOW_SHIFT, HOLE, ROW_SHIFT, SMOOTH};
use super::plan::{Method, PatchBounds};
use super::update::Update;
use super::warp::{Warp, Warps};
use crate::damage::{BLOCK_HEIGHT, BLOCK_WIDTH, runs};

/// Entries before column 0 of each row. What lands outside the strip is clamped into this border,
/// which nothing reads.
const BORDER: usize = 2 * MAX_LANES;
const BORDER_ROWS: usize = REACH + 1;

/// Keys are known this many pixels beyond a propagated block. Expansion reads one, and edges two.
const REACH: usize = 2;

/// The keys of some rows of the frame, and of the pixels round them.
#[derive(Default)]
pub(super) struct KeyBuffer {
    keys: Vec<i32>,
    stride: usize,
    width: usize,
    rows: Range<usize>,
    /// A copy of the methods of its blocks.
    methods: Vec<Method>,
    /// A summed-area table: for each corner of a block, by column and row, how many blocks above
    /// and to the left of it are propagated.
    summed_area: Vec<[u16; 8]>,
}

impl KeyBuffer {
    /// Empties the blocks that are to be propagated. `methods` are those of `rows`.
    pub(super) fn clear(&mut self, width: usize, rows: Range<usize>, methods: &[Method]) {
        let columns = width.div_ceil(BLOCK_WIDTH);
        self.stride = columns * BLOCK_WIDTH + 2 * BORDER;
        let length = self.stride * (rows.len().next_multiple_of(BLOCK_HEIGHT) + 2 * BORDER_ROWS);
        self.keys.resize(self.keys.len().max(length), HOLE);
        self.width = width;
        self.rows = rows;
        self.methods.clear();
        self.methods.extend(methods);
        self.summed_area.clear();
        self.summed_area.resize(columns + 1, [0; _]);
        for (row, methods) in methods.chunks(columns).enumerate() {
            let mut count = 0;
            for (sums, &method) in self.summed_area[1..].iter_mut().zip(methods) {
                count += u16::from(method == Method::Propagate);
                sums[row + 1] = sums[row] + count;
            }
            for run in runs(columns, |column| methods[column] == Method::Propagate) {
                let top = row * BLOCK_HEIGHT + BORDER_ROWS;
                for y in top - REACH..top + BLOCK_HEIGHT + REACH {
                    let first = y * self.stride + BORDER + run.start * BLOCK_WIDTH - REACH;
                    self.keys[first..][..run.len() * BLOCK_WIDTH + 2 * REACH].fill(HOLE);
                }
            }
        }
    }

    /// The pixels of its strip.
    #[inline(always)]
    pub(super) fn area(&self) -> Area {
        Area {
            min: IVec2::new(0, self.rows.start as i32),
            max: IVec2::new(self.width as i32, self.rows.end as i32),
        }
    }

    /// Whether a pixel is in the strip, and in a block that is propagated.
    #[inline(always)]
    pub(super) fn is_propagated(&self, pixel: IVec2) -> bool {
        self.area().contains(pixel) && {
            let row = (pixel.y as usize - self.rows.start) / BLOCK_HEIGHT;
            let block = row * self.width.div_ceil(BLOCK_WIDTH) + pixel.x as usize / BLOCK_WIDTH;
            self.methods[block] == Method::Propagate
        }
    }

    /// The keys at some steps from a pixel. They are known in propagated blocks, and close by.
    #[inline(always)]
    pub(super) fn line(&self, pixel: IVec2, step: IVec2) -> impl Fn(i32) -> i32 {
        let row = pixel.y + (BORDER_ROWS as i32 - self.rows.start as i32);
        let first = row * self.stride as i32 + BORDER as i32 + pixel.x;
        let pitch = step.y * self.stride as i32 + step.x;
        move |steps| self.keys[(first + steps * pitch) as usize]
    }

    /// The rows from the one above `y` on, each of the stride that comes with them, and from the
    /// column before `x`.
    #[inline(always)]
    pub(super) fn around(&self, x: usize, y: usize) -> (&[i32], usize) {
        (
            &self.keys[self.index(x, y) - self.stride - 1..],
            self.stride,
        )
    }

    #[inline(always)]
    pub(super) fn around_mut(&mut self, x: usize, y: usize) -> (&mut [i32], usize) {
        let first = self.index(x, y) - self.stride - 1;
        (&mut self.keys[first..], self.stride)
    }

    #[inline(always)]
    fn index(&self, x: usize, y: usize) -> usize {
        (y + BORDER_ROWS - self.rows.start) * self.stride + BORDER + x
    }

    /// Scatters the patches that land on a block which is to be propagated.
    #[inline(always)]
    pub(super) fn scatter<S: Simd>(
        &mut self,
        simd: S,
        update: &Update,
        warps: &[Warp],
        patch_bounds: &[PatchBounds],
    ) {
        let top = self.rows.start / BLOCK_HEIGHT;
        let bottom = self.rows.end.div_ceil(BLOCK_HEIGHT);
        let mut batch = [Moved {
            keys: ints(simd, 0),
            starts: ints(simd, 0),
        }; _];
        let unpacked = |range: i32| (range & 0xffff) as usize..(range >> 16) as usize;
        for (band, (patches, bounds)) in update.patches().iter().zip(patch_bounds).enumerate() {
            if bounds.all_rows.end <= top || bounds.all_rows.start >= bottom {
                continue;
            }
            for (index, (&columns, &rows)) in bounds
                .columns
                .iter()
                .zip(&bounds.rows)
                .take(patches.count)
                .enumerate()
            {
                let columns = unpacked(columns);
                let rows = unpacked(rows);
                let rows = rows.start.max(top) - top..rows.end.clamp(top, bottom) - top;
                // Skip the patch if no block under its bounds is propagated.
                let sum = |column: usize, row: usize| self.summed_area[column][row % 8];
                if rows.is_empty()
                    || sum(columns.end, rows.end) + sum(columns.start, rows.start)
                        == sum(columns.end, rows.start) + sum(columns.start, rows.end)
                {
                    continue;
                }
                let patch = Patch {
                    cell: (patches.column[index] as usize, band),
                    flow: patches.flow[index],
                    shares_cell: patches.roughness[index] == f32::INFINITY,
                };
                if patches.is_layer[index] {
                    continue;
                }
                let samples = bounds.samples[index];
                if samples == 1 {
                    noinline!(
                        simd,
                        self.scatter_patch(
                            simd,
                            update,
                            &patch,
                            &warps[patch.flow as usize],
                            Vec2::ZERO,
                            &mut batch
                        )
                    );
                    continue;
                }
                // A magnified patch is supersampled, so that it leaves no gaps.
                for down in 0..samples {
                    for across in 0..samples {
                        let subpixel =
                            (Vec2::new(across as f32, down as f32) + 0.5) / samples as f32 - 0.5;
                        noinline!(
                            simd,
                            self.scatter_patch(
                                simd,
                                update,
                                &patch,
                                &warps[patch.flow as usize],
                                subpixel,
                                &mut batch
                            )
                        );
                    }
                }
            }
        }
    }

    /// Scatters the point of each galpixel that is `subpixel` pixels from its centre.
    #[inline(always)]
    fn scatter_patch<S: Simd>(
        &mut self,
        simd: S,
        update: &Update,
        patch: &Patch,
        warp: &Warp,
        subpixel: Vec2,
        batch: &mut Batch<S>,
    ) {
        let picture = update.picture();
        let key_format = update.key_format;
        let (column, band) = patch.cell;
        let left = column * CELL_WIDTH;
        let top = band * CELL_HEIGHT;
        let stride = picture.stride();
        let smooth = &update.smooth[band * update.grid().0 + column]
            [..CELL_HEIGHT.min(picture.camera.height - top)];
        let depths = &picture.nearness[top * stride + left..];
        let flows = &picture.flow[top * stride + left..];
        // Places count from the border, so that truncating floors them.
        let warp = Warps::splat(
            simd,
            &warp.shifted(Vec2::new(
                BORDER_ROWS as f32,
                BORDER_ROWS as f32 - self.rows.start as i32 as f32,
            )),
        );
        let last = [
            (self.width + 2 * BORDER_ROWS - 1) as i32 as f32,
            (self.rows.len() + 2 * BORDER_ROWS - 1) as i32 as f32,
        ];
        let pitch = self.stride as i32;
        let Patch {
            flow, shares_cell, ..
        } = *patch;

        let mut count = 0;
        // First, work out the key and the destination of every galpixel.
        for offset in (0..CELL_WIDTH).step_by(lanes::<S>()) {
            let in_picture =
                lane_indices(simd).simd_lt(picture.camera.width as i32 - (left + offset) as i32);
            let bits = ints(simd, 1) << (lane_indices(simd) + offset as i32);
            let mut ray = warp.ray(
                centres(simd, left + offset) + subpixel.x,
                floats(simd, top as i32 as f32 - 0.5 + subpixel.y),
            );
            let rest = ((lane_indices(simd) & 3) << COLUMN_SHIFT) | flow << FLOW_SHIFT;
            for (&smooth, row) in smooth.iter().zip(0..) {
                let at = offset + row * stride;
                ray = warp.step_down(ray);
                let mut lands = in_picture;
                if shares_cell {
                    lands &= load_short(simd, flows, at).simd_eq(flow);
                    if !lands.any_true() {
                        continue;
                    }
                }
                prefetch(depths, at + CELL_HEIGHT * stride);
                let nearness = load_floats(simd, depths, at);
                let [x, y, growth] = warp.project(ray, nearness);
                // Drop what has passed the near plane, or gone behind the eye.
                lands &= growth.simd_gt(0.0) & (nearness * growth).simd_le(1.0 / Camera::NEAR);
                let is_smooth = (bits & i32::from(smooth)).min(SMOOTH);
                let rest = rest | is_smooth | (row as i32 & 3) << ROW_SHIFT;
                let keys = key_format.with_nearness::<S>(rest, nearness * growth);
                let place =
                    to_int(y.max(0.0).min(last[1])) * pitch + to_int(x.max(0.0).min(last[0]));
                batch[count % batch.len()] = Moved {
                    keys: keys & lands.to_vector(),
                    starts: place
                        + (ints(simd, (BORDER - BORDER_ROWS) as i32) - lane_indices(simd)),
                };
                count += 1;
            }
        }

        // Neighbours mostly move alike, so lanes of equal displacement go in one store. The others
        // wait for the next round, because a load that overlaps a store just before it stalls.
        let buffer = &mut self.keys[..];
        while count > 0 {
            for index in 0..std::mem::take(&mut count).min(batch.len()) {
                let Moved { keys, starts } = batch[index];
                let start = batch[index].starts[first_lane::<S>(keys.simd_gt(HOLE).to_bitmask())];
                let together = keys & starts.simd_eq(start).to_vector();
                store(
                    together.max(load::<S, S::i32s>(simd, buffer, start as u32 as usize)),
                    buffer,
                    start as u32 as usize,
                );
                batch[count % batch.len()] = Moved {
                    keys: keys ^ together,
                    starts,
                };
                count += usize::from(!keys.simd_eq(together).all_true());
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Patch {
    /// Its column and row.
    cell: (usize, usize),
    flow: i32,
    shares_cell: bool,
}

/// A vector of galpixels on their way.
#[derive(Clone, Copy)]
struct Moved<S: Simd> {
    /// A hole in the lanes that have nothing to send.
    keys: S::i32s,
    /// Where each lane lands in the buffer, less the lane's number.
    starts: S::i32s,
}

/// Room for a patch in the narrowest vectors.
type Batch<S> = [Moved<S>; CELL_HEIGHT * CELL_WIDTH / 4];
