//! Barycentric weights as planes on the screen.
//!
//! They come straight from the corners in pixel space, with no division by the corners' depths
//! (homogeneous rasterisation). So they hold for a triangle that reaches behind the eye, and it
//! need not be clipped first.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Camera;
use galpix_scene::lanes::{Vectors, floats};
use glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3A};

/// Corners are rounded, so a triangle can own a pixel that is 1/256 of a pixel outside it. A colour
/// that changes by more than this in a pixel would be visibly out of range there, and the mean of
/// the corners' serves instead.
const STEEPEST_COLOR: f32 = 8.0;

/// A triangle whose nearness changes by more than this many times itself in a pixel is seen edge
/// on.
const STEEPEST_NEARNESS: f32 = 64.0;

/// The planes of nearness, and of the weights of the second and third corners.
pub(crate) struct Barycentrics<S: Simd> {
    pub(crate) nearness: Vectors<S>,
    second: Vectors<S>,
    third: Vectors<S>,
    /// Of the nearest corner.
    pub(crate) depth: S::f32s,
    /// In pixel space.
    pub(crate) centroid: Vectors<S>,
    /// False for a line, and for a triangle that is seen edge on. Those have the values of their
    /// first corner all over.
    pub(crate) has_area: S::mask32s,
}

impl<S: Simd> Barycentrics<S> {
    /// A pixel's ray meets a triangle where (x, y, 1) / nearness = corner + weights . edges;
    /// Cramer's rule solves it. Edges are transformed as edges, since a small one would drown in
    /// the corners' rounding.
    #[inline(always)]
    pub(crate) fn new(&[a, b, c]: &[Vectors<S>; 3], to_pixels: &Affine3A, origin: Vec2) -> Self {
        let from_tile = Mat3A::from_cols(Vec3A::X, Vec3A::Y, (-origin).extend(1.0).into());
        let matrix = from_tile * to_pixels.matrix3;
        let corner = a.transformed(&matrix, (from_tile * to_pixels.translation).into());
        let edges = [
            (b - a).transformed(&matrix, Vec3::ZERO),
            (c - a).transformed(&matrix, Vec3::ZERO),
        ];
        let across = edges[0].cross(edges[1]);
        let scale = corner.dot(across).recip();
        let nearness = across.scaled(scale);

        let depth = (corner.0[2] + edges[0].0[2].min(edges[1].0[2]).min(0.0)).max(Camera::NEAR);
        let has_area = (steepness(nearness) * depth).simd_lt(STEEPEST_NEARNESS);
        let zero = Vectors::splat(scale.token(), Vec3::ZERO);
        Self {
            nearness: nearness.where_else(has_area, Vectors::splat(scale.token(), Vec3::Z)),
            second: edges[1]
                .cross(corner)
                .scaled(scale)
                .where_else(has_area, zero),
            third: corner
                .cross(edges[0])
                .scaled(scale)
                .where_else(has_area, zero),
            depth,
            centroid: corner.add_scaled(edges[0] + edges[1], floats(scale.token(), 1.0 / 3.0)),
            has_area,
        }
    }

    /// The plane of a value's rise over that at the first corner.
    #[inline(always)]
    pub(crate) fn rise(&self, [a, b, c]: [S::f32s; 3]) -> Vectors<S> {
        self.second.scaled(b - a).add_scaled(self.third, c - a)
    }

    /// The factor by which a triangle must shrink towards its middle for points that are up to
    /// `margin` pixels outside it to come inside. It is 0 for one that is under two pixels wide,
    /// which may be sampled anywhere in a pixel that it touches.
    #[inline(always)]
    pub(crate) fn share_within(&self, margin: f32) -> S::f32s {
        let steepest = steepness(self.second).max(steepness(self.third));
        // The most by which a corner's weight changes in a pixel.
        let rate = steepest.max(steepness(self.second + self.third)) * self.depth;
        let is_wide = rate.simd_lt(0.5) & self.has_area;
        is_wide.select(
            rate.mul_add(3.0 * margin, 1.0).recip(),
            floats(rate.token(), 0.0),
        )
    }

    /// The plane of a value that must not stray from those at the corners by more than a little of
    /// `unit`.
    #[inline(always)]
    pub(crate) fn bounded(&self, [a, b, c]: [S::f32s; 3], unit: f32) -> Vectors<S> {
        let rise = self.rise([a, b, c]);
        let is_gentle = (steepness(rise) * self.depth).simd_lt(STEEPEST_COLOR * unit);
        rise.add_scaled(self.nearness, a)
            .where_else(is_gentle, self.nearness.scaled((a + b + c) * (1.0 / 3.0)))
    }
}

#[inline(always)]
fn steepness<S: Simd>(plane: Vectors<S>) -> S::f32s {
    plane.0[0].abs() + plane.0[1].abs()
}
