//! Loads from many places at once, which `fearless_simd` does not offer. Indices are clamped into the table.
//!
//! The processor's own gather instructions are not used: on AMD's they cost five cycles a lane.
#![allow(unsafe_code, reason = "a bounds check for each lane would double the cost")]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{Simd, i32x16, mask32x16, prelude::*};

use super::{LANES, counting, load_signed};

/// `table[index]` for each lane. Indices wrap round.
#[inline(always)]
pub fn look_up<S: Simd>(simd: S, table: &[i32; LANES], indices: i32x16<S>) -> i32x16<S> {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx512().is_some() {
        // SAFETY: the token proves AVX-512.
        return unsafe { _mm512_permutexvar_epi32(indices.into(), i32x16::load_array(simd, *table).into()) }
            .simd_into(simd);
    }
    if indices.simd_eq(indices[0]).all_true() {
        return i32x16::splat(simd, table[indices[0] as usize % LANES]);
    }
    i32x16::load_array(simd, indices.to_array().map(|index| table[index as usize % LANES]))
}

/// The entries at `top` and `top + 1`, and at `bottom` and `bottom + 1`, for each lane.
#[inline(always)]
pub fn gather_pairs<S: Simd>(simd: S, table: &[u32], top: i32x16<S>, bottom: i32x16<S>) -> [i32x16<S>; 4] {
    assert!(table.len() >= 2 && table.len() <= i32::MAX as usize);
    let last = (table.len() - 2) as u32;
    let indices = [top.cast_unsigned().min(last).to_array(), bottom.cast_unsigned().min(last).to_array()];
    let mut pairs = [[0_u64; LANES]; 2];
    for (pairs, indices) in pairs.iter_mut().zip(&indices) {
        for (pair, index) in pairs.iter_mut().zip(indices) {
            // SAFETY: two entries from every index are inside the table. The volatile read keeps the compiler from
            // making a gather instruction of this.
            *pair =
                unsafe { table.as_ptr().add(std::ptr::read_volatile(index) as usize).cast::<u64>().read_unaligned() };
        }
    }
    let [a, b, c, d]: [[i32; LANES]; 4] = bytemuck::cast(pairs);
    let top = i32x16::load_array(simd, a).deinterleave(i32x16::load_array(simd, b));
    let bottom = i32x16::load_array(simd, c).deinterleave(i32x16::load_array(simd, d));
    [top.0, top.1, bottom.0, bottom.1]
}

/// The entries at `index` and `index + 1`, and the two that are `stride` further on, for indices that mostly run in a
/// row. Plain loads then serve many lanes at once.
#[inline(always)]
pub fn gather_squares<S: Simd>(simd: S, table: &[u32], indices: i32x16<S>, stride: usize) -> [i32x16<S>; 4] {
    const MOST_RUNS: usize = 4;
    let (mut squares, mut waiting, each) = ([indices; 4], 0xffff_u64, indices.to_array());
    for _ in 0..MOST_RUNS {
        let lane = waiting.trailing_zeros() as usize % LANES;
        let start = each[lane].wrapping_sub(lane as i32 + LEAD);
        let Some(rows) = table.get(start as usize..).and_then(|rest| rest.get(..stride + 2 * LANES)) else { break };
        // The rows of the frame that come next will want these.
        prefetch(table, start as usize + 3 * stride + LANES);
        let ((top, served), (bottom, _)) =
            (pairs_in(simd, rows, indices - start), pairs_in(simd, &rows[stride..], indices - start));
        squares = [
            served.select(top[0], squares[0]),
            served.select(top[1], squares[1]),
            served.select(bottom[0], squares[2]),
            served.select(bottom[1], squares[3]),
        ];
        waiting &= !served.to_bitmask();
        if waiting == 0 {
            return squares;
        }
    }
    gather_pairs(simd, table, indices, indices + stride as i32)
}

/// How far before a run its window starts.
const LEAD: i32 = 7;

/// Pairs from the first two vectors of `window`, and the lanes that got theirs.
#[inline(always)]
fn pairs_in<S: Simd>(simd: S, window: &[u32], offsets: i32x16<S>) -> ([i32x16<S>; 2], mask32x16<S>) {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx512().is_some() {
        let (low, high): (__m512i, __m512i) =
            (load_signed(simd, window, 0).into(), load_signed(simd, window, LANES).into());
        // SAFETY: the token proves AVX-512.
        let (left, right) = unsafe {
            (
                _mm512_permutex2var_epi32(low, offsets.into(), high),
                _mm512_permutex2var_epi32(low, (offsets + 1).into(), high),
            )
        };
        return ([left.simd_into(simd), right.simd_into(simd)], offsets.cast_unsigned().simd_lt(2 * LANES as u32 - 1));
    }
    (
        [load_signed(simd, window, LEAD as usize), load_signed(simd, window, LEAD as usize + 1)],
        offsets.simd_eq(counting(simd) + LEAD),
    )
}

/// Asks for an entry to be brought into the cache. It need not exist.
#[inline(always)]
pub fn prefetch<T>(table: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        _mm_prefetch::<_MM_HINT_T0>(table.as_ptr().wrapping_add(index).cast());
    }
    let _ = (table, index);
}
