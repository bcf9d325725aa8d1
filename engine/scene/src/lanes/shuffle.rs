//! The byte and 16-bit operations of the bilinear filter that `fearless_simd` does not offer at the
//! native width.
//!
//! All of them work within blocks of 128 bits, as x86's do, because crossing blocks is slow there.
//! Where a processor has no such instruction, its vectors are one block wide and the portable form
//! beside it serves.
#![allow(unsafe_code, reason = "intrinsics on a vector whose type is generic")]

use fearless_simd::{Simd, prelude::*};

use super::opaque::opaque;
use super::vector::{lanes, load};

/// Returns from the function with the result of the intrinsic for `S`, if one is named for it. The
/// widest come first.
macro_rules! return_intrinsic {
    ($a:expr, $b:expr, $($level:ident => $intrinsic:ident),+) => {
        #[cfg(target_arch = "x86_64")]
        {$(
            if $a.token().level().$level().is_some() {
                // SAFETY: the token proves that the processor has the instruction, and vectors are
                // plain data.
                return unsafe {
                    reinterpret(std::arch::x86_64::$intrinsic(reinterpret($a), reinterpret($b)))
                };
            }
        )+}
    };
}

/// # Safety
///
/// Any bits must be a valid `To`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn reinterpret<From: Copy, To>(vector: From) -> To {
    assert!(size_of::<From>() == size_of::<To>());
    // SAFETY: the sizes are equal.
    unsafe { std::mem::transmute_copy(&vector) }
}

/// The bytes of the first two pixels of each block of `a` and `b`, by turns.
#[inline(always)]
pub(super) fn zip_low<S: Simd>(a: S::u8s, b: S::u8s) -> S::u8s {
    return_intrinsic!(a, b, as_avx512 => _mm512_unpacklo_epi8, as_avx2 => _mm256_unpacklo_epi8);
    a.zip_low(b)
}

/// As [`zip_low`], for the last two pixels.
#[inline(always)]
pub(super) fn zip_high<S: Simd>(a: S::u8s, b: S::u8s) -> S::u8s {
    return_intrinsic!(a, b, as_avx512 => _mm512_unpackhi_epi8, as_avx2 => _mm256_unpackhi_epi8);
    a.zip_high(b)
}

/// The first two lanes of each block of `a` and `b`, by turns.
#[inline(always)]
pub(super) fn zip_low_lanes<S: Simd>(a: S::i32s, b: S::i32s) -> S::i32s {
    return_intrinsic!(a, b, as_avx512 => _mm512_unpacklo_epi32, as_avx2 => _mm256_unpacklo_epi32);
    a.zip_low(b)
}

/// As [`zip_low_lanes`], for the last two lanes.
#[inline(always)]
pub(super) fn zip_high_lanes<S: Simd>(a: S::i32s, b: S::i32s) -> S::i32s {
    return_intrinsic!(a, b, as_avx512 => _mm512_unpackhi_epi32, as_avx2 => _mm256_unpackhi_epi32);
    a.zip_high(b)
}

/// Whether `S` can put the bytes of a block in any order with one instruction.
#[inline(always)]
pub(super) fn has_byte_shuffle<S: Simd>() -> bool {
    !(cfg!(target_arch = "x86_64") && lanes::<S>() == 4)
}

/// Byte `order[n]` of each block, in place `n`.
#[inline(always)]
pub(super) fn shuffle<S: Simd>(bytes: S::u8s, order: &'static Order) -> S::u8s {
    // Shown the order, the compiler makes two instructions of this one.
    bytes.swizzle_dyn_within_blocks(load::<S, S::u8s>(bytes.token(), opaque(&order.0), 0))
}

/// An order of the bytes of a block, for each block of the widest vector.
#[repr(align(64))]
pub(super) struct Order([u8; 64]);

impl Order {
    pub(super) const fn new(block: [u8; 16]) -> Self {
        let mut all = [0; 64];
        let mut place = 0;
        while place < all.len() {
            all[place] = block[place % 16];
            place += 1;
        }
        Self(all)
    }
}

/// The sums of neighbouring bytes, each times its signed weight. They must fit 16 bits.
#[inline(always)]
pub(super) fn weigh_pairs<S: Simd>(bytes: S::u8s, weights: S::i16s) -> S::i16s {
    return_intrinsic!(
        bytes, weights,
        as_avx512 => _mm512_maddubs_epi16,
        as_avx2 => _mm256_maddubs_epi16
    );
    let pairs: S::u16s = bytes.bitcast();
    (pairs & 255).cast_signed() * (weights << 8 >> 8) + (pairs >> 8).cast_signed() * (weights >> 8)
}

/// `a * b / 32768`, to within 2.
#[inline(always)]
pub(crate) fn mul_fraction<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
    return_intrinsic!(a, b, as_avx512 => _mm512_mulhrs_epi16, as_avx2 => _mm256_mulhrs_epi16);
    mul_high::<S>(a, b) << 1
}

#[inline(always)]
fn mul_high<S: Simd>(a: S::i16s, b: S::i16s) -> S::i16s {
    return_intrinsic!(
        a, b,
        as_avx512 => _mm512_mulhi_epi16,
        as_avx2 => _mm256_mulhi_epi16,
        as_sse2 => _mm_mulhi_epi16
    );
    let (low, high) = a.widening_mul(b);
    (low >> 16).narrow(high >> 16)
}

/// Undoes the widening of [`zip_low`] and [`zip_high`], clamping each channel to a byte.
#[inline(always)]
pub(super) fn pack_bytes<S: Simd>(low: S::i16s, high: S::i16s) -> S::u8s {
    return_intrinsic!(
        low, high,
        as_avx512 => _mm512_packus_epi16,
        as_avx2 => _mm256_packus_epi16,
        as_sse2 => _mm_packus_epi16
    );
    low.max(0)
        .cast_unsigned()
        .saturating_narrow(high.max(0).cast_unsigned())
}
