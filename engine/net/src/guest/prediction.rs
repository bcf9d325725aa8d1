//! Client-side prediction of the user's own pose, and its reconciliation with the server.
//!
//! Waiting for the server would delay every turn of the head by a round trip. So the client runs
//! the standard controls in a local world, the *stand-in*, which gets each sample at once.
//!
//! The server reports where the user was after the input of some earlier tick. That is compared
//! with where the stand-in was at the same tick. Input is not replayed: the error of that tick is
//! taken to be the error now, and is removed a share at a time so that the view does not jerk.

use std::collections::VecDeque;
use std::ops::{Add, Sub};

use galpix_kernel::{ObjectId, Value, World};
use glam::DVec3;

use crate::wire::UserPose;

/// How many ticks of predicted poses are kept.
const HISTORY_TICKS: usize = 600;

/// The share of the error that is removed in each tick.
const EASING: f64 = 0.2;

/// An error beyond either of these is a teleport, and is removed at once.
const SNAP_METRES: f64 = 1.0;
const SNAP_DEGREES: f64 = 25.0;

/// A pose, or the difference between two.
#[derive(Clone, Copy, Default)]
struct Pose {
    position: DVec3,
    /// In degrees.
    angles: DVec3,
}

impl Pose {
    fn of(world: &World, user: ObjectId) -> Self {
        let vector = |name| {
            world
                .get_named(user, name)
                .and_then(|value| value.try_vector())
        };
        Self {
            position: vector("position").unwrap_or_default(),
            angles: vector("rotation").unwrap_or_default(),
        }
    }
}

impl Add for Pose {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            position: self.position + other.position,
            angles: self.angles + other.angles,
        }
    }
}

impl Sub for Pose {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            position: self.position - other.position,
            angles: self.angles - other.angles,
        }
    }
}

#[derive(Default)]
pub(super) struct Prediction {
    /// The stand-in's pose at each tick, minus what `corrected` was then. Adding today's
    /// `corrected` applies all later corrections to it, so none is made twice.
    history: VecDeque<(u32, Pose)>,
    /// The sum of all corrections so far.
    corrected: Pose,
    /// What is still to be corrected.
    error: Pose,
    has_begun: bool,
}

impl Prediction {
    /// Call it after each of the stand-in's ticks, with the server's pose if a new one has come.
    pub(super) fn reconcile(
        &mut self,
        world: &mut World,
        user: ObjectId,
        tick: u32,
        reported: Option<UserPose>,
    ) {
        let pose = Pose::of(world, user);
        self.history.push_back((tick, pose - self.corrected));
        if let Some(reported) = reported
            && reported.position.is_finite()
            && reported.angles.is_finite()
        {
            self.measure_error(reported);
        }
        self.history
            .drain(..self.history.len().saturating_sub(HISTORY_TICKS));

        let metres = self.error.position.length();
        let degrees = self.error.angles.length();
        // The first correction puts the stand-in where the user starts, so it is not eased either.
        let snaps = metres > SNAP_METRES
            || degrees > SNAP_DEGREES
            || !std::mem::replace(&mut self.has_begun, true);
        // The pose is sent in single precision, which leaves an error of this size.
        if metres < 1e-5 + 1e-6 * pose.position.length() && degrees < 1e-4 {
            return;
        }
        let step = if snaps || metres + degrees < 1e-3 {
            self.error
        } else {
            Pose {
                position: self.error.position * EASING,
                angles: self.error.angles * EASING,
            }
        };
        self.corrected = self.corrected + step;
        self.error = self.error - step;
        let pose = pose + step;
        let _ = world.try_teleport(user, pose.position);
        let _ = world.set_named(user, "rotation", &Value::from(pose.angles), "");
    }

    /// Compares the server's pose with what was predicted for the same input.
    fn measure_error(&mut self, reported: UserPose) {
        while self.history.len() > 1 && self.history[0].0 < reported.input_tick {
            self.history.pop_front();
        }
        let actual = Pose {
            position: reported.position.as_dvec3(),
            angles: reported.angles.as_dvec3(),
        };
        self.error = actual - self.history[0].1 - self.corrected;
        // Turn the short way round.
        self.error.angles -= (self.error.angles / 360.0).round() * 360.0;
    }
}
