//! Client-side prediction of one pose, mostly the user's own, and its reconciliation with the
//! server.
//!
//! Waiting for the server would delay every turn of the head by a round trip. So the client runs
//! the standard controls in a local world, the *stand-in*, which gets each sample at once.
//!
//! The server reports where the user was after the input of some earlier tick. That is compared
//! with where the stand-in was at the same tick. Input is not replayed: the error of that tick is
//! taken to be the error now, and is removed a share at a time so that the view does not jerk.

use std::collections::VecDeque;
use std::ops::{Add, Sub};

use galpix_kernel::{ObjectId, TICK, Value, World};
use glam::{DAffine3, DVec3};

/// How many ticks of predicted poses are kept.
const HISTORY_TICKS: usize = 600;

/// The share of the error that is removed in each tick.
const EASING: f64 = 0.2;

/// An error beyond either of these is a teleport, and is removed at once.
const SNAP_METRES: f64 = 1.0;
const SNAP_DEGREES: f64 = 25.0;

/// In metres. Smaller errors are left alone, except in the user's own place.
const DEAD_ZONE: f64 = 0.01;

/// In metres a second.
const LAUNCH: f64 = 2.0;

/// In ticks. For this long after leaving a platform, a character is still measured against it.
const LONGEST_JUMP: u32 = 90;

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

/// What is predicted.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Subject {
    /// The user's place, and where they look.
    #[default]
    User,
    /// Only where they look, since their place follows from a character's.
    Camera,
    /// The place of that character.
    Character,
    /// The place of a dynamic body.
    Body,
}

/// What the server has said.
#[derive(Clone, Copy)]
pub(super) struct Report<'a> {
    /// The client's tick up to which its input had been applied.
    pub(super) input_tick: u32,
    pub(super) position: DVec3,
    pub(super) angles: DVec3,
    /// Where any of the replica's objects was at that moment.
    pub(super) pose_of: &'a dyn Fn(ObjectId) -> Option<DAffine3>,
}

struct Record {
    tick: u32,
    /// The stand-in's, minus what `corrected` was then. Adding today's `corrected` applies all
    /// later corrections to it, so none is made twice.
    pose: Pose,
    /// The replica's object that it stood on, or had lately, and where the stand-in had that.
    support: Option<(ObjectId, DAffine3)>,
}

#[derive(Default)]
pub(super) struct Prediction {
    pub(super) subject: Subject,
    history: VecDeque<Record>,
    /// The sum of all corrections so far.
    corrected: Pose,
    /// What is still to be corrected.
    error: Pose,
    /// The proxy that it last stood on, and when.
    support: Option<(ObjectId, u32)>,
    /// The input tick of the last report, and the error in height that all corrections came to.
    last_height: Option<(u32, f64)>,
    /// In metres a second, between the last two reports.
    last_rise: f64,
    has_begun: bool,
}

impl Prediction {
    pub(super) fn of(subject: Subject) -> Self {
        Self {
            subject,
            has_begun: subject == Subject::Body,
            ..Self::default()
        }
    }

    /// Call it after each of the stand-in's ticks, with the server's report if a new one has come.
    pub(super) fn reconcile(
        &mut self,
        world: &mut World,
        id: ObjectId,
        tick: u32,
        report: Option<&Report<'_>>,
    ) {
        if !world.contains(id) {
            return;
        }
        let pose = Pose::of(world, id);
        let is_grounded = self.record(world, id, tick, pose);
        if let Some(report) =
            report.filter(|own| own.position.is_finite() && own.angles.is_finite())
            && self.measure_error(report)
            && let Some(rise) = self.unexpected_rise(report.input_tick)
            && is_grounded
        {
            launch(world, id, rise, tick.saturating_sub(report.input_tick));
        }
        self.history
            .drain(..self.history.len().saturating_sub(HISTORY_TICKS));

        let metres = self.error.position.length();
        let degrees = self.error.angles.length();
        // The first correction puts the stand-in where the user starts, so it is not eased either.
        let snaps = metres > SNAP_METRES && self.last_rise < LAUNCH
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
        let _ = world.try_teleport(id, pose.position);
        if step.angles != DVec3::ZERO {
            let _ = world.set_named(id, "rotation", &Value::from(pose.angles), "");
        }
    }

    /// Returns whether it is a character on the ground.
    fn record(&mut self, world: &World, id: ObjectId, tick: u32, pose: Pose) -> bool {
        let [support, _] = world.touched_by(id);
        let recent = self.support.filter(|(_, last)| tick - last <= LONGEST_JUMP);
        self.support = support.map(|support| (support, tick)).or(recent);
        let locate = |(proxy, _): (ObjectId, _)| proxy.original().zip(world.try_pose(proxy).ok());
        self.history.push_back(Record {
            tick,
            pose: pose - self.corrected,
            support: self.support.and_then(locate),
        });
        support.is_some()
    }

    /// Compares the server's pose with what was predicted for the same input, if anything was.
    fn measure_error(&mut self, report: &Report<'_>) -> bool {
        while self.history.len() > 1 && self.history[0].tick < report.input_tick {
            self.history.pop_front();
        }
        let then = &self.history[0];
        if self.subject == Subject::Body && then.tick > report.input_tick {
            return false;
        }
        // A platform is shown in the past, and its rider in the future. So they are compared on it.
        let on_support = then.support.and_then(|(id, shown)| {
            let actual = (report.pose_of)(id)?;
            Some((shown * actual.inverse()).transform_point3(report.position))
        });
        let actual = Pose {
            position: on_support
                .filter(|own| own.is_finite())
                .unwrap_or(report.position),
            angles: report.angles,
        };
        self.error = actual - then.pose - self.corrected;
        // Turn the short way round.
        self.error.angles -= (self.error.angles / 360.0).round() * 360.0;
        match self.subject {
            Subject::User => {}
            Subject::Camera => self.error.position = DVec3::ZERO,
            Subject::Character | Subject::Body => self.error.angles = DVec3::ZERO,
        }
        // The server's motion is only sent to within a few millimetres.
        if self.subject != Subject::User && self.error.position.length() < DEAD_ZONE {
            self.error.position = DVec3::ZERO;
        }
        true
    }

    /// How fast the server has it going up beyond what was predicted, if that is a launch.
    fn unexpected_rise(&mut self, input_tick: u32) -> Option<f64> {
        let height = self.error.position.y + self.corrected.position.y;
        let (before, lower) = self.last_height.replace((input_tick, height))?;
        let seconds = f64::from(input_tick.checked_sub(before).filter(|&ticks| ticks > 0)?) * TICK;
        let rise = (height - lower) / seconds;
        // A step or a teleport shows in one report alone.
        let earlier = std::mem::replace(&mut self.last_rise, rise);
        (rise.min(earlier) > LAUNCH).then_some(rise.min(earlier))
    }
}

/// A script on the server has thrown a character up. Corrections alone would not lift it off the
/// ground, so it is given the speed that is left after `ticks_ago`.
fn launch(world: &mut World, id: ObjectId, rise: f64, ticks_ago: u32) {
    let vector = |value: Value| value.try_vector().unwrap_or_default();
    let left = rise + vector(world.property("gravity")).y * f64::from(ticks_ago) * TICK;
    let velocity = vector(world.get_named(id, "velocity").unwrap_or_default());
    let _ = world.set_named(id, "velocity", &velocity.with_y(left.max(0.0)).into(), "");
}
