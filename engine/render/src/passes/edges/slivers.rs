//! Accounts for thin triangles, and the tips of others, where they lie between the centres of
//! pixels.
//!
//! Each is cut by the lines through the centres, and the pieces that hold no centre are the ones
//! that the visibility pass missed. At the rim of a fine mesh, such a piece moves the edge out to
//! where it really is. One that looks like neither pixel beside it is a part of something thinner
//! than a pixel, such as a far pole or the side of a board. That is a *speck*, and is left for the
//! translucency pass to blend.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Area;
use galpix_scene::lanes::{
    first_bits, floats, lane_indices, lanes, load_floats, set_lanes, to_float, to_int,
};
use glam::{Vec3A, Vec3Swizzles};

use super::crossing::{Crossings, pitch};
use super::solve::DEPTH_STEP;
use crate::raster::outline::Outline;
use crate::tile::{Part, Primitive, STRIDE, Speck, Tile};
use crate::view::View;

/// A piece belongs with a pixel of its own object whose nearness is within this share of its own.
const SAME_SURFACE: f32 = 0.06;

/// It looks like that pixel if the cosine between their normals is above this.
const SAME_FACE: f32 = 0.5;

/// Where there is no edge, a piece shows only if it is this many times nearer than both pixels.
const IN_FRONT: f32 = 1.0005;

/// The side of a box in pixels, up to which a triangle is small.
const SMALL: i32 = 8;

#[inline(always)]
pub(super) fn account<S: Simd>(simd: S, view: &View, tile: &mut Tile, crossings: &mut Crossings) {
    let mut specks = std::mem::take(&mut tile.specks);
    for &id in &tile.slivers {
        let outline = &tile.outlines[id as usize - 1];
        let [low, high] = outline.bounds();
        let around = Area {
            min: low.floor().as_ivec2(),
            max: high.floor().as_ivec2() + 2,
        };
        let Some(area) = around.within(tile.bounds) else {
            continue;
        };
        let is_small = around.size().max_element() <= SMALL;
        // A small triangle is of no account unless it makes a silhouette against a pixel round it.
        let behind = outline.nearness.max_element() * (1.0 - DEPTH_STEP);
        if is_small && !is_any_behind(simd, tile, area, behind) {
            continue;
        }
        let size = high - low;
        let is_thin = outline.is_sliver();
        let across = usize::from(size.y < size.x);
        for axis in [across, 1 - across] {
            let mut sliver = Sliver {
                view,
                tile,
                id,
                area,
                axis,
                is_small,
                // Only the lines that run across its length measure its width.
                makes_specks: is_thin && axis == across,
                compared: None,
            };
            sliver.cut(simd, outline, crossings, &mut specks);
            if is_thin && !is_small {
                break;
            }
        }
    }
    tile.specks = specks;
}

/// The area is small.
#[inline(always)]
fn is_any_behind<S: Simd>(simd: S, tile: &Tile, area: Area, nearness: f32) -> bool {
    let width = area.size().x as usize;
    let first = tile.index(area.min.x, area.min.y);
    let mut behind = 0;
    for column in (0..width).step_by(lanes::<S>()) {
        let mut farthest = load_floats(simd, &tile.nearness, first + column);
        for row in 1..area.size().y as usize {
            farthest = farthest.min(load_floats(
                simd,
                &tile.nearness,
                first + column + row * STRIDE,
            ));
        }
        behind |= farthest.simd_lt(nearness).to_bitmask() & first_bits::<S>(width - column);
    }
    behind != 0
}

/// A triangle that is being cut by the lines along one axis.
struct Sliver<'a> {
    view: &'a View<'a>,
    tile: &'a Tile,
    id: u32,
    /// The pixels round it.
    area: Area,
    axis: usize,
    is_small: bool,
    makes_specks: bool,
    /// The id of the triangle that it was last compared with, and whether they look alike.
    compared: Option<(u32, bool)>,
}

/// Where a line runs through a triangle between two centres.
struct Piece {
    /// The pixel before it, as an index of the tile.
    index: usize,
    /// From that pixel's centre.
    ends: [f32; 2],
    nearness: f32,
    /// Of the triangle's longest side.
    slope: f32,
}

impl Sliver<'_> {
    /// Takes a vector of lines at a time.
    #[inline(always)]
    fn cut<S: Simd>(
        &mut self,
        simd: S,
        outline: &Outline,
        crossings: &mut Crossings,
        specks: &mut Vec<Speck>,
    ) {
        let Self { tile, axis, .. } = *self;
        let along = outline.at[axis];
        let starts = outline.at[1 - axis];
        let heights = starts.yzx() - starts;
        let slopes = (along.yzx() - along) / heights;
        let rates: Vec3A = (outline.nearness.yzx() - outline.nearness) / heights;
        let longest = heights.abs().max_position();
        let [min, max] = [self.area.min.to_array(), self.area.max.to_array()];
        let first = (starts.min_element().ceil() as i32).max(min[1 - axis]);
        let end = (starts.max_element().ceil() as i32).min(max[1 - axis]);
        let corner = tile.index(self.area.min.x, self.area.min.y) as i32;
        for first in (first..end).step_by(lanes::<S>()) {
            let lines = lane_indices(simd) + first;
            let at = to_float(lines);
            let mut low = floats(simd, f32::MAX);
            let mut high = floats(simd, f32::MIN);
            for side in 0..3 {
                let crosses = at.simd_ge(starts[side]) ^ at.simd_ge(starts[(side + 1) % 3]);
                let places = (at - starts[side]).mul_add(slopes[side], along[side]);
                low = crosses.select(low.min(places), low);
                high = crosses.select(high.max(places), high);
            }
            let before = low.floor();
            let start = to_int(before);
            let is_missed = high.simd_le(before + 1.0)
                & start.simd_ge(min[axis])
                & start.simd_lt(max[axis] - 1)
                & lines.simd_lt(end);
            let indices = (start - min[axis]) * pitch(axis) as i32
                + (lines - min[1 - axis]) * pitch(1 - axis) as i32
                + corner;
            let nearness =
                (at - starts[longest]).mul_add(rates[longest], outline.nearness[longest]);
            for lane in set_lanes::<S>(is_missed.to_bitmask()) {
                let index = indices[lane] as usize;
                let nearest = tile.nearness[index].max(tile.nearness[index + pitch(axis)]);
                let is_in_front = nearness[lane] > nearest * IN_FRONT;
                // Most are inside a surface, or hidden.
                if !(crossings.has(index, axis) | (is_in_front & self.makes_specks)) {
                    continue;
                }
                let piece = Piece {
                    index,
                    ends: [(low - before)[lane], (high - before)[lane]],
                    nearness: nearness[lane],
                    slope: slopes[longest],
                };
                if self.add(&piece, crossings) {
                    self.add_speck(lines[lane], specks);
                }
            }
        }
    }

    /// Gives a piece to the edge that it is a part of, if any. Returns whether it is a speck.
    #[inline(always)]
    fn add(&mut self, piece: &Piece, crossings: &mut Crossings) -> bool {
        let tile = self.tile;
        let beside = [piece.index, piece.index + pitch(self.axis)];
        let depths = [tile.nearness[beside[0]], tile.nearness[beside[1]]];
        let farthest = depths[0].min(depths[1]);
        if piece.nearness <= farthest {
            return false;
        }
        let draw = |id: u32| tile.primitive(id).map(|primitive| primitive.draw);
        let own = draw(self.id);
        let belongs_with = |side: usize| {
            (depths[side] - piece.nearness).abs() < piece.nearness * SAME_SURFACE
                && draw(tile.ids[beside[side]]) == own
        };
        let owners = [belongs_with(0), belongs_with(1)];
        if owners == [false; 2] {
            let side = usize::from(piece.ends[0] + piece.ends[1] > 1.0);
            return self.makes_specks && piece.nearness > depths[side];
        }
        if let Some(crossing) = crossings.after(piece.index, self.axis) {
            let front = usize::from(!crossing.is_first_in_front);
            let is_clear = piece.nearness > farthest + (depths[front] - farthest) / 4.0;
            if crossing.has_step && owners[front] && (is_clear || !owners[1 - front]) {
                crossing.widen(piece.ends, piece.slope);
            }
        }
        self.makes_specks
            && !self.is_small
            && (0..2).all(|side| !(owners[side] && self.looks_like(tile.ids[beside[side]])))
    }

    /// Whether another triangle of its mesh can stand for it: one that is turned about as it is, or
    /// is as thin, so that the two are facets of something round.
    #[inline(always)]
    fn looks_like(&mut self, other: u32) -> bool {
        if let Some((_, is_alike)) = self.compared.filter(|(id, _)| *id == other) {
            return is_alike;
        }
        if self.tile.outlines[other as usize - 1].is_sliver() {
            return true;
        }
        let normal = |id: u32| {
            let Primitive {
                draw,
                part: Part::Triangle(index),
            } = *self.tile.primitive(id)?
            else {
                return None;
            };
            let mesh = self.view.draws[draw as usize].instance.mesh.data();
            let [a, b, c] = mesh.corners(&mesh.triangles[index as usize]);
            Some((b - a).cross(c - a))
        };
        let is_alike = (normal(self.id).zip(normal(other))).is_none_or(|(a, b)| {
            a.dot(b) >= SAME_FACE * (a.length_squared() * b.length_squared()).sqrt()
        });
        self.compared = Some((other, is_alike));
        is_alike
    }

    /// Those of neighbouring lines are joined.
    #[inline(always)]
    fn add_speck(&self, line: i32, specks: &mut Vec<Speck>) {
        let axis = 1 - self.axis;
        match specks.last_mut() {
            Some(last) if last.id == self.id && last.area.max[axis] == line => {
                last.area.max[axis] += 1;
            }
            _ => {
                let mut area = self.area;
                area.min[axis] = line;
                area.max[axis] = line + 1;
                specks.push(Speck { id: self.id, area });
            }
        }
    }
}
