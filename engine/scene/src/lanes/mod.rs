//! What the vector kernels of the renderer and the display share. Not part of the public interface.
//!
//! Kernels are written once, over the native vectors of a token `S`, and compiled for each
//! [`InstructionSet`]: 4 lanes for the baseline, 8 for AVX2 and 16 for AVX-512. Wider vectors than
//! the processor's would spill its registers. Everything that a kernel calls must be
//! `#[inline(always)]`, closures included, or it is compiled for the baseline.

mod anisotropic;
mod colors;
mod dispatch;
mod filter;
mod gather;
mod opaque;
#[cfg(test)]
mod plain;
mod sampler;
mod shuffle;
mod vector;
mod vectors;

pub use fearless_simd;

pub use self::anisotropic::Strips;
pub use self::colors::Colors;
pub use self::dispatch::{InstructionSet, call_noinline, level};
pub use self::filter::{Filtered, Pairs, Tint};
pub use self::gather::{Indices, Table, gather, prefetch};
pub(crate) use self::sampler::Mipmap;
pub use self::sampler::{Coordinates, Mipmaps, Taps};
pub(crate) use self::shuffle::mul_fraction;
pub(crate) use self::vector::sin_cos;
pub use self::vector::{
    Lanes, MAX_LANES, centres, first_bits, first_lane, floats, ints, lane_indices, lanes, load,
    load_floats, load_short, load_signed, set_lanes, store, store_short, store_where, to_float,
    to_int,
};
pub use self::vectors::Vectors;
