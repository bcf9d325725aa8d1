use fearless_simd::{Simd, f32x16, i32x16, prelude::*, u16x32};

use super::{to_float, to_int};

/// Sixteen colours with each channel in 16 bits, which leaves room to weigh them in 256ths.
#[derive(Clone, Copy)]
pub struct Colors<S: Simd> {
    red_blue: u16x32<S>,
    alpha_green: u16x32<S>,
}

impl<S: Simd> Colors<S> {
    /// From `0xAARRGGBB`.
    #[inline(always)]
    pub fn unpack(packed: i32x16<S>) -> Self {
        let pairs: u16x32<S> = packed.bitcast();
        Self { red_blue: pairs & 255, alpha_green: pairs >> 8 }
    }

    /// To `0xAARRGGBB`.
    #[inline(always)]
    pub fn pack(self) -> i32x16<S> {
        (self.red_blue | self.alpha_green << 8).bitcast()
    }

    /// `weight` 256ths of the way to `other`, rounded. Equal colours stay exactly as they are.
    #[inline(always)]
    pub fn lerp(self, other: Self, weight: i32x16<S>) -> Self {
        let weight: u16x32<S> = (weight | weight << 16).bitcast();
        // The difference may wrap, but the sum is a true weighted mean and fits.
        Self {
            red_blue: ((self.red_blue << 8) + (other.red_blue - self.red_blue) * weight + 128) >> 8,
            alpha_green: ((self.alpha_green << 8) + (other.alpha_green - self.alpha_green) * weight + 128) >> 8,
        }
    }

    /// Blends the four pixels of squares, by weights in 256ths.
    #[inline(always)]
    pub fn blend(
        [top_left, top_right, bottom_left, bottom_right]: [i32x16<S>; 4],
        across: i32x16<S>,
        down: i32x16<S>,
    ) -> Self {
        let top = Self::unpack(top_left).lerp(Self::unpack(top_right), across);
        top.lerp(Self::unpack(bottom_left).lerp(Self::unpack(bottom_right), across), down)
    }

    /// Lays colours that have been multiplied by their alpha over others.
    #[inline(always)]
    pub fn over(self, under: Self) -> Self {
        let alpha = self.alpha();
        let left = under.lerp(Self::unpack(i32x16::splat(alpha.token(), 0)), alpha + (alpha >> 7));
        Self {
            red_blue: (left.red_blue + self.red_blue).min(255),
            alpha_green: (left.alpha_green + self.alpha_green).min(255),
        }
    }

    /// Red, green and blue, from 0 to 255.
    #[inline(always)]
    pub fn channels(self) -> [f32x16<S>; 3] {
        let (red_blue, alpha_green): (i32x16<S>, i32x16<S>) = (self.red_blue.bitcast(), self.alpha_green.bitcast());
        [to_float(red_blue >> 16), to_float(alpha_green & 255), to_float(red_blue & 255)]
    }

    /// Alpha, from 0 to 255.
    #[inline(always)]
    pub fn alpha(self) -> i32x16<S> {
        self.alpha_green.bitcast::<i32x16<S>>() >> 16
    }

    /// Each colour times `gain` 256ths, up to 511, as `0x00RRGGBB`.
    #[inline(always)]
    pub fn scaled(self, gain: i32x16<S>) -> i32x16<S> {
        let half: u16x32<S> = ((gain >> 1) | (gain >> 1) << 16).bitcast();
        let (red_blue, alpha_green) =
            (((self.red_blue * half + 64) >> 7).min(255), ((self.alpha_green * half + 64) >> 7).min(255));
        Self { red_blue, alpha_green }.pack() & 0xff_ffff
    }

    /// Rounds red, green and blue, on a scale of 255, into `0x00RRGGBB`.
    #[inline(always)]
    pub fn pack_channels([red, green, blue]: [f32x16<S>; 3]) -> i32x16<S> {
        byte(red) << 16 | byte(green) << 8 | byte(blue)
    }
}

#[inline(always)]
fn byte<S: Simd>(channel: f32x16<S>) -> i32x16<S> {
    to_int((channel + 0.5).min(255.0)).max(0)
}
