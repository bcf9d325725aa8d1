//! Small helpers on native vectors: constants, conversions, loads, stores and bit masks.

use fearless_simd::{Simd, prelude::*};

use super::opaque::opaque;

/// The lanes of the widest vector. Rows are padded to a multiple of it, which suits every narrower
/// one too.
pub const MAX_LANES: usize = 16;

/// A value for each lane of the widest vector.
pub type Lanes<T = f32> = [T; MAX_LANES];

/// The lanes of one of `S`'s vectors.
#[inline(always)]
pub const fn lanes<S: Simd>() -> usize {
    S::f32s::LEN
}

/// 0, 1, 2 and so on.
#[inline(always)]
pub fn lane_indices<S: Simd>(simd: S) -> S::i32s {
    load(
        simd,
        &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
        0,
    )
}

/// The centres of the pixels from column `x` on.
#[inline(always)]
pub fn centres<S: Simd>(simd: S, x: usize) -> S::f32s {
    to_float(lane_indices(simd) + x as i32) + 0.5
}

/// A number in every lane.
#[inline(always)]
pub fn floats<S: Simd>(simd: S, value: f32) -> S::f32s {
    S::f32s::splat(simd, value)
}

/// A whole number in every lane.
#[inline(always)]
pub fn ints<S: Simd>(simd: S, value: i32) -> S::i32s {
    S::i32s::splat(simd, value)
}

/// Converts each lane. The bounds let the compiler tell `S` from the argument.
#[inline(always)]
pub fn to_float<S: Simd<i32s = V>, V: SimdBase<S> + ExtractToken<S = S>>(values: V) -> S::f32s {
    S::f32s::float_from(values)
}

/// Converts each lane, towards zero. Lanes out of range give an arbitrary number.
#[inline(always)]
pub fn to_int<S: Simd<f32s = V>, V: SimdBase<S> + ExtractToken<S = S>>(values: V) -> S::i32s {
    S::i32s::truncate_from(values)
}

/// The vector that starts at `at`.
#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, plane: &[V::Element], at: usize) -> V {
    V::from_slice(simd, &plane[at..at + V::LEN])
}

/// [`load`], where the type cannot be inferred.
#[inline(always)]
pub fn load_floats<S: Simd>(simd: S, plane: &[f32], at: usize) -> S::f32s {
    load(simd, plane, at)
}

/// The colours that start at `at`, as the signed lanes that `Colors` takes.
#[inline(always)]
pub fn load_signed<S: Simd>(simd: S, plane: &[u32], at: usize) -> S::i32s {
    load::<S, S::u32s>(simd, plane, at).cast_signed()
}

/// The 16-bit numbers that start at `at`, one to a lane.
#[inline(always)]
pub fn load_short<S: Simd>(simd: S, plane: &[u16], at: usize) -> S::i32s {
    let mut shorts = S::u16s::splat(simd, 0);
    shorts.as_mut_slice()[..lanes::<S>()].copy_from_slice(&plane[at..at + lanes::<S>()]);
    shorts.widen().0.cast_signed()
}

/// Writes a vector from `at` on.
#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(values: V, plane: &mut [V::Element], at: usize) {
    values.store_slice(&mut plane[at..at + V::LEN]);
}

/// Writes the low 16 bits of each lane from `at` on.
#[inline(always)]
pub fn store_short<S: Simd>(values: S::i32s, plane: &mut [u16], at: usize) {
    let shorts = values.cast_unsigned().narrow(values.cast_unsigned());
    plane[at..at + lanes::<S>()].copy_from_slice(&shorts.as_slice()[..lanes::<S>()]);
}

/// Writes the lanes of `mask`, and leaves the others as they are.
#[inline(always)]
pub fn store_where<S: Simd, V: SimdBase<S>>(
    mask: V::Mask,
    values: V,
    plane: &mut [V::Element],
    at: usize,
) {
    let slot = &mut plane[at..at + V::LEN];
    // If it saw that this reads where it writes, the compiler would use AVX2's masked store, which
    // AMD's processors take ten times as long over.
    let old = V::from_slice(
        values.token(),
        if lanes::<S>() == 8 {
            opaque(slot)
        } else {
            slot
        },
    );
    mask.select(values, old).store_slice(slot);
}

/// The sine and the cosine of angles in whole turns, to within 1e-5.
#[inline(always)]
pub(crate) fn sin_cos<S: Simd>(turns: S::f32s) -> [S::f32s; 2] {
    // Taylor's series for half of the angle, which is then within a quarter turn of zero.
    let half = (turns - (turns + 0.5).floor()) * std::f32::consts::PI;
    let square = half * half;
    let mut sine = floats(turns.token(), 1.0);
    let mut cosine = sine;
    for power in [10.0, 8.0, 6.0, 4.0, 2.0_f32] {
        sine = (sine * square).mul_add(-1.0 / (power * (power + 1.0)), 1.0);
        cosine = (cosine * square).mul_add(-1.0 / (power * (power - 1.0)), 1.0);
    }
    let sine = sine * half;
    [sine * cosine * 2.0, (sine * sine).mul_add(-2.0, 1.0)]
}

/// A bit for each of the first `count` lanes.
#[inline(always)]
pub fn first_bits<S: Simd>(count: usize) -> u64 {
    (1 << count.min(lanes::<S>())) - 1
}

/// The lane of the lowest set bit.
#[inline(always)]
pub fn first_lane<S: Simd>(bits: u64) -> usize {
    bits.trailing_zeros() as usize % lanes::<S>()
}

/// The lanes of the set bits, from the lowest.
#[inline(always)]
pub fn set_lanes<S: Simd>(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| first_lane::<S>(bits));
        bits &= bits.wrapping_sub(1);
        lane
    })
}
