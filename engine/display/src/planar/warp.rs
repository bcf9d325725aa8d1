//! Where each flow's galpixels are at a moment.
//!
//! The parabola `x + v t + a t^2 / 2` is followed in pixel space, before the division by depth.
//! That agrees with a parabola on the screen to second order, and unlike it stays right close to
//! the eye. It is also one matrix for a whole flow, and the matrix can be inverted to find exactly
//! where a pixel came from.

use std::f32::consts::FRAC_PI_4;

use fearless_simd::{Simd, prelude::*};
use galpix_scene::Motion;
use galpix_scene::lanes::{first_lane, floats};
use glam::{Affine3A, Vec2, Vec3, Vec3A};

use super::{Moment, Order, Update};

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
    /// One for each flow of the update.
    pub(super) fn all<'a>(
        update: &'a Update,
        moment: &Moment<'a>,
        order: Order,
    ) -> impl Iterator<Item = Self> + 'a {
        let picture = update.picture();
        let age = (moment.time - picture.time) as f32;
        let use_by = update.use_by.unwrap_or(0.0);
        let viewer = viewer_at(update, moment, order);
        let into_frame = moment.camera.projection()
            * ((viewer * moment.camera.mount).inverse() * picture.eye_pose());
        let out_of_picture = picture.camera.projection().inverse();
        let eye = picture.eye_pose();
        let holdings = moment.holdings;
        picture.flows.iter().map(move |flow| {
            let told = flow.anchor.and_then(|(id, inward)| {
                let place = holdings.binary_search_by_key(&id, |(id, _)| *id).ok()?;
                Some(eye.inverse() * holdings[place].1 * inward * eye)
            });
            Self(
                into_frame
                    * told.unwrap_or_else(|| follow(&flow.motion, age, use_by, order).pose)
                    * out_of_picture,
            )
        })
    }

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

    /// The same, and then moved by some pixels.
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

/// Where the viewer is, or is foreseen to be.
pub(super) fn viewer_at(update: &Update, moment: &Moment, order: Order) -> Affine3A {
    let picture = update.picture();
    let use_by = update.use_by.unwrap_or(0.0);
    moment.viewer.unwrap_or_else(|| {
        follow(
            &picture.viewer,
            (moment.time - picture.time) as f32,
            use_by,
            order,
        )
        .rigid_pose()
    })
}

/// For how many seconds the update's motion has been followed.
pub(super) fn age_at(update: &Update, moment: &Moment) -> f32 {
    eased(
        (moment.time - update.picture().time) as f32,
        update.use_by.unwrap_or(0.0),
    )
}

/// A motion `age` seconds on, to the given order.
fn follow(motion: &Motion, age: f32, use_by: f32, order: Order) -> Motion {
    let rates = motion.velocity.matrix3;
    let spin = ((rates.x_axis.length_squared()
        + rates.y_axis.length_squared()
        + rates.z_axis.length_squared())
        / 2.0)
        .sqrt();
    // A parabola fits an eighth of a turn at most.
    let seconds = eased(age, use_by.min(FRAC_PI_4 / spin));
    match order {
        Order::Hold => *motion,
        Order::Velocity => Motion {
            acceleration: Affine3A::ZERO,
            ..*motion
        }
        .after(seconds),
        Order::Acceleration => motion.after(seconds),
    }
}

/// Time runs true up to `limit`, and then slows smoothly to a stop a quarter further on.
fn eased(age: f32, limit: f32) -> f32 {
    let over = age.abs() - limit;
    let room = limit / 4.0;
    if over <= 0.0 {
        age
    } else {
        (limit - room * (-over / room).exp_m1()).copysign(age)
    }
}
