//! Scan conversion of sprites, into a copy of one bin of the picture.
//!
//! The copy has a plane of 16-bit numbers for each channel, so blending takes one multiplication
//! for each. Most sprites are small and in the open, and need neither perspective nor depths.

use std::ops::Range;

use fearless_simd::{Simd, f32x8, i16x16, prelude::*, u16x16, u32x8};
use glam::{IVec2, Vec3};

use super::bins::{BIN, Sprites};
use super::shapes::{Dot, FRACTION_BITS, Picture, Shape, Span, WHOLE, to_channels, to_share};
use super::sprite::Sprite;
use crate::lanes::{
    centres, ints, lanes, load, load_floats, load_signed, mul_fraction, prefetch, store,
};
use crate::overlay::{CELL_HEIGHT, CELL_WIDTH, Fragments};
use crate::{Area, InstructionSet, noinline, vectorized};

const WIDTH: usize = BIN.x as usize;
const HEIGHT: usize = BIN.y as usize;

/// Cells in a row.
const COLUMNS: usize = WIDTH / CELL_WIDTH;

/// In pixels. A sprite is drawn without perspective if that puts no part further out of place.
const AFFINE_TOLERANCE: f32 = 0.4;

/// What a sprite needs, from the least.
const OPEN: u8 = 0;
const OCCLUDED: u8 = 1;
const GENERAL: u8 = 2;

/// A span may begin at any pixel, so there is room for one more at the end.
#[derive(Clone)]
#[repr(C, align(32))]
pub(super) struct Row {
    channels: [[i16; WIDTH + CELL_WIDTH]; 3],
    /// Of the opaque surfaces.
    pub(super) nearness: [f32; WIDTH + CELL_WIDTH],
}

impl Row {
    /// Takes the `0x00RRGGBB` of a cell's row, from column `x` on.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&mut self, simd: S, x: usize, colors: &[u32; CELL_WIDTH]) {
        let halves: [u32x8<S>; 2] = [load(simd, colors, 0), load(simd, colors, 8)];
        let low = halves[0].narrow(halves[1]);
        let high = (halves[0] >> 16).narrow(halves[1] >> 16);
        for (plane, channel) in self
            .channels
            .iter_mut()
            .zip([high & 255, low >> 8, low & 255])
        {
            store((channel << FRACTION_BITS).cast_signed(), plane, x);
        }
    }

    /// The other way round.
    #[inline(always)]
    pub(super) fn packed<S: Simd>(&self, simd: S, x: usize) -> [u32; CELL_WIDTH] {
        let mut levels = [u16x16::splat(simd, 0); 3];
        for (level, plane) in levels.iter_mut().zip(&self.channels) {
            let own: i16x16<S> = load(simd, plane, x);
            let rounded = own.max(0).saturating_add(1 << (FRACTION_BITS - 1)) >> FRACTION_BITS;
            *level = rounded.cast_unsigned();
        }
        let high = levels[0].widen();
        let low = (levels[1] << 8 | levels[2]).widen();
        let mut colors = [0; CELL_WIDTH];
        store(high.0 << 16 | low.0, &mut colors, 0);
        store(high.1 << 16 | low.1, &mut colors, 8);
        colors
    }
}

/// What is known of each of a row of cells.
#[derive(Clone, Default)]
pub(super) struct CellRow {
    /// The greatest nearness of its opaque surfaces, and of its fronts.
    pub(super) opaque: [f32; COLUMNS],
    pub(super) translucent: [f32; COLUMNS],
    /// Its part of the fronts.
    pub(super) stacks: [Range<usize>; COLUMNS],
}

/// Only the cells that sprites touch are filled in.
pub(super) struct Bin {
    pub(super) rows: [Row; HEIGHT],
    pub(super) cell_rows: [CellRow; HEIGHT / CELL_HEIGHT],
    /// Each pixel's fragments from near to far, each blended with all that are in front of it.
    pub(super) fronts: Vec<Fragments>,
    /// Its top left pixel.
    origin: IVec2,
}

impl Default for Bin {
    fn default() -> Self {
        const ROW: Row = Row {
            channels: [[0; _]; _],
            nearness: [0.0; _],
        };
        Self {
            rows: [ROW; _],
            cell_rows: Default::default(),
            fronts: Vec::new(),
            origin: IVec2::ZERO,
        }
    }
}

impl Bin {
    pub(super) fn begin(&mut self, origin: IVec2) {
        self.origin = origin;
        self.cell_rows.fill(CellRow::default());
        self.fronts.clear();
    }

    /// The column and the row that a pixel of the picture has in it.
    #[inline(always)]
    pub(super) fn local(&self, pixel: IVec2) -> [usize; 2] {
        let local = (pixel - self.origin).as_uvec2();
        [local.x as usize, local.y as usize]
    }

    /// Draws what some sprites have in a part of the bin.
    pub(super) fn draw(
        &mut self,
        instructions: InstructionSet,
        sprites: &Sprites,
        indices: &[u32],
        part: Area,
    ) {
        // A span of AVX-512 would be wider than a cell, and than most sprites.
        vectorized!(instructions.min(InstructionSet::Avx2), simd => {
            for (place, &index) in indices.iter().enumerate() {
                if let Some(&later) = indices.get(place + 4) {
                    // A sprite is more than one line of the cache.
                    prefetch(&sprites.all, later as usize);
                    prefetch(&sprites.all, later as usize + 1);
                }
                let sprite = &sprites.all[index as usize];
                let Some(area) = sprite.area.within(part) else {
                    continue;
                };
                let style = &sprites.styles[sprite.batch as usize];
                let job = (sprite, style.is_additive, area);
                match &style.texture {
                    None => self.draw_shape(simd, &Dot::new(simd, sprite), job),
                    Some(texture) => noinline!(simd, {
                        self.draw_shape(simd, &Picture::new(simd, sprite, texture), job)
                    }),
                }
            }
        });
    }

    /// Draws an area of a sprite, which may be additive, in the cheapest way that is right.
    #[inline(always)]
    fn draw_shape<S: Simd>(&mut self, simd: S, shape: &impl Shape<S>, job: (&Sprite, bool, Area)) {
        let (sprite, _, area) = job;
        let [left, top] = self.local(area.min);
        let [right, bottom] = self.local(area.max - 1);
        let columns = (2 << (right / CELL_WIDTH)) - (1 << (left / CELL_WIDTH));
        let mut opaque = f32x8::splat(simd, 0.0);
        let mut translucent = opaque;
        for row in &self.cell_rows[top / CELL_HEIGHT..bottom / CELL_HEIGHT + 1] {
            opaque = opaque.max(f32x8::from_slice(simd, &row.opaque));
            translucent = translucent.max(f32x8::from_slice(simd, &row.translucent));
        }
        let radius = sprite.area.size().max_element() as f32 / 2.0;
        let slant = sprite.plane.x.abs() + sprite.plane.y.abs();
        if translucent.simd_gt(sprite.farthest).to_bitmask() & columns != 0
            || radius * radius * slant > AFFINE_TOLERANCE
        {
            noinline!(simd, self.fill::<S, GENERAL>(simd, shape, job));
        } else if opaque.simd_gt(sprite.farthest).to_bitmask() & columns != 0 {
            self.fill::<S, OCCLUDED>(simd, shape, job);
        } else {
            self.fill::<S, OPEN>(simd, shape, job);
        }
    }

    /// It goes down one column of spans after another. A shape is clear outside the sprite, so no
    /// lane needs a mask.
    #[inline(always)]
    fn fill<S: Simd, const NEEDS: u8>(
        &mut self,
        simd: S,
        shape: &impl Shape<S>,
        (sprite, is_additive, area): (&Sprite, bool, Area),
    ) {
        let [left, top] = self.local(area.min);
        let [right, bottom] = self.local(area.max);
        // The compiler would otherwise branch on this for each channel of each span.
        let hiding = S::i16s::splat(simd, std::hint::black_box(i16::from(is_additive) - 1));
        let most = sprite.opacity.min(1.0) * WHOLE;
        // Beyond this, the fade is far narrower than a depth can tell, and would overflow.
        let hardness = sprite.hardness.min(4096.0) * most;
        let span = 2 * lanes::<S>();
        // The fronts are kept by cell, so their spans must not cross from one to the next.
        let mut x = if NEEDS == GENERAL {
            left / span * span
        } else {
            left
        };
        while x < right.min(WIDTH) {
            let first = IVec2::new(self.origin.x + x as i32, area.min.y);
            let mut across = Linear::new(simd, sprite.coordinates[0], first);
            let mut down = Linear::new(simd, sprite.coordinates[1], first);
            let mut plane = Linear::new(simd, sprite.plane, first);
            for y in top..bottom.min(HEIGHT) {
                let [mut u, mut v, nearer] = [across.next(), down.next(), plane.next()];
                let mut opacity = S::i16s::splat(simd, most as i16);
                if NEEDS != OPEN {
                    // It fades into an opaque surface, rather than end at a line.
                    let mut fades = u;
                    for half in 0..2 {
                        let at = x + half * lanes::<S>();
                        let mut behind = load_floats(simd, &self.rows[y].nearness, at);
                        if NEEDS == GENERAL {
                            let farther = nearer[half].max(1e-6).recip();
                            u[half] *= farther;
                            v[half] *= farther;
                            behind *= farther;
                        }
                        fades[half] = behind.mul_add(-hardness / sprite.nearness, hardness);
                    }
                    opacity = opacity.min(to_share::<S>(fades));
                }
                let (mut channels, coverage) = shape.at(u, v);
                if NEEDS == GENERAL
                    && let Some(front) = self.front::<S>(x, y, nearer, sprite)
                {
                    // Glass dims added light, and lends it none of its own colour.
                    let left = -front[3] + WHOLE as i16;
                    for (own, front) in channels.iter_mut().zip(front) {
                        *own = mul_fraction::<S>(*own, left).saturating_add(front & hiding);
                    }
                }
                let weight = mul_fraction::<S>(coverage, opacity);
                for (plane, own) in self.rows[y].channels.iter_mut().zip(channels) {
                    let under: S::i16s = load(simd, plane, x);
                    let change = mul_fraction::<S>(own.saturating_sub(under & hiding), weight);
                    store(under.saturating_add(change), plane, x);
                }
            }
            x += span;
        }
    }

    /// The blend of a span's fragments that are in front of a sprite, if its cell has any. The
    /// sprite is `nearer` times as near there as at its centre.
    #[inline(always)]
    fn front<S: Simd>(
        &self,
        x: usize,
        y: usize,
        nearer: Span<S>,
        sprite: &Sprite,
    ) -> Option<[S::i16s; 4]> {
        let simd = nearer[0].token();
        let stack = self.cell_rows[y / CELL_HEIGHT].stacks[x / CELL_WIDTH].clone();
        if stack.is_empty() {
            return None;
        }
        let row = y % CELL_HEIGHT;
        let mut front = [ints(simd, 0); 2];
        for layer in &self.fronts[stack] {
            for half in 0..2 {
                let column = x % CELL_WIDTH + half * lanes::<S>();
                let own = load_floats(simd, &layer.nearness[row], column);
                let colors = load_signed(simd, &layer.colors, Fragments::index(column, row));
                front[half] =
                    (own.simd_gt(nearer[half] * sprite.nearness)).select(colors, front[half]);
            }
        }
        Some(to_channels::<S>(front))
    }
}

/// A linear form of the picture's points, going down a column of spans.
struct Linear<S: Simd> {
    values: Span<S>,
    step: f32,
}

impl<S: Simd> Linear<S> {
    /// From the span that begins at a pixel.
    #[inline(always)]
    fn new(simd: S, form: Vec3, pixel: IVec2) -> Self {
        let rest = form.y * (pixel.y as f32 + 0.5) + form.z;
        let first = centres(simd, pixel.x as usize).mul_add(form.x, rest);
        Self {
            values: [first, first + form.x * lanes::<S>() as f32],
            step: form.y,
        }
    }

    #[inline(always)]
    fn next(&mut self) -> Span<S> {
        let values = self.values;
        self.values = [values[0] + self.step, values[1] + self.step];
        values
    }
}
