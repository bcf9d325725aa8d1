//! All that propagation needs of a galpixel, packed in one integer.
//!
//! From the top: nearness as a short float, the flow's index, the last two bits of the galpixel's
//! row and of its column, and one bit for the Poisson test. The nearer of two galpixels has the
//! greater key, so the depth test is an integer `max`, and 0 is left over to mean a hole. The fewer
//! the flows, the finer the nearness: with 256 it has thirteen bits of mantissa, and with all
//! 65,536 still five.
//!
//! Tracing a pixel back comes within a pixel or two of the galpixel that landed on it. The bits of
//! the row and the column then tell exactly which that was, and so which colours are of its
//! surface.

use fearless_simd::{Simd, prelude::*};
use glam::{IVec2, Vec2};

pub(super) const HOLE: i32 = 0;

/// Set when the galpixel passed the Poisson test, and so lies inside a surface.
pub(super) const SMOOTH: i32 = 1;

/// Where the other fields begin.
pub(super) const COLUMN_SHIFT: u32 = 1;
pub(super) const ROW_SHIFT: u32 = 3;
pub(super) const FLOW_SHIFT: u32 = 5;

/// A key greater than another by this much is between 3% and 6% nearer: on another surface, not
/// just down a slope.
pub(super) const CLEARLY_NEARER: i32 = 1 << (23 + SHIFT - 4);

/// Nearness is kept between these, which takes five bits of exponent and frees three of the float's
/// eight.
const FARTHEST: f32 = 1.0 / (1 << 20) as f32;
const NEAREST: f32 = 1024.0;
const SHIFT: u32 = 3;
const BIAS: i32 = (FARTHEST / 2.0).to_bits() as i32;

/// The key of the sky.
pub(super) const SKY: i32 = (FARTHEST.to_bits() as i32 - BIAS) << SHIFT;

/// Where nearness ends and the flow begins, for one update.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct KeyFormat {
    /// A mask of the bits below nearness.
    low_bits: i32,
}

impl KeyFormat {
    pub(super) fn for_flows(count: usize) -> Self {
        Self {
            low_bits: ((count.next_power_of_two() as i32) << FLOW_SHIFT) - 1,
        }
    }

    /// A key with the other fields of `rest`, which has no nearness.
    #[inline(always)]
    pub(super) fn with_nearness<S: Simd>(self, rest: S::i32s, nearness: S::f32s) -> S::i32s {
        let bits = nearness.max(FARTHEST).min(NEAREST).to_bits().cast_signed();
        ((bits - BIAS) << SHIFT) & !self.low_bits | rest
    }

    #[inline(always)]
    pub(super) fn nearness<S: Simd>(self, keys: S::i32s) -> S::f32s {
        (((keys & !self.low_bits) >> SHIFT) + BIAS).bitcast()
    }

    /// The galpixel that a key came from, given a point of the picture near it.
    pub(super) fn source_of(key: i32, near: Vec2) -> IVec2 {
        let bits = IVec2::new(key >> COLUMN_SHIFT, key >> ROW_SHIFT) & 3;
        let fours = ((near - 0.5 - bits.as_vec2()) / 4.0).round();
        (fours * 4.0 + bits.as_vec2()).as_ivec2()
    }

    pub(super) fn nearness_of(self, key: i32) -> f32 {
        f32::from_bits((((key & !self.low_bits) >> SHIFT) + BIAS) as u32)
    }

    #[inline(always)]
    pub(super) fn flows<S: Simd>(self, keys: S::i32s) -> S::i32s {
        (keys & self.low_bits) >> FLOW_SHIFT
    }

    #[inline(always)]
    pub(super) fn flow_of(self, key: i32) -> usize {
        ((key & self.low_bits) >> FLOW_SHIFT) as usize
    }
}
