//! Loads from many places at once, which `fearless_simd` does not offer. Indices are clamped into the table.
#![allow(unsafe_code, reason = "the gather instructions take raw pointers")]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use fearless_simd::{Simd, i32x16, prelude::*};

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
