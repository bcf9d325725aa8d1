//! The reprojection of points from one picture into another.
//!
//! A warp is an affine map between two pixel spaces (see `Camera::projection`). Divided by its
//! depth, a point is `(x, y, 1)`, and the map gives `matrix * (x, y, 1) + translation * nearness`.
//! The first term is a homography, here called the *ray*; the second is the parallax, which is zero
//! for the sky. A warp can be inverted to find exactly where a pixel came from.

use fearless_simd::{Simd, prelude::*};
use galpix_scene::lanes::{first_lane, floats};
use glam::{Affine3A, Mat3A, Vec2, Vec3, Vec3A};

/// Carries galpixels from one picture into another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Warp(Affine3A);

/// A warp for each lane: the columns of its matrix, and then its translation.
#[derive(Clone, Copy)]
pub(super) struct Warps<S: Simd>([[S::f32s; 3]; 4]);

impl From<Affine3A> for Warp {
    fn from(between_pixel_spaces: Affine3A) -> Self {
        Self(between_pixel_spaces)
    }
}

impl Warp {
    pub(super) fn inverse(&self) -> Self {
        Self(self.0.inverse())
    }

    /// The whole pixels by which it moves every galpixel of a picture of `size`, if that is all
    /// that it does.
    pub(super) fn as_shift(&self, size: Vec2) -> Option<Vec2> {
        let shift = self.0.matrix3.z_axis.truncate().round();
        let corners = [Vec2::ZERO, size, size.with_x(0.0), size.with_y(0.0)].into_iter();
        let mut points = corners.flat_map(|corner| [corner.extend(0.0), corner.extend(2.0)]);
        points
            .all(|point| {
                self.point(point)
                    .0
                    .truncate()
                    .distance(point.truncate() + shift)
                    < 0.02
            })
            .then_some(shift)
    }

    /// Where `(x, y, nearness)` goes, and how many times nearer it is there.
    #[inline(always)]
    pub(super) fn point(&self, point: Vec3) -> (Vec3, f32) {
        let moved =
            self.0.transform_vector3(point.with_z(1.0)) + Vec3::from(self.0.translation) * point.z;
        (moved.with_z(point.z) / moved.z, 1.0 / moved.z)
    }

    /// The pixels by which a unit of nearness moves a point that lands at `point`, if it does not
    /// grow.
    #[inline(always)]
    pub(super) fn parallax(&self, point: Vec2) -> Vec2 {
        self.0.translation.truncate() - point * self.0.translation.z
    }

    /// What it does to the points of a plane, which count from `origin`. The third coordinate of
    /// the result is how many times farther they are.
    #[inline(always)]
    pub(super) fn homography(&self, origin: Vec2, plane: Vec3) -> Mat3A {
        let Affine3A {
            matrix3,
            translation,
        } = self.0;
        Mat3A::from_cols(
            matrix3.x_axis + translation * plane.x,
            matrix3.y_axis + translation * plane.y,
            matrix3 * Vec3A::from((origin, 1.0)) + translation * plane.z,
        )
    }

    /// The same warp, and then moved by some pixels.
    #[inline(always)]
    pub(super) fn shifted(&self, by: Vec2) -> Self {
        let shift = |column: Vec3A| column + Vec3A::from((by, 0.0)) * column.z;
        let Affine3A {
            matrix3,
            translation,
        } = self.0;
        Self(Affine3A::from_cols(
            shift(matrix3.x_axis),
            shift(matrix3.y_axis),
            shift(matrix3.z_axis),
            shift(translation),
        ))
    }
}

impl<S: Simd> Warps<S> {
    #[inline(always)]
    pub(super) fn splat(
        simd: S,
        Warp(Affine3A {
            matrix3,
            translation,
        }): &Warp,
    ) -> Self {
        let mut columns = [[floats(simd, 0.0); 3]; 4];
        for (column, own) in columns.iter_mut().zip([
            &matrix3.x_axis,
            &matrix3.y_axis,
            &matrix3.z_axis,
            translation,
        ]) {
            *column = [
                floats(simd, own.x),
                floats(simd, own.y),
                floats(simd, own.z),
            ];
        }
        Self(columns)
    }

    /// Each lane gets the warp of its own flow.
    #[inline(always)]
    pub(super) fn gather(simd: S, warps: &[Warp], flows: S::i32s) -> Self {
        let mut all = Self::splat(simd, &warps[flows[0] as usize]);
        // One round for each distinct flow, of which a vector seldom has many.
        let mut waiting = (!flows.simd_eq(flows[0])).to_bitmask();
        while waiting != 0 {
            let flow = flows[first_lane::<S>(waiting)];
            let mask = flows.simd_eq(flow);
            let own = Self::splat(simd, &warps[flow as usize]);
            for (all, own) in all
                .0
                .as_flattened_mut()
                .iter_mut()
                .zip(own.0.as_flattened())
            {
                *all = mask.select(*own, *all);
            }
            waiting &= !mask.to_bitmask();
        }
        all
    }

    /// Where the direction through a point goes, which is all that a warp does to the sky.
    #[inline(always)]
    pub(super) fn ray(&self, x: S::f32s, y: S::f32s) -> [S::f32s; 3] {
        add_scaled::<S>(add_scaled::<S>(self.0[2], self.0[1], y), self.0[0], x)
    }

    /// The ray of the point one row down.
    #[inline(always)]
    pub(super) fn step_down(&self, [x, y, z]: [S::f32s; 3]) -> [S::f32s; 3] {
        [x + self.0[1][0], y + self.0[1][1], z + self.0[1][2]]
    }

    /// Where the point of a ray goes, and how many times nearer it is there. That is negative
    /// behind the eye.
    #[inline(always)]
    pub(super) fn project(&self, ray: [S::f32s; 3], nearness: S::f32s) -> [S::f32s; 3] {
        let [x, y, z] = add_scaled::<S>(ray, self.0[3], nearness);
        let growth = z.recip();
        [x * growth, y * growth, growth]
    }

    /// The nearness at which a ray meets a plane of the other picture, and whether it meets the
    /// front.
    #[inline(always)]
    pub(super) fn meet(&self, ray: [S::f32s; 3], plane: [S::f32s; 3]) -> (S::f32s, S::mask32s) {
        let facing = -dot::<S>(plane, self.0[3]) + 1.0;
        (dot::<S>(plane, ray) / facing, facing.simd_gt(0.0))
    }

    /// The most pixels by which a unit of nearness moves a point that lands in a box, if it does
    /// not grow.
    #[inline(always)]
    pub(super) fn parallax(&self, low: [S::f32s; 2], high: [S::f32s; 2]) -> S::f32s {
        let [x, y, z] = self.0[3];
        (x - low[0] * z)
            .abs()
            .max((x - high[0] * z).abs())
            .max((y - low[1] * z).abs().max((y - high[1] * z).abs()))
    }
}

#[inline(always)]
fn add_scaled<S: Simd>(
    base: [S::f32s; 3],
    [x, y, z]: [S::f32s; 3],
    factor: S::f32s,
) -> [S::f32s; 3] {
    [
        x.mul_add(factor, base[0]),
        y.mul_add(factor, base[1]),
        z.mul_add(factor, base[2]),
    ]
}

#[inline(always)]
fn dot<S: Simd>(a: [S::f32s; 3], b: [S::f32s; 3]) -> S::f32s {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}
