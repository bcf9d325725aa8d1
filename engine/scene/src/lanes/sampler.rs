//! Trilinear sampling of a [`Texture`], in two steps that callers may run in separate loops:
//! finding the texels, and fetching and blending them.

use fearless_simd::{Simd, prelude::*};

use super::filter::Filtered;
use super::gather::{Indices, Table};
use super::vector::{ints, to_float, to_int};
use crate::texture::LEVEL_GAP;
use crate::{Filter, Texture, Wrap};

/// Where a vector of pixels is in a texture.
#[derive(Clone, Copy)]
pub struct Coordinates<S: Simd> {
    /// Across.
    pub u: S::f32s,
    /// Down.
    pub v: S::f32s,
    /// The square of the number of texels from one pixel to the next.
    pub footprint: S::f32s,
}

/// One mipmap for each lane.
#[derive(Clone, Copy)]
struct Level<S: Simd> {
    /// In the units of [`Squares`]'s weights.
    width: S::f32s,
    height: S::f32s,
    start: S::i32s,
}

impl<S: Simd> Level<S> {
    #[inline(always)]
    fn of(texture: &Texture, level: S::i32s) -> Self {
        let simd = level.token();
        let width = (ints(simd, texture.size().0 as i32) >> level).max(1);
        let height = (ints(simd, texture.size().1 as i32) >> level).max(1);
        let start = level * LEVEL_GAP as i32 - width - width + texture.mipmap_origin() as i32;
        Self {
            width: to_float(width << 7),
            height: to_float(height << 15),
            start: start & level.simd_gt(0).to_vector(),
        }
    }

    #[inline(always)]
    fn squares(&self, u: S::f32s, v: S::f32s, stride: S::i32s, texels: &Table<S>) -> Squares<S> {
        // Centres are half a texel in, and the border adds a whole one. The rest rounds.
        let x = to_int(u.mul_add(self.width, 64.5));
        let y = to_int(v.mul_add(self.height, 16384.0));
        Squares {
            index: texels.clamp(self.start + (y >> 15) * stride + (x >> 7)),
            across: x & 127,
            down: y & 0x7fff,
        }
    }
}

/// One level of a texture, for a picture that is small or evenly magnified.
pub(crate) struct Mipmap<'a, S: Simd> {
    level: Level<S>,
    stride: S::i32s,
    texels: Table<'a, S>,
}

impl<'a, S: Simd> Mipmap<'a, S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, texture: &'a Texture, level: usize) -> Self {
        Self {
            level: Level::of(texture, ints(simd, level as i32)),
            stride: ints(simd, texture.stride as i32),
            texels: texture.table(simd),
        }
    }

    /// Bilinear samples at coordinates from 0 to 1, as `0xAARRGGBB`.
    #[inline(always)]
    pub(crate) fn sample(&self, u: S::f32s, v: S::f32s) -> S::i32s {
        let squares = self.level.squares(u, v, self.stride, &self.texels);
        squares.blend(&self.texels).pack()
    }
}

/// The middle of the texel that a coordinate from 0 to 1 is in, where a bilinear sample gets that
/// texel alone. `size` is in texels.
#[inline(always)]
fn texel_centre<S: Simd>(coordinate: S::f32s, size: S::f32s) -> S::f32s {
    ((coordinate * size).floor().min(size - 1.0) + 0.5) / size
}

/// Finds texels. Neighbouring vectors mostly use the same mipmaps, so it keeps the last ones.
pub struct Mipmaps<'a, S: Simd> {
    texture: &'a Texture,
    texels: Table<'a, S>,
    wrap: [Wrap; 2],
    is_nearest: bool,
    stride: S::i32s,
    /// The footprint of the last level.
    coarsest: f32,
    finer: S::i32s,
    levels: [Level<S>; 2],
}

impl<'a, S: Simd> Mipmaps<'a, S> {
    /// It starts from the full picture.
    #[inline(always)]
    pub fn new(simd: S, texture: &'a Texture) -> Self {
        Self {
            texture,
            texels: texture.table(simd),
            wrap: texture.wrap(),
            is_nearest: texture.filter() != Filter::Smooth,
            stride: ints(simd, texture.stride as i32),
            coarsest: f32::from_bits((127 + 2 * texture.last_level as u32) << 23),
            finer: ints(simd, 0),
            levels: [
                Level::of(texture, ints(simd, 0)),
                Level::of(texture, ints(simd, 1)),
            ],
        }
    }

    /// Where samples fall in the two mipmaps that suit their footprint.
    #[inline(always)]
    pub fn locate(&mut self, Coordinates { u, v, footprint }: &Coordinates<S>, taps: &mut Taps<S>) {
        // The usual case has a branch of its own, which spares it two jumps.
        let [u, v] = match self.wrap {
            [Wrap::Repeat, Wrap::Repeat] => [
                wrapped::<S>(*u, Wrap::Repeat),
                wrapped::<S>(*v, Wrap::Repeat),
            ],
            [across, down] => [wrapped::<S>(*u, across), wrapped::<S>(*v, down)],
        };
        // A float's bits are nearly its logarithm, and half of that undoes the square. This keeps
        // 15 bits of fraction.
        let level = (footprint
            .max(1.0)
            .min(self.coarsest)
            .to_bits()
            .cast_signed()
            >> 9)
            - (127 << 14);
        if !(level >> 15).simd_eq(self.finer).all_true() {
            self.finer = level >> 15;
            // The one past the last level is read with no weight, and its indices are clamped like
            // any others.
            self.levels = [
                Level::of(self.texture, self.finer),
                Level::of(self.texture, self.finer + 1),
            ];
        }
        taps.between = level & 0x7fff;
        if self.is_nearest {
            for (squares, level) in taps.squares.iter_mut().zip(&self.levels) {
                let u = texel_centre::<S>(u, level.width * (1.0 / 128.0));
                let v = texel_centre::<S>(v, level.height * (1.0 / 32768.0));
                *squares = level.squares(u, v, self.stride, &self.texels);
            }
            return;
        }
        taps.squares[0] = self.levels[0].squares(u, v, self.stride, &self.texels);
        if !taps.between.simd_eq(0).all_true() {
            taps.squares[1] = self.levels[1].squares(u, v, self.stride, &self.texels);
        }
    }
}

#[inline(always)]
fn wrapped<S: Simd>(coordinate: S::f32s, wrap: Wrap) -> S::f32s {
    match wrap {
        Wrap::Repeat => coordinate - coordinate.floor(),
        Wrap::Clamp => coordinate.max(0.0).min(1.0),
        Wrap::Mirror => (coordinate - coordinate.mul_add(0.5, 0.5).floor() * 2.0).abs(),
    }
}

/// The texels of a vector of samples, and their weights.
#[derive(Clone, Copy)]
pub struct Taps<S: Simd> {
    squares: [Squares<S>; 2],
    /// The coarser mipmap's share, in 32768ths.
    between: S::i32s,
}

/// For each lane, the two by two texels of a bilinear sample, and its place among them.
#[derive(Clone, Copy)]
struct Squares<S: Simd> {
    /// Of the top left texel.
    index: Indices<S>,
    /// In 128ths.
    across: S::i32s,
    /// In 32768ths.
    down: S::i32s,
}

impl<S: Simd> Squares<S> {
    #[inline(always)]
    fn blend(&self, texels: &Table<S>) -> Filtered<S> {
        Filtered::bilinear(texels.squares(&self.index), self.across, self.down)
    }
}

impl<S: Simd> Taps<S> {
    /// Something to fill an array with.
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = ints(simd, 0);
        Self {
            squares: [Squares {
                index: Indices::zero(simd),
                across: zero,
                down: zero,
            }; 2],
            between: zero,
        }
    }

    /// Bilinear samples of the finer mipmap.
    #[inline(always)]
    pub fn sample_finer(&self, texels: &Table<S>) -> Filtered<S> {
        self.squares[0].blend(texels)
    }

    /// Blends in those of the coarser one, which a magnified texture has no need of.
    #[inline(always)]
    pub fn add_coarser(&self, texels: &Table<S>, colors: &mut Filtered<S>) {
        if !self.between.simd_eq(0).all_true() {
            *colors = colors.lerp(self.squares[1].blend(texels), self.between);
        }
    }
}

#[doc(hidden)]
impl Texture {
    /// What [`Taps`] point into.
    #[inline(always)]
    pub fn table<S: Simd>(&self, simd: S) -> Table<'_, S> {
        Table::new(simd, &self.texels, self.stride)
    }

    /// Both steps in one, as `0xAARRGGBB`.
    #[inline(always)]
    pub fn look_up<S: Simd>(&self, simd: S, coordinates: Coordinates<S>) -> S::i32s {
        let mut taps = Taps::new(simd);
        Mipmaps::new(simd, self).locate(&coordinates, &mut taps);
        let texels = self.table(simd);
        let mut colors = taps.sample_finer(&texels);
        taps.add_coarser(&texels, &mut colors);
        colors.pack()
    }
}
