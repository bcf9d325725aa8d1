//! The second pass: every pixel of a row gets a key, also those where no galpixel landed.

use std::ops::Range;

use fearless_simd::{Simd, i32x16, prelude::*};
use galpix_scene::lanes::{LANES, load};

use super::key::{CLEARLY_NEARER, HOLE, SKY, SMOOTH};

/// One row of the frame, as keys.
#[derive(Default)]
pub(super) struct Row {
    /// Padded to whole vectors.
    pub(super) keys: Vec<i32>,
    /// The runs of pixels that nothing covers. They have the key of the farther thing beside them.
    pub(super) holes: Vec<Range<usize>>,
    /// How many pixels were filled by expansion.
    pub(super) expanded: usize,
}

impl Row {
    /// A galpixel that passed the Poisson test had its own surface on every side. So if a pixel next to it is now
    /// empty, or shows something well behind, the surface has grown and that pixel is a crack in it.
    #[inline(always)]
    pub(super) fn expand<S: Simd>(&mut self, simd: S, landed: [&[i32]; 3], width: usize) {
        self.keys.resize(width.next_multiple_of(LANES), HOLE);
        self.holes.clear();
        self.expanded = 0;
        for x in (0..width).step_by(LANES) {
            let mut surface = i32x16::splat(simd, HOLE);
            for row in landed {
                for at in [x + LANES - 1, x + LANES, x + LANES + 1] {
                    let neighbour: i32x16<S> = load(simd, row, at);
                    surface = (neighbour & SMOOTH).simd_ne(0).select(surface.max(neighbour), surface);
                }
            }
            let own: i32x16<S> = load(simd, landed[1], x + LANES);
            let is_crack = (surface - CLEARLY_NEARER).simd_gt(own);
            let keys = is_crack.select(surface, own);
            keys.store_slice(&mut self.keys[x..x + LANES]);

            let in_frame = (1_u64 << (width - x).min(LANES)) - 1;
            self.expanded += (is_crack.to_bitmask() & in_frame).count_ones() as usize;
            self.note_holes(x, keys.simd_eq(HOLE).to_bitmask() & in_frame);
        }
        for hole in &self.holes {
            let sides = [hole.start.checked_sub(1), Some(hole.end).filter(|&end| end < width)];
            let farther = sides.into_iter().flatten().map(|side| self.keys[side]).min();
            self.keys[hole.clone()].fill(farther.unwrap_or(SKY));
        }
    }

    #[inline(always)]
    fn note_holes(&mut self, x: usize, mut lanes: u64) {
        while lanes != 0 {
            let start = lanes.trailing_zeros();
            let end = start + (lanes >> start).trailing_ones();
            lanes &= u64::MAX << end;
            match self.holes.last_mut() {
                Some(last) if last.end == x + start as usize => last.end = x + end as usize,
                _ => self.holes.push(x + start as usize..x + end as usize),
            }
        }
    }
}
