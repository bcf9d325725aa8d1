//! The render target: cuts a galpixmap into tiles that threads can write side by side.
//!
//! A tile is not contiguous in the galpixmap's planes, so it is handed out as a list of row slices.
//! The borrow checker can then see that no two threads share a pixel.

use galpix_scene::lanes::{MAX_LANES, prefetch};
use galpix_scene::work::{par_for_each, recycled};
use galpix_scene::{Area, Galpixmap};
use glam::IVec2;

use crate::tile::TILE_SIZE;

/// One row of a tile in the galpixmap, padded to whole vectors.
#[derive(Default)]
pub(crate) struct Row<'a> {
    pub(crate) color: &'a mut [u32],
    pub(crate) nearness: &'a mut [f32],
    pub(crate) flow: &'a mut [u16],
}

impl Row<'_> {
    /// Asks for it to be brought into the cache, so that writing it does not have to wait.
    #[inline(always)]
    pub(crate) fn prefetch(&self) {
        for x in (0..self.color.len()).step_by(MAX_LANES) {
            prefetch(self.color, x);
            prefetch(self.nearness, x);
            prefetch(self.flow, x);
        }
    }
}

/// A tile's part of the galpixmap.
pub(crate) struct Target<'rows, 'a> {
    pub(crate) area: Area,
    pub(crate) rows: &'rows mut [Row<'a>],
}

/// Hands out tiles to threads. Keeps its lists from picture to picture, for their memory.
#[derive(Default)]
pub(crate) struct TileScheduler {
    /// For each tile, the part to draw; empty if there is none.
    areas: Vec<Area>,
    rows: Vec<Row<'static>>,
    targets: Vec<Target<'static, 'static>>,
}

// The lists of mutable borrows are empty whenever `draw` is not running, even after a panic.
impl std::panic::UnwindSafe for TileScheduler {}

impl TileScheduler {
    /// Draws the dirty part of each tile. Those of the greatest `load` go first, so that no thread
    /// is left alone with one at the end.
    pub(crate) fn draw(
        &mut self,
        picture: &mut Galpixmap,
        load: impl Fn(Area) -> usize,
        draw: impl Fn(&mut Target) + Sync,
    ) {
        let screen = Area::of(&picture.camera);
        let stride = picture.stride().max(1);
        let width = TILE_SIZE.x as usize;
        let height = TILE_SIZE.y as usize;
        let grid = (screen.max + TILE_SIZE - 1) / TILE_SIZE;
        let dirty = picture.damage.redrawn.as_deref();
        self.areas.clear();
        for y in 0..grid.y {
            for x in 0..grid.x {
                let min = IVec2::new(x, y) * TILE_SIZE;
                let max = (min + TILE_SIZE).min(screen.max);
                self.areas
                    .push(dirty_part(Area { min, max }, dirty).unwrap_or_default());
            }
        }

        // Cut each row of the picture at the tile edges, and file the pieces by tile.
        let mut rows: Vec<Row> = recycled(std::mem::take(&mut self.rows));
        rows.resize_with(self.areas.len() * height, Row::default);
        let planes = picture
            .color
            .chunks_mut(stride)
            .zip(picture.nearness.chunks_mut(stride));
        for (y, ((color, nearness), flow)) in
            planes.zip(picture.flow.chunks_mut(stride)).enumerate()
        {
            let parts = color
                .chunks_mut(width)
                .zip(nearness.chunks_mut(width))
                .zip(flow.chunks_mut(width));
            for (((color, nearness), flow), tile) in parts.zip(y / height * grid.x as usize..) {
                let area = self.areas[tile];
                if (area.min.y..area.max.y).contains(&(y as i32)) {
                    let start = area.min.x as usize % width;
                    let end = start + (area.size().x as usize).next_multiple_of(MAX_LANES);
                    rows[tile * height + y - area.min.y as usize] = Row {
                        color: &mut color[start..end],
                        nearness: &mut nearness[start..end],
                        flow: &mut flow[start..end],
                    };
                }
            }
        }

        let mut targets: Vec<Target> = recycled(std::mem::take(&mut self.targets));
        let due = self
            .areas
            .iter()
            .zip(rows.chunks_mut(height))
            .filter(|(area, _)| area.size().y > 0);
        targets.extend(due.map(|(&area, rows)| Target {
            area,
            rows: &mut rows[..area.size().y as usize],
        }));
        targets.sort_unstable_by_key(|target| std::cmp::Reverse(load(target.area)));
        par_for_each(targets.iter_mut(), draw);
        self.targets = recycled(targets);
        self.rows = recycled(rows);
    }
}

/// The box round a tile's dirty areas, widened to whole vectors. Without a list, all is dirty.
fn dirty_part(tile: Area, dirty: Option<&[Area]>) -> Option<Area> {
    let Some(dirty) = dirty else {
        return Some(tile);
    };
    let Area { min, max } = dirty
        .iter()
        .filter_map(|area| area.within(tile))
        .reduce(Area::union)?;
    let low_bits = MAX_LANES as i32 - 1;
    Area {
        min: min.with_x(min.x & !low_bits),
        max: max.with_x((max.x + low_bits) & !low_bits),
    }
    .within(tile)
}
