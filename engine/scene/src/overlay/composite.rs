//! Order-independent blending of a cell's layers: each pixel's fragments are sorted by depth, and
//! then laid over it from far to near.

use fearless_simd::{Simd, prelude::*};

use super::layer::{CELL_HEIGHT, CELL_WIDTH, Fragments};
use crate::lanes::{Colors, floats, ints, lanes, load_floats, load_signed, store};

/// More fragments than this on one vector of pixels are merged with the farthest.
const MAX_FRAGMENTS: usize = 16;

/// The blend of a cell's fragments that are in front of every silhouette there, with premultiplied
/// alpha.
#[derive(Clone, Copy, Default)]
pub struct Front([[u32; CELL_WIDTH]; CELL_HEIGHT]);

impl Front {
    /// `rows` begin at the cell's left, and may end before its right.
    #[inline(always)]
    pub fn lay_over<'a, S: Simd>(&self, simd: S, rows: impl Iterator<Item = &'a mut [u32]>) {
        for (own, row) in self.0.iter().zip(rows) {
            if let Some(row) = row.first_chunk_mut() {
                lay_row_over(simd, own, row);
            } else {
                let mut padded = [0; CELL_WIDTH];
                padded[..row.len()].copy_from_slice(row);
                lay_row_over(simd, own, &mut padded);
                row.copy_from_slice(&padded[..row.len()]);
            }
        }
    }
}

#[inline(always)]
fn lay_row_over<S: Simd>(simd: S, own: &[u32; CELL_WIDTH], row: &mut [u32; CELL_WIDTH]) {
    for x in (0..CELL_WIDTH).step_by(lanes::<S>()) {
        let top = load_signed(simd, own, x);
        if !top.simd_eq(0).all_true() {
            store(
                over_opaque::<S>(top, load_signed(simd, row, x)).cast_unsigned(),
                row,
                x,
            );
        }
    }
}

#[inline(always)]
fn over<S: Simd>(top: S::i32s, under: S::i32s) -> S::i32s {
    Colors::<S>::unpack(top).over(Colors::unpack(under)).pack()
}

/// The top byte of an opaque colour is not alpha, and stays.
#[inline(always)]
fn over_opaque<S: Simd>(top: S::i32s, under: S::i32s) -> S::i32s {
    over::<S>(top, under) & 0xff_ffff | under & !0xff_ffff
}

/// Room for the colours and the depths of one vector's fragments, from near to far.
pub struct Compositor<S: Simd>([(S::i32s, S::f32s); MAX_FRAGMENTS]);

impl<S: Simd> Compositor<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self([(ints(simd, 0), floats(simd, 0.0)); _])
    }

    /// Blends into a cell's `rows` the fragments that pass behind a silhouette, and returns the
    /// rest. It is quickest if `layers` come from near to far.
    ///
    /// For a column and a row of the cell, `opaque` gives the nearness of a vector of pixels, and
    /// the greatest of that and of the neighbours which they may be mixed with.
    #[inline(always)]
    pub fn blend_behind<'a, 'b>(
        &mut self,
        layers: impl Iterator<Item = &'a Fragments> + Clone,
        rows: impl Iterator<Item = &'b mut [u32]>,
        opaque: impl Fn(usize, usize) -> [S::f32s; 2],
    ) -> Front {
        let simd = self.0[0].0.token();
        let mut all = Front::default();
        for (y, (fronts, row)) in all.0.iter_mut().zip(rows).enumerate() {
            for x in (0..CELL_WIDTH).step_by(lanes::<S>()) {
                let count = self.sort(simd, layers.clone(), x, y);
                if count == 0 {
                    continue;
                }
                let [own, nearest] = opaque(x, y);
                let mut front = ints(simd, 0);
                for (place, &(colors, nearness)) in self.0[..count].iter().rev().enumerate() {
                    let is_in_front = nearness.simd_ge(nearest);
                    let is_between = nearness.simd_ge(own) & !is_in_front;
                    if is_between.any_true() {
                        let under = load_signed(simd, row, x);
                        let blended = over_opaque::<S>(colors & is_between.to_vector(), under);
                        store(blended.cast_unsigned(), row, x);
                    }
                    let colors = colors & is_in_front.to_vector();
                    front = match place {
                        0 => colors,
                        _ => over::<S>(colors, front),
                    };
                }
                store(front.cast_unsigned(), fronts, x);
            }
        }
        all
    }

    /// Appends a cell's fragments to `stack`, sorted from near to far in each pixel, and each
    /// blended with all that are in front of it.
    #[inline(always)]
    pub(crate) fn accumulate<'a>(
        &mut self,
        layers: impl Iterator<Item = &'a Fragments> + Clone,
        stack: &mut Vec<Fragments>,
    ) {
        let simd = self.0[0].0.token();
        let start = stack.len();
        for y in 0..CELL_HEIGHT {
            for x in (0..CELL_WIDTH).step_by(lanes::<S>()) {
                let count = self.sort(simd, layers.clone(), x, y);
                while stack.len() < start + count {
                    stack.push(Fragments::CLEAR);
                }
                let mut front = ints(simd, 0);
                for (layer, &(colors, nearness)) in stack[start..].iter_mut().zip(&self.0[..count])
                {
                    front = over::<S>(front, colors);
                    store(
                        front.cast_unsigned(),
                        &mut layer.colors,
                        Fragments::index(x, y),
                    );
                    store(nearness, &mut layer.nearness[y], x);
                }
            }
        }
    }

    /// An insertion sort in each lane. Returns how many layers have something in the vector.
    #[inline(always)]
    fn sort<'a>(
        &mut self,
        simd: S,
        layers: impl Iterator<Item = &'a Fragments>,
        x: usize,
        y: usize,
    ) -> usize {
        let mut count = 0;
        for layer in layers {
            let mut colors = load_signed(simd, &layer.colors, Fragments::index(x, y));
            if colors.simd_eq(0).all_true() {
                continue;
            }
            let mut nearness = load_floats(simd, &layer.nearness[y], x);
            if count == MAX_FRAGMENTS {
                let (last, last_nearness) = self.0[count - 1];
                self.0[count - 2].0 = over::<S>(self.0[count - 2].0, last);
                self.0[count - 2].1 = self.0[count - 2].1.max(last_nearness);
                count -= 1;
            }
            let mut place = count;
            while place > 0 {
                let (other, other_nearness) = self.0[place - 1];
                let is_nearer = nearness.simd_gt(other_nearness);
                if !is_nearer.any_true() {
                    break;
                }
                self.0[place] = (
                    is_nearer.select(other, colors),
                    nearness.min(other_nearness),
                );
                colors = is_nearer.select(colors, other);
                nearness = nearness.max(other_nearness);
                place -= 1;
            }
            self.0[place] = (colors, nearness);
            count += 1;
        }
        count
    }
}
