//! All the particles of one moment as one camera sees them, sorted from far to near and binned.

use std::sync::Arc;

use glam::IVec2;

use super::births::Particles;
use super::sprite::{Projector, Sprite, Viewpoint};
use crate::overlay::CELL;
use crate::{Area, Extent, InstructionSet, Texture, vectorized};

/// Small enough to stay in the cache. It divides the renderer's tiles, the cubes' tiles and
/// the display's strips.
pub(super) const BIN: IVec2 = IVec2::new(128, 48);

/// The sprites of a picture cover it at most about this many times, so that a cloud round the
/// viewer cannot stall the display.
const MAX_OVERDRAW: f32 = 32.0;

/// What the sprites of one batch share.
#[derive(Clone, Debug)]
pub(super) struct Style {
    pub(super) texture: Option<Arc<Texture>>,
    pub(super) is_additive: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Sprites {
    pub(super) all: Vec<Sprite>,
    /// For each batch.
    pub(super) styles: Vec<Style>,
    /// The sort key of each sprite, with its index in the low half.
    order: Vec<u64>,
    /// The indices of the sprites that touch each bin, from far to near.
    bins: Vec<Vec<u32>>,
    bin_columns: i32,
    /// For each cell, the least [`Sprite::farthest`] in it; infinite if it has no sprite.
    cells: Vec<f32>,
    cell_columns: i32,
    /// The box round all of them.
    area: Area,
}

impl Sprites {
    pub fn clear(&mut self) {
        self.all.clear();
        self.styles.clear();
        self.area = Area::default();
    }

    /// Replaces them with what is seen of some particles.
    pub fn project(
        &mut self,
        particles: &Particles,
        viewpoint: &Viewpoint,
        instructions: InstructionSet,
    ) {
        self.clear();
        if particles.is_empty() {
            return;
        }
        let projector = Projector::new(viewpoint);
        let to_pixels = projector.to_pixels();
        let screen = Area::of(&viewpoint.camera);
        for (batch, index) in particles.batches.iter().zip(0..) {
            let texture = &batch.emission.texture;
            self.styles.push(Style {
                texture: texture.clone(),
                is_additive: batch.emission.recipe.is_additive,
            });
            if Extent::of(&batch.bounds, &to_pixels, screen, 2.0).is_none() {
                continue;
            }
            vectorized!(instructions, simd => {
                for group in &particles.groups[batch.groups.clone()] {
                    projector.project(simd, (index, &batch.emission), group, &mut self.all);
                }
            });
        }
        self.limit_overdraw(screen);
        self.sort_into_bins(screen);
    }

    /// Leaves out a share of the large sprites, the more the larger they are, and makes the rest of
    /// them as much more opaque.
    fn limit_overdraw(&mut self, screen: Area) {
        let pixels = |area: Area| area.size().element_product() as f32;
        let budget = pixels(screen) * MAX_OVERDRAW;
        let cost = |cap: f32| -> f32 { self.all.iter().map(|own| pixels(own.area).min(cap)).sum() };
        // Each sprite is allowed this many pixels on average.
        let mut cap = pixels(screen);
        if cost(cap) <= budget {
            return;
        }
        for _ in 0..12 {
            cap *= budget / cost(cap);
        }
        self.all.retain_mut(|sprite| {
            let kept = (cap / pixels(sprite.area)).min(1.0);
            sprite.opacity = (sprite.opacity / kept).min(1.0);
            sprite.rank < kept
        });
    }

    fn sort_into_bins(&mut self, screen: Area) {
        // Positive floats sort as their bits do.
        let key =
            |(sprite, index): (&Sprite, u64)| u64::from(!sprite.distance.to_bits()) << 32 | index;
        self.order.clear();
        self.order.extend(self.all.iter().zip(0..).map(key));
        self.order.sort_unstable();

        let bins = (screen.max + BIN - 1) / BIN;
        let count = self.bins.len().max(bins.element_product() as usize);
        self.bins.resize(count, Vec::new());
        self.bins.iter_mut().for_each(Vec::clear);
        self.bin_columns = bins.x;
        let cells = (screen.max + CELL - 1) / CELL;
        self.cells.clear();
        (self.cells).resize(cells.element_product() as usize, f32::INFINITY);
        self.cell_columns = cells.x;

        let areas = self.all.iter().map(|sprite| sprite.area);
        self.area = areas.reduce(Area::union).unwrap_or_default();
        for &key in &self.order {
            let sprite = &self.all[key as u32 as usize];
            for row in rows_under(sprite.area, BIN, bins.x) {
                for bin in &mut self.bins[row] {
                    bin.push(key as u32);
                }
            }
        }
        for sprite in &self.all {
            for row in rows_under(sprite.area, CELL, cells.x) {
                for cell in &mut self.cells[row] {
                    // This compiles to one instruction, unlike `min`.
                    *cell = if *cell < sprite.farthest {
                        *cell
                    } else {
                        sprite.farthest
                    };
                }
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// The box round all of them.
    #[inline(always)]
    pub fn area(&self) -> Area {
        self.area
    }

    /// For each cell of 16 by 8 pixels, row after row: how near a surface must be to hide or tint
    /// anything in it. That is infinite where there is nothing. There may be no cells at all then.
    #[inline(always)]
    pub fn cells(&self) -> &[f32] {
        if self.is_empty() { &[] } else { &self.cells }
    }

    /// The same for the cell of one pixel.
    #[inline(always)]
    pub fn farthest_at(&self, pixel: IVec2) -> f32 {
        let cells = Area {
            min: self.area.min / CELL * CELL,
            ..self.area
        };
        if !cells.contains(pixel) {
            return f32::INFINITY;
        }
        let cell = pixel / CELL;
        self.cells[(cell.y * self.cell_columns + cell.x) as usize]
    }

    /// The sprites of the bin that a pixel of [`area`](Self::area) is in, from far to near.
    #[inline(always)]
    pub(super) fn bin_at(&self, pixel: IVec2) -> &[u32] {
        let bin = pixel / BIN;
        &self.bins[(bin.y * self.bin_columns + bin.x) as usize]
    }
}

/// The indices of the squares of a grid that an area touches, a row at a time.
#[inline(always)]
fn rows_under(
    area: Area,
    square: IVec2,
    columns: i32,
) -> impl Iterator<Item = std::ops::Range<usize>> {
    let first = area.min.as_uvec2() / square.as_uvec2();
    let last = (area.max - 1).as_uvec2() / square.as_uvec2();
    (first.y..last.y + 1).map(move |row| {
        let start = (row * columns as u32) as usize;
        start + first.x as usize..start + last.x as usize + 1
    })
}
