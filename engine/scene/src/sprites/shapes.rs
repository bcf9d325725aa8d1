//! What a sprite shows at its own coordinates: a soft dot, or a picture.
//!
//! Colours and coverage are 16-bit numbers, so a *span* of pixels is two vectors of floats wide.

use fearless_simd::{Simd, prelude::*};
use glam::Vec2;

use super::sprite::Sprite;
use crate::Texture;
use crate::lanes::{Mipmap, ints, mul_fraction, to_int};

/// Full coverage.
pub(super) const WHOLE: f32 = 32767.0;

/// A channel is shifted left by this much, which keeps many faint sprites from being rounded away.
pub(super) const FRACTION_BITS: u32 = 7;

/// A float for each pixel of a span.
pub(super) type Span<S> = [<S as Simd>::f32s; 2];

/// From 0 to [`WHOLE`]. What is outside that is clamped.
#[inline(always)]
pub(super) fn to_share<S: Simd>([first, second]: Span<S>) -> S::i16s {
    to_int(first).saturating_narrow(to_int(second)).max(0)
}

/// The red, green, blue and alpha of a span of `0xAARRGGBB`. Alpha is from 0 to [`WHOLE`].
#[inline(always)]
pub(super) fn to_channels<S: Simd>([first, second]: [S::i32s; 2]) -> [S::i16s; 4] {
    let low = first.narrow(second);
    let high = (first >> 16).saturating_narrow(second >> 16);
    let alpha = (high >> 1) & 0x7f80;
    [
        (high & 255) << FRACTION_BITS,
        (low >> 1) & 0x7f80,
        (low & 255) << FRACTION_BITS,
        alpha | alpha >> 8,
    ]
}

/// The red, green and blue of `0x00RRGGBB`, each times `scale`.
#[inline(always)]
fn splat_channels<S: Simd>(simd: S, color: u32, scale: impl Fn(u32) -> u32) -> [S::i16s; 3] {
    [
        S::i16s::splat(simd, scale(color >> 16 & 255) as i16),
        S::i16s::splat(simd, scale(color >> 8 & 255) as i16),
        S::i16s::splat(simd, scale(color & 255) as i16),
    ]
}

pub(super) trait Shape<S: Simd> {
    /// The channels and the coverage of a span. It is clear outside the sprite.
    fn at(&self, u: Span<S>, v: Span<S>) -> ([S::i16s; 3], S::i16s);
}

/// A disc of one colour, whose coverage is `(1 - r^2)^2`.
pub(super) struct Dot<S: Simd>([S::i16s; 3]);

impl<S: Simd> Dot<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, sprite: &Sprite) -> Self {
        let [color, haze] = [sprite.color, sprite.haze].map(u32::to_ne_bytes);
        let sum = [0, 1, 2, 3].map(|channel| color[channel].saturating_add(haze[channel]));
        Self(splat_channels(simd, u32::from_ne_bytes(sum), |own| {
            own << FRACTION_BITS
        }))
    }
}

impl<S: Simd> Shape<S> for Dot<S> {
    #[inline(always)]
    fn at(&self, u: Span<S>, v: Span<S>) -> ([S::i16s; 3], S::i16s) {
        let inside = to_share::<S>([
            u[0].mul_add(u[0], v[0] * v[0]).mul_add(-WHOLE, WHOLE),
            u[1].mul_add(u[1], v[1] * v[1]).mul_add(-WHOLE, WHOLE),
        ]);
        (self.0, mul_fraction::<S>(inside, inside))
    }
}

/// A texture, with a smooth border. All of one sprite is about equally magnified, so it has one
/// mipmap.
pub(super) struct Picture<'a, S: Simd> {
    mipmap: Mipmap<'a, S>,
    /// Its radii in pixels, times [`WHOLE`].
    radii: Vec2,
    /// Samples stay within this of the middle, so that the opposite edge does not wrap round.
    reach: Vec2,
    tint: [S::i16s; 3],
    haze: [S::i16s; 3],
}

impl<'a, S: Simd> Picture<'a, S> {
    #[inline(always)]
    pub(super) fn new(simd: S, sprite: &Sprite, texture: &'a Texture) -> Self {
        let (width, height) = texture.size();
        let size = Vec2::new(width as f32, height as f32);
        // It has from 0.75 to 1.5 texels to a pixel.
        let texels = (size / (1.5 * sprite.radii)).max_element() as usize;
        let level = (texels.max(1).ilog2() as usize).min(texture.last_level);
        Self {
            mipmap: Mipmap::new(simd, texture, level),
            radii: sprite.radii * WHOLE,
            reach: (1.0 - (1 << level) as f32 / size).max(Vec2::ZERO),
            tint: splat_channels(simd, sprite.color, |own| (own * 257) >> 1),
            haze: splat_channels(simd, sprite.haze, |own| own << FRACTION_BITS),
        }
    }

    /// The texels of a vector of pixels, and how far inside the border they are.
    #[inline(always)]
    fn sample(&self, u: S::f32s, v: S::f32s) -> (S::i32s, S::f32s) {
        let Self { radii, reach, .. } = *self;
        let across = u.abs().mul_add(-radii.x, radii.x + WHOLE / 2.0);
        let down = v.abs().mul_add(-radii.y, radii.y + WHOLE / 2.0);
        let inside = across.min(down);
        if !inside.simd_gt(0.0).any_true() {
            return (ints(u.token(), 0), inside);
        }
        let u = u.max(-reach.x).min(reach.x).mul_add(0.5, 0.5);
        let v = v.max(-reach.y).min(reach.y).mul_add(0.5, 0.5);
        (self.mipmap.sample(u, v), inside)
    }
}

impl<S: Simd> Shape<S> for Picture<'_, S> {
    #[inline(always)]
    fn at(&self, u: Span<S>, v: Span<S>) -> ([S::i16s; 3], S::i16s) {
        let first = self.sample(u[0], v[0]);
        let second = self.sample(u[1], v[1]);
        let [red, green, blue, alpha] = to_channels::<S>([first.0, second.0]);
        let mut channels = [red, green, blue];
        for (channel, (tint, haze)) in channels.iter_mut().zip(self.tint.iter().zip(self.haze)) {
            *channel = mul_fraction::<S>(*channel, *tint).saturating_add(haze);
        }
        (
            channels,
            mul_fraction::<S>(alpha, to_share::<S>([first.1, second.1])),
        )
    }
}
