//! The plane equations of one triangle's attributes, and their values at pixels.
//!
//! Anything that is linear across a triangle is linear on the screen once it is multiplied by
//! nearness (one over depth). So each attribute is kept as a *plane*, `[across, down, at the tile's
//! top left]`, and a pixel divides by its own nearness to correct for perspective.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Texture;
use galpix_scene::lanes::{
    Coordinates, MAX_LANES, Strips, Vectors, floats, ints, lanes, load, store, to_float,
};

use super::barycentric::Barycentrics;

/// A triangle's middle stands for all of it up to this many times as far as its nearest corner.
const MAX_DEPTH_RATIO: f32 = 1.1;

/// There, a pixel must be this many times as long as wide in the texture to be worth the cost.
const MIN_SLANT: f32 = 2.5;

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

/// A bit for each triangle of a batch that may need anisotropic filtering. One that is at about one
/// depth all over is judged by its middle.
#[inline(always)]
pub(crate) fn slanted<S: Simd>(terms: &[f32], weights: &Barycentrics<S>) -> u64 {
    let Vectors([x, y, depth]) = weights.centroid;
    let simd = depth.token();
    let mut steps = [y, x];
    for (step, plane) in steps.iter_mut().zip(plane::STEPS..) {
        let first = plane * 3 * lanes::<S>();
        let parabola = [
            load(simd, terms, first),
            load(simd, terms, first + lanes::<S>()),
            load(simd, terms, first + 2 * lanes::<S>()),
        ];
        *step = on_parabola::<S>(parabola, *step / depth) * (depth * depth) * (depth * depth);
    }
    let long = steps[0].max(steps[1]);
    let short = steps[0].min(steps[1]).max(0.5);
    let is_deep = !(weights.depth * MAX_DEPTH_RATIO).simd_gt(depth.abs());

    ((is_deep | long.simd_gt(short * (MIN_SLANT * MIN_SLANT))) & weights.has_area).to_bitmask()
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
    /// To the right and down, as [`plane::STEPS`] has them.
    steps: [S::f32s; 2],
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

    /// The same triangle with another picture on it.
    #[inline(always)]
    pub(crate) fn with_texture(self, texture: Option<&'a Texture>) -> Self {
        Self { texture, ..self }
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

    /// The slopes of the planes of U, V and nearness, along whichever of a row and a column crosses
    /// more texels at some pixels.
    #[inline(always)]
    pub(crate) fn slopes<S: Simd>(&self, attributes: &Attributes<S>) -> Vectors<S> {
        let simd = attributes.nearness.token();
        let u = self.terms(simd, plane::UV);
        let v = self.terms(simd, plane::UV + 1);
        let nearness = self.terms(simd, plane::NEARNESS);
        let [right, down] = attributes.steps;
        Vectors([u[0], v[0], nearness[0]])
            .where_else(right.simd_gt(down), Vectors([u[1], v[1], nearness[1]]))
    }

    /// The texture's colours at some points, as `0xAARRGGBB`. Unless they are filtered
    /// anisotropically, the mipmap is chosen for `share` of their footprint.
    #[inline(always)]
    pub(crate) fn texels<S: Simd>(
        &self,
        x: S::f32s,
        y: S::f32s,
        share: f32,
        is_slanted: bool,
    ) -> S::i32s {
        let simd = x.token();
        let Some(texture) = self.texture else {
            return ints(simd, -1);
        };
        let attributes = self.scanline::<S>(y).at(x);
        if is_slanted {
            let strips = attributes.strips();
            if strips.samples() > 1 {
                return strips.look_up(texture, attributes.length(self.slopes(&attributes)));
            }
        }
        let mut coordinates = attributes.coordinates();
        coordinates.footprint *= share;
        texture.look_up(simd, coordinates)
    }

    /// The texture's mean alpha over squares `width` pixels wide, from 0 to 1; and how many texels
    /// a pixel spans.
    #[inline(always)]
    pub(crate) fn alpha<S: Simd>(&self, x: S::f32s, y: S::f32s, width: f32) -> (S::f32s, S::f32s) {
        let simd = x.token();
        let mut coordinates = self.scanline::<S>(y).at(x).coordinates();
        let span = coordinates.footprint.sqrt();
        coordinates.footprint *= width * width;
        let texels = match self.texture {
            Some(texture) => texture.look_up(simd, coordinates),
            None => ints(simd, -1),
        };
        (to_float(texels >> 24 & 255) * (1.0 / 255.0), span)
    }

    /// Alpha whose edges stay about a pixel wide, however large the texture is shown.
    #[inline(always)]
    pub(crate) fn sharpened<S: Simd>(&self, alpha: S::f32s, x: S::f32s, y: S::f32s) -> S::f32s {
        let footprint = self.scanline::<S>(y).at(x).coordinates().footprint;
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
            steps: [self.step_right, on_parabola::<S>(self.step_down.0, x)],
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
        self.steps = [
            mask.select(other.steps[0], self.steps[0]),
            mask.select(other.steps[1], self.steps[1]),
        ];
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
            footprint: self.steps[0].max(self.steps[1]) * square * square,
        }
    }

    /// The pixels' footprints, for anisotropic filtering.
    #[inline(always)]
    pub(crate) fn strips(&self) -> Strips<S> {
        let depth = self.nearness.recip();
        let square = depth * depth;
        Strips::new(
            self.coordinates(),
            self.steps[0].min(self.steps[1]) * square * square,
        )
    }

    /// Of the [`strips`](Self::strips), in U and V. `slopes` are from [`Surface::slopes`].
    #[inline(always)]
    pub(crate) fn length(&self, Vectors([u, v, nearness]): Vectors<S>) -> [S::f32s; 2] {
        let middle = self.coordinates();
        let depth = self.nearness.recip();
        // The quotient rule.
        [
            (u - middle.u * nearness) * depth,
            (v - middle.v * nearness) * depth,
        ]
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
pub(super) fn on_parabola<S: Simd>(
    [square, linear, constant]: [S::f32s; 3],
    at: S::f32s,
) -> S::f32s {
    at.mul_add(square, linear).mul_add(at, constant)
}
