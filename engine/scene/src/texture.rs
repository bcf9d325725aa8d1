//! Mipmapped pictures.
//!
//! Each level is stored with a border of one texel that follows the wrap modes. The four texels of a bilinear
//! sample are then two adjacent pairs wherever it falls, for any size, and no index needs wrapping.

use fearless_simd::{Simd, f32x16, i32x16, prelude::*};

use crate::lanes::{Colors, LANES, gather_pairs, look_up};

/// What lies beyond the edge of a texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Wrap {
    /// The picture again.
    #[default]
    Repeat,
    /// The edge, drawn out.
    Clamp,
    /// The picture again, mirrored each time.
    Mirror,
}

/// A picture with its mipmaps.
pub struct Texture {
    width: usize,
    height: usize,
    wrap: [Wrap; 2],
    is_opaque: bool,
    serial: u64,
    last_level: usize,
    level_starts: [i32; LANES],
    texels: Vec<u32>,
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Texture({}x{})", self.width, self.height)
    }
}

impl Texture {
    /// The most texels along a side.
    pub const MAX_SIDE: usize = 16384;

    /// A texture whose texel in column `x` of row `y` is `texel(x, y)`, as `0xAARRGGBB`. Row 0 is the top.
    ///
    /// # Panics
    ///
    /// If a side is 0 or above [`MAX_SIDE`](Self::MAX_SIDE).
    pub fn from_fn(width: usize, height: usize, wrap: [Wrap; 2], mut texel: impl FnMut(usize, usize) -> u32) -> Self {
        assert!(width.min(height) > 0 && width.max(height) <= Self::MAX_SIDE, "a texture of {width}x{height}");
        let last_level = width.max(height).ilog2() as usize;
        let mut texture = Self {
            width,
            height,
            wrap,
            is_opaque: true,
            serial: crate::next_serial(),
            last_level,
            level_starts: [0; LANES],
            texels: Vec::new(),
        };
        let mut total = 0;
        for level in 0..=last_level {
            texture.level_starts[level] = total as i32;
            let (width, height) = texture.level_size(level);
            total += (width + 2) * (height + 2);
        }
        texture.texels = vec![0; total];
        texture.fill_level(0, |_, x, y| texel(x, y));
        texture.is_opaque = texture.texels[..(width + 2) * (height + 2)].iter().all(|texel| texel >> 24 == 255);
        for level in 1..=last_level {
            texture.fill_level(level, |texture, x, y| texture.mean_of_finer(level, x, y));
        }
        texture
    }

    /// Tells it from every other, past or present.
    #[doc(hidden)]
    pub fn serial(&self) -> u64 {
        self.serial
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
        self.level_starts[level] as usize + y * (self.level_size(level).0 + 2) + x
    }

    fn fill_level(&mut self, level: usize, mut texel: impl FnMut(&Self, usize, usize) -> u32) {
        let (width, height) = self.level_size(level);
        let borders =
            |wrap, size| if wrap == Wrap::Repeat { [(0, size), (size + 1, 1)] } else { [(0, 1), (size + 1, size)] };
        for y in 0..height {
            let row = self.index(level, 0, y + 1);
            for x in 0..width {
                self.texels[row + x + 1] = texel(self, x, y);
            }
            for (border, source) in borders(self.wrap[0], width) {
                self.texels[row + border] = self.texels[row + source];
            }
        }
        for (border, source) in borders(self.wrap[1], height) {
            let (from, to) = (self.index(level, 0, source), self.index(level, 0, border));
            self.texels.copy_within(from..from + width + 2, to);
        }
    }

    /// Colours are weighted by alpha, so that the unseen ones of a cut-out do not bleed into its edge.
    fn mean_of_finer(&self, level: usize, x: usize, y: usize) -> u32 {
        let ((width, height), (fine_width, fine_height)) = (self.level_size(level), self.level_size(level - 1));
        let (mut sums, mut weights, mut count) = ([0; 3], 0, 0);
        for fine_y in y * fine_height / height..(y + 1) * fine_height / height {
            for fine_x in x * fine_width / width..(x + 1) * fine_width / width {
                let [alpha, color @ ..] =
                    self.texels[self.index(level - 1, fine_x + 1, fine_y + 1)].to_be_bytes().map(u32::from);
                (0..3).for_each(|channel| sums[channel] += color[channel] * (alpha + 1));
                (weights, count) = (weights + alpha + 1, count + 1);
            }
        }
        let [red, green, blue] = sums.map(|sum| (sum + weights / 2) / weights);
        (weights / count - 1) << 24 | red << 16 | green << 8 | blue
    }

    /// Where samples fall in the two mipmaps about `level`. Level 0 is full size, and each is half the last.
    #[doc(hidden)]
    #[inline(always)]
    pub fn locate<S: Simd>(&self, simd: S, u: f32x16<S>, v: f32x16<S>, level: f32x16<S>) -> Taps<S> {
        let (u, v) = (wrapped(u, self.wrap[0]), wrapped(v, self.wrap[1]));
        let level = (level * 256.0).to_int::<i32x16<S>>().max(0).min(self.last_level as i32 * 256);
        let (finer, coarser) = (level >> 8, (level + 255) >> 8);
        Taps { squares: [self.squares(simd, u, v, finer), self.squares(simd, u, v, coarser)], between: level & 255 }
    }

    #[inline(always)]
    fn squares<S: Simd>(&self, simd: S, u: f32x16<S>, v: f32x16<S>, level: i32x16<S>) -> Squares<S> {
        let width = (i32x16::splat(simd, self.width as i32) >> level).max(1);
        let height = (i32x16::splat(simd, self.height as i32) >> level).max(1);
        // In 24.8 fixed point. Centres are half a texel in, and the border adds a whole one.
        let x = u.mul_add((width << 8).to_float::<f32x16<S>>(), 128.5).to_int::<i32x16<S>>();
        let y = v.mul_add((height << 8).to_float::<f32x16<S>>(), 128.5).to_int::<i32x16<S>>();
        let top = look_up(simd, &self.level_starts, level) + (y >> 8) * (width + 2) + (x >> 8);
        Squares { top, bottom: top + width + 2, across: x & 255, down: y & 255 }
    }

    /// Bilinear samples of two mipmaps, blended.
    #[doc(hidden)]
    #[inline(always)]
    pub fn sample<S: Simd>(&self, simd: S, Taps { squares: [finer, coarser], between }: &Taps<S>) -> Colors<S> {
        let sample = finer.blend(simd, &self.texels);
        if between.simd_eq(0).all_true() { sample } else { sample.lerp(coarser.blend(simd, &self.texels), *between) }
    }
}

/// The texels of sixteen samples, and their weights.
#[derive(Clone, Copy)]
pub struct Taps<S: Simd> {
    squares: [Squares<S>; 2],
    between: i32x16<S>,
}

#[derive(Clone, Copy)]
struct Squares<S: Simd> {
    top: i32x16<S>,
    bottom: i32x16<S>,
    across: i32x16<S>,
    down: i32x16<S>,
}

impl<S: Simd> Squares<S> {
    #[inline(always)]
    fn blend(&self, simd: S, texels: &[u32]) -> Colors<S> {
        Colors::blend(gather_pairs(simd, texels, self.top, self.bottom), self.across, self.down)
    }
}

#[inline(always)]
fn wrapped<S: Simd>(coordinate: f32x16<S>, wrap: Wrap) -> f32x16<S> {
    match wrap {
        Wrap::Repeat => coordinate - coordinate.floor(),
        Wrap::Clamp => coordinate.max(0.0).min(1.0),
        Wrap::Mirror => (coordinate - coordinate.mul_add(0.5, 0.5).floor() * 2.0).abs(),
    }
}
