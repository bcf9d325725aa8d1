//! Decides how each block of a frame is to be made, from where the patches land.
//!
//! Think of the galpixmap as one continuous depth mesh, stretched over its depth edges. Under a
//! warp that mesh can fold (an occlusion) or tear (a disocclusion) only where a cell is *rough*,
//! which is to say far from planar, or has several flows. So a block that no such cell lands on
//! shows exactly one smooth surface, and its pixels can be traced straight back. Only the other
//! blocks need galpixels scattered forward to find out which is in front.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    MAX_LANES, first_bits, floats, ints, lanes, load, load_floats, set_lanes, store, to_float,
    to_int,
};
use galpix_scene::sprites::Sprites;
use galpix_scene::{Area, Camera};
use glam::IVec2;

use super::cells::{CELL_HEIGHT, CELL_WIDTH, Patches};
use super::update::Update;
use super::warp::{Warp, Warps};
use crate::damage::{BLOCK, BLOCK_HEIGHT, BLOCK_WIDTH, Blocks};

/// A cell is rough if taking it for a plane could put a galpixel this many pixels out of place.
const PLANAR_TOLERANCE: f32 = 0.1;

/// Expansion cannot close cracks at the rim of a surface. Where one grows by more than this, each
/// galpixel is sent several times, from points spread over its area.
const UNSAMPLED_GROWTH: f32 = 0.25;
const MAX_SAMPLES: f32 = 8.0;

/// How a block is made, from the cheapest way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Method {
    /// Nothing in it has moved.
    Copy,
    /// It shows one surface.
    Reproject,
    #[default]
    Propagate,
}

/// Where the patches of a row of cells land. The lists are padded to whole vectors.
#[derive(Clone, Default)]
pub(super) struct PatchBounds {
    /// The first block and the one after the last, in the low and the high 16 bits. They reach a
    /// pixel further than the patch, as expansion does.
    pub(super) columns: Vec<i32>,
    pub(super) rows: Vec<i32>,
    /// How many times each galpixel is scattered, along each axis.
    pub(super) samples: Vec<i32>,
    /// The rows of blocks that any of them reaches.
    pub(super) all_rows: Range<usize>,
}

#[derive(Default)]
pub(super) struct Plan {
    pub(super) methods: Blocks<Method>,
    pub(super) patch_bounds: Vec<PatchBounds>,
    /// Where the frame begins in the picture, if the still world has not moved.
    pub(super) corner: Option<IVec2>,
    /// For each flow, whether its galpixels are still on the pixels where they were drawn.
    pub(super) is_unmoved: Vec<bool>,
}

/// What the planning of one frame starts from.
pub(super) struct Motions<'a> {
    pub(super) update: &'a Update,
    pub(super) warps: &'a [Warp],
    pub(super) camera: &'a Camera,
    /// The colours that have a change of brightness show it.
    pub(super) drifts: bool,
    pub(super) sprites: &'a Sprites,
}

/// The pixels that a vector of patches land on: from the first to the one after the last.
struct PixelBounds<S: Simd> {
    min: [S::i32s; 2],
    max: [S::i32s; 2],
    samples: S::i32s,
    /// The greatest nearness that each can have there.
    nearest: S::f32s,
    is_rough: S::mask32s,
}

impl Plan {
    /// The update's rows of cells from which something lands in some rows of the frame.
    pub(super) fn sources(
        &self,
        update: &Update,
        rows: Range<usize>,
    ) -> impl Iterator<Item = usize> + Clone {
        let top = rows.start / BLOCK_HEIGHT;
        let bottom = rows.end.div_ceil(BLOCK_HEIGHT);
        (0..update.patches().len()).filter(move |&band| {
            let all_rows = &self.patch_bounds[band].all_rows;
            all_rows.end > top && all_rows.start < bottom
        })
    }

    /// Finds the bounds of every patch, and raises the methods of the blocks that need it.
    #[inline(always)]
    pub(super) fn classify<S: Simd>(&mut self, simd: S, motions: &Motions) {
        let bands = motions.update.patches();
        self.patch_bounds.resize(
            self.patch_bounds.len().max(bands.len()),
            PatchBounds::default(),
        );
        for (band, patches) in bands.iter().enumerate() {
            let PatchBounds {
                columns,
                rows,
                samples,
                ..
            } = &mut self.patch_bounds[band];
            for list in [columns, rows, samples] {
                list.resize(patches.column.len(), 0);
            }
            let mut top = ints(simd, i32::MAX);
            let mut bottom = ints(simd, 0);
            let mut shared = None;
            for first in (0..patches.count).step_by(lanes::<S>()) {
                let bounds = PixelBounds::of(simd, motions, patches, band, first);
                let is_there =
                    bounds.max[0].simd_gt(bounds.min[0]) & bounds.max[1].simd_gt(bounds.min[1]);
                let is_there = is_there
                    & S::mask32s::from_bitmask(simd, first_bits::<S>(patches.count - first));
                let [left, right] = bounds.blocks(0, BLOCK_WIDTH, motions.camera.width);
                let [high, low] = bounds.blocks(1, BLOCK_HEIGHT, motions.camera.height);
                let patch_bounds = &mut self.patch_bounds[band];
                store(left | right << 16, &mut patch_bounds.columns, first);
                store(
                    (high | low << 16) & is_there.to_vector(),
                    &mut patch_bounds.rows,
                    first,
                );
                store(bounds.samples, &mut patch_bounds.samples, first);
                top = is_there.select(top.min(high), top);
                bottom = is_there.select(bottom.max(low), bottom);
                if !motions.sprites.is_empty() {
                    let blocks = [left, right, high, low];
                    self.mark_occluders::<S>(motions.sprites, blocks, bounds.nearest, is_there);
                }

                // While blocks can be copied, any patch may matter. Otherwise only rough ones do.
                let to_mark = if self.corner.is_some() {
                    u64::MAX
                } else {
                    bounds.is_rough.to_bitmask()
                };
                let mut corners = [[0; MAX_LANES]; 4];
                for (corner, values) in corners.iter_mut().zip([
                    bounds.min[0],
                    bounds.min[1],
                    bounds.max[0],
                    bounds.max[1],
                ]) {
                    store(values, corner, 0);
                }
                for lane in set_lanes::<S>(to_mark & first_bits::<S>(patches.count - first)) {
                    let area = Area {
                        min: IVec2::new(corners[0][lane], corners[1][lane]),
                        max: IVec2::new(corners[2][lane], corners[3][lane]),
                    };
                    let is_rough = bounds.is_rough.to_bitmask() >> lane & 1 != 0;
                    self.mark_patch(
                        motions,
                        (band, patches),
                        first + lane,
                        area,
                        is_rough,
                        &mut shared,
                    );
                }
            }
            self.patch_bounds[band].all_rows =
                top.reduce_min() as usize..bottom.reduce_max() as usize;
        }
    }

    /// Particles need the depths that propagation gives, but only in the blocks where some patch
    /// may be in front of one. `blocks` are the patches' bounds: left, right, top and bottom.
    #[inline(always)]
    fn mark_occluders<S: Simd>(
        &mut self,
        sprites: &Sprites,
        [left, right, top, bottom]: [S::i32s; 4],
        nearest: S::f32s,
        is_there: S::mask32s,
    ) {
        let area = sprites.area();
        let first = area.min / BLOCK;
        let last = (area.max - 1) / BLOCK;
        let may_hide = is_there
            & nearest.simd_gt(0.0)
            & right.simd_gt(first.x)
            & left.simd_le(last.x)
            & bottom.simd_gt(first.y)
            & top.simd_le(last.y);
        for lane in set_lanes::<S>(may_hide.to_bitmask()) {
            for row in top[lane] as usize..bottom[lane] as usize {
                let start = row * self.methods.columns;
                for block in start + left[lane] as usize..start + right[lane] as usize {
                    if nearest[lane] > sprites.cells()[block] {
                        self.methods.values[block] = Method::Propagate;
                    }
                }
            }
        }
    }

    /// Marks what one patch needs. `shared` gathers the patches of a cell that has several.
    #[inline(always)]
    fn mark_patch(
        &mut self,
        motions: &Motions,
        (band, patches): (usize, &Patches),
        index: usize,
        mut area: Area,
        is_rough: bool,
        shared: &mut Option<(i32, Area, bool)>,
    ) {
        let column = patches.column[index];
        let mut moves = !self.is_unmoved[patches.flow[index] as usize];
        if let Some(corner) = self.corner {
            let cell = &motions.update.cells[band * motions.update.grid().0 + column as usize];
            // Neither where it was nor where it lands can be a copy.
            if moves || (motions.drifts && cell.drifts) {
                let size = IVec2::new(CELL_WIDTH as i32, CELL_HEIGHT as i32);
                let min = IVec2::new(column, band as i32) * size - corner;
                self.methods.mark(
                    Area {
                        min,
                        max: min + size,
                    },
                    |method| method.max(Method::Reproject),
                );
                self.methods
                    .mark(area, |method| method.max(Method::Reproject));
            }
        }
        if is_rough {
            // The depth mesh stretches from each of a cell's patches to the others.
            if let Some((_, others, others_move)) = shared.filter(|(cell, ..)| *cell == column) {
                area = area.union(others);
                moves |= others_move;
            }
            *shared = Some((column, area, moves));
            if moves {
                self.methods.mark(area, |_| Method::Propagate);
            }
        }
    }
}

impl<S: Simd> PixelBounds<S> {
    /// A patch is a box in (x, y, nearness), and a warp keeps a box inside the hull of its corners.
    #[inline(always)]
    fn of(
        simd: S,
        Motions {
            update,
            warps,
            camera,
            ..
        }: &Motions,
        patches: &Patches,
        band: usize,
        first: usize,
    ) -> Self {
        let warp = Warps::gather(simd, warps, load(simd, &patches.flow, first));
        let left = to_float(load::<S, S::i32s>(simd, &patches.column, first))
            .mul_add(CELL_WIDTH as f32, -0.5);
        let top = floats(simd, (band * CELL_HEIGHT) as i32 as f32 - 0.5);
        let farthest = load_floats(simd, &patches.farthest, first);
        let nearest = load_floats(simd, &patches.nearest, first);
        let mut low = [floats(simd, f32::MAX); 3];
        let mut high = [floats(simd, f32::MIN); 3];
        for y in [top, top + (CELL_HEIGHT + 1) as f32] {
            for x in [left, left + (CELL_WIDTH + 1) as f32] {
                let ray = warp.ray(x, y);
                for nearness in [farthest, nearest] {
                    let point = warp.project(ray, nearness);
                    for axis in 0..3 {
                        low[axis] = low[axis].min(point[axis]);
                        high[axis] = high[axis].max(point[axis]);
                    }
                }
            }
        }
        // A patch that passes the near plane can be anywhere, and one that is behind the eye is
        // nowhere.
        let is_ahead = high[2].simd_gt(0.0);
        let is_whole = low[2].simd_gt(0.0);
        let is_cut = !is_whole | (nearest * high[2]).simd_gt(1.0 / Camera::NEAR);
        let roughness = load_floats(simd, &patches.roughness, first);
        // In pixels: how far a galpixel could be misplaced if the cell were taken for a plane.
        let error = roughness * warp.parallax([low[0], low[1]], [high[0], high[1]]) * high[2];

        let mut min = [ints(simd, 0); 2];
        let mut max = [ints(simd, 0); 2];
        for (axis, size) in [camera.width, camera.height].into_iter().enumerate() {
            // These stay two pixels outside the frame, so that what is far off reaches no block.
            let end = size as i32 as f32 + 4.0;
            let start = to_int((low[axis] + 2.0).max(0.0).min(end)) - 2;
            let stop = to_int((high[axis] + 2.0).max(0.0).min(end)) - 1;
            min[axis] = is_whole.select(start, ints(simd, -2));
            max[axis] = is_whole.select(
                stop,
                is_ahead.select(ints(simd, size as i32), ints(simd, -2)),
            );
        }
        let growth = high[2] * (camera.focal / update.picture().camera.focal);
        let samples = to_int(
            (growth + (0.9999 - UNSAMPLED_GROWTH))
                .max(1.0)
                .min(MAX_SAMPLES),
        );
        Self {
            min,
            max,
            samples,
            nearest: is_cut.select(floats(simd, f32::MAX), nearest * high[2]),
            is_rough: is_cut | !error.simd_le(PLANAR_TOLERANCE),
        }
    }

    /// The first block and the one after the last, along an axis.
    #[inline(always)]
    fn blocks(&self, axis: usize, block: usize, frame: usize) -> [S::i32s; 2] {
        let first = (self.min[axis] - 1).max(0) >> block.ilog2();
        let end =
            ((self.max[axis] + block as i32) >> block.ilog2()).min(frame.div_ceil(block) as i32);
        [first, end]
    }
}
