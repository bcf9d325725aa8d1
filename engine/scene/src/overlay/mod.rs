//! What a picture keeps apart from its opaque surfaces: their silhouettes, and translucent layers.
//!
//! A pixel has one depth and one flow, so a colour that is mixed from two surfaces can move rightly
//! with only one of them. An *overlay* holds what is needed to mix them again afterwards, wherever
//! they have gone. The renderer, the planar display and the surround display all finish a picture
//! in the same three steps:
//!
//! 1. Layers that pass behind a silhouette are blended into the opaque colours.
//! 2. The pixel at each [`Edge`] is mixed with its neighbour on the other side.
//! 3. The layers that are in front of all that are laid over it.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

mod composite;
mod edge;
mod layer;

use std::ops::Range;

use glam::IVec2;

pub use self::composite::{Compositor, Front};
pub use self::edge::{Edge, Mix};
pub use self::layer::{CELL, CELL_HEIGHT, CELL_WIDTH, Fragments, Layer};
use crate::Area;

/// The edges and the layers of one tile, from the top down.
#[derive(Clone, Debug, Default)]
pub struct Overlay {
    pub edges: Vec<Edge>,
    /// Those of one cell are together, with the nearest first.
    pub layers: Vec<Layer>,
}

impl Overlay {
    /// Forgets what lies in an area of whole cells, which is about to be drawn again.
    pub fn clear(&mut self, area: Area) {
        self.edges.retain(|edge| !area.contains(edge.pixel));
        self.layers.retain(|layer| !area.contains(layer.corner));
    }

    /// The layers of the cell at `corner`.
    #[inline]
    pub fn layers_at(&self, corner: IVec2) -> &[Layer] {
        let row = within(&self.layers, &(corner.y..corner.y + 1), |own| own.corner.y);
        within(row, &(corner.x..corner.x + 1), |own| own.corner.x)
    }

    pub fn is_empty(&self) -> bool {
        self.edges.is_empty() && self.layers.is_empty()
    }
}

/// The overlays of a whole picture.
#[derive(Clone, Debug, Default)]
pub struct Overlays {
    /// The colours of the opaque surfaces alone, as a plane like the picture's own. It is empty,
    /// and so are the tiles' overlays, if the picture has nothing else.
    pub opaque: Vec<u32>,
    pub tile_size: IVec2,
    /// Tiles in a row.
    pub columns: usize,
    pub tiles: Vec<Overlay>,
}

impl Overlays {
    /// Leaves nothing, but keeps the memory.
    pub fn reset(&mut self) {
        self.opaque.clear();
        for tile in &mut self.tiles {
            tile.edges.clear();
            tile.layers.clear();
        }
    }

    /// The edges of a row of cells, a tile's at a time.
    #[inline]
    pub fn edges(&self, band: usize) -> impl Iterator<Item = &[Edge]> {
        let rows = rows_of(band);
        // An edge between two rows of tiles may be in either.
        self.tiles_across(rows.start - 1..rows.end)
            .map(move |tile| within(&tile.edges, &rows, Edge::row))
    }

    /// The layers of a row of cells, from left to right.
    #[inline]
    pub fn layers(&self, band: usize) -> impl Iterator<Item = &Layer> {
        let rows = rows_of(band);
        self.tiles_across(rows.clone())
            .flat_map(move |tile| within(&tile.layers, &rows, |layer| layer.corner.y))
    }

    #[inline]
    fn tiles_across(&self, rows: Range<i32>) -> impl Iterator<Item = &Overlay> {
        let first = |row: i32| (row.max(0) / self.tile_size.y.max(1)) as usize * self.columns;
        let end = first(rows.end - 1) + self.columns;
        self.tiles.iter().take(end).skip(first(rows.start))
    }
}

fn rows_of(band: usize) -> Range<i32> {
    band as i32 * CELL.y..(band as i32 + 1) * CELL.y
}

/// The part of a list that is in some rows. The list is sorted by them.
#[inline]
fn within<'a, T>(list: &'a [T], rows: &Range<i32>, row: impl Fn(&T) -> i32) -> &'a [T] {
    let list = &list[list.partition_point(|item| row(item) < rows.start)..];
    &list[..list.partition_point(|item| row(item) < rows.end)]
}
