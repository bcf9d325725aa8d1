//! One thread's share of a picture.

use fearless_simd::{Simd, f32x16, prelude::*};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{LANES, load};
use glam::IVec2;

use galpix_scene::{Area, Extent};

/// Small enough that a tile's two planes stay in the second-level cache.
pub(crate) const TILE_SIZE: IVec2 = IVec2::new(256, 96);

/// A vector may start at any pixel, so each row has room for one more.
pub(crate) const STRIDE: usize = TILE_SIZE.x as usize + LANES;

/// The fragment where nothing is drawn.
pub(crate) const SKY: u32 = 0;

/// What was drawn, for the shading stage to look up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fragment {
    pub(crate) draw: u32,
    pub(crate) part: Part,
}

/// A part of a mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Part {
    Triangle(u32),
    Line { vertex: u32, material: u32 },
}

/// For each pixel, how near the nearest thing is and which fragment it belongs to.
#[derive(Default)]
pub(crate) struct Tile {
    pub(crate) area: Area,
    pub(crate) nearness: Vec<f32>,
    pub(crate) fragment: Vec<u32>,
    /// Fragment `n` is at `n - 1`.
    pub(crate) fragments: Vec<Fragment>,
    pub(crate) walk_stack: Vec<u32>,
}

impl Tile {
    pub(crate) fn clear(&mut self, area: Area) {
        self.area = area;
        let entries = STRIDE * area.size().y as usize;
        self.nearness.clear();
        self.nearness.resize(entries, 0.0);
        self.fragment.clear();
        self.fragment.resize(entries, SKY);
        self.fragments.clear();
    }

    /// Numbers something that is about to be drawn.
    #[inline(always)]
    pub(crate) fn add(&mut self, draw: u32, part: Part) -> u32 {
        self.fragments.push(Fragment { draw, part });
        self.fragments.len() as u32
    }

    /// Where a pixel of the picture is in the planes.
    #[inline(always)]
    pub(crate) fn index(&self, x: i32, y: i32) -> usize {
        (y - self.area.min.y) as usize * STRIDE + (x - self.area.min.x) as usize
    }

    /// Whether everything drawn in the extent so far is nearer than it. Reading the depths themselves needs no
    /// coarse copy to be kept up: what shows is found at once, and what is hidden is mostly small.
    #[inline(always)]
    pub(crate) fn hides<S: Simd>(&self, simd: S, extent: &Extent) -> bool {
        let Some(area) = extent.area.within(self.area) else { return true };
        if extent.nearest <= 0.0 {
            return false;
        }
        let nearness = 1.0 / extent.nearest;
        let (width, first) = (area.size().x as usize, self.index(area.min.x, area.min.y));
        for column in (0..width).step_by(LANES) {
            let inside = (1_u64 << (width - column).min(LANES)) - 1;
            for row in 0..area.size().y as usize {
                let drawn: f32x16<S> = load(simd, &self.nearness, first + row * STRIDE + column);
                if drawn.simd_lt(nearness).to_bitmask() & inside != 0 {
                    return false;
                }
            }
        }
        true
    }
}

/// One row of a tile in the galpixmap, padded to whole vectors.
pub(crate) struct Row<'a> {
    pub(crate) color: &'a mut [u32],
    pub(crate) nearness: &'a mut [f32],
    pub(crate) flow: &'a mut [u16],
}

/// A tile's part of the galpixmap.
pub(crate) struct Target<'a> {
    pub(crate) area: Area,
    pub(crate) rows: Vec<Row<'a>>,
}

impl<'a> Target<'a> {
    /// The part of each tile that the picture's ledger says is to be drawn.
    pub(crate) fn split(picture: &'a mut Galpixmap) -> Vec<Self> {
        let (screen, stride, width) = (Area::of(&picture.camera), picture.stride().max(1), TILE_SIZE.x as usize);
        let (columns, changed) = (stride.div_ceil(width), picture.ledger.redrawn.as_deref());
        let mut targets: Vec<Self> = Vec::new();
        let rows = picture
            .color
            .chunks_mut(stride)
            .zip(picture.nearness.chunks_mut(stride))
            .zip(picture.flow.chunks_mut(stride));
        for (((color, nearness), flow), y) in rows.zip(0..) {
            if y % TILE_SIZE.y == 0 {
                targets.extend((0..columns as i32).map(|column| {
                    let min = IVec2::new(column * TILE_SIZE.x, y);
                    let area =
                        changed_part(Area { min, max: (min + TILE_SIZE).min(screen.max) }, changed).unwrap_or_default();
                    Self { area, rows: Vec::with_capacity(area.size().y as usize) }
                }));
            }
            let parts = color.chunks_mut(width).zip(nearness.chunks_mut(width)).zip(flow.chunks_mut(width));
            let band = targets.len() - columns;
            for (target, ((color, nearness), flow)) in targets[band..].iter_mut().zip(parts) {
                if (target.area.min.y..target.area.max.y).contains(&y) {
                    let start = target.area.min.x as usize % width;
                    let span = start..start + (target.area.size().x as usize).next_multiple_of(LANES);
                    target.rows.push(Row {
                        color: &mut color[span.clone()],
                        nearness: &mut nearness[span.clone()],
                        flow: &mut flow[span],
                    });
                }
            }
        }
        targets.retain(|target| !target.rows.is_empty());
        targets
    }
}

/// In whole vectors.
fn changed_part(tile: Area, changed: Option<&[Area]>) -> Option<Area> {
    let Some(changed) = changed else { return Some(tile) };
    let Area { min, max } = changed.iter().filter_map(|area| area.within(tile)).reduce(Area::union)?;
    let whole = !(LANES as i32 - 1);
    Area { min: min.with_x(min.x & whole), max: max.with_x((max.x + !whole) & whole) }.within(tile)
}
