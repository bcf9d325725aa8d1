//! Bilinear filtering and lighting of colours, with 16 bits to a channel.
//!
//! A vector of pixels widens into two halves. The first has pixels 0 and 1 of each block of four,
//! and the second has pixels 2 and 3. One instruction then weighs the left and the right texel of a
//! channel and adds them. It takes signed bytes for weights, which reach -128 but not 128, so the
//! weights are negated and filtered channels are negative.

use fearless_simd::{Simd, prelude::*};

use super::shuffle::{
    Order, has_byte_shuffle, mul_fraction, pack_bytes, shuffle, weigh_pairs, zip_high,
    zip_high_lanes, zip_low, zip_low_lanes,
};
use super::vector::{ints, to_int};

/// A left and a right colour for each lane, with their channels interleaved.
#[derive(Clone, Copy)]
pub struct Pairs<S: Simd>([S::u8s; 2]);

impl<S: Simd> Pairs<S> {
    /// From two vectors of `0xAARRGGBB`.
    #[inline(always)]
    pub fn of(left: S::i32s, right: S::i32s) -> Self {
        Self([
            zip_low::<S>(left.to_bytes(), right.to_bytes()),
            zip_high::<S>(left.to_bytes(), right.to_bytes()),
        ])
    }

    /// From neighbours as they lie in memory, already in the order of the two halves.
    #[inline(always)]
    pub(super) fn adjacent([low, high]: [S::u64s; 2]) -> Self {
        static ORDER: Order = Order::new([0, 4, 1, 5, 2, 6, 3, 7, 8, 12, 9, 13, 10, 14, 11, 15]);
        if has_byte_shuffle::<S>() {
            return Self([
                shuffle::<S>(low.to_bytes(), &ORDER),
                shuffle::<S>(high.to_bytes(), &ORDER),
            ]);
        }
        let (left, right) = low
            .bitcast::<S::i32s>()
            .deinterleave(high.bitcast::<S::i32s>());
        Self::of(left, right)
    }

    /// With the top bit of each alpha flipped, so that a signed alpha blends like an unsigned one.
    #[inline(always)]
    pub fn flip_alpha(self) -> Self {
        let bits = S::u64s::splat(self.0[0].token(), 0x8080 << 48).to_bytes();
        Self([self.0[0] ^ bits, self.0[1] ^ bits])
    }

    /// `across` 128ths of the way from left to right.
    #[inline(always)]
    pub fn blend(self, across: S::i32s) -> Filtered<S> {
        // The bytes `across - 128` and `-across`.
        let weights = spread::<S>(((across.bitcast::<S::i16s>() * -255) ^ 128).bitcast());
        Filtered([
            weigh_pairs::<S>(self.0[0], weights[0]),
            weigh_pairs::<S>(self.0[1], weights[1]),
        ])
    }
}

/// The low 16 bits of each lane, in all four channels of its pixel.
#[inline(always)]
fn spread<S: Simd>(values: S::i32s) -> [S::i16s; 2] {
    static LOW: Order = Order::new([0, 1, 0, 1, 0, 1, 0, 1, 4, 5, 4, 5, 4, 5, 4, 5]);
    static HIGH: Order = Order::new([8, 9, 8, 9, 8, 9, 8, 9, 12, 13, 12, 13, 12, 13, 12, 13]);
    if has_byte_shuffle::<S>() {
        return [
            shuffle::<S>(values.to_bytes(), &LOW).bitcast(),
            shuffle::<S>(values.to_bytes(), &HIGH).bitcast(),
        ];
    }
    let twice = values << 16 | values & 0xffff;
    halves::<S>(twice, twice)
}

/// From vectors with two channels in each lane.
#[inline(always)]
fn halves<S: Simd>(green_blue: S::i32s, alpha_red: S::i32s) -> [S::i16s; 2] {
    [
        zip_low_lanes::<S>(green_blue, alpha_red).bitcast(),
        zip_high_lanes::<S>(green_blue, alpha_red).bitcast(),
    ]
}

/// A vector of colours, each channel as -128 times its value from 0 to 255.
#[derive(Clone, Copy)]
pub struct Filtered<S: Simd>([S::i16s; 2]);

impl<S: Simd> Filtered<S> {
    /// What a surface with no texture has for one.
    #[inline(always)]
    pub fn white(simd: S) -> Self {
        Self([S::i16s::splat(simd, -128 * 255); 2])
    }

    /// From `0xAARRGGBB`.
    #[inline(always)]
    pub fn unpack(colors: S::i32s) -> Self {
        Pairs::of(colors, colors).blend(ints(colors.token(), 0))
    }

    /// Blends squares of four colours, `across` in 128ths and `down` in 32768ths. Equal colours
    /// stay as they are.
    #[inline(always)]
    pub fn bilinear([top, bottom]: [Pairs<S>; 2], across: S::i32s, down: S::i32s) -> Self {
        top.blend(across).lerp(bottom.blend(across), down)
    }

    /// `weight` 32768ths of the way to `other`, which it must be short of.
    #[inline(always)]
    pub fn lerp(self, other: Self, weight: S::i32s) -> Self {
        let Self([low, high]) = self;
        let weights = spread::<S>(weight);
        Self([
            low + mul_fraction::<S>(other.0[0] - low, weights[0]),
            high + mul_fraction::<S>(other.0[1] - high, weights[1]),
        ])
    }

    /// Rounds to `0xAARRGGBB`.
    #[inline(always)]
    pub fn pack(self) -> S::i32s {
        let half = S::i16s::splat(self.0[0].token(), 64);
        pack_bytes::<S>((half - self.0[0]) >> 7, (half - self.0[1]) >> 7).bitcast()
    }

    /// Every channel times `gain`, up to 16, and rounded to `0xAARRGGBB`.
    #[inline(always)]
    pub fn scaled(self, gain: S::f32s) -> S::i32s {
        self.tinted(&Tint {
            gain: spread::<S>(Tint::<S>::fixed(gain.mul_add(Tint::<S>::ONE, 0.5).max(0.0))),
            offset: [S::i16s::splat(gain.token(), 4); 2],
        })
    }

    /// Lit, and rounded to `0xAARRGGBB`.
    #[inline(always)]
    pub fn tinted(self, Tint { gain, offset }: &Tint<S>) -> S::i32s {
        let low = offset[0].saturating_sub(mul_fraction::<S>(self.0[0], gain[0]));
        let high = offset[1].saturating_sub(mul_fraction::<S>(self.0[1], gain[1]));
        pack_bytes::<S>(low >> 3, high >> 3).bitcast()
    }
}

/// What light does to a vector of colours: each channel is multiplied, and then has something
/// added. Alpha becomes 0.
#[derive(Clone, Copy)]
pub struct Tint<S: Simd> {
    /// In 2048ths, so below 16.
    gain: [S::i16s; 2],
    /// In eighths of a level, with a half for rounding.
    offset: [S::i16s; 2],
}

impl<S: Simd> Tint<S> {
    /// The gain that changes nothing.
    pub const ONE: f32 = 2048.0;

    /// Multiplies red, green and blue by these, which are on the scale of [`ONE`](Self::ONE).
    #[inline(always)]
    pub fn new([red, green, blue]: [S::f32s; 3]) -> Self {
        let gain = halves::<S>(
            Self::fixed(green) << 16 | Self::fixed(blue) & 0xffff,
            Self::fixed(red),
        );
        Self {
            gain,
            offset: [S::i16s::splat(red.token(), 4); 2],
        }
    }

    #[inline(always)]
    fn fixed(gain: S::f32s) -> S::i32s {
        to_int(gain.min(32767.0))
    }

    /// Also adds a share, from 0 to 1, of a colour that has been through [`addend`](Self::addend).
    #[inline(always)]
    pub fn adding(self, color: S::i16s, share: S::f32s) -> Self {
        let shares = spread::<S>(to_int(share * 32767.0));
        self.offset_by([
            mul_fraction::<S>(color, shares[0]),
            mul_fraction::<S>(color, shares[1]),
        ])
    }

    /// A colour with channels from 0 to 1, made ready to be added.
    #[inline(always)]
    pub fn addend(simd: S, color: glam::Vec3) -> S::i16s {
        let eighths = (color * (255.0 * 8.0) + 0.5)
            .clamp(glam::Vec3::ZERO, glam::Vec3::splat(16000.0))
            .as_ivec3();
        halves::<S>(
            ints(simd, eighths.y << 16 | eighths.z),
            ints(simd, eighths.x),
        )[0]
    }

    /// Also makes alpha the low byte of each lane.
    #[inline(always)]
    pub fn with_alpha(self, alpha: S::i32s) -> Self {
        self.offset_by(halves::<S>(ints(alpha.token(), 0), (alpha & 255) << 19))
    }

    #[inline(always)]
    fn offset_by(self, [low, high]: [S::i16s; 2]) -> Self {
        Self {
            gain: self.gain,
            offset: [self.offset[0] + low, self.offset[1] + high],
        }
    }
}
