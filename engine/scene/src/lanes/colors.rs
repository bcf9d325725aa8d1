//! Blending of packed colours, two channels to a 32-bit lane.

use fearless_simd::{Simd, prelude::*};

use super::vector::{to_float, to_int};

/// A vector of colours with each channel in 16 bits, which leaves room to weigh them in 256ths.
#[derive(Clone, Copy)]
pub struct Colors<S: Simd> {
    red_blue: S::u16s,
    alpha_green: S::u16s,
}

impl<S: Simd> Colors<S> {
    /// From `0xAARRGGBB`.
    #[inline(always)]
    pub fn unpack(packed: S::i32s) -> Self {
        let pairs: S::u16s = packed.bitcast();
        Self {
            red_blue: pairs & 255,
            alpha_green: pairs >> 8,
        }
    }

    /// To `0xAARRGGBB`.
    #[inline(always)]
    pub fn pack(self) -> S::i32s {
        (self.red_blue | self.alpha_green << 8).bitcast()
    }

    /// `weight` 256ths of the way to `other`, rounded. Equal colours stay exactly as they are.
    #[inline(always)]
    pub fn lerp(self, other: Self, weight: S::i32s) -> Self {
        let weight: S::u16s = (weight | weight << 16).bitcast();
        // The difference may wrap, but the sum is a true weighted mean and fits.
        Self {
            red_blue: ((self.red_blue << 8) + (other.red_blue - self.red_blue) * weight + 128) >> 8,
            alpha_green: ((self.alpha_green << 8)
                + (other.alpha_green - self.alpha_green) * weight
                + 128)
                >> 8,
        }
    }

    /// Red, green and blue times `share` 256ths, up to 256, and rounded. Alpha stays as it is.
    #[inline(always)]
    pub fn darkened(self, share: S::i32s) -> Self {
        Self {
            red_blue: (self.red_blue * (share | share << 16).bitcast::<S::u16s>() + 128) >> 8,
            alpha_green: (self.alpha_green * (share | 256 << 16).bitcast::<S::u16s>() + 128) >> 8,
        }
    }

    /// The "over" operator, for colours with premultiplied alpha.
    #[inline(always)]
    pub fn over(self, under: Self) -> Self {
        let alpha = self.alpha();
        let left = under.lerp(
            Self::unpack(S::i32s::splat(alpha.token(), 0)),
            alpha + (alpha >> 7),
        );
        Self {
            red_blue: (left.red_blue + self.red_blue).min(255),
            alpha_green: (left.alpha_green + self.alpha_green).min(255),
        }
    }

    /// Red, green and blue, from 0 to 255.
    #[inline(always)]
    pub fn channels(self) -> [S::f32s; 3] {
        let red_blue: S::i32s = self.red_blue.bitcast();
        let alpha_green: S::i32s = self.alpha_green.bitcast();
        [
            to_float(red_blue >> 16),
            to_float(alpha_green & 255),
            to_float(red_blue & 255),
        ]
    }

    /// Alpha, from 0 to 255.
    #[inline(always)]
    pub fn alpha(self) -> S::i32s {
        self.alpha_green.bitcast::<S::i32s>() >> 16
    }

    /// Rounds red, green and blue, on a scale of 255, into `0x00RRGGBB`.
    #[inline(always)]
    pub fn pack_channels([red, green, blue]: [S::f32s; 3]) -> S::i32s {
        byte::<S>(red) << 16 | byte::<S>(green) << 8 | byte::<S>(blue)
    }
}

#[inline(always)]
fn byte<S: Simd>(channel: S::f32s) -> S::i32s {
    to_int((channel + 0.5).max(0.0).min(255.0))
}
