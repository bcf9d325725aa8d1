//! What shading needs to know of one triangle, and its values at pixels.
//!
//! Anything that is linear across a triangle is linear on the screen once it is multiplied by
//! nearness. So each attribute is kept as a *plane*, `[across, down, at the tile's top left]`, and
//! a pixel divides by its own nearness.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{Coordinates, floats, lanes, to_float};

use super::vectors::Vectors;

/// Where each plane is among those of a triangle.
pub(super) mod plane {
    pub(in crate::shade) const NEARNESS: usize = 0;
    /// Red, green and blue: the surface's own colour times the light at the corners, unless there
    /// are lamps. They are on the scale of a `Tint`.
    pub(in crate::shade) const COLOR: usize = 1;
    /// U and V.
    pub(in crate::shade) const UV: usize = 4;
    /// The squares of the texels that a step right and a step down cross, times nearness to the
    /// fourth power. These two are not planes but `[square, linear, constant]` terms: the first of
    /// the row alone, the second of the column.
    pub(in crate::shade) const STEPS: usize = 6;
    /// The share of its brightness that it gains in a second by its own motion.
    pub(in crate::shade) const DRIFT: usize = 8;
    /// X, Y and Z in the world, where there are lamps and the surface is lit; else zero.
    pub(in crate::shade) const NORMAL: usize = 9;
    pub(in crate::shade) const COUNT: usize = 12;
}

/// The numbers that a batch of triangles takes: a vector for each term of each plane.
#[inline(always)]
pub(super) const fn batch_size<S: Simd>() -> usize {
    plane::COUNT * 3 * lanes::<S>()
}

/// One triangle, read in place from the batch that it was set up in.
#[derive(Clone, Copy)]
pub(crate) struct Surface<'a> {
    /// From this triangle's lane on, so that its terms are a vector apart.
    terms: &'a [f32],
    pub(super) texture: Option<&'a Texture>,
}

/// The planes that every pixel needs, as functions of the column alone: `[across, at column 0]`.
#[derive(Clone, Copy)]
pub(super) struct Scanline<S: Simd> {
    nearness: [S::f32s; 2],
    color: [Vectors<S>; 2],
    uv: [[S::f32s; 2]; 2],
    step_right: S::f32s,
    step_down: Vectors<S>,
}

/// The attributes of a vector of pixels, still multiplied by nearness.
#[derive(Clone, Copy)]
pub(super) struct Attributes<S: Simd> {
    nearness: S::f32s,
    color: Vectors<S>,
    uv: [S::f32s; 2],
    step: S::f32s,
}

/// The attributes that only lamps and moving things need.
#[derive(Clone, Copy)]
pub(super) struct Extras<S: Simd> {
    /// Of any length.
    pub(super) normal: Vectors<S>,
    pub(super) drift: S::f32s,
}

impl<'a> Surface<'a> {
    #[inline(always)]
    pub(super) fn new<S: Simd>(terms: &'a [f32], texture: Option<&'a Texture>) -> Self {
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

    #[inline(always)]
    fn line<S: Simd>(&self, plane: usize, y: S::f32s) -> [S::f32s; 2] {
        let [across, down, offset] = self.terms(y.token(), plane);
        [across, y.mul_add(down, offset)]
    }

    #[inline(always)]
    fn lines<S: Simd>(&self, first: usize, y: S::f32s) -> [Vectors<S>; 2] {
        let [a, b, c] = [
            self.line::<S>(first, y),
            self.line::<S>(first + 1, y),
            self.line::<S>(first + 2, y),
        ];
        [Vectors([a[0], b[0], c[0]]), Vectors([a[1], b[1], c[1]])]
    }

    #[inline(always)]
    pub(super) fn scanline<S: Simd>(&self, y: S::f32s) -> Scanline<S> {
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
    pub(super) fn extras<S: Simd>(&self, x: S::f32s, y: S::f32s) -> Extras<S> {
        let [across, first] = self.lines::<S>(plane::NORMAL, y);
        Extras {
            normal: first.add_scaled(across, x),
            drift: on_line::<S>(self.line::<S>(plane::DRIFT, y), x),
        }
    }

    /// The texture's alpha from 0 to 1, from a mipmap for a share of the footprint; and the whole
    /// footprint.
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

    #[inline(always)]
    pub(crate) fn alpha<S: Simd>(&self, simd: S, x: S::f32s, y: f32) -> S::f32s {
        self.sample_alpha(&self.scanline::<S>(floats(simd, y)).at(x), 1.0)
            .0
    }

    /// Alpha whose edges stay about a pixel wide, however large or small the texture is shown.
    #[inline(always)]
    pub(super) fn sharp_alpha<S: Simd>(&self, attributes: &Attributes<S>) -> S::f32s {
        let (alpha, footprint) = self.sample_alpha(attributes, 0.435);
        ((alpha - 0.5) / footprint.sqrt().max(0.01).min(1.0) + 0.5)
            .max(0.0)
            .min(1.0)
    }
}

impl<S: Simd> Scanline<S> {
    #[inline(always)]
    pub(super) fn at(&self, x: S::f32s) -> Attributes<S> {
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
    pub(super) fn merge(&mut self, mask: S::mask32s, other: Self) {
        self.nearness = mask.select(other.nearness, self.nearness);
        self.color = other.color.where_else(mask, self.color);
        self.uv = [
            mask.select(other.uv[0], self.uv[0]),
            mask.select(other.uv[1], self.uv[1]),
        ];
        self.step = mask.select(other.step, self.step);
    }

    #[inline(always)]
    pub(super) fn nearness(&self) -> S::f32s {
        self.nearness
    }

    #[inline(always)]
    pub(super) fn color(&self) -> Vectors<S> {
        self.color.scaled(self.nearness.recip())
    }

    #[inline(always)]
    pub(super) fn coordinates(&self) -> Coordinates<S> {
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
    pub(super) fn merge(&mut self, mask: S::mask32s, other: Self) {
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
