//! Chooses the instruction set at run time, and enters code that was compiled for it.

use fearless_simd::{Level, Simd};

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

/// Runs a part of a kernel as a function of its own, with the same instruction set. If all of a
/// long kernel were inlined, its loops would compete for registers.
#[doc(hidden)]
#[macro_export]
macro_rules! noinline {
    ($simd:expr, $body:expr) => {
        $crate::lanes::call_noinline(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}

/// See [`noinline`].
#[inline(never)]
pub fn call_noinline<S: Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
    simd.vectorize(body)
}
