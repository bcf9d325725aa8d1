//! Scan conversion of sprites, into a copy of one bin of the picture.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use glam::{IVec2, Vec2, Vec3};

use super::sprite::Sprite;
use super::sprites::{BIN, Style};
use crate::lanes::{
    Colors, Coordinates, Mipmaps, Table, Taps, centres, floats, ints, lanes, load_floats,
    load_signed, store, to_float, to_int,
};
use crate::overlay::{CELL_HEIGHT, CELL_WIDTH, Fragments};
use crate::{Area, Texture, noinline};

const WIDTH: usize = BIN.x as usize;
const HEIGHT: usize = BIN.y as usize;

/// Cells in a row.
pub(super) const COLUMNS: usize = WIDTH / CELL_WIDTH;

/// Only the cells that sprites touch are filled in.
#[repr(C, align(64))]
pub(super) struct Bin {
    pub(super) colors: [[u32; WIDTH]; HEIGHT],
    /// Of the opaque surfaces.
    pub(super) nearness: [[f32; WIDTH]; HEIGHT],
    /// For each cell, its part of `fronts`.
    pub(super) stacks: [Range<usize>; COLUMNS * HEIGHT / CELL_HEIGHT],
    /// Each pixel's fragments from near to far, each blended with all that are in front of it.
    pub(super) fronts: Vec<Fragments>,
    /// Its top left pixel.
    origin: IVec2,
}

impl Default for Bin {
    fn default() -> Self {
        Self {
            colors: [[0; _]; _],
            nearness: [[0.0; _]; _],
            stacks: [const { 0..0 }; _],
            fronts: Vec::new(),
            origin: IVec2::ZERO,
        }
    }
}

impl Bin {
    pub(super) fn begin(&mut self, origin: IVec2) {
        self.origin = origin;
        self.stacks.fill(0..0);
        self.fronts.clear();
    }

    /// The column and the row that a pixel of the picture has in it.
    #[inline(always)]
    pub(super) fn local(&self, pixel: IVec2) -> [usize; 2] {
        [
            (pixel.x - self.origin.x) as usize,
            (pixel.y - self.origin.y) as usize,
        ]
    }

    /// Draws the part of a sprite that is in an area of the bin.
    #[inline(always)]
    pub(super) fn draw<S: Simd>(&mut self, simd: S, sprite: &Sprite, style: &Style, area: Area) {
        let is_additive = style.is_additive;
        let dot = Dot(Colors::unpack(ints(simd, sprite.color as i32)));
        match &style.texture {
            Some(texture) => noinline!(simd, {
                let picture = Picture::new(simd, sprite, texture);
                self.fill::<S, true>(simd, sprite, picture, is_additive, area)
            }),
            None if self.fronts.is_empty() => {
                self.fill::<S, false>(simd, sprite, dot, is_additive, area)
            }
            None => noinline!(
                simd,
                self.fill::<S, true>(simd, sprite, dot, is_additive, area)
            ),
        }
    }

    /// It goes down one column of aligned vectors after another. A shape is clear outside the
    /// sprite, so no lane needs a mask.
    #[inline(always)]
    fn fill<S: Simd, const HAS_FRONTS: bool>(
        &mut self,
        simd: S,
        sprite: &Sprite,
        mut shape: impl Shape<S>,
        is_additive: bool,
        area: Area,
    ) {
        let [left, top] = self.local(area.min);
        let [right, bottom] = self.local(area.max);
        let [across, down] = sprite.coordinates;
        let plane = sprite.nearness;
        let hiding = ints(simd, if is_additive { 0 } else { -1 });
        let most = sprite.opacity * 256.0;
        let hardness = sprite.hardness * most;
        let first_row = area.min.y as f32 + 0.5;
        let mut x = left / lanes::<S>() * lanes::<S>();
        while x < right && x <= WIDTH - lanes::<S>() {
            let columns = centres(simd, x + self.origin.x as usize);
            let mut u = at_row::<S>(across, columns, first_row);
            let mut v = at_row::<S>(down, columns, first_row);
            let mut nearness = at_row::<S>(plane, columns, first_row);
            for y in top..bottom.min(HEIGHT) {
                let depth = nearness.max(1e-9).recip();
                let (mut colors, coverage) = shape.at(u * depth, v * depth);
                // It fades into an opaque surface, rather than end at a line.
                let hidden = load_floats(simd, &self.nearness[y], x) * depth;
                let opacity = hidden.mul_add(-hardness, hardness).max(0.0).min(most);
                let weight = to_int(coverage.mul_add(opacity, 0.5));
                if HAS_FRONTS && let Some(front) = self.front(simd, x, y, nearness) {
                    // Glass dims added light, and lends it none of its own colour.
                    let front = Colors::<S>::unpack(front & (hiding | !0xff_ffff));
                    colors = Colors::unpack(front.over(colors).pack() & 0xff_ffff);
                }
                let under = Colors::<S>::unpack(load_signed(simd, &self.colors[y], x));
                let blended = under.blend(weight & hiding, colors, weight).pack();
                store(blended.cast_unsigned(), &mut self.colors[y], x);
                u += across.y;
                v += down.y;
                nearness += plane.y;
            }
            x += lanes::<S>();
        }
    }

    /// The blend of a vector's fragments that are nearer than `nearness`, if its cell has any.
    #[inline(always)]
    fn front<S: Simd>(&self, simd: S, x: usize, y: usize, nearness: S::f32s) -> Option<S::i32s> {
        let stack = self.stacks[y / CELL_HEIGHT * COLUMNS + x / CELL_WIDTH].clone();
        if stack.is_empty() {
            return None;
        }
        let column = x % CELL_WIDTH;
        let row = y % CELL_HEIGHT;
        let mut front = ints(simd, 0);
        for layer in &self.fronts[stack] {
            let is_nearer = load_floats(simd, &layer.nearness[row], column).simd_gt(nearness);
            let colors = load_signed(simd, &layer.colors, Fragments::index(column, row));
            front = is_nearer.select(colors, front);
        }
        Some(front)
    }
}

/// A linear form at some points of a row.
#[inline(always)]
fn at_row<S: Simd>(form: Vec3, x: S::f32s, y: f32) -> S::f32s {
    x.mul_add(form.x, form.y * y + form.z)
}

/// What a sprite shows.
trait Shape<S: Simd> {
    /// The colours, with no alpha, and their coverage from 0 to 1, at some of its coordinates.
    fn at(&mut self, u: S::f32s, v: S::f32s) -> (Colors<S>, S::f32s);
}

/// A soft disc of one colour, whose coverage is `(1 - r^2)^2`.
struct Dot<S: Simd>(Colors<S>);

impl<S: Simd> Shape<S> for Dot<S> {
    #[inline(always)]
    fn at(&mut self, u: S::f32s, v: S::f32s) -> (Colors<S>, S::f32s) {
        let inside = u.mul_add(-u, v.mul_add(-v, 1.0)).max(0.0);
        (self.0, inside * inside)
    }
}

/// A texture, with a smooth border.
struct Picture<'a, S: Simd> {
    mipmaps: Mipmaps<'a, S>,
    texels: Table<'a, S>,
    footprint: S::f32s,
    radii: Vec2,
    /// Samples stay within this of the middle, so that the opposite edge does not wrap round.
    reach: Vec2,
    tint: Colors<S>,
    haze: Colors<S>,
}

impl<'a, S: Simd> Picture<'a, S> {
    #[inline(always)]
    fn new(simd: S, sprite: &Sprite, texture: &'a Texture) -> Self {
        let (width, height) = texture.size();
        let size = Vec2::new(width as f32, height as f32);
        let texels = (size / (2.0 * sprite.radii)).max_element().max(1.0);
        Self {
            mipmaps: Mipmaps::new(simd, texture),
            texels: texture.table(simd),
            footprint: floats(simd, texels * texels),
            radii: sprite.radii,
            reach: (1.0 - texels / size).max(Vec2::ZERO),
            tint: Colors::unpack(ints(simd, sprite.color as i32)),
            haze: Colors::unpack(ints(simd, sprite.haze as i32)),
        }
    }
}

impl<S: Simd> Shape<S> for Picture<'_, S> {
    #[inline(always)]
    fn at(&mut self, u: S::f32s, v: S::f32s) -> (Colors<S>, S::f32s) {
        let Self { radii, reach, .. } = *self;
        let coordinates = Coordinates {
            u: u.max(-reach.x).min(reach.x).mul_add(0.5, 0.5),
            v: v.max(-reach.y).min(reach.y).mul_add(0.5, 0.5),
            footprint: self.footprint,
        };
        let mut taps = Taps::new(u.token());
        self.mipmaps.locate(&coordinates, &mut taps);
        let mut filtered = taps.sample_finer(&self.texels);
        taps.add_coarser(&self.texels, &mut filtered);
        let texels = Colors::<S>::unpack(filtered.pack());
        let across = u.abs().mul_add(-radii.x, radii.x + 0.5).max(0.0).min(1.0);
        let down = v.abs().mul_add(-radii.y, radii.y + 0.5).max(0.0).min(1.0);
        let alpha = to_float(texels.alpha()) * (1.0 / 255.0);
        (texels.mul_add(self.tint, self.haze), alpha * across * down)
    }
}
