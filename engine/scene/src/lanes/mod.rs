//! What the vector kernels of the renderer and the display share. Not part of the public interface.
//!
//! Kernels are written once, for 16 lanes, and compiled for each [`InstructionSet`]. Everything that they call must
//! be `#[inline(always)]`, closures included, or it is compiled for the baseline alone.

mod colors;
mod gather;

pub use crate::texture::Taps;
pub use colors::Colors;
pub use fearless_simd;
use fearless_simd::{Level, Simd, f32x16, i32x16, mask32x16, prelude::*, u32x16};
pub use gather::{gather_pairs, gather_squares, look_up, prefetch};

/// The lanes of a vector.
pub const LANES: usize = 16;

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
        [Self::Baseline, Self::Avx2, Self::Avx512].into_iter().filter(|&set| set <= best).collect()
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
        let (set, level) = ($set, $crate::lanes::level());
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

/// 0, 1, 2 ... 15.
#[inline(always)]
pub fn counting<S: Simd>(simd: S) -> i32x16<S> {
    i32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// The centres of the 16 pixels from column `x` on.
#[inline(always)]
pub fn centres<S: Simd>(simd: S, x: usize) -> f32x16<S> {
    to_float(counting(simd)) + (x as i32 as f32 + 0.5)
}

/// Converts each lane.
#[inline(always)]
pub fn to_float<S: Simd>(values: i32x16<S>) -> f32x16<S> {
    values.to_float()
}

/// Converts each lane, towards zero. Lanes out of range give an arbitrary number.
#[inline(always)]
pub fn to_int<S: Simd>(values: f32x16<S>) -> i32x16<S> {
    values.to_int()
}

/// The vector that starts at `at`.
#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, plane: &[V::Element], at: usize) -> V {
    V::from_slice(simd, &plane[at..at + LANES])
}

/// The colours that start at `at`, as the signed lanes that [`Colors`] takes.
#[inline(always)]
pub fn load_signed<S: Simd>(simd: S, plane: &[u32], at: usize) -> i32x16<S> {
    load::<S, u32x16<S>>(simd, plane, at).cast_signed()
}

/// Writes the lanes of `mask`, and leaves the others as they are.
#[inline(always)]
pub fn store_where<S: Simd, V: SimdBase<S, Mask = mask32x16<S>>>(
    mask: mask32x16<S>,
    values: V,
    plane: &mut [V::Element],
    at: usize,
) where
    mask32x16<S>: Select<V>,
{
    let slot = &mut plane[at..at + LANES];
    mask.select(values, V::from_slice(values.token(), slot)).store_slice(slot);
}

/// The numbers of the set bits, from the lowest.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
