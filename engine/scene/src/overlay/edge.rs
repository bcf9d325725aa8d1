//! Where a silhouette passes between two pixels, and the mixing that smooths it.

use fearless_simd::{Simd, prelude::*, u32x4};
use glam::IVec2;

/// A point of a silhouette, on the line between the centres of two neighbouring pixels.
///
/// A steep silhouette has one in each row, and a shallow one in each column.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The one of the two that it runs through.
    pub pixel: IVec2,
    /// From the centre of that along `axis`, up to half a pixel either way.
    pub offset: f32,
    /// The change of `offset` for a step along the other axis.
    pub slope: f32,
    /// Of the pixel that shows the surface in front.
    pub nearness: f32,
    /// The nearness of the other pixel.
    pub behind: f32,
    /// The opaque colour of the pixel that it does not run through.
    pub other_color: u32,
    /// Of the surface in front.
    pub flow: u16,
    /// 0 if the two pixels are side by side, and 1 if one is over the other.
    pub axis: u8,
    /// The step along `axis` that leads into the surface in front: 1 or -1.
    pub inward: i8,
}

impl Edge {
    /// The pixel that it does not run through.
    #[inline(always)]
    pub fn other_pixel(&self) -> IVec2 {
        let step = if self.offset.is_sign_negative() {
            -1
        } else {
            1
        };
        self.pixel + IVec2::AXES[usize::from(self.axis & 1)] * step
    }

    /// Whether `pixel` shows the surface in front.
    pub fn is_in_front(&self) -> bool {
        self.offset.is_sign_negative() == (self.inward > 0)
    }

    /// The share of `pixel` that the other's surface covers.
    #[inline(always)]
    pub fn share(&self) -> f32 {
        0.5 - self.offset.abs()
    }

    /// The lower of its pixels' rows, by which lists of edges are sorted.
    #[inline(always)]
    pub fn row(&self) -> i32 {
        self.pixel.y.max(self.other_pixel().y)
    }
}

/// A change to a pixel: some of one colour is exchanged for another.
///
/// All of a picture's are worked out before any is applied. They then add up rightly where one
/// pixel has several, as on both sides of a thin pole.
#[derive(Clone, Copy, Debug)]
pub struct Mix {
    /// For each channel, a byte that is added and one that is taken away.
    gain: u32,
    loss: u32,
}

impl Mix {
    /// `share` is from 0 to 1. The top byte of a pixel is left alone.
    #[inline(always)]
    pub fn new(from: u32, to: u32, share: f32) -> Self {
        let weight = (share * 256.0 + 0.5) as i32 as u32;
        // Red and blue are weighed together, in the halves of one number.
        let weighed = |color: u32| {
            ((color & 0xff_00ff) * weight + 0x80_0080) >> 8 & 0xff_00ff
                | ((color & 0xff00) * weight + 0x8000) >> 8 & 0xff00
        };
        Self {
            gain: weighed(to),
            loss: weighed(from),
        }
    }

    #[inline(always)]
    pub fn apply<S: Simd>(self, simd: S, pixel: &mut u32) {
        let own = u32x4::splat(simd, *pixel).to_bytes();
        let gain = u32x4::splat(simd, self.gain).to_bytes();
        let loss = u32x4::splat(simd, self.loss).to_bytes();
        // Only the difference is applied, or the sum could saturate on the way.
        let mixed = own
            .saturating_add(gain.saturating_sub(loss))
            .saturating_sub(loss.saturating_sub(gain));
        *pixel = mixed.bitcast::<u32x4<S>>()[0];
    }
}
