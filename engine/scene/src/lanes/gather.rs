//! Loads from many places at once, which `fearless_simd` does not offer.
//!
//! The processor's own gather instructions are not used: on AMD's they cost five cycles a lane.
#![allow(
    unsafe_code,
    reason = "a bounds check for each lane would double the cost"
)]

use fearless_simd::{Simd, prelude::*};

use super::filter::Pairs;
use super::vector::lanes;

/// One entry for each lane.
///
/// # Panics
///
/// If an index is outside the list.
#[inline(always)]
pub fn gather<S: Simd, V: SimdBase<S>>(entries: &[V::Element], indices: S::i32s) -> V {
    let mut values = V::splat(indices.token(), entries[indices[0] as u32 as usize]);
    for lane in 1..lanes::<S>() {
        values[lane] = entries[indices[lane] as u32 as usize];
    }
    values
}

/// Rows of colours, to be read at any places.
#[derive(Clone, Copy)]
pub struct Table<'a, S: Simd> {
    upper: &'a [u32],
    /// The same, one row further on.
    lower: &'a [u32],
    last: S::u32s,
}

impl<'a, S: Simd> Table<'a, S> {
    /// It must hold a square of four entries.
    #[inline(always)]
    pub fn new(simd: S, entries: &'a [u32], stride: usize) -> Self {
        let lower = &entries[stride..];
        assert!(lower.len() >= 2);
        Self {
            upper: entries,
            lower,
            last: S::u32s::splat(simd, (lower.len() - 2) as u32),
        }
    }

    /// Makes indices safe for this table.
    #[inline(always)]
    pub fn clamp(&self, indices: S::i32s) -> Indices<S> {
        Indices {
            lanes: indices.cast_unsigned().min(self.last),
            last: self.lower.len() - 2,
        }
    }

    /// For each lane, the entries at its index and the next, and the two under them.
    #[inline(always)]
    pub fn squares(&self, indices: &Indices<S>) -> [Pairs<S>; 2] {
        assert!(indices.last <= self.lower.len() - 2);
        let mut upper = [S::u64s::splat(self.last.token(), 0); 2];
        let mut lower = upper;
        for half in 0..2 {
            for block in 0..lanes::<S>() / 4 {
                // SAFETY: two entries from every clamped index are inside both slices. The volatile
                // reads keep the compiler from making a gather instruction of this, or taking the
                // lanes out of the vector one by one.
                unsafe {
                    let first =
                        std::ptr::read_volatile(&indices.lanes.as_slice()[4 * block + 2 * half])
                            as usize;
                    let second = std::ptr::read_volatile(
                        &indices.lanes.as_slice()[4 * block + 2 * half + 1],
                    ) as usize;
                    for (row, entries) in [(&mut upper, self.upper), (&mut lower, self.lower)] {
                        let pairs = two_pairs::<S>(entries.as_ptr(), first, second);
                        row[half].as_mut_slice()[2 * block..][..2].copy_from_slice(&pairs);
                    }
                }
            }
        }
        [Pairs::adjacent(upper), Pairs::adjacent(lower)]
    }
}

/// Indices that have been clamped.
#[derive(Clone, Copy)]
pub struct Indices<S: Simd> {
    lanes: S::u32s,
    /// None is above this.
    last: usize,
}

impl<S: Simd> Indices<S> {
    /// Every table has this one.
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self {
            lanes: S::u32s::splat(simd, 0),
            last: 0,
        }
    }
}

/// # Safety
///
/// Two entries from each index must be readable.
#[inline(always)]
unsafe fn two_pairs<S: Simd>(entries: *const u32, first: usize, second: usize) -> [u64; 2] {
    // The compiler would load the second pair into a register of its own, and then shuffle.
    #[cfg(target_arch = "x86_64")]
    if lanes::<S>() >= 8 {
        let pairs: std::arch::x86_64::__m128i;
        // SAFETY: vectors of this width prove AVX, and the caller vouches for the reads.
        unsafe {
            std::arch::asm!(
                "vmovq {pairs}, [{entries} + 4 * {first}]",
                "vmovhps {pairs}, {pairs}, [{entries} + 4 * {second}]",
                pairs = out(xmm_reg) pairs,
                entries = in(reg) entries,
                first = in(reg) first,
                second = in(reg) second,
                options(pure, readonly, nostack, preserves_flags),
            );
        }
        return bytemuck::cast(pairs);
    }
    // SAFETY: the caller vouches for the reads.
    unsafe {
        [
            entries.add(first).cast::<u64>().read_unaligned(),
            entries.add(second).cast::<u64>().read_unaligned(),
        ]
    }
}

/// Asks for an entry to be brought into the cache. It need not exist.
#[inline(always)]
pub fn prefetch<T>(table: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(table.as_ptr().wrapping_add(index).cast());
    }
    let _ = (table, index);
}
