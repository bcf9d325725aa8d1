//! The plane equations of one triangle's attributes, and their values at pixels.
//!
//! Anything that is linear across a triangle is linear on the screen once it is multiplied by
//! nearness (one over depth). So each attribute is kept as a *plane*, `[across, down, at the tile's
//! top left]`, and a pixel divides by its own nearness to correct for perspective.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{Coordinates, MAX_LANES, floats, lanes, store, to_float};

use crate::vectors::Vectors;

/// Where each plane is among those of a triangle.
pub(crate) mod plane {
    pub(crate) const NEARNESS: usize = 0;
    /// Red, green and blue: the surface's own colour times the light at the corners, unless there
    /// are lamps. They are on the scale of a `Tint`.
    pub(crate) const COLOR: usize = 1;
    /// U and V.
    pub(crate) const UV: usize = 4;
    /// For choosing mipmaps: the squares of the texels that a step right and a step down cross,
    /// times nearness to the fourth power. These two are not planes but `[square, linear,
    /// constant]` terms: the first of the row alone, the second of the column.
    pub(crate) const STEPS: usize = 6;
    /// The share of its brightness that it gains in a second by its own motion.
    pub(crate) const DRIFT: usize = 8;
    /// X, Y and Z in the world, where there are lamps and the surface is lit; else zero.
    pub(crate) const NORMAL: usize = 9;
    pub(crate) const COUNT: usize = 12;
}

/// The numbers that a batch of triangles takes: a vector for each term of each plane.
#[inline(always)]
pub(crate) const fn batch_size<S: Simd>() -> usize {
    plane::COUNT * 3 * lanes::<S>()
}

/// Room for a batch of any width.
pub(crate) const MAX_TERMS: usize = plane::COUNT * 3 * MAX_LANES;

/// Writes one plane of every triangle of a batch.
#[inline(always)]
pub(crate) fn store_plane<S: Simd>(terms: &mut [f32], plane: usize, values: Vectors<S>) {
    for term in 0..3 {
        store(values.0[term], terms, (plane * 3 + term) * lanes::<S>());
    }
}

/// One triangle, read in place from the batch that it was set up in.
#[derive(Clone, Copy)]
pub(crate) struct Surface<'a> {
    /// From this triangle's lane on, so that its terms are a vector apart.
    terms: &'a [f32],
    pub(crate) texture: Option<&'a Texture>,
}

/// The planes that every pixel needs, as functions of the column alone: `[across, at column 0]`.
#[derive(Clone, Copy)]
pub(crate) struct Scanline<S: Simd> {
    nearness: [S::f32s; 2],
    color: [Vectors<S>; 2],
    uv: [[S::f32s; 2]; 2],
    step_right: S::f32s,
    step_down: Vectors<S>,
}

/// The attributes of a vector of pixels, still multiplied by nearness.
#[derive(Clone, Copy)]
pub(crate) struct Attributes<S: Simd> {
    nearness: S::f32s,
    color: Vectors<S>,
    uv: [S::f32s; 2],
    step: S::f32s,
}

/// The attributes that only lamps and moving things need.
#[derive(Clone, Copy)]
pub(crate) struct Extras<S: Simd> {
    /// Of any length.
    pub(crate) normal: Vectors<S>,
    pub(crate) drift: S::f32s,
}

impl<'a> Surface<'a> {
    #[inline(always)]
    pub(crate) fn new<S: Simd>(terms: &'a [f32], texture: Option<&'a Texture>) -> Self {
        Self {
            terms: &terms[..batch_size::<S>() - lanes::<S>() + 1],
            texture,
        }
    }

    #[inline(always)]
    fn terms<S: Simd>(&self, simd: S, plane: usize) -> [S::f32s; 3] {
        let first = plane * 3 * lanes::<S>();
        [
            floats(simd, self.terms[first]),
            floats(simd, self.terms[first + lanes::<S>()]),
            floats(simd, self.terms[first + 2 * lanes::<S>()]),
        ]
    }

    /// One plane along row `y`.
    #[inline(always)]
    fn line<S: Simd>(&self, plane: usize, y: S::f32s) -> [S::f32s; 2] {
        let [across, down, offset] = self.terms(y.token(), plane);
        [across, y.mul_add(down, offset)]
    }

    #[inline(always)]
    fn lines<S: Simd>(&self, first: usize, y: S::f32s) -> [Vectors<S>; 2] {
        let a = self.line::<S>(first, y);
        let b = self.line::<S>(first + 1, y);
        let c = self.line::<S>(first + 2, y);
        [Vectors([a[0], b[0], c[0]]), Vectors([a[1], b[1], c[1]])]
    }

    /// Does the part of the work that is the same all along row `y`.
    #[inline(always)]
    pub(crate) fn scanline<S: Simd>(&self, y: S::f32s) -> Scanline<S> {
        Scanline {
            nearness: self.line::<S>(plane::NEARNESS, y),
            color: self.lines(plane::COLOR, y),
            uv: [
                self.line::<S>(plane::UV, y),
                self.line::<S>(plane::UV + 1, y),
            ],
            step_right: on_parabola::<S>(self.terms(y.token(), plane::STEPS), y),
            step_down: Vectors(self.terms(y.token(), plane::STEPS + 1)),
        }
    }

    /// Multiplied by nearness, like [`Attributes`].
    #[inline(always)]
    pub(crate) fn extras<S: Simd>(&self, x: S::f32s, y: S::f32s) -> Extras<S> {
        let [across, first] = self.lines::<S>(plane::NORMAL, y);
        Extras {
            normal: first.add_scaled(across, x),
            drift: on_line::<S>(self.line::<S>(plane::DRIFT, y), x),
        }
    }

    /// The texture's alpha from 0 to 1, and the pixels' footprint. The mipmap is chosen for `share`
    /// of that footprint, so a share below 1 is a negative bias of the level of detail.
    #[inline(always)]
    fn sample_alpha<S: Simd>(&self, attributes: &Attributes<S>, share: f32) -> (S::f32s, S::f32s) {
        let simd = attributes.nearness.token();
        let Some(texture) = self.texture else {
            return (floats(simd, 1.0), floats(simd, 1.0));
        };
        let Coordinates { u, v, footprint } = attributes.coordinates();
        let texels = texture.look_up(
            simd,
            Coordinates {
                u,
                v,
                footprint: footprint * share,
            },
        );
        (to_float(texels >> 24 & 255) * (1.0 / 255.0), footprint)
    }

    /// The texture's alpha from 0 to 1, at some pixels of row `y`.
    #[inline(always)]
    pub(crate) fn alpha<S: Simd>(&self, simd: S, x: S::f32s, y: f32) -> S::f32s {
        self.sample_alpha(&self.scanline::<S>(floats(simd, y)).at(x), 1.0)
            .0
    }

    /// Alpha whose edges stay about a pixel wide, however large or small the texture is shown.
    #[inline(always)]
    pub(crate) fn sharp_alpha<S: Simd>(&self, attributes: &Attributes<S>) -> S::f32s {
        let (alpha, footprint) = self.sample_alpha(attributes, 0.435);
        // Magnification spreads an edge over many pixels, so steepen it by as much.
        ((alpha - 0.5) / footprint.sqrt().max(0.01).min(1.0) + 0.5)
            .max(0.0)
            .min(1.0)
    }
}

impl<S: Simd> Scanline<S> {
    #[inline(always)]
    pub(crate) fn at(&self, x: S::f32s) -> Attributes<S> {
        Attributes {
            nearness: on_line::<S>(self.nearness, x),
            color: self.color[1].add_scaled(self.color[0], x),
            uv: [on_line::<S>(self.uv[0], x), on_line::<S>(self.uv[1], x)],
            step: on_parabola::<S>(self.step_down.0, x).max(self.step_right),
        }
    }
}

impl<S: Simd> Attributes<S> {
    /// Takes the lanes of `mask` from `other`.
    #[inline(always)]
    pub(crate) fn merge(&mut self, mask: S::mask32s, other: Self) {
        self.nearness = mask.select(other.nearness, self.nearness);
        self.color = other.color.where_else(mask, self.color);
        self.uv = [
            mask.select(other.uv[0], self.uv[0]),
            mask.select(other.uv[1], self.uv[1]),
        ];
        self.step = mask.select(other.step, self.step);
    }

    #[inline(always)]
    pub(crate) fn nearness(&self) -> S::f32s {
        self.nearness
    }

    #[inline(always)]
    pub(crate) fn color(&self) -> Vectors<S> {
        self.color.scaled(self.nearness.recip())
    }

    #[inline(always)]
    pub(crate) fn coordinates(&self) -> Coordinates<S> {
        let depth = self.nearness.recip();
        let square = depth * depth;
        Coordinates {
            u: self.uv[0] * depth,
            v: self.uv[1] * depth,
            footprint: self.step * square * square,
        }
    }
}

impl<S: Simd> Extras<S> {
    /// Takes the lanes of `mask` from `other`.
    #[inline(always)]
    pub(crate) fn merge(&mut self, mask: S::mask32s, other: Self) {
        self.normal = other.normal.where_else(mask, self.normal);
        self.drift = mask.select(other.drift, self.drift);
    }
}

#[inline(always)]
fn on_line<S: Simd>([across, first]: [S::f32s; 2], x: S::f32s) -> S::f32s {
    x.mul_add(across, first)
}

#[inline(always)]
fn on_parabola<S: Simd>([square, linear, constant]: [S::f32s; 3], at: S::f32s) -> S::f32s {
    at.mul_add(square, linear).mul_add(at, constant)
}
