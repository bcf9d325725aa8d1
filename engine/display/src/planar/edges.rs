//! Smooths silhouettes after the warp.
//!
//! Propagation gives each pixel one surface, so a silhouette is a stair again, and up to a pixel
//! and a half out of place. But the update knows exactly where it ran, as a chain of short edges.
//! Each is warped with the surface in front. The keys then tell where the stair is, and what lies
//! between the two is given to the side that it belongs to. So the colours that are mixed are those
//! that are side by side *now*, and none is carried from one surface to another.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Area;
use galpix_scene::lanes::{
    first_bits, ints, lanes, load, load_floats, set_lanes, to_float, to_int,
};
use galpix_scene::overlay::Mix;
use galpix_scene::sprites::{Silhouette, Sprites};
use glam::{IVec2, Vec2, Vec3};

use super::edge_batch::{EdgeBatch, SAME_SURFACE};
use super::key::{HOLE, KeyFormat};
use super::propagate::KeyBuffer;
use super::update::Update;
use super::warp::{Warp, Warps};

/// An edge that is magnified to more rows than this is too coarse to be of use.
const MAX_LINES: usize = 4;

/// What the edges of one strip are smoothed in.
pub(super) struct Smoother<'a> {
    pub(super) update: &'a Update,
    pub(super) warps: &'a [Warp],
    pub(super) inverse_warps: &'a [Warp],
    pub(super) keys: &'a KeyBuffer,
    pub(super) sprites: &'a Sprites,
    /// The strip's.
    pub(super) pixels: &'a [u32],
}

/// Where an edge crosses the centre line of a row or a column of the frame.
struct Crossing {
    pixel: IVec2,
    inward: IVec2,
    /// The share of the pixel that the surface in front covers.
    coverage: f32,
    /// Of that surface: its flow, and what its keys are between.
    flow: usize,
    low: i32,
    high: i32,
}

impl Smoother<'_> {
    /// Adds the mixes of some edges, each with the index of its pixel. Those that have
    /// particles there go to `silhouettes` too.
    #[inline(always)]
    pub(super) fn smooth<S: Simd>(
        &self,
        simd: S,
        batch: &EdgeBatch,
        mixes: &mut Vec<(u32, Mix)>,
        silhouettes: &mut Vec<Silhouette>,
    ) {
        let strip = self.keys.area();
        for first in (0..batch.count).step_by(lanes::<S>()) {
            let flows: S::i32s = load(simd, &batch.flow, first);
            let warp = Warps::gather(simd, self.warps, flows);
            let nearness = load_floats(simd, &batch.nearness, first);
            let mut ends = [[nearness; 3]; 2];
            for (end, [x, y]) in ends.iter_mut().zip([&batch.start, &batch.end]) {
                let ray = warp.ray(load(simd, x, first), load(simd, y, first));
                *end = warp.project(ray, nearness);
            }
            let [start, end] = ends;
            let growth = start[2];
            let is_near = growth.min(end[2]).simd_gt(0.0)
                & start[1].simd_gt((strip.min.y - MAX_LINES as i32) as f32)
                & start[1].simd_lt((strip.max.y + MAX_LINES as i32) as f32);
            let near = is_near.to_bitmask() & first_bits::<S>(batch.count - first);
            if near == 0 {
                continue;
            }
            let key_format = self.update.key_format;
            let none = ints(simd, 0);
            let farthest = load_floats(simd, &batch.farthest, first);
            let low = key_format.with_nearness::<S>(none, farthest * growth);
            let high =
                key_format.with_nearness::<S>(none, nearness * growth * (1.0 + SAME_SURFACE));
            let inward: [S::i32s; 2] = [
                load(simd, &batch.inward[0], first),
                load(simd, &batch.inward[1], first),
            ];
            let sign = to_float(inward[0] + inward[1]);

            // One coordinate runs along each edge, and the other over it.
            let is_steep = inward[1].simd_eq(0);
            let along = [
                is_steep.select(start[1], start[0]),
                is_steep.select(end[1], end[0]),
            ];
            let over = [
                is_steep.select(start[0], start[1]),
                is_steep.select(end[0], end[1]),
            ];
            let slope = (over[1] - over[0]) / (along[1] - along[0]);
            // A little is added so that ends which fall on a centre line all round the same way.
            let mut centre = (along[0] + 0.502).floor() + 0.5;
            for _ in 0..MAX_LINES {
                let crosses = centre.simd_le(along[1] + 0.002).to_bitmask() & near;
                if crosses == 0 {
                    break;
                }
                let place = (centre - along[0]).mul_add(slope, over[0]);
                let coverage = (place - place.floor() - 0.5).mul_add(-sign, 0.5);
                let x = to_int(is_steep.select(place, centre).floor());
                let y = to_int(is_steep.select(centre, place).floor());
                let is_inside = x.simd_ge(0)
                    & x.simd_lt(strip.max.x)
                    & y.simd_ge(strip.min.y)
                    & y.simd_lt(strip.max.y);
                for lane in set_lanes::<S>(crosses & is_inside.to_bitmask()) {
                    let crossing = Crossing {
                        pixel: IVec2::new(x[lane], y[lane]),
                        inward: IVec2::new(inward[0][lane], inward[1][lane]),
                        coverage: coverage[lane],
                        flow: flows[lane] as usize,
                        low: low[lane],
                        high: high[lane],
                    };
                    if self.keys.is_propagated(crossing.pixel) {
                        self.mix(&crossing, mixes, silhouettes);
                    }
                }
                centre += 1.0;
            }
        }
    }

    /// Gives the surface in front its share of the pixel that its edge runs through.
    #[inline(always)]
    fn mix(
        &self,
        crossing: &Crossing,
        mixes: &mut Vec<(u32, Mix)>,
        silhouettes: &mut Vec<Silhouette>,
    ) -> Option<()> {
        let Crossing { pixel, inward, .. } = *crossing;
        let key = self.keys.line(pixel, inward);
        let is_front = |steps: i32| {
            let key = key(steps);
            let is_alike = self.update.key_format.flow_of(key) == crossing.flow;
            (key >= crossing.low) & (key < crossing.high) & is_alike
        };
        // The stair is between the pixel this many steps inward and the one outside that.
        let is_covered = is_front(0);
        let mut stair = i32::from(!is_covered);
        let is_beside = is_front(2 * stair - 1) != is_covered;
        if !is_beside {
            stair += 2 * stair - 1;
            if !is_front(stair) || is_front(stair - 1) {
                return None;
            }
        }
        // Something nearer has come over the edge.
        if key(stair - 1) >= crossing.high {
            return None;
        }
        let own_side = stair - i32::from(!is_covered);
        let from = self.color(pixel + inward * own_side)?;
        let to = self.color(pixel + inward * (2 * stair - 1 - own_side))?;
        let share = (crossing.coverage - f32::from(is_covered)).abs();
        mixes.push((self.index(pixel) as u32, Mix::new(from, to, share)));
        let between = pixel + inward * own_side;
        let changes_side = !is_beside && self.keys.is_propagated(between);
        if changes_side {
            mixes.push((self.index(between) as u32, Mix::new(from, to, 1.0)));
        }
        if !self.sprites.is_empty() {
            let key_format = self.update.key_format;
            let silhouette = Silhouette {
                pixel,
                coverage: crossing.coverage,
                color: if is_covered { from } else { to },
                nearness: key_format.nearness_of(key(stair)),
                behind: key_format.nearness_of(key(stair - 1)),
            };
            silhouettes.push(silhouette);
            silhouettes.extend(changes_side.then_some(Silhouette {
                pixel: between,
                coverage: f32::from(!is_covered),
                ..silhouette
            }));
        }
        Some(())
    }

    #[inline(always)]
    fn index(&self, pixel: IVec2) -> usize {
        let strip = self.keys.area();
        ((pixel.y - strip.min.y) * strip.max.x + pixel.x) as usize
    }

    #[inline(always)]
    fn color(&self, pixel: IVec2) -> Option<u32> {
        let is_in_row = (pixel.x as u32) < self.keys.area().max.x as u32;
        match self.pixels.get(self.index(pixel)) {
            Some(&color) if is_in_row => Some(color),
            _ => self.color_by_key(pixel),
        }
    }

    /// For a pixel outside the strip, which another thread may be making: the colour of the
    /// galpixel that has landed there.
    #[cold]
    fn color_by_key(&self, pixel: IVec2) -> Option<u32> {
        let key = Some(self.keys.line(pixel, IVec2::ZERO)(0)).filter(|&key| key != HOLE)?;
        let key_format = self.update.key_format;
        let centre = (pixel.as_vec2() + 0.5).extend(key_format.nearness_of(key));
        let (Vec3 { x, y, .. }, _) = self.inverse_warps[key_format.flow_of(key)].point(centre);
        let source = KeyFormat::source_of(key, Vec2::new(x, y));
        let picture = self.update.picture();
        (Area::of(&picture.camera).contains(source))
            .then(|| source.y as usize * picture.stride() + source.x as usize)
            .map(|index| picture.opaque_colors()[index])
    }
}
