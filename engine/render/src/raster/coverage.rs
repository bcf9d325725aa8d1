//! The exact share of each pixel that a convex polygon covers.
//!
//! Within a row, each side has a trapezoid to its right. Those of the sides that run down are added
//! and those of the sides that run up are taken away, as in a font rasteriser. The shares of
//! polygons that meet add up to the whole, however small they are.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{MAX_LANES, centres, floats, lanes, store};
use glam::Vec2;

use super::clip::MAX_CORNERS;

/// In pixels. A side that is nearer than this to upright is widened, so that it can be divided by.
const MIN_RUN: f32 = 1.0 / 64.0;

#[derive(Clone, Copy, Default)]
struct Side {
    top: Vec2,
    bottom: f32,
    /// Pixels to the right for each row down.
    slope: f32,
    /// 1 if the inside is to its right, else -1.
    sign: f32,
}

/// Pixel centres are at halves.
pub(crate) struct Polygon {
    /// Without those that are level.
    sides: [Side; MAX_CORNERS],
    count: usize,
    pub(crate) min: Vec2,
    pub(crate) max: Vec2,
    /// Positive when the corners run clockwise on the screen.
    pub(crate) doubled_area: f32,
}

impl Polygon {
    #[inline(always)]
    pub(crate) fn new(corners: &[Vec2]) -> Self {
        let mut polygon = Self {
            sides: [Side::default(); _],
            count: 0,
            min: Vec2::MAX,
            max: Vec2::MIN,
            doubled_area: 0.0,
        };
        for pair in corners[1..].windows(2) {
            polygon.doubled_area += (pair[0] - corners[0]).perp_dot(pair[1] - corners[0]);
        }
        let mut from = corners[corners.len() - 1];
        for &to in corners {
            polygon.min = polygon.min.min(to);
            polygon.max = polygon.max.max(to);
            if from.y != to.y {
                // Always from the top, so that two polygons round a shared side alike.
                let (top, bottom) = if from.y < to.y {
                    (from, to)
                } else {
                    (to, from)
                };
                polygon.sides[polygon.count] = Side {
                    top,
                    bottom: bottom.y,
                    slope: (bottom.x - top.x) / (bottom.y - top.y),
                    sign: (from.y - to.y).signum() * polygon.doubled_area.signum(),
                };
                polygon.count += 1;
            }
            from = to;
        }
        polygon
    }

    /// Between two heights: the least and the greatest x that it reaches, and those between which
    /// it covers all.
    #[inline(always)]
    pub(crate) fn reach(&self, top: f32, bottom: f32) -> [[f32; 2]; 2] {
        let mut outer = [f32::MAX, f32::MIN];
        let mut inner = [f32::MIN, f32::MAX];
        for side in &self.sides[..self.count] {
            let Some((_, [left, right])) = side.between(top, bottom) else {
                continue;
            };
            outer = [outer[0].min(left), outer[1].max(right)];
            if side.sign > 0.0 {
                inner[0] = inner[0].max(right);
            } else {
                inner[1] = inner[1].min(left);
            }
        }
        let is_tall_enough = self.min.y <= top && self.max.y >= bottom;
        [outer, if is_tall_enough { inner } else { [0.0; 2] }]
    }

    /// The shares of a row of pixels, the first of which has its centre at `start`.
    #[inline(always)]
    pub(crate) fn coverage<S: Simd>(&self, simd: S, start: Vec2, shares: &mut [f32; MAX_LANES]) {
        let mut sums = [floats(simd, 0.0); MAX_LANES / 4];
        let sums = &mut sums[..MAX_LANES / lanes::<S>()];
        for side in &self.sides[..self.count] {
            let Some((height, [left, right])) = side.between(start.y - 0.5, start.y + 0.5) else {
                continue;
            };
            let run = (right - left).max(MIN_RUN);
            // A pixel's right side is between these distances from the polygon's, and the share is
            // the mean of that distance when it is clamped to the pixel.
            let mut least = centres(simd, 0) + (start.x - (left + right + run) / 2.0);
            for sum in sums.iter_mut() {
                let most = least + run;
                let low = least.max(0.0).min(1.0);
                let high = most.max(0.0).min(1.0);
                let integral = ((high - low) * 0.5).mul_add(high + low, (most - 1.0).max(0.0));
                let share = (least.simd_ge(1.0)).select(low, integral * (1.0 / run));
                *sum = share.mul_add(height * side.sign, *sum);
                least += lanes::<S>() as f32;
            }
        }
        for (sum, shares) in sums.iter().zip(shares.chunks_exact_mut(lanes::<S>())) {
            store(sum.max(0.0).min(1.0), shares, 0);
        }
    }

    /// As [`coverage`](Self::coverage), but 1 where a pixel's centre is inside, and else 0.
    #[inline(always)]
    pub(crate) fn hits<S: Simd>(&self, simd: S, start: Vec2, shares: &mut [f32; MAX_LANES]) {
        let mut ends = [f32::MAX, f32::MIN];
        for side in &self.sides[..self.count] {
            if (side.top.y..side.bottom).contains(&start.y) {
                let x = side.x_at(start.y);
                ends = [ends[0].min(x), ends[1].max(x)];
            }
        }
        for at in (0..MAX_LANES).step_by(lanes::<S>()) {
            let x = centres(simd, at) + (start.x - 0.5);
            let is_inside = x.simd_ge(ends[0]) & x.simd_lt(ends[1]);
            store(
                is_inside.select(floats(simd, 1.0), floats(simd, 0.0)),
                shares,
                at,
            );
        }
    }
}

impl Side {
    #[inline(always)]
    fn x_at(&self, y: f32) -> f32 {
        self.top.x + (y - self.top.y) * self.slope
    }

    /// The height and the columns of its part between two heights.
    #[inline(always)]
    fn between(&self, top: f32, bottom: f32) -> Option<(f32, [f32; 2])> {
        let top = top.max(self.top.y);
        let bottom = bottom.min(self.bottom);
        let ends = [self.x_at(top), self.x_at(bottom)];
        (top < bottom).then_some((bottom - top, [ends[0].min(ends[1]), ends[0].max(ends[1])]))
    }
}

#[cfg(test)]
mod tests {

    use galpix_scene::{InstructionSet, vectorized};

    use super::*;

    /// The share of 64 by 64 points of a pixel that are inside a triangle.
    fn counted([a, b, c]: [Vec2; 3], pixel: Vec2) -> f32 {
        let is_inside = |point: Vec2| {
            let sides =
                [(a, b), (b, c), (c, a)].map(|(from, to)| (to - from).perp_dot(point - from));
            sides.iter().all(|side| *side > 0.0) || sides.iter().all(|side| *side < 0.0)
        };
        let points = (0..4096).map(|n| Vec2::new((n % 64) as f32 + 0.5, (n / 64) as f32 + 0.5));
        points
            .filter(|point| is_inside(pixel + *point / 64.0))
            .count() as f32
            / 4096.0
    }

    #[test]
    fn a_pixels_share_is_that_of_its_points() {
        let mut random = fastrand::Rng::with_seed(6);
        for reach in [1.0, 5.0, 40.0, 3000.0].repeat(8) {
            let corners =
                [(); 3].map(|()| (Vec2::new(random.f32(), random.f32()) - 0.5) * reach + 2.0);
            let polygon = Polygon::new(&corners);
            for instructions in InstructionSet::available() {
                let mut shares = [0.0; MAX_LANES];
                let start = Vec2::new(0.5, 2.5);
                vectorized!(instructions, simd => polygon.coverage(simd, start, &mut shares));
                for (share, x) in shares.into_iter().zip(0_u8..) {
                    let expected = counted(corners, Vec2::new(x.into(), 2.0));
                    assert!((share - expected).abs() < 0.01, "{corners:?} at {x}");
                }
            }
        }
    }
}
