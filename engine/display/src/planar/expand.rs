//! Expansion: closes the cracks that forward propagation leaves in magnified surfaces.
//!
//! It is a three by three dilation of the keys, but only from galpixels that were inside a surface,
//! so silhouettes do not grow. What is still empty afterwards is debris, and gets the key of the
//! background beside it.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{first_bits, lanes, load, store};

use super::key::{CLEARLY_NEARER, HOLE, SKY, SMOOTH};
use super::propagate::KeyBuffer;
use crate::damage::BLOCK_HEIGHT;

/// The keys of a run of blocks. Columns count from its left.
#[derive(Default)]
pub(super) struct Expansion {
    /// Rows of `stride`, which is whole blocks.
    keys: Vec<i32>,
    stride: usize,
    /// In the frame.
    pub(super) columns: Range<usize>,
    pub(super) rows: Range<usize>,
    /// For each row, the runs of pixels that nothing covers. They have the key of the farther thing
    /// beside them.
    holes: [Vec<Range<usize>>; BLOCK_HEIGHT],
    /// How many pixels were filled by expansion.
    pub(super) expanded: usize,
}

/// One row of a run.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    /// Its first column and its row in the frame.
    pub(super) start: (usize, usize),
    pub(super) keys: &'a [i32],
    pub(super) holes: &'a [Range<usize>],
}

impl Expansion {
    /// A galpixel that passed the Poisson test had its own surface on every side. So if a pixel
    /// next to it is now empty, or shows something well behind, the surface has grown and that
    /// pixel is a crack in it.
    #[inline(always)]
    pub(super) fn expand<S: Simd>(
        &mut self,
        simd: S,
        scattered: &mut KeyBuffer,
        columns: Range<usize>,
        rows: Range<usize>,
    ) {
        let width = columns.len();
        self.columns = columns.clone();
        self.rows = rows.clone();
        self.stride = columns.len().next_multiple_of(crate::damage::BLOCK_WIDTH);
        self.keys
            .resize(self.keys.len().max(self.stride * BLOCK_HEIGHT), HOLE);
        self.holes.iter_mut().for_each(Vec::clear);
        self.expanded = 0;
        for x in (0..width).step_by(lanes::<S>()) {
            let (scattered, stride) = scattered.around_mut(columns.start + x, rows.start);
            let in_frame = first_bits::<S>(width - x);
            // The filter is separable: the maximum along each row, and then that of three rows.
            let (mut above, _) = nearest_surface(simd, scattered);
            let (mut level, mut own) = nearest_surface(simd, &scattered[stride..]);
            for row in 0..rows.len().min(BLOCK_HEIGHT) {
                let (below, next) = nearest_surface(simd, &scattered[(row + 2) * stride..]);
                let surface = above.max(level).max(below);
                let is_crack = (surface - CLEARLY_NEARER).simd_gt(own);
                let keys = is_crack.select(surface, own);
                store(keys, &mut self.keys, row * self.stride + x);
                if is_crack.any_true() {
                    // Edges look for their surfaces here. Without the smooth bit, it grows no
                    // further.
                    let settled = is_crack.select(surface & !SMOOTH, own);
                    store(settled, scattered, (row + 1) * stride + 1);
                }
                self.expanded += (is_crack.to_bitmask() & in_frame).count_ones() as usize;
                add_holes(
                    &mut self.holes[row],
                    x,
                    keys.simd_eq(HOLE).to_bitmask() & in_frame,
                );
                above = level;
                level = below;
                own = next;
            }
        }
        // What was uncovered belongs to the farther side, which has the lesser key.
        for ((keys, holes), y) in self.keys.chunks_mut(self.stride).zip(&self.holes).zip(rows) {
            for hole in holes {
                let sides = [
                    hole.start.checked_sub(1),
                    Some(hole.end).filter(|&end| end < width),
                ];
                let farther = sides.into_iter().flatten().map(|side| keys[side]).min();
                let key = farther.unwrap_or(SKY);
                keys[hole.clone()].fill(key);
                let (around, stride) = scattered.around_mut(columns.start, y);
                around[stride + 1..][hole.clone()].fill(key & !SMOOTH);
            }
        }
    }

    #[inline(always)]
    pub(super) fn keys(&self, row: usize) -> &[i32] {
        &self.keys[row * self.stride..][..self.stride]
    }

    /// Its keys fill whole blocks.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> Row<'_> {
        Row {
            start: (self.columns.start, self.rows.start + row),
            keys: self.keys(row),
            holes: &self.holes[row],
        }
    }
}

/// For each pixel from the second on: the greatest smooth key of it and the two beside it, and its
/// own key.
#[inline(always)]
fn nearest_surface<S: Simd>(simd: S, keys: &[i32]) -> (S::i32s, S::i32s) {
    let keys = &keys[..lanes::<S>() + 2];
    let left: S::i32s = load(simd, keys, 0);
    let own: S::i32s = load(simd, keys, 1);
    let right: S::i32s = load(simd, keys, 2);
    (
        if_smooth::<S>(left)
            .max(if_smooth::<S>(own))
            .max(if_smooth::<S>(right)),
        own,
    )
}

/// The smooth bit is the lowest.
#[inline(always)]
fn if_smooth<S: Simd>(keys: S::i32s) -> S::i32s {
    keys & -(keys & SMOOTH)
}

/// Adds the runs of set bits of a vector that begins at column `x`, joining those that touch.
#[inline(always)]
fn add_holes(holes: &mut Vec<Range<usize>>, x: usize, mut lanes: u64) {
    while lanes != 0 {
        let start = lanes.trailing_zeros();
        let end = start + (lanes >> start).trailing_ones();
        lanes &= u64::MAX << end;
        match holes.last_mut() {
            Some(last) if last.end == x + start as usize => last.end = x + end as usize,
            _ => holes.push(x + start as usize..x + end as usize),
        }
    }
}
