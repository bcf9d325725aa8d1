//! Analyses a galpixmap in cells of 16 by 8 pixels: how close each is to a plane, and which flows
//! are in it.
//!
//! This is done once for an update, so that a refresh can decide about whole cells. It also runs
//! the `poisson` test.
//!
//! A cell is measured with the ring of galpixels round it, so that an edge between two cells shows
//! in both.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Galpixmap;
use galpix_scene::lanes::{
    MAX_LANES, centres, floats, ints, lanes, load_floats, load_short, prefetch,
};
use galpix_scene::overlay::Layer;
pub(super) use galpix_scene::overlay::{CELL_HEIGHT, CELL_WIDTH};

use super::edge_batch::EdgeBatch;
use super::poisson::{POISSON_TOLERANCE, flow_test, poisson_test};

/// A plane that is seen nearly edge on can flip over, so its slope over this many pixels counts as
/// roughness.
const SLOPE_AS_ROUGHNESS: f32 = 0.25;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cell {
    /// Nearness is about `plane[0] * x + plane[1] * y + plane[2]`.
    pub(super) plane: [f32; 3],
    /// That of its top left galpixel.
    pub(super) flow: u16,
    /// Some of its colours have a change of brightness.
    pub(super) drifts: bool,
}

/// For each row of a cell, a bit for each galpixel that passed the Poisson test.
pub(super) type SmoothMask = [u16; CELL_HEIGHT];

/// The patches of a row of cells, from left to right. A patch is the galpixels of one flow in one
/// cell, or a translucent layer of it.
///
/// The lists are padded to whole vectors.
#[derive(Clone, Debug, Default)]
pub(super) struct Patches {
    pub(super) count: usize,
    /// The cell's number in its row.
    pub(super) column: Vec<i32>,
    pub(super) flow: Vec<i32>,
    /// The range of nearness, which bounds where the patch can go.
    pub(super) farthest: Vec<f32>,
    pub(super) nearest: Vec<f32>,
    /// How far nearness strays from the cell's plane; infinite where the cell has several flows.
    pub(super) roughness: Vec<f32>,
    pub(super) is_layer: Vec<bool>,
    /// The silhouettes that run through the row.
    pub(super) edges: Vec<EdgeBatch>,
}

impl Patches {
    #[inline(always)]
    fn push(&mut self, column: usize, flow: i32, [farthest, nearest]: [f32; 2], roughness: f32) {
        let index = self.count;
        if index == self.column.len() {
            self.grow();
        }
        self.column[index] = column as i32;
        self.flow[index] = flow;
        self.farthest[index] = farthest;
        self.nearest[index] = nearest;
        self.roughness[index] = roughness;
        self.is_layer[index] = false;
        self.count += 1;
    }

    /// Adds a layer of the cell whose patches begin at `first`, and whose galpixels have `range`.
    /// The update's finished colours hold only as long as the layer moves with them.
    fn push_layer(&mut self, first: usize, layer: &Layer, range: [f32; 2]) {
        let flow = i32::from(layer.flow);
        let is_alone = self.flow[first] == flow && self.roughness[first] < f32::INFINITY;
        let roughness = match is_alone {
            // It can come out only at a silhouette, which is rough itself.
            true if layer.is_hidden => 0.0,
            true => (layer.range[1] - range[0]).max(range[1] - layer.range[0]),
            false => f32::INFINITY,
        };
        self.roughness[first] = self.roughness[first].max(roughness);
        self.push(self.column[first] as usize, flow, layer.range, roughness);
        self.is_layer[self.count - 1] = true;
    }

    #[cold]
    fn grow(&mut self) {
        let length = (2 * self.count).max(16 * MAX_LANES);
        self.column.resize(length, 0);
        self.flow.resize(length, 0);
        self.farthest.resize(length, 0.0);
        self.nearest.resize(length, 0.0);
        self.roughness.resize(length, 0.0);
        self.is_layer.resize(length, false);
    }
}

/// A cell and its ring, as far as the picture has them.
struct Neighbourhood<'a> {
    picture: &'a Galpixmap,
    columns: Range<usize>,
    rows: Range<usize>,
}

/// Measures the row of cells that begins at row `top` of the picture.
#[inline(always)]
pub(super) fn measure<S: Simd>(
    simd: S,
    picture: &Galpixmap,
    top: usize,
    cells: &mut [Cell],
    smooth: &mut [SmoothMask],
    patches: &mut Patches,
) {
    let width = picture.camera.width;
    let height = picture.camera.height;
    let rows = top..(top + CELL_HEIGHT).min(height);
    patches.count = 0;
    patches.edges.clear();
    for edges in picture.overlays.edges(top / CELL_HEIGHT) {
        for edge in edges {
            EdgeBatch::push(&mut patches.edges, edge);
        }
    }
    let mut layers = picture.overlays.layers(top / CELL_HEIGHT).peekable();
    for (column, (cell, smooth)) in cells.iter_mut().zip(smooth).enumerate() {
        let left = column * CELL_WIDTH;
        let neighbourhood = Neighbourhood {
            picture,
            columns: left.saturating_sub(1)..(left + CELL_WIDTH + 1).min(width),
            rows: top.saturating_sub(1)..(rows.end + 1).min(height),
        };
        let (plane, deviation, range) = neighbourhood.fit_plane(simd);
        let flow = if picture.flows.len() > 1 {
            picture.flow[top * picture.stride() + left]
        } else {
            0
        };
        let drifts = picture.has_drift && has_drift(picture, left, rows.clone());
        *cell = Cell {
            plane,
            flow,
            drifts,
        };

        // No Laplacian can be more than four times the spread about a plane.
        let is_inside = neighbourhood.columns.len() == CELL_WIDTH + 2
            && neighbourhood.rows.len() == CELL_HEIGHT + 2;
        *smooth = [u16::MAX; CELL_HEIGHT];
        if !(is_inside && deviation * 8.0 <= range[0] * POISSON_TOLERANCE) {
            for (y, smooth) in rows.clone().zip(&mut *smooth) {
                *smooth = poisson_test(simd, picture, left, y);
            }
        }

        let first = patches.count;
        if picture.flows.len() == 1 || neighbourhood.is_all(simd, flow.into()) {
            let roughness = deviation.max((plane[0].abs() + plane[1].abs()) * SLOPE_AS_ROUGHNESS);
            patches.push(column, flow.into(), range, roughness);
        } else {
            neighbourhood.split_by_flow(simd, column, patches);
            for (y, smooth) in rows.clone().zip(smooth) {
                *smooth &= flow_test(simd, picture, left, y);
            }
        }
        while let Some(layer) = layers.next_if(|layer| layer.corner.x == left as i32) {
            patches.push_layer(first, layer, range);
        }
    }
    // What is left there may name a flow that has gone.
    patches.flow[patches.count..].fill(0);
}

impl Neighbourhood<'_> {
    /// The first columns of vectors that cover it. The last ones overlap.
    #[inline(always)]
    fn starts<S: Simd>(&self) -> impl Iterator<Item = usize> + use<S> {
        let first = self.columns.start;
        let last = self.columns.end.saturating_sub(lanes::<S>());
        (0..CELL_WIDTH / lanes::<S>() + 1)
            .map(move |vector| (first + vector * lanes::<S>()).min(last))
    }

    /// A plane through its corners, the most that nearness strays from that, and the least and
    /// greatest nearness.
    #[inline(always)]
    fn fit_plane<S: Simd>(&self, simd: S) -> ([f32; 3], f32, [f32; 2]) {
        let Self {
            picture,
            columns,
            rows,
        } = self;
        let stride = self.picture.stride();
        let at = |x: usize, y: usize| picture.nearness[y * stride + x];
        let left = columns.start;
        let right = columns.end - 1;
        let top = rows.start;
        let bottom = rows.end - 1;
        let a = at(left, top);
        let b = at(right, top);
        let c = at(left, bottom);
        let d = at(right, bottom);
        let across = (b - a + d - c) / (2 * (right - left).max(1)) as i32 as f32;
        let down = (c - a + d - b) / (2 * (bottom - top).max(1)) as i32 as f32;

        // The range of the residuals from that slope gives the offset and the deviation.
        let mut low = floats(simd, f32::MAX);
        let mut high = floats(simd, f32::MIN);
        let mut farthest = low;
        let mut nearest = high;
        let mut rises = [low; CELL_WIDTH / 4 + 1];
        for (rise, x) in rises.iter_mut().zip(self.starts::<S>()) {
            *rise = centres(simd, x).mul_add(across, down * (top as i32 as f32 + 0.5));
        }
        for row in picture.nearness[top * stride..(bottom + 1) * stride].chunks_exact(stride) {
            prefetch(row, left + 4 * CELL_WIDTH);
            for (rise, x) in rises.iter_mut().zip(self.starts::<S>()) {
                let nearness = load_floats(simd, row, x);
                low = low.min(nearness - *rise);
                high = high.max(nearness - *rise);
                farthest = farthest.min(nearness);
                nearest = nearest.max(nearness);
                *rise += down;
            }
        }
        let low = low.reduce_min();
        let high = high.reduce_max();
        (
            [across, down, (low + high) / 2.0],
            (high - low) / 2.0,
            [farthest.reduce_min(), nearest.reduce_max()],
        )
    }

    #[inline(always)]
    fn is_all<S: Simd>(&self, simd: S, flow: i32) -> bool {
        let mut differences = ints(simd, 0);
        for y in self.rows.clone() {
            for x in self.starts::<S>() {
                differences |=
                    load_short(simd, &self.picture.flow, y * self.picture.stride() + x) ^ flow;
            }
        }
        differences.simd_eq(0).all_true()
    }

    /// Makes a patch for each flow in it. Each round takes one flow, and finds the next higher one
    /// on the way.
    #[inline(always)]
    fn split_by_flow<S: Simd>(&self, simd: S, column: usize, patches: &mut Patches) {
        let mut flow = 0;
        while flow != i32::MAX {
            let mut farthest = floats(simd, f32::MAX);
            let mut nearest = floats(simd, f32::MIN);
            let mut higher = ints(simd, i32::MAX);
            for y in self.rows.clone() {
                for x in self.starts::<S>() {
                    let at = y * self.picture.stride() + x;
                    let flows = load_short(simd, &self.picture.flow, at);
                    let nearness = load_floats(simd, &self.picture.nearness, at);
                    higher = flows.simd_gt(flow).select(higher.min(flows), higher);
                    farthest = flows.simd_eq(flow).select(farthest.min(nearness), farthest);
                    nearest = flows.simd_eq(flow).select(nearest.max(nearness), nearest);
                }
            }
            let range = [farthest.reduce_min(), nearest.reduce_max()];
            if range[0] <= range[1] {
                patches.push(column, flow, range, f32::INFINITY);
            }
            flow = higher.reduce_min();
        }
    }
}

/// Whether any colour of a cell has a change of brightness.
#[inline(always)]
fn has_drift(picture: &Galpixmap, left: usize, rows: Range<usize>) -> bool {
    let mut all = [0; CELL_WIDTH];
    for y in rows {
        let colors = &picture.color[y * picture.stride() + left..][..CELL_WIDTH];
        for (all, color) in all.iter_mut().zip(colors) {
            *all |= color;
        }
    }
    all.into_iter().fold(0, |all, color| all | color) >> 24 != 0
}
