//! Where each flow's galpixels are at a moment.
//!
//! The parabola `x + v t + a t^2 / 2` is followed in pixel space, before the division by depth. That agrees with a
//! parabola on the screen to second order, and unlike it stays right close to the eye. It is also one matrix for a
//! whole flow, and the matrix can be inverted to find exactly where a pixel came from.

use std::f32::consts::FRAC_PI_4;

use fearless_simd::{Simd, f32x16, prelude::*};
use galpix_scene::Motion;
use glam::{Affine3A, Vec2, Vec3};

use super::{Moment, Order, Update};

/// Carries galpixels from one picture into another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Warp(Affine3A);

/// Sixteen points of a picture, in pixels.
#[derive(Clone, Copy)]
pub(super) struct Points<S: Simd> {
    pub(super) x: f32x16<S>,
    pub(super) y: f32x16<S>,
    /// Negative for a point that has passed behind the eye.
    pub(super) nearness: f32x16<S>,
}

impl From<Affine3A> for Warp {
    fn from(between_pixel_spaces: Affine3A) -> Self {
        Self(between_pixel_spaces)
    }
}

impl Warp {
    /// One for each flow of the update.
    pub(super) fn all<'a>(update: &'a Update, moment: &Moment<'a>, order: Order) -> impl Iterator<Item = Self> + 'a {
        let picture = update.picture();
        let (age, use_by) = ((moment.time - picture.time) as f32, update.use_by.unwrap_or(0.0));
        let viewer = viewer_at(update, moment, order);
        let into_frame = moment.camera.projection() * ((viewer * moment.camera.mount).inverse() * picture.eye_pose());
        let out_of_picture = picture.camera.projection().inverse();
        let (eye, holdings) = (picture.eye_pose(), moment.holdings);
        picture.flows.iter().map(move |flow| {
            let told = flow.anchor.and_then(|(id, inward)| {
                let place = holdings.binary_search_by_key(&id, |(id, _)| *id).ok()?;
                Some(eye.inverse() * holdings[place].1 * inward * eye)
            });
            Self(into_frame * told.unwrap_or_else(|| follow(&flow.motion, age, use_by, order).pose) * out_of_picture)
        })
    }

    pub(super) fn inverse(&self) -> Self {
        Self(self.0.inverse())
    }

    /// The whole pixels by which it moves every galpixel of a picture of `size`, if that is all that it does.
    pub(super) fn as_shift(&self, size: Vec2) -> Option<Vec2> {
        let shift = self.0.matrix3.z_axis.truncate().round();
        let corners = [Vec2::ZERO, size, size.with_x(0.0), size.with_y(0.0)].into_iter();
        let mut points = corners.flat_map(|corner| [corner.extend(0.0), corner.extend(2.0)]);
        points.all(|point| self.point(point).0.truncate().distance(point.truncate() + shift) < 0.02).then_some(shift)
    }

    /// Where `(x, y, nearness)` goes, and how many times nearer it is there.
    #[inline(always)]
    pub(super) fn point(&self, point: Vec3) -> (Vec3, f32) {
        let moved = self.0.transform_vector3(point.with_z(1.0)) + Vec3::from(self.0.translation) * point.z;
        (moved.with_z(point.z) / moved.z, 1.0 / moved.z)
    }

    /// [`point`](Self::point), for sixteen of one row.
    #[inline(always)]
    pub(super) fn row<S: Simd>(&self, x: f32x16<S>, y: f32, nearness: f32x16<S>) -> Points<S> {
        let growth = 1.0 / self.component(2, x, y, nearness);
        Points {
            x: self.component(0, x, y, nearness) * growth,
            y: self.component(1, x, y, nearness) * growth,
            nearness: nearness * growth,
        }
    }

    #[inline(always)]
    fn component<S: Simd>(&self, axis: usize, x: f32x16<S>, y: f32, nearness: f32x16<S>) -> f32x16<S> {
        let matrix = &self.0.matrix3;
        nearness.mul_add(
            self.0.translation[axis],
            x.mul_add(matrix.x_axis[axis], y * matrix.y_axis[axis] + matrix.z_axis[axis]),
        )
    }
}

/// Where the viewer is, or is foreseen to be.
pub(super) fn viewer_at(update: &Update, moment: &Moment, order: Order) -> Affine3A {
    let (picture, use_by) = (update.picture(), update.use_by.unwrap_or(0.0));
    moment
        .viewer
        .unwrap_or_else(|| follow(&picture.viewer, (moment.time - picture.time) as f32, use_by, order).rigid_pose())
}

/// For how many seconds the update's motion has been followed.
pub(super) fn age_at(update: &Update, moment: &Moment) -> f32 {
    eased((moment.time - update.picture().time) as f32, update.use_by.unwrap_or(0.0))
}

/// A motion `age` seconds on, to the given order.
fn follow(motion: &Motion, age: f32, use_by: f32, order: Order) -> Motion {
    let rates = motion.velocity.matrix3;
    let spin =
        ((rates.x_axis.length_squared() + rates.y_axis.length_squared() + rates.z_axis.length_squared()) / 2.0).sqrt();
    // A parabola fits an eighth of a turn at most.
    let seconds = eased(age, use_by.min(FRAC_PI_4 / spin));
    match order {
        Order::Hold => *motion,
        Order::Velocity => Motion { acceleration: Affine3A::ZERO, ..*motion }.after(seconds),
        Order::Acceleration => motion.after(seconds),
    }
}

/// Time runs true up to `limit`, and then slows smoothly to a stop a quarter further on.
fn eased(age: f32, limit: f32) -> f32 {
    let (over, room) = (age.abs() - limit, limit / 4.0);
    if over <= 0.0 { age } else { (limit - room * (-over / room).exp_m1()).copysign(age) }
}
