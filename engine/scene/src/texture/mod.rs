//! Mipmapped pictures.
//!
//! Each level is stored with a border of one texel that follows the wrap modes. The four texels of
//! a bilinear sample are then two adjacent pairs wherever it falls, for any size, and no index
//! needs wrapping.
//!
//! The levels share one atlas, with the full picture on top and the others side by side under it.
//! So the lower pair is always one stride from the upper, whichever level a lane reads.

mod cutout;

use std::sync::{Arc, OnceLock};

use self::cutout::Cutouts;
use crate::serial::next_serial;

/// Columns of the atlas that each level adds: two for its border, and one for a width that has
/// stopped halving.
pub(crate) const LEVEL_GAP: usize = 3;

/// What lies beyond the edge of a texture.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize,
)]
pub enum Wrap {
    /// The picture again.
    #[default]
    Repeat,
    /// The edge, drawn out.
    Clamp,
    /// The picture again, mirrored each time.
    Mirror,
}

/// How a texture is sampled.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Filter {
    /// Texels and mipmaps are blended.
    #[default]
    Smooth,
    /// Each texel is a sharp square. Mipmaps keep it from shimmering far away.
    Nearest,
    /// The same without mipmaps, so that no two texels are ever mixed.
    NearestOnly,
}

/// A picture with its mipmaps.
pub struct Texture {
    width: usize,
    height: usize,
    wrap: [Wrap; 2],
    is_opaque: bool,
    serial: u64,
    pub(crate) last_level: usize,
    pub(crate) stride: usize,
    pub(crate) texels: Arc<Vec<u32>>,
    filter: Filter,
    cutouts: Cutouts,
    /// For each filter, the same texels with that one.
    refiltered: [OnceLock<Arc<Self>>; 3],
    clamped: OnceLock<Arc<Self>>,
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Texture({}x{})", self.width, self.height)
    }
}

/// The number of the smallest level, and the atlas's columns and rows.
fn atlas_layout(width: usize, height: usize) -> (usize, usize, usize) {
    let last_level = width.max(height).ilog2() as usize;
    (
        last_level,
        width + LEVEL_GAP * last_level + 2,
        height + 2 + (height / 2).max(1) + 2,
    )
}

impl Texture {
    /// The most texels along a side.
    pub const MAX_SIDE: usize = 16384;

    /// A texture whose texel in column `x` of row `y` is `texel(x, y)`, as `0xAARRGGBB`. Row 0 is
    /// the top.
    ///
    /// # Panics
    ///
    /// If a side is 0 or above [`MAX_SIDE`](Self::MAX_SIDE).
    pub fn from_fn(
        width: usize,
        height: usize,
        wrap: [Wrap; 2],
        mut texel: impl FnMut(usize, usize) -> u32,
    ) -> Self {
        assert!(
            width.min(height) > 0 && width.max(height) <= Self::MAX_SIDE,
            "a texture of {width}x{height}"
        );
        let (last_level, stride, rows) = atlas_layout(width, height);
        let mut texture = Self {
            width,
            height,
            wrap,
            is_opaque: true,
            serial: next_serial(),
            last_level,
            stride,
            texels: vec![0; stride * rows].into(),
            filter: Filter::Smooth,
            cutouts: Cutouts::default(),
            refiltered: Default::default(),
            clamped: OnceLock::new(),
        };
        texture.fill_level(0, |_, x, y| texel(x, y));
        texture.is_opaque =
            (0..height).all(|y| (0..width).all(|x| texture.texel(x, y) >> 24 == 255));
        for level in 1..=last_level {
            let (width, height) = texture.level_size(level);
            if texture.is_opaque && texture.level_size(level - 1) == (2 * width, 2 * height) {
                let finer = texture.index(level - 1, 1, 1);
                texture.fill_level(level, |texture, x, y| {
                    texture.mean_of_four(finer + 2 * (y * stride + x))
                });
            } else {
                texture.fill_level(level, |texture, x, y| texture.mean_of_finer(level, x, y));
            }
        }
        texture
    }

    /// The memory that a texture of this size takes.
    #[doc(hidden)]
    pub fn bytes_for(width: usize, height: usize) -> usize {
        let (_, stride, rows) = atlas_layout(width, height);
        stride * rows * size_of::<u32>()
    }

    /// Tells it from every other, past or present.
    #[doc(hidden)]
    pub fn serial(&self) -> u64 {
        self.serial
    }

    #[doc(hidden)]
    #[inline]
    pub fn filter(&self) -> Filter {
        self.filter
    }

    /// For a texture that has just been made.
    #[doc(hidden)]
    pub fn with_filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// A texture with this filter that shares these texels.
    #[doc(hidden)]
    pub fn refiltered(self: &Arc<Self>, filter: Filter) -> Arc<Self> {
        if filter == self.filter {
            return self.clone();
        }
        let make = || {
            Arc::new(Self {
                serial: next_serial(),
                texels: self.texels.clone(),
                filter,
                cutouts: Cutouts::default(),
                refiltered: Default::default(),
                clamped: OnceLock::new(),
                ..**self
            })
        };
        self.refiltered[filter as usize].get_or_init(make).clone()
    }

    /// The same picture, whose edges do not wrap round. It is a copy, which is made on first use.
    #[doc(hidden)]
    pub fn clamped(self: &Arc<Self>) -> Arc<Self> {
        const WRAP: [Wrap; 2] = [Wrap::Clamp; 2];
        if self.wrap == WRAP {
            return self.clone();
        }
        let make = || {
            let copy = Self::from_fn(self.width, self.height, WRAP, |x, y| self.texel(x, y));
            Arc::new(copy.with_filter(self.filter))
        };
        self.clamped.get_or_init(make).clone()
    }

    /// A row of the full-size picture.
    #[doc(hidden)]
    pub fn row(&self, y: usize) -> &[u32] {
        &self.texels[self.index(0, 1, y + 1)..][..self.width]
    }

    /// Width and height in texels.
    #[inline]
    pub fn size(&self) -> (usize, usize) {
        (self.width, self.height)
    }

    /// Whether every texel has full alpha.
    #[inline]
    pub fn is_opaque(&self) -> bool {
        self.is_opaque
    }

    /// The wrap modes across and down.
    #[inline]
    pub fn wrap(&self) -> [Wrap; 2] {
        self.wrap
    }

    /// A texel of the full-size picture, as `0xAARRGGBB`.
    pub fn texel(&self, x: usize, y: usize) -> u32 {
        self.texels[self.index(0, x + 1, y + 1)]
    }

    fn level_size(&self, level: usize) -> (usize, usize) {
        ((self.width >> level).max(1), (self.height >> level).max(1))
    }

    /// `x` and `y` count the border.
    fn index(&self, level: usize, x: usize, y: usize) -> usize {
        let start = if level == 0 {
            0
        } else {
            self.mipmap_origin() + LEVEL_GAP * level - 2 * self.level_size(level).0
        };
        start + y * self.stride + x
    }

    /// The index from which the smaller levels are placed. Each starts twice its own width before
    /// it, plus its gaps, so a sampler can find any level without a table.
    #[inline(always)]
    pub(crate) fn mipmap_origin(&self) -> usize {
        (self.height + 2) * self.stride + self.width
    }

    /// Writes the texels of a level, and then its border.
    fn fill_level(&mut self, level: usize, mut texel: impl FnMut(&Self, usize, usize) -> u32) {
        let (width, height) = self.level_size(level);
        // Pairs of a border and the row or column that it copies.
        let borders = |wrap, size| {
            if wrap == Wrap::Repeat {
                [(0, size), (size + 1, 1)]
            } else {
                [(0, 1), (size + 1, size)]
            }
        };
        let mut row = vec![0; width + 2];
        for y in 0..height {
            for (x, own) in row[1..=width].iter_mut().enumerate() {
                *own = texel(self, x, y);
            }
            for (border, source) in borders(self.wrap[0], width) {
                row[border] = row[source];
            }
            let start = self.index(level, 0, y + 1);
            Arc::make_mut(&mut self.texels)[start..][..row.len()].copy_from_slice(&row);
        }
        for (border, source) in borders(self.wrap[1], height) {
            let from = self.index(level, 0, source);
            let to = self.index(level, 0, border);
            Arc::make_mut(&mut self.texels).copy_within(from..from + width + 2, to);
        }
    }

    /// What [`mean_of_finer`](Self::mean_of_finer) gives for an opaque square, with two channels to
    /// each addition.
    fn mean_of_four(&self, top_left: usize) -> u32 {
        const EVEN: u32 = 0x00ff_00ff;
        let square =
            [0, 1, self.stride, self.stride + 1].map(|offset| self.texels[top_left + offset]);
        let mean = |shift: u32| {
            ((square
                .iter()
                .map(|texel| (texel >> shift) & EVEN)
                .sum::<u32>()
                + 0x0002_0002)
                >> 2)
                & EVEN
        };
        mean(8) << 8 | mean(0)
    }

    /// A box filter. Colours are weighted by alpha, so that the unseen ones of a cut-out do not
    /// bleed into its edge.
    fn mean_of_finer(&self, level: usize, x: usize, y: usize) -> u32 {
        let (width, height) = self.level_size(level);
        let (fine_width, fine_height) = self.level_size(level - 1);
        let mut sums = [0; 3];
        let mut weights = 0;
        let mut count = 0;
        for fine_y in y * fine_height / height..(y + 1) * fine_height / height {
            for fine_x in x * fine_width / width..(x + 1) * fine_width / width {
                let [alpha, color @ ..] = self.texels
                    [self.index(level - 1, fine_x + 1, fine_y + 1)]
                .to_be_bytes()
                .map(u32::from);
                for (sum, channel) in sums.iter_mut().zip(color) {
                    *sum += channel * (alpha + 1);
                }
                weights += alpha + 1;
                count += 1;
            }
        }
        let [red, green, blue] = sums.map(|sum| (sum + weights / 2) / weights);
        (weights / count - 1) << 24 | red << 16 | green << 8 | blue
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_mean_of_an_opaque_picture_is_the_general_one() {
        let noise =
            |x: usize, y: usize| 0xff00_0000 | ((x * 48 + y) as u32).wrapping_mul(0x9e37_79b9) >> 8;
        let texture = Texture::from_fn(64, 48, [Wrap::Repeat; 2], noise);
        for level in 1..=texture.last_level {
            let (width, height) = texture.level_size(level);
            for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
                assert_eq!(
                    texture.texels[texture.index(level, x + 1, y + 1)],
                    texture.mean_of_finer(level, x, y)
                );
            }
        }
    }
}
