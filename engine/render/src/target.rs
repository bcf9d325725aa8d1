//! The render target: cuts a galpixmap into tiles that threads can write side by side.
//!
//! A tile is not contiguous in the galpixmap's planes, so it is handed out as a list of row slices.
//! The borrow checker can then see that no two threads share a pixel.

use galpix_scene::lanes::{MAX_LANES, prefetch};
use galpix_scene::overlay::{CELL, Overlay};
use galpix_scene::work::{fit_plane, par_for_each, recycled};
use galpix_scene::{Area, Galpixmap};
use glam::IVec2;

use crate::tile::TILE_SIZE;

/// One row of a tile in the galpixmap, padded to whole vectors.
#[derive(Default)]
pub(crate) struct Row<'a> {
    pub(crate) color: &'a mut [u32],
    pub(crate) nearness: &'a mut [f32],
    pub(crate) flow: &'a mut [u16],
    /// For the colours from before the overlay is resolved. Empty if they are not wanted.
    pub(crate) opaque: &'a mut [u32],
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
        for x in (0..self.opaque.len()).step_by(MAX_LANES) {
            prefetch(self.opaque, x);
        }
    }
}

/// A tile's part of the galpixmap.
pub(crate) struct Target<'rows, 'a> {
    pub(crate) area: Area,
    pub(crate) rows: &'rows mut [Row<'a>],
    /// Of the whole tile, of which `area` may be only a part.
    pub(crate) overlay: &'rows mut Overlay,
}

impl Target<'_, '_> {
    /// Of a pixel of the picture.
    #[inline(always)]
    pub(crate) fn color(&self, pixel: IVec2) -> u32 {
        let at = pixel - self.area.min;
        self.rows[at.y as usize].color[at.x as usize]
    }

    #[inline(always)]
    pub(crate) fn color_mut(&mut self, pixel: IVec2) -> &mut u32 {
        let at = pixel - self.area.min;
        &mut self.rows[at.y as usize].color[at.x as usize]
    }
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
    /// The parts of tiles that were last drawn.
    pub(crate) fn drawn(&self) -> impl Iterator<Item = Area> {
        self.areas.iter().copied().filter(|area| area.size().y > 0)
    }

    /// Draws the dirty part of each tile. Those of the greatest `load` go first, so that no thread
    /// is left alone with one at the end. With `keeps_overlays`, the picture is left with them.
    pub(crate) fn draw(
        &mut self,
        picture: &mut Galpixmap,
        keeps_overlays: bool,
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

        let overlays = &mut picture.overlays;
        overlays.tile_size = TILE_SIZE;
        overlays.columns = grid.x as usize;
        let count = overlays.tiles.len().max(self.areas.len());
        overlays.tiles.resize_with(count, Overlay::default);
        if keeps_overlays {
            fit_plane(&mut overlays.opaque, picture.color.len());
        } else {
            overlays.reset();
        }
        let mut opaque_rows = overlays.opaque.chunks_mut(stride);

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
            let mut opaque_parts = opaque_rows.next().unwrap_or_default().chunks_mut(width);
            let parts = color
                .chunks_mut(width)
                .zip(nearness.chunks_mut(width))
                .zip(flow.chunks_mut(width));
            for (((color, nearness), flow), tile) in parts.zip(y / height * grid.x as usize..) {
                let area = self.areas[tile];
                let opaque = opaque_parts.next().unwrap_or_default();
                if (area.min.y..area.max.y).contains(&(y as i32)) {
                    let start = area.min.x as usize % width;
                    let end = start + (area.size().x as usize).next_multiple_of(MAX_LANES);
                    rows[tile * height + y - area.min.y as usize] = Row {
                        color: &mut color[start..end],
                        nearness: &mut nearness[start..end],
                        flow: &mut flow[start..end],
                        opaque: opaque.get_mut(start..end).unwrap_or_default(),
                    };
                }
            }
        }

        let mut targets: Vec<Target> = recycled(std::mem::take(&mut self.targets));
        let due = self
            .areas
            .iter()
            .zip(rows.chunks_mut(height))
            .zip(&mut overlays.tiles)
            .filter(|((area, _), _)| area.size().y > 0);
        targets.extend(due.map(|((&area, rows), overlay)| Target {
            area,
            overlay,
            rows: &mut rows[..area.size().y as usize],
        }));
        targets.sort_unstable_by_key(|target| std::cmp::Reverse(load(target.area)));
        par_for_each(targets.iter_mut(), draw);
        self.targets = recycled(targets);
        self.rows = recycled(rows);
        if !keeps_overlays {
            overlays.reset();
        }
    }
}

/// The box round a tile's dirty areas, widened to whole cells. Without a list, all is dirty.
fn dirty_part(tile: Area, dirty: Option<&[Area]>) -> Option<Area> {
    let Some(dirty) = dirty else {
        return Some(tile);
    };
    let Area { min, max } = dirty
        .iter()
        .filter_map(|area| area.within(tile))
        .reduce(Area::union)?;
    Area {
        min: min / CELL * CELL,
        max: (max + CELL - 1) / CELL * CELL,
    }
    .within(tile)
}
