//! Works out where, between the centres of two pixels, one triangle gives way to another. It takes
//! a vector of such pairs at a time.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{Lanes, MAX_LANES, Vectors, first_bits, floats, load, set_lanes};
use glam::IVec2;

use super::crossing::{Crossing, Crossings, pitch};
use crate::tile::Tile;
use crate::view::View;

/// A step in nearness of this share is a silhouette. The display's Poisson test has the same.
pub(super) const DEPTH_STEP: f32 = 0.02;

/// Triangles whose nearness differs by less than this share are taken to meet.
const MIN_STEP: f32 = 0.001;

/// A side that spans this many pixels tells which way a silhouette runs. A shorter one may be any
/// side of a fine mesh.
const LONG_SIDE: f32 = 3.0;

/// Two neighbouring pixels that show different triangles.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    /// The left or the upper one.
    first: IVec2,
    axis: u8,
    /// They are at about one depth.
    pub(super) is_level: bool,
}

impl Pair {
    #[inline(always)]
    pub(super) fn new(first: IVec2, axis: usize, is_level: bool) -> Self {
        Self {
            first,
            axis: axis as u8,
            is_level,
        }
    }

    #[inline(always)]
    pub(super) fn indices(&self, tile: &Tile) -> [usize; 2] {
        let index = tile.index(self.first.x, self.first.y);
        [index, index + pitch(usize::from(self.axis & 1))]
    }
}

/// What shows at one pixel of each pair.
#[derive(Default)]
struct Side {
    /// Of the triangle's corners from the pixel's centre: towards the other pixel, and to the side.
    ahead: [Lanes; 3],
    aside: [Lanes; 3],
    corner_nearness: [Lanes; 3],
    nearness: Lanes,
    flow: Lanes<i32>,
}

/// Where the lines from some pixels' centres leave their triangles.
struct Exits<S: Simd> {
    /// In pixels; infinite for the sky.
    distance: S::f32s,
    /// At the centre, and its change for each pixel on the way.
    nearness: S::f32s,
    rate: S::f32s,
    /// The side that the line leaves by: how far it runs ahead, and how far aside.
    run: S::f32s,
    rise: S::f32s,
}

impl Side {
    /// `direction` is 1 for the first pixel of a pair, and -1 for the second.
    #[inline(always)]
    fn set(&mut self, lane: usize, view: &View, tile: &Tile, pair: &Pair, direction: f32) {
        // This only spares the bounds checks.
        let lane = lane % MAX_LANES;
        let axis = usize::from(pair.axis & 1);
        let index = pair.indices(tile)[usize::from(direction < 0.0)];
        let id = tile.ids[index];
        self.nearness[lane] = tile.nearness[index];
        let Some(primitive) = tile.primitive(id) else {
            self.flow[lane] = 0;
            return;
        };
        self.flow[lane] = view.draws[primitive.draw as usize]
            .flow_of(primitive.part)
            .into();
        let outline = &tile.outlines[id as usize - 1];
        let centre = pair.first.as_vec2().to_array();
        let ahead = (outline.at[axis] - (centre[axis] + (0.5 - direction / 2.0))) * direction;
        let aside = outline.at[1 - axis] - centre[1 - axis];
        for corner in 0..3 {
            self.ahead[corner][lane] = ahead[corner];
            self.aside[corner][lane] = aside[corner];
            self.corner_nearness[corner][lane] = outline.nearness[corner];
        }
    }

    #[inline(always)]
    fn exits<S: Simd>(&self, simd: S) -> Exits<S> {
        let ahead = Vectors::load(simd, &self.ahead);
        let aside = Vectors::load(simd, &self.aside);
        let nearness: S::f32s = load(simd, &self.nearness, 0);
        let is_drawn = nearness.simd_gt(0.0);
        // Each corner's barycentric weight, times the area, and how fast that falls on the way. The
        // line leaves where the first of them reaches zero.
        let weights = ahead.cross(aside);
        let area = weights.sum();
        let rises = opposite_sides(aside);
        let runs = opposite_sides(ahead);
        let corners = Vectors::load(simd, &self.corner_nearness);
        let rate = -rises.dot(corners - Vectors([corners.0[0]; 3])) / area;
        let mut exits = Exits::<S> {
            distance: floats(simd, f32::INFINITY),
            nearness,
            rate: is_drawn.select(rate, nearness),
            run: nearness,
            rise: nearness,
        };
        for corner in 0..3 {
            let rise = rises.0[corner];
            let distance = (weights.0[corner] / rise).max(0.0);
            let is_first = (rise * area).simd_gt(0.0) & distance.simd_lt(exits.distance) & is_drawn;
            exits.distance = is_first.select(distance, exits.distance);
            exits.run = is_first.select(runs.0[corner], exits.run);
            exits.rise = is_first.select(rise, exits.rise);
        }
        exits
    }
}

/// One coordinate of the side that is opposite each corner.
#[inline(always)]
fn opposite_sides<S: Simd>(Vectors([a, b, c]): Vectors<S>) -> Vectors<S> {
    Vectors([c - b, a - c, b - a])
}

#[derive(Default)]
pub(super) struct Solver([Side; 2]);

impl Solver {
    /// Adds the crossings of up to a vector of pairs. A pair has none if there is no edge to
    /// smooth.
    #[inline(always)]
    pub(super) fn solve<S: Simd>(
        &mut self,
        simd: S,
        view: &View,
        tile: &Tile,
        pairs: &[Pair],
        found: &mut Crossings,
    ) {
        for (lane, pair) in pairs.iter().enumerate() {
            self.0[0].set(lane, view, tile, pair, 1.0);
            self.0[1].set(lane, view, tile, pair, -1.0);
        }
        let first = self.0[0].exits(simd);
        let second = self.0[1].exits(simd);
        let flows: [S::i32s; 2] = [
            load(simd, &self.0[0].flow, 0),
            load(simd, &self.0[1].flow, 0),
        ];

        // The first triangle reaches from 0 to `end`, and the second from `start` to 1. The leads
        // are by how much the first is nearer, at the two ends of what they share.
        let end = first.distance.min(1.0);
        let start = -second.distance.min(1.0) + 1.0;
        let early_lead = first.rate.mul_add(start.min(end), first.nearness)
            - second.rate.mul_add(-start + 1.0, second.nearness);
        let late_lead = first.rate.mul_add(end, first.nearness)
            - second.rate.mul_add(-end.max(start) + 1.0, second.nearness);
        let pierces = start.simd_lt(end) & early_lead.simd_gt(0.0) & late_lead.simd_lt(0.0);
        let mut is_first_in_front = early_lead.simd_gt(0.0);
        let step = is_first_in_front.select(late_lead, early_lead).abs();
        let nearest = first.nearness.max(second.nearness);
        let is_step = step.simd_gt(nearest * MIN_STEP) & !pierces;
        // Of two that are level, one that covers both centres is underneath.
        let reach = is_first_in_front.select(first.distance, second.distance);
        is_first_in_front ^= reach.simd_gt(1.0) & !is_step;

        // Where they pass through each other, the line goes with the one that moves.
        is_first_in_front = pierces.select(flows[0].simd_gt(flows[1]), is_first_in_front);
        let mut place = is_first_in_front.select(end, start);
        // Where thinner triangles lie between two that are level, each side gets half of them.
        place = (end.simd_lt(start) & !is_step).select((end + start) * 0.5, place);
        let meeting = (end - start).mul_add(early_lead / (early_lead - late_lead), start);
        place = pierces.select(meeting, place);

        let run = is_first_in_front.select(first.run, -second.run);
        let rise = is_first_in_front.select(first.rise, second.rise);
        let slope = pierces.select(floats(simd, 0.0), (run / rise).max(-1.0).min(1.0));
        let is_lengthwise = run.abs().simd_gt((rise.abs() * 1.001).max(LONG_SIDE));
        // One in front that covers both centres is a cut-out, whose edges are blended instead.
        let ends = is_first_in_front
            .select(first.distance, second.distance)
            .simd_le(1.0);
        let lengthwise = (is_lengthwise & !pierces).to_bitmask();
        let counts = (pierces | (ends & (is_step | !is_lengthwise))).to_bitmask();

        let flow = is_first_in_front.select(flows[0], flows[1]);
        let silhouettes = ((is_step & step.simd_gt(nearest * DEPTH_STEP))
            | flows[0].simd_ne(flows[1]))
        .to_bitmask();
        let steps = is_step.to_bitmask();
        let firsts = is_first_in_front.to_bitmask();
        for lane in set_lanes::<S>(counts & first_bits::<S>(pairs.len())) {
            let pair = &pairs[lane];
            found.push(Crossing {
                first: pair.first,
                index: pair.indices(tile)[0] as u32,
                place: place[lane],
                widened: place[lane],
                reach: place[lane],
                slope: slope[lane],
                flow: flow[lane] as u16,
                axis: pair.axis,
                is_first_in_front: firsts >> lane & 1 != 0,
                is_lengthwise: lengthwise >> lane & 1 != 0,
                has_step: steps >> lane & 1 != 0,
                is_silhouette: silhouettes >> lane & 1 != 0,
            });
        }
    }
}
