//! Moves the translucent layers, each by its own depth and flow.
//!
//! A layer is one cell of a nearly flat surface, so one homography leads back into it from the
//! frame. It has a clear border, and so fades out over the pixel in which its neighbour fades in.
//! Adding up the cells of one surface therefore gives what filtering the whole would, with no
//! crack and no seam. Different surfaces are kept apart, for the compositor to sort by depth.

use std::ops::Range;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{
    Filtered, Table, centres, floats, gather, lanes, load_floats, load_signed, store, to_int,
};
use galpix_scene::overlay::{CELL, CELL_HEIGHT, Fragments, Layer};
use galpix_scene::{Area, Camera, ProjectedShadow};
use glam::{IVec2, Mat3A, Vec2, Vec3, Vec3A};

use super::propagate::KeyBuffer;
use super::resample::Squares;
use super::warp::Warp;

/// Neighbouring cells are of one surface if their nearness, where they meet, is within this share.
const SAME_DEPTH: f32 = 0.1;

/// Propagation rounds depths to whole pixels. So that what lies on a surface stays in front of it,
/// layers are brought nearer by their slope over this many.
const SLOPE_BIAS: f32 = 0.75;

/// In pixels. Curved glass whose plane would put it further out of place than this is moved by its
/// fragments' own depths, or its cells would part and show seams.
const FLAT_ENOUGH: f32 = 0.02;

/// The most pixels by which those depths move it from where its plane goes.
const MAX_SHIFT: f32 = 1.0;

/// A layer where it now is.
struct Placed<'a> {
    layer: &'a Layer,
    /// From the frame to the cell. The third coordinate is how many times nearer it has come.
    from_frame: Mat3A,
    /// For curved glass: the pixels by which a fragment goes further, for each unit of nearness by
    /// which it is in front of the plane; and the most pixels that this comes to.
    parallax: Option<(Vec2, f32)>,
    area: Area,
}

/// What is known of the fragments that one surface has in a block.
struct Surface {
    /// The first layer that was added, as an index into the placed ones.
    first: usize,
    /// A bit for each cell that it has, by the last two bits of the cell's row and column.
    cells: u16,
}

/// The layers that land on one strip.
#[derive(Default)]
pub(super) struct MovedLayers<'a> {
    placed: Vec<Placed<'a>>,
    /// The row and the column of a block, with the rank and the index of a layer that lands on it.
    landings: Vec<(u16, u16, u8, u32)>,
    surfaces: Vec<Surface>,
    fragments: Vec<Fragments>,
    /// Those that move.
    shadows: &'a [ProjectedShadow],
}

impl<'a> MovedLayers<'a> {
    /// Keeps the memory, and borrows nothing any more.
    pub(super) fn emptied<'b>(mut self) -> MovedLayers<'b> {
        self.landings.clear();
        MovedLayers {
            placed: galpix_scene::work::recycled(self.placed),
            landings: self.landings,
            surfaces: self.surfaces,
            fragments: self.fragments,
            shadows: &[],
        }
    }

    /// Finds which of the propagated blocks of a strip each layer lands on.
    #[inline(always)]
    pub(super) fn place(
        &mut self,
        layers: impl Iterator<Item = &'a Layer>,
        warps: &[Warp],
        shadows: &'a [ProjectedShadow],
        keys: &KeyBuffer,
    ) {
        self.shadows = shadows;
        let strip = keys.area();
        for layer in layers {
            let Some(placed) = Placed::new(layer, &warps[usize::from(layer.flow)], strip) else {
                continue;
            };
            let first = placed.area.min / CELL;
            let last = (placed.area.max - 1) / CELL;
            for row in first.y..=last.y {
                for column in first.x..=last.x {
                    if keys.is_propagated(IVec2::new(column, row) * CELL) {
                        let index = self.placed.len() as u32;
                        (self.landings).push((row as u16, column as u16, layer.rank, index));
                    }
                }
            }
            self.placed.push(placed);
        }
        self.landings.sort_unstable();
    }

    pub(super) fn is_empty(&self) -> bool {
        self.landings.is_empty()
    }

    /// The fragments of each surface in the block at `corner`, about from near to far.
    #[inline(always)]
    pub(super) fn resample<S: Simd>(&mut self, simd: S, corner: IVec2) -> &[Fragments] {
        self.surfaces.clear();
        self.fragments.clear();
        for place in self.landings_on(corner / CELL) {
            let index = self.landings[place].3 as usize;
            let surface = self.surface_of(index);
            self.placed[index].add_to(simd, corner, &mut self.fragments[surface]);
        }
        for fragments in &mut self.fragments {
            fragments.darken(simd, corner, self.shadows);
        }
        &self.fragments
    }

    fn landings_on(&self, block: IVec2) -> Range<usize> {
        let block = (block.y as u16, block.x as u16);
        let before = |landing: &(u16, u16, u8, u32)| (landing.0, landing.1) < block;
        let start = self.landings.partition_point(before);
        let on = self.landings[start..].iter();
        start..start + on.take_while(|it| (it.0, it.1) == block).count()
    }

    /// The surface that a placed layer continues, or else a new one.
    #[inline(always)]
    fn surface_of(&mut self, index: usize) -> usize {
        let layer = self.placed[index].layer;
        let bits = (layer.corner / CELL) & 3;
        let cell = 1 << (bits.x + 4 * bits.y);
        let mut place = self.surfaces.len();
        let mut closest = layer.range[1] * SAME_DEPTH;
        for (number, surface) in self.surfaces.iter().enumerate() {
            let other = self.placed[surface.first].layer;
            if surface.cells & cell != 0
                || (other.flow, other.surface) != (layer.flow, layer.surface)
            {
                continue;
            }
            let between = (layer.corner + other.corner + CELL).as_vec2() / 2.0;
            let gap = (layer.nearness_at(between) - other.nearness_at(between)).abs();
            if gap < closest {
                closest = gap;
                place = number;
            }
        }
        if place == self.surfaces.len() {
            self.surfaces.push(Surface {
                first: index,
                cells: 0,
            });
            self.fragments.push(Fragments::CLEAR);
        }
        self.surfaces[place].cells |= cell;
        place
    }
}

impl<'a> Placed<'a> {
    /// `None` if it misses `window`, or has reached the eye.
    #[inline(always)]
    fn new(layer: &'a Layer, warp: &Warp, window: Area) -> Option<Self> {
        let to_frame = warp.homography(layer.corner.as_vec2(), layer.plane);
        let mut min = Vec2::MAX;
        let mut max = Vec2::MIN;
        // Its colours reach to the centres of the pixels round them.
        let low = layer.bounds.min.as_vec2() - 0.5;
        let high = layer.bounds.max.as_vec2() + 0.5;
        for y in [low.y, high.y] {
            for x in [low.x, high.x] {
                let corner = to_frame * Vec3A::new(x, y, 1.0);
                if corner.z < layer.range[1] * Camera::NEAR {
                    return None;
                }
                min = min.min(corner.truncate() / corner.z);
                max = max.max(corner.truncate() / corner.z);
            }
        }
        let parallax = warp.parallax((min + max) / 2.0);
        let error = parallax.length() * layer.excess;
        let is_curved = layer.surface != Layer::FRINGE && error > FLAT_ENOUGH;
        // Fragments can be further behind the plane than any is in front of it.
        let slack = if is_curved {
            (3.0 * error).min(MAX_SHIFT)
        } else {
            0.0
        };
        let area = Area {
            min: (min + (0.501 - slack)).floor().as_ivec2(),
            max: (max + (0.499 + slack)).floor().as_ivec2(),
        };
        Some(Self {
            layer,
            parallax: is_curved.then_some((parallax, slack)),
            area: area.within(window)?,
            from_frame: Some(to_frame.inverse()).filter(Mat3A::is_finite)?,
        })
    }

    /// Adds its colours to those of the block at `corner`.
    #[inline(always)]
    fn add_to<S: Simd>(&self, simd: S, corner: IVec2, sum: &mut Fragments) {
        let Layer {
            plane,
            range,
            fragments,
            ..
        } = self.layer;
        let bias = self.layer.excess + (plane.x.abs() + plane.y.abs()) * SLOPE_BIAS;
        let table = Table::new(simd, &fragments.colors, Fragments::STRIDE);
        let first = (self.area.min - corner).max(IVec2::ZERO).as_uvec2();
        let end = (self.area.max - corner).min(CELL).as_uvec2();
        let across = Vec3::from(self.from_frame.x_axis);
        let down = Vec3::from(self.from_frame.y_axis);
        let rows = first.y as usize..end.y as usize;
        let start =
            self.from_frame * (corner.as_vec2() + Vec2::Y * (first.y as f32 + 0.5)).extend(1.0);
        let left = first.x as usize / lanes::<S>() * lanes::<S>();
        // A column is located before any of it is fetched, since two short loops overlap better.
        let mut samples = [(Squares::new(simd), floats(simd, 0.0)); CELL_HEIGHT];
        for column in (left..end.x as usize).step_by(lanes::<S>()) {
            let offsets = centres(simd, column);
            let mut ray = [
                offsets.mul_add(across.x, start.x),
                offsets.mul_add(across.y, start.y),
                offsets.mul_add(across.z, start.z),
            ];
            for sample in &mut samples[rows.clone()] {
                let scale = ray[2].recip();
                let mut x = ray[0] * scale;
                let mut y = ray[1] * scale;
                if let Some((parallax, most)) = self.parallax {
                    let relief = relief::<S>(self.layer, x, y);
                    x -= (relief * parallax.x).max(-most).min(most);
                    y -= (relief * parallax.y).max(-most).min(most);
                }
                let nearness = x.mul_add(plane.x, y.mul_add(plane.y, plane.z));
                let nearness = (nearness.max(range[0]).min(range[1]) + bias) * ray[2];
                *sample = (locate(&table, x, y), nearness);
                ray = [ray[0] + down.x, ray[1] + down.y, ray[2] + down.z];
            }
            for row in rows.clone() {
                let (squares, nearness) = &samples[row];
                let colors = Filtered::bilinear(
                    table.squares(&squares.indices),
                    squares.across,
                    squares.down,
                )
                .pack();
                let at = Fragments::index(column, row);
                let total = (colors.to_bytes())
                    .saturating_add(load_signed(simd, &sum.colors, at).to_bytes());
                store(total.bitcast::<S::u32s>(), &mut sum.colors, at);
                let nearness = colors.simd_eq(0).select(floats(simd, 0.0), *nearness);
                let old = load_floats(simd, &sum.nearness[row], column);
                store(nearness.max(old), &mut sum.nearness[row], column);
            }
        }
    }
}

/// By how much the fragments closest to some points of a layer are nearer than its plane.
#[inline(always)]
fn relief<S: Simd>(layer: &Layer, x: S::f32s, y: S::f32s) -> S::f32s {
    let column = x.max(0.0).min(CELL.x as f32 - 1.0).floor();
    let row = y.max(0.0).min(CELL.y as f32 - 1.0).floor();
    let indices = to_int(row.mul_add(CELL.x as f32, column)) & (CELL.x * CELL.y - 1);
    let own: S::f32s = gather(layer.fragments.nearness.as_flattened(), indices);
    let Vec3 { x, y, z } = layer.plane;
    let on_plane = column.mul_add(x, row.mul_add(y, z + (x + y) / 2.0));
    own.simd_gt(0.0).select(own - on_plane, own)
}

/// Some points of a cell among its colours. Those beyond its border get that, which is clear.
#[inline(always)]
fn locate<S: Simd>(table: &Table<S>, x: S::f32s, y: S::f32s) -> Squares<S> {
    // In 128ths of a pixel, from the first centre of the border. The last is all but reached.
    let column = to_int(
        x.mul_add(128.0, 64.5)
            .max(0.0)
            .min((CELL.x * 128 + 128) as f32),
    );
    let row = to_int(
        y.mul_add(32768.0, 16384.0)
            .max(0.0)
            .min((CELL.y * 32768 + 32767) as f32),
    );
    let left = (column >> 7).min(CELL.x);
    Squares {
        indices: table.clamp((row >> 15) * Fragments::STRIDE as i32 + left),
        across: column - (left << 7),
        down: row & 0x7fff,
    }
}
