//! Turns a cut-out's alpha into coverage, so that its mipmaps keep the share that is solid.
//!
//! The mean of some texels' alpha says little of how many of them pass a cutoff. So alpha is first
//! made a step at the cutoff, with a ramp one texel wide that keeps the contour where it was.

use std::sync::OnceLock;

use super::{Texture, Wrap};

/// A texture whose alpha is within this many levels of its coverage serves as it is.
const CLOSE_ENOUGH: u32 = 16;

/// A list of a texture's cut-outs that only grows, so that they can be lent out.
#[derive(Default)]
pub(super) struct Cutouts(OnceLock<Box<Cutout>>);

struct Cutout {
    cutoff: f32,
    /// `None` if the texture itself will do.
    texture: Option<Texture>,
    next: Cutouts,
}

impl Texture {
    /// The same picture, whose alpha is how much of each texel is at or above `cutoff`. It is made
    /// on first use.
    #[doc(hidden)]
    pub fn cut_out(&self, cutoff: f32) -> &Self {
        let mut list = &self.cutouts;
        loop {
            let cutout = list.0.get_or_init(|| {
                Box::new(Cutout {
                    cutoff,
                    texture: self.with_coverage(cutoff),
                    next: Cutouts::default(),
                })
            });
            if cutout.cutoff.to_bits() == cutoff.to_bits() {
                return cutout.texture.as_ref().unwrap_or(self);
            }
            list = &cutout.next;
        }
    }

    fn with_coverage(&self, cutoff: f32) -> Option<Self> {
        let (width, height) = self.size();
        let differs = |x, y| self.coverage(x, y, cutoff).abs_diff(self.texel(x, y) >> 24);
        let texel = |x, y| self.coverage(x, y, cutoff) << 24 | self.texel(x, y) & 0xff_ffff;
        (0..height)
            .any(|y| (0..width).any(|x| differs(x, y) > CLOSE_ENOUGH))
            .then(|| Self::from_fn(width, height, self.wrap(), texel).with_filter(self.filter))
    }

    /// From 0 to 255: a half, plus the distance in texels to where alpha crosses the cutoff.
    fn coverage(&self, x: usize, y: usize, cutoff: f32) -> u32 {
        let (width, height) = self.size();
        let excess = |x, y| (self.texel(x, y) >> 24) as f32 / 255.0 - cutoff;
        let own = excess(x, y);
        let [left, right] = beside(x, width, self.wrap()[0]);
        let [up, down] = beside(y, height, self.wrap()[1]);
        let steepest = [(left, y), (right, y), (x, up), (x, down)]
            .map(|(x, y)| excess(x, y))
            .into_iter()
            .filter(|other| (*other >= 0.0) != (own >= 0.0))
            .fold(0.0, |most, other| (other - own).abs().max(most));
        if steepest == 0.0 {
            return if own >= 0.0 { 255 } else { 0 };
        }
        ((0.5 + own / steepest).clamp(0.0, 1.0) * 255.0 + 0.5) as u32
    }
}

/// The texels before and after one.
fn beside(at: usize, size: usize, wrap: Wrap) -> [usize; 2] {
    match wrap {
        Wrap::Repeat => [(at + size - 1) % size, (at + 1) % size],
        Wrap::Clamp | Wrap::Mirror => [at.saturating_sub(1), (at + 1).min(size - 1)],
    }
}
