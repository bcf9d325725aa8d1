//! Motion extrapolation: where the viewer and each flow's galpixels are at a moment.
//!
//! The parabola `x + v t + a t^2 / 2` is followed in three dimensions, before the division by
//! depth. That agrees with a parabola on the screen to second order, and unlike it stays right
//! close to the eye. It is also one matrix for a whole flow. Real poses, where the moment has them,
//! take the place of predictions.

use std::f32::consts::FRAC_PI_4;

use galpix_scene::Motion;
use glam::Affine3A;

use super::moment::{Moment, Order};
use super::update::Update;
use super::warp::Warp;

/// For each flow of the update, the warp from its picture into the frame.
pub(super) fn warps<'a>(
    update: &'a Update,
    moment: &Moment<'a>,
    order: Order,
) -> impl Iterator<Item = Warp> + 'a {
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
        // Something that is held goes wherever its holder really is.
        let tracked = flow.anchor.and_then(|(id, inward)| {
            let place = holdings.binary_search_by_key(&id, |(id, _)| *id).ok()?;
            Some(eye.inverse() * holdings[place].1 * inward * eye)
        });
        Warp::from(
            into_frame
                * tracked.unwrap_or_else(|| extrapolate(&flow.motion, age, use_by, order).pose)
                * out_of_picture,
        )
    })
}

/// Where the viewer is, or is predicted to be.
pub(super) fn viewer_at(update: &Update, moment: &Moment, order: Order) -> Affine3A {
    let picture = update.picture();
    let use_by = update.use_by.unwrap_or(0.0);
    moment.viewer.unwrap_or_else(|| {
        extrapolate(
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
fn extrapolate(motion: &Motion, age: f32, use_by: f32, order: Order) -> Motion {
    let rates = motion.velocity.matrix3;
    // In radians a second: the matrix of a rotation's rate has a norm of sqrt(2) times its speed.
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

/// The seconds to extrapolate for: `age` up to `limit`, and then slowing smoothly to a stop at 1.25
/// times that.
fn eased(age: f32, limit: f32) -> f32 {
    let over = age.abs() - limit;
    let room = limit / 4.0;
    if over <= 0.0 {
        age
    } else {
        (limit - room * (-over / room).exp_m1()).copysign(age)
    }
}
