//! Keeps the guest's own stand-in for its user in step with the host's.
//!
//! The stand-in gets the same samples at once. The host says where the user was after some earlier
//! tick's input. What the stand-in was out by at that tick, it is out by now, and is eased over.

use std::collections::VecDeque;

use galpix_kernel::{ObjectId, Value, World};
use glam::DVec3;

use crate::wire::Head;

const MOST_TICKS: usize = 600;

/// The share of an error that is mended in a tick, unless it is a jump of more than so many metres
/// or degrees.
const EASING: f64 = 0.2;
const JUMP: (f64, f64) = (1.0, 25.0);

/// A position and three angles.
type Pose = [DVec3; 2];

#[derive(Default)]
pub(super) struct Foresight {
    /// By tick, less all that had been mended by then.
    history: VecDeque<(u32, Pose)>,
    mended: Pose,
    error: Pose,
    has_begun: bool,
}

fn pose_of(world: &World, user: ObjectId) -> Pose {
    let vector = |name| world.get_named(user, name).and_then(|value| value.vector());
    ["position", "rotation"].map(|name| vector(name).unwrap_or_default())
}

impl Foresight {
    /// Call it after each of the stand-in's ticks, with what the host has said since the last.
    pub(super) fn follow(
        &mut self,
        world: &mut World,
        user: ObjectId,
        tick: u32,
        head: Option<Head>,
    ) {
        let pose = pose_of(world, user);
        self.history
            .push_back((tick, [pose[0] - self.mended[0], pose[1] - self.mended[1]]));
        if let Some(head) = head.filter(|head| head.position.is_finite() && head.angles.is_finite())
        {
            while self.history.len() > 1 && self.history[0].0 < head.answered {
                self.history.pop_front();
            }
            let then = self.history[0].1;
            let turn = head.angles.as_dvec3() - then[1] - self.mended[1];
            self.error = [
                head.position.as_dvec3() - then[0] - self.mended[0],
                turn - (turn / 360.0).round() * 360.0,
            ];
        }
        self.history
            .drain(..self.history.len().saturating_sub(MOST_TICKS));
        let metres = self.error[0].length();
        let degrees = self.error[1].length();
        let is_jump =
            metres > JUMP.0 || degrees > JUMP.1 || !std::mem::replace(&mut self.has_begun, true);
        // Single precision leaves this much.
        if metres < 1e-5 + 1e-6 * pose[0].length() && degrees < 1e-4 {
            return;
        }
        let step = self.error.map(|error| {
            if is_jump || metres + degrees < 1e-3 {
                error
            } else {
                error * EASING
            }
        });
        (0..2).for_each(|part| {
            (self.mended[part], self.error[part]) = (
                self.mended[part] + step[part],
                self.error[part] - step[part],
            )
        });
        let _ = world.teleport(user, pose[0] + step[0]);
        let _ = world.set_named(user, "rotation", &Value::from(pose[1] + step[1]), "");
    }
}
