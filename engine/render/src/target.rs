//! Cuts a galpixmap into tiles that threads can write side by side.

use galpix_scene::lanes::{MOST_LANES, prefetch};
use galpix_scene::work::{recycled, share_out};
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
        for x in (0..self.color.len()).step_by(MOST_LANES) {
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

/// Keeps its lists from picture to picture, for their memory.
#[derive(Default)]
pub(crate) struct Splitter {
    areas: Vec<Area>,
    rows: Vec<Row<'static>>,
    targets: Vec<Target<'static, 'static>>,
}

impl Splitter {
    /// Draws the part of each tile that the picture's ledger asks for. Those of the greatest `load`
    /// go first, so that no thread is left alone with one at the end.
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
        let corners =
            (0..grid.y).flat_map(|y| (0..grid.x).map(move |x| IVec2::new(x, y) * TILE_SIZE));
        let tiles = corners.map(|min| Area {
            min,
            max: (min + TILE_SIZE).min(screen.max),
        });
        self.areas.clear();
        self.areas.extend(
            tiles.map(|tile| {
                changed_part(tile, picture.ledger.redrawn.as_deref()).unwrap_or_default()
            }),
        );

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
                    let end = start + (area.size().x as usize).next_multiple_of(MOST_LANES);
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
        share_out(targets.iter_mut(), draw);
        self.targets = recycled(targets);
        self.rows = recycled(rows);
    }
}

/// In whole vectors.
fn changed_part(tile: Area, changed: Option<&[Area]>) -> Option<Area> {
    let Some(changed) = changed else {
        return Some(tile);
    };
    let Area { min, max } = changed
        .iter()
        .filter_map(|area| area.within(tile))
        .reduce(Area::union)?;
    let whole = !(MOST_LANES as i32 - 1);
    Area {
        min: min.with_x(min.x & whole),
        max: max.with_x((max.x + !whole) & whole),
    }
    .within(tile)
}
