//! Backward reprojection, for the blocks that show one smooth surface: each is traced back whole,
//! by one affine map.
//!
//! Where a pixel came from depends on its depth, which is known only where it came from. A
//! fixed-point iteration finds both: the pixel's ray is intersected with the plane of a cell, and
//! then with that of the cell where it came out, until the two agree. That is done only at the
//! corners and the centres of blocks. A block whose five points fit an affine map is resampled by
//! it, and any other is left to propagation.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    MAX_LANES, floats, ints, lane_indices, lanes, load, load_floats, store, to_float, to_int,
};

use super::cells::{CELL_HEIGHT, CELL_WIDTH};
use super::plan::Method;
use super::update::Update;
use super::warp::{Warp, Warps};
use crate::damage::{BLOCK_HEIGHT, BLOCK_WIDTH};

const MAX_STEPS: usize = 4;

/// The most that an affine map may miss a block's corners by, in pixels.
const AFFINE_TOLERANCE: f32 = 0.06;

/// Where points a block apart along a row came from, less where they are; NaN where that was not
/// found.
#[derive(Default)]
struct Displacements([Vec<f32>; 2]);

/// One axis of a block's affine map: where its pixels came from, less where they are.
#[derive(Clone, Copy)]
pub(super) struct AxisMap {
    /// The displacement of the block's centre.
    pub(super) centre: f32,
    /// Its changes from column to column and from row to row.
    pub(super) across: f32,
    pub(super) down: f32,
}

/// An [`AxisMap`] in fixed point, for one whose displacements all lie within two neighbouring
/// pixels. Its fractions have 31 bits, so the sign bit tells which of the two.
#[derive(Clone, Copy)]
pub(super) struct FixedMap {
    /// In the picture, for the block's first pixel.
    pub(super) start: usize,
    /// It uses both of the two pixels, rather than the first alone.
    pub(super) crosses: bool,
    /// The fraction at the block's first pixel, and its changes from column to column and from row
    /// to row.
    pub(super) first: i32,
    pub(super) across: i32,
    pub(super) down: i32,
}

/// The maps of a row of blocks along one axis.
#[derive(Default)]
struct Axis {
    across: Vec<f32>,
    down: Vec<f32>,
    /// Twice a fixed-point map's `start`, plus one if it `crosses`; negative for a block that has
    /// none.
    starts: Vec<i32>,
    /// A fixed-point map's `first`, `across` and `down`.
    fractions: [Vec<i32>; 3],
}

impl Axis {
    /// For the blocks from `column` on, which begin at `starts` in the frame and have room up to
    /// `last` in the picture.
    #[inline(always)]
    fn set<S: Simd>(
        &mut self,
        column: usize,
        [centre, across, down]: [S::f32s; 3],
        starts: S::i32s,
        last: i32,
    ) {
        const HALF: [f32; 2] = [
            (BLOCK_WIDTH - 1) as f32 / 2.0,
            (BLOCK_HEIGHT - 1) as f32 / 2.0,
        ];
        store(across, &mut self.across, column);
        store(down, &mut self.down, column);
        // The weights drop their last bits, and this makes that round.
        let centre = centre + 1.0 / 512.0;
        let reach = across
            .abs()
            .mul_add(HALF[0], down.abs().mul_add(HALF[1], 1e-4));
        let whole = (centre - reach).floor();
        let centre = centre - whole;
        let start = starts + to_int(whole);
        let fits = (centre + reach).simd_lt(2.0) & start.simd_ge(0) & start.simd_le(last);
        store(
            (start + start - (centre + reach).simd_ge(1.0).to_vector()) | (!fits).to_vector(),
            &mut self.starts,
            column,
        );
        for (fractions, value) in self.fractions.iter_mut().zip([
            centre - across * HALF[0] - down * HALF[1],
            across,
            down,
        ]) {
            store(to_int(value * (1 << 29) as f32) << 2, fractions, column);
        }
    }
}

/// The maps of one row of blocks.
#[derive(Default)]
pub(super) struct Reprojection {
    top: Displacements,
    centres: Displacements,
    bottom: Displacements,
    /// The row that `bottom` has all the top corners of.
    next_row: Option<usize>,
    axes: [Axis; 2],
}

impl Reprojection {
    /// Forgets the last frame.
    pub(super) fn reset(&mut self, columns: usize) {
        self.next_row = None;
        let length = columns + 1 + MAX_LANES;
        let lists = [&mut self.top.0, &mut self.centres.0, &mut self.bottom.0];
        for list in lists.into_iter().flatten() {
            list.resize(length, 0.0);
        }
        for Axis {
            across,
            down,
            starts,
            fractions,
        } in &mut self.axes
        {
            across.resize(length, 0.0);
            down.resize(length, 0.0);
            starts.resize(length, 0);
            for list in fractions {
                list.resize(length, 0);
            }
        }
    }

    /// Finds the maps of a row of blocks, and gives up those that have none to propagation.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(
        &mut self,
        simd: S,
        update: &Update,
        inverse_warps: &[Warp],
        row: usize,
        methods: &mut [Method],
    ) {
        let Some(first) = methods
            .iter()
            .position(|&method| method == Method::Reproject)
        else {
            return;
        };
        let end = methods
            .iter()
            .rposition(|&method| method == Method::Reproject)
            .unwrap_or(first)
            + 1;
        let top = (row * BLOCK_HEIGHT) as i32 as f32;
        // A row that is solved from end to end serves the next one too.
        let is_wide = 2 * (end - first) > methods.len();
        let corners = if is_wide {
            0..methods.len() + 1
        } else {
            first..end + 1
        };
        if self.next_row == Some(row) {
            std::mem::swap(&mut self.top, &mut self.bottom);
        } else {
            self.top
                .trace(simd, update, inverse_warps, corners.clone(), 0.0, top);
        }
        self.bottom.trace(
            simd,
            update,
            inverse_warps,
            corners,
            0.0,
            top + BLOCK_HEIGHT as f32,
        );
        self.centres.trace(
            simd,
            update,
            inverse_warps,
            first..end,
            0.5,
            top + BLOCK_HEIGHT as f32 / 2.0,
        );
        self.next_row = is_wide.then_some(row + 1);

        let camera = &update.picture().camera;
        let last_starts = [
            camera.width as i32 - BLOCK_WIDTH as i32 - 2,
            camera.height as i32 - BLOCK_HEIGHT as i32 - 2,
        ];
        for column in (first..end).step_by(lanes::<S>()) {
            let starts = [
                (lane_indices(simd) + column as i32) * BLOCK_WIDTH as i32,
                ints(simd, (row * BLOCK_HEIGHT) as i32),
            ];
            let mut fits = u64::MAX;
            for axis in 0..2 {
                let top = &self.top.0[axis];
                let bottom = &self.bottom.0[axis];
                let a = load_floats(simd, top, column);
                let b = load_floats(simd, top, column + 1);
                let c = load_floats(simd, bottom, column);
                let d = load_floats(simd, bottom, column + 1);
                let centre = load_floats(simd, &self.centres.0[axis], column);
                // Under an affine map, each diagonal's middle is the centre.
                fits &= (a + d - centre * 2.0)
                    .abs()
                    .simd_le(2.0 * AFFINE_TOLERANCE)
                    .to_bitmask();
                fits &= (b + c - centre * 2.0)
                    .abs()
                    .simd_le(2.0 * AFFINE_TOLERANCE)
                    .to_bitmask();
                let map = [
                    centre,
                    (b - a + d - c) * (0.5 / BLOCK_WIDTH as f32),
                    (c - a + d - b) * (0.5 / BLOCK_HEIGHT as f32),
                ];
                self.axes[axis].set::<S>(column, map, starts[axis], last_starts[axis]);
            }
            for (lane, method) in methods[column..].iter_mut().take(lanes::<S>()).enumerate() {
                if *method == Method::Reproject && fits >> lane & 1 == 0 {
                    *method = Method::Propagate;
                }
            }
        }
    }

    /// A block's map along one axis in fixed point, if it has one.
    #[inline(always)]
    pub(super) fn fixed_map(&self, axis: usize, column: usize) -> Option<FixedMap> {
        let Axis {
            starts,
            fractions: [first, across, down],
            ..
        } = &self.axes[axis];
        let start = usize::try_from(starts[column]).ok()?;
        Some(FixedMap {
            start: start / 2,
            crosses: start % 2 == 1,
            first: first[column],
            across: across[column],
            down: down[column],
        })
    }

    /// Along x and along y.
    #[inline(always)]
    pub(super) fn axis_maps(&self, column: usize) -> [AxisMap; 2] {
        let map = |axis: usize| AxisMap {
            centre: self.centres.0[axis][column],
            across: self.axes[axis].across[column],
            down: self.axes[axis].down[column],
        };
        [map(0), map(1)]
    }
}

impl Displacements {
    /// For the points at `offset` of the way across some blocks, in the row `y` pixels down.
    #[inline(always)]
    fn trace<S: Simd>(
        &mut self,
        simd: S,
        update: &Update,
        inverse_warps: &[Warp],
        columns: std::ops::Range<usize>,
        offset: f32,
        y: f32,
    ) {
        galpix_scene::noinline!(simd, {
            for column in columns.step_by(lanes::<S>()) {
                let x =
                    (to_float(lane_indices(simd) + column as i32) + offset) * BLOCK_WIDTH as f32;
                let (from, is_found) = trace_back(simd, update, inverse_warps, x, floats(simd, y));
                store(
                    is_found.select(from[0] - x, floats(simd, f32::NAN)),
                    &mut self.0[0],
                    column,
                );
                store(from[1] - y, &mut self.0[1], column);
            }
        });
    }
}

/// The points of the picture that some points of the frame came from, and the lanes where they were
/// found.
#[inline(always)]
fn trace_back<S: Simd>(
    simd: S,
    update: &Update,
    inverse_warps: &[Warp],
    x: S::f32s,
    y: S::f32s,
) -> ([S::f32s; 2], S::mask32s) {
    let camera = &update.picture().camera;
    let (columns, _) = update.grid();
    let size = [camera.width as i32 as f32, camera.height as i32 as f32];
    let mut warp = Warps::splat(simd, &inverse_warps[0]);
    let mut ray = warp.ray(x, y);
    // The first guess is the still world, far away.
    let mut point = warp.project(ray, floats(simd, 0.0));
    let mut is_found = S::mask32s::splat(simd, false);
    for _ in 0..MAX_STEPS {
        let column = to_int(point[0].max(0.0).min(size[0] - 1.0)) >> CELL_WIDTH.ilog2();
        let row = to_int(point[1].max(0.0).min(size[1] - 1.0)) >> CELL_HEIGHT.ilog2();
        let indices = row * columns as i32 + column;
        let mut planes = [[0.0; MAX_LANES]; 3];
        let mut flows = [0; MAX_LANES];
        for lane in 0..lanes::<S>() {
            let cell = &update.cells[indices[lane] as usize];
            for (terms, term) in planes.iter_mut().zip(cell.plane) {
                terms[lane] = term;
            }
            flows[lane] = i32::from(cell.flow);
        }
        if inverse_warps.len() > 1 {
            warp = Warps::gather(simd, inverse_warps, load(simd, &flows, 0));
            ray = warp.ray(x, y);
        }
        let plane = [
            load(simd, &planes[0], 0),
            load(simd, &planes[1], 0),
            load(simd, &planes[2], 0),
        ];
        let (nearness, is_front) = warp.meet(ray, plane);
        let next = warp.project(ray, nearness);

        let from_middle = [
            next[0] - to_float(column).mul_add(CELL_WIDTH as f32, CELL_WIDTH as f32 / 2.0),
            next[1] - to_float(row).mul_add(CELL_HEIGHT as f32, CELL_HEIGHT as f32 / 2.0),
        ];
        let is_in_cell = from_middle[0].abs().simd_le(CELL_WIDTH as f32 / 2.0 + 0.5)
            & from_middle[1].abs().simd_le(CELL_HEIGHT as f32 / 2.0 + 0.5);
        // A lane that has its answer keeps it, so that it does not depend on how long the others
        // take.
        point = [
            is_found.select(point[0], next[0]),
            is_found.select(point[1], next[1]),
            next[2],
        ];
        is_found |= is_in_cell & is_front & next[2].simd_gt(0.0);
        if is_found.all_true() {
            break;
        }
    }
    let is_inside =
        point[0].min(point[1]).simd_ge(0.0) & point[0].simd_le(size[0]) & point[1].simd_le(size[1]);
    ([point[0], point[1]], is_found & is_inside)
}
