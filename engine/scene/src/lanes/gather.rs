//! Loads from many places at once, which `fearless_simd` does not offer. Indices are clamped into the table.
#![allow(unsafe_code, reason = "the gather instructions take raw pointers")]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{Simd, i32x16, mask32x16, prelude::*, u32x16};

use super::{LANES, counting, load};

/// `span` entries can be read from each of the results.
#[inline(always)]
fn clamped<S: Simd>(table: &[u32], indices: i32x16<S>, span: usize) -> i32x16<S> {
    assert!(table.len() >= span && table.len() <= i32::MAX as usize);
    indices.cast_unsigned().min((table.len() - span) as u32).cast_signed()
}

/// `table[index]` for each lane.
#[inline(always)]
pub fn gather<S: Simd>(simd: S, table: &[u32], indices: i32x16<S>) -> i32x16<S> {
    let indices = clamped(table, indices, 1);
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx512().is_some() {
        // SAFETY: the token proves AVX-512, and every index is inside the table.
        return unsafe { _mm512_i32gather_epi32::<4>(indices.into(), table.as_ptr().cast()) }.simd_into(simd);
    }
    let mut found = [0; 16];
    for (slot, index) in found.iter_mut().zip(indices.to_array()) {
        // SAFETY: every index is inside the table.
        *slot = unsafe { *table.get_unchecked(index as usize) } as i32;
    }
    i32x16::load_array(simd, found)
}

/// `table[index]` and `table[index + 1]` for each lane, for the price of one load.
#[inline(always)]
pub fn gather_pairs<S: Simd>(simd: S, table: &[u32], indices: i32x16<S>) -> (i32x16<S>, i32x16<S>) {
    let indices = clamped(table, indices, 2);
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx512().is_some() {
        let (low, high) = indices.split();
        let base = table.as_ptr().cast();
        // SAFETY: the token proves AVX-512, and two entries from every index are inside the table.
        let (low, high) =
            unsafe { (_mm512_i32gather_epi64::<4>(low.into(), base), _mm512_i32gather_epi64::<4>(high.into(), base)) };
        return i32x16::simd_from(simd, low).deinterleave(i32x16::simd_from(simd, high));
    }
    let mut pairs = [0_u64; 16];
    for (slot, index) in pairs.iter_mut().zip(indices.to_array()) {
        // SAFETY: two entries from every index are inside the table.
        *slot = unsafe { table.as_ptr().add(index as usize).cast::<u64>().read_unaligned() };
    }
    let [low, high]: [[i32; 16]; 2] = bytemuck::cast(pairs);
    i32x16::load_array(simd, low).deinterleave(i32x16::load_array(simd, high))
}

/// The entries at `index` and `index + 1`, and the two that are `stride` further on, for indices that mostly run in a
/// row. Plain loads then serve many lanes at once, at a fifth of the cost of gathers.
#[inline(always)]
pub fn gather_squares<S: Simd>(simd: S, table: &[u32], indices: i32x16<S>, stride: usize) -> [i32x16<S>; 4] {
    const MOST_RUNS: usize = 5;
    let (mut squares, mut waiting, each) = ([indices; 4], 0xffff_u64, indices.to_array());
    for _ in 0..MOST_RUNS {
        let lane = waiting.trailing_zeros() as usize % LANES;
        let start = each[lane].wrapping_sub(lane as i32 + LEAD);
        let Some(rows) = table.get(start as usize..).and_then(|rest| rest.get(..stride + 2 * LANES)) else { break };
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
    let (top, bottom) = (gather_pairs(simd, table, indices), gather_pairs(simd, table, indices + stride as i32));
    [top.0, top.1, bottom.0, bottom.1]
}

/// How far before a run its window starts.
const LEAD: i32 = 7;

/// Pairs from the first two vectors of `window`, and the lanes that got theirs.
#[inline(always)]
fn pairs_in<S: Simd>(simd: S, window: &[u32], offsets: i32x16<S>) -> ([i32x16<S>; 2], mask32x16<S>) {
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx512().is_some() {
        let (low, high): (__m512i, __m512i) = (signed(simd, window, 0).into(), signed(simd, window, LANES).into());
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
        [signed(simd, window, LEAD as usize), signed(simd, window, LEAD as usize + 1)],
        offsets.simd_eq(counting(simd) + LEAD),
    )
}

#[inline(always)]
fn signed<S: Simd>(simd: S, table: &[u32], start: usize) -> i32x16<S> {
    load::<S, u32x16<S>>(simd, table, start).cast_signed()
}
