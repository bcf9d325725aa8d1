//! What the vector kernels of the renderer and the display share. Not part of the public interface.
//!
//! Kernels are written once, over the native vectors of a token `S`, and compiled for each
//! [`InstructionSet`]: 4 lanes for the baseline, 8 for AVX2 and 16 for AVX-512. Wider vectors than
//! the processor's would spill its registers. Everything that a kernel calls must be
//! `#[inline(always)]`, closures included, or it is compiled for the baseline.

mod colors;
mod filter;
mod gather;
mod sampler;
mod shuffle;

pub use colors::Colors;
pub use fearless_simd;
use fearless_simd::{Level, Simd, prelude::*};
pub use filter::{Filtered, Pairs, Tint};
pub use gather::{Indices, Table, gather, prefetch};
pub use sampler::{Coordinates, Mipmaps, Taps};

/// The lanes of the widest vector. Rows are padded to a multiple of it, which suits every narrower
/// one too.
pub const MOST_LANES: usize = 16;

/// The lanes of one of `S`'s vectors.
#[inline(always)]
pub const fn lanes<S: Simd>() -> usize {
    S::f32s::LEN
}

/// The vector instructions that the kernels use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InstructionSet {
    /// What every processor of its kind has: SSE2 on x86-64, NEON on ARM.
    Baseline,
    /// x86-64 since about 2013.
    Avx2,
    /// x86-64 since Ice Lake and Zen 4.
    Avx512,
}

impl InstructionSet {
    /// Those that this processor has, from the slowest to the fastest.
    pub fn available() -> Vec<Self> {
        let best = Self::default();
        [Self::Baseline, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|&set| set <= best)
            .collect()
    }
}

impl Default for InstructionSet {
    /// The fastest that this processor has.
    fn default() -> Self {
        #[cfg(target_arch = "x86_64")]
        match Level::new() {
            level if level.as_avx512().is_some() => return Self::Avx512,
            level if level.as_avx2().is_some() => return Self::Avx2,
            _ => {}
        }
        Self::Baseline
    }
}

/// The processor's abilities, found once.
#[inline]
pub fn level() -> Level {
    static LEVEL: std::sync::OnceLock<Level> = std::sync::OnceLock::new();
    *LEVEL.get_or_init(Level::new)
}

/// Runs a kernel with an instruction set, or with the best below it that the processor has.
#[cfg(target_arch = "x86_64")]
#[doc(hidden)]
#[macro_export]
macro_rules! vectorized {
    ($set:expr, $simd:ident => $body:expr) => {{
        use $crate::InstructionSet::{Avx2, Avx512};
        use $crate::lanes::fearless_simd::Simd as _;
        let set = $set;
        let level = $crate::lanes::level();
        if let Some($simd) = level.as_avx512().filter(|_| set >= Avx512) {
            $simd.vectorize(
                #[inline(always)]
                || $body,
            )
        } else if let Some($simd) = level.as_avx2().filter(|_| set >= Avx2) {
            $simd.vectorize(
                #[inline(always)]
                || $body,
            )
        } else {
            let $simd = level.as_sse2().expect("every x86-64 processor has SSE2");
            $simd.vectorize(
                #[inline(always)]
                || $body,
            )
        }
    }};
}

/// Runs a kernel with the processor's vector instructions.
#[cfg(not(target_arch = "x86_64"))]
#[doc(hidden)]
#[macro_export]
macro_rules! vectorized {
    ($set:expr, $simd:ident => $body:expr) => {{
        let _: $crate::InstructionSet = $set;
        $crate::lanes::fearless_simd::dispatch!($crate::lanes::level(), $simd => $body)
    }};
}

/// Runs a part of a kernel as a function of its own. Inlined, a long kernel's loops take each
/// other's registers.
#[doc(hidden)]
#[macro_export]
macro_rules! apart {
    ($simd:expr, $body:expr) => {
        $crate::lanes::call_apart(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}

/// See [`apart`].
#[inline(never)]
pub fn call_apart<S: Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
    simd.vectorize(body)
}

/// 0, 1, 2 and so on.
#[inline(always)]
pub fn counting<S: Simd>(simd: S) -> S::i32s {
    load(
        simd,
        &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15],
        0,
    )
}

/// The centres of the pixels from column `x` on.
#[inline(always)]
pub fn centres<S: Simd>(simd: S, x: usize) -> S::f32s {
    to_float(counting(simd) + x as i32) + 0.5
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

/// The colours that start at `at`, as the signed lanes that [`Colors`] takes.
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
            gather::opaque(slot)
        } else {
            slot
        },
    );
    mask.select(values, old).store_slice(slot);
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
