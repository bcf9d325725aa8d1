//! Anisotropic filtering, for textures that are seen at a slant.
//!
//! There a pixel covers a long, narrow strip of texels. A mipmap that is coarse enough for its
//! length blurs its width too. So the mipmap is chosen for the width, and several samples are taken
//! along the length. To pay for them, two mipmaps are blended only near where one gives way to the
//! other ("brilinear" filtering).

use fearless_simd::{Simd, prelude::*};

use super::filter::Filtered;
use super::sampler::Coordinates;
use super::vector::{floats, ints, to_float, to_int};
use crate::Texture;

/// The most samples along a strip.
const MAX_SAMPLES: usize = 6;

/// A sample is no narrower than this share of its strip's length.
const MIN_WIDTH: f32 = 1.0 / 8.0;

/// A sample has this many times the square of its strip's width, so a strip that is nearly round
/// needs only one.
const ROUNDNESS: f32 = 2.0;

/// In their own widths: how far apart samples may be.
const SPACING: f32 = 1.4;

/// The part of the way from one mipmap to the next in which both are blended.
const BLENDED: [f32; 2] = [0.38, 0.72];

/// The footprints of a vector of pixels, as strips.
#[derive(Clone, Copy)]
pub struct Strips<S: Simd> {
    /// Their middles, with the footprint of one sample.
    pub middle: Coordinates<S>,
    /// The square of how many samples' footprints fit in their length.
    ratio: S::f32s,
}

impl<S: Simd> Strips<S> {
    /// `middle` has the footprint of the longer of a step right and a step down, and `short` is
    /// that of the other.
    #[inline(always)]
    pub fn new(middle: Coordinates<S>, short: S::f32s) -> Self {
        let long = middle.footprint;
        let narrowest = long * (MIN_WIDTH * MIN_WIDTH);
        let footprint = (short * ROUNDNESS).min(long).max(narrowest).max(1.0);
        Self {
            middle: Coordinates {
                footprint: brilinear::<S>(footprint),
                ..middle
            },
            ratio: long / footprint,
        }
    }

    /// These in some lanes, and single samples at `others` in the rest.
    #[inline(always)]
    pub fn only(self, lanes: S::mask32s, others: Coordinates<S>) -> Self {
        Self {
            middle: Coordinates {
                footprint: lanes.select(self.middle.footprint, others.footprint),
                ..others
            },
            ratio: lanes.select(self.ratio, floats(lanes.token(), 1.0)),
        }
    }

    /// How many samples the longest needs.
    #[inline(always)]
    pub fn samples(&self) -> usize {
        let ratio = self.ratio.reduce_max();
        ((ratio.sqrt() * (1.0 / SPACING) + 0.9) as i32).clamp(1, MAX_SAMPLES as i32) as usize
    }

    /// Spreads samples along the strips, whose `length` is in u and v.
    #[inline(always)]
    pub fn spread(&self, length: [S::f32s; 2], samples: &mut [Coordinates<S>]) {
        if let [only] = samples {
            *only = self.middle;
            return;
        }
        let gaps = (samples.len() as i32 - 1) as f32;
        // Samples have a width of their own, which the spread leaves out.
        let share = (-self.ratio.max(1.0).sqrt().approximate_recip() + 1.0) * (1.0 / gaps);
        let step = [length[0] * share, length[1] * share];
        let mut at = Coordinates {
            u: step[0].mul_add(gaps * -0.5, self.middle.u),
            v: step[1].mul_add(gaps * -0.5, self.middle.v),
            ..self.middle
        };
        for sample in samples {
            *sample = at;
            at.u += step[0];
            at.v += step[1];
        }
    }

    /// All of the steps in one, as `0xAARRGGBB`.
    #[inline(always)]
    pub fn look_up(&self, texture: &Texture, length: [S::f32s; 2]) -> S::i32s {
        let simd = self.ratio.token();
        let count = self.samples();

        let mut samples = [self.middle; MAX_SAMPLES];
        self.spread(length, &mut samples[..count]);
        let mut texels = [Filtered::white(simd); MAX_SAMPLES];
        for (texels, &sample) in texels.iter_mut().zip(&samples[..count]) {
            *texels = Filtered::unpack(texture.look_up(simd, sample));
        }
        Filtered::mean(simd, &texels[..count]).pack()
    }
}

impl<S: Simd> Filtered<S> {
    /// Of the samples of a strip.
    #[inline(always)]
    pub fn mean(simd: S, samples: &[Self]) -> Self {
        // In 32768ths: the share that each sample after the first has in the mean so far.
        const SHARES: [i32; MAX_SAMPLES - 1] = [16384, 10923, 8192, 6554, 5461];
        let mut mean = samples[0];
        for (&sample, &share) in samples[1..].iter().zip(&SHARES) {
            mean = mean.lerp(sample, ints(simd, share));
        }
        mean
    }
}

/// Moves a footprint of at least 1 towards that of the nearest mipmap.
#[inline(always)]
fn brilinear<S: Simd>(footprint: S::f32s) -> S::f32s {
    // A float's bits are nearly its logarithm, and a mipmap has four times the last's footprint.
    const ONE: i32 = 1.0_f32.to_bits() as i32;
    const LEVEL: i32 = 1 << 24;
    const STEEPNESS: f32 = 1.0 / (BLENDED[1] - BLENDED[0]);
    let bits = footprint.to_bits().cast_signed() - ONE;
    let fraction = to_float(bits & (LEVEL - 1))
        .mul_add(STEEPNESS, LEVEL as f32 * -BLENDED[0] * STEEPNESS)
        .max(0.0)
        .min(LEVEL as f32);
    ((bits & -LEVEL) + to_int(fraction) + ONE).bitcast()
}
