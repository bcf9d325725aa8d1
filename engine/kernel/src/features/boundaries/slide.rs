//! Keeping a path inside a union of boxes.
//!
//! From where it is, the path goes on in whichever box takes it furthest, up to that box's wall. If
//! no box takes it any further, it has met a wall of the union. It then gives up its motion along
//! that wall's axis and goes on with the rest, which makes it slide.

use glam::{BVec3, DVec3};

use crate::error::{Error, Result};
use crate::value::Value;

/// In metres. Boxes that are this close are joined.
const TOUCH: f64 = 1e-9;

#[derive(Debug, thiserror::Error)]
#[error("min must not be above max on any axis")]
struct InsideOut;

#[derive(Clone, Copy, Debug)]
pub(super) struct Room {
    min: DVec3,
    max: DVec3,
}

impl Room {
    pub(super) fn read(value: &Value) -> Result<Self> {
        let fields = value.with_keys(&["min", "max"])?;
        let min = fields.needed("min", Value::try_vector)?;
        let max = fields.needed("max", Value::try_vector)?;
        if min.cmple(max).all() {
            Ok(Self { min, max })
        } else {
            Err(Error::feature(InsideOut))
        }
    }

    fn holds(&self, point: DVec3) -> bool {
        point.cmpge(self.min - TOUCH).all() && point.cmple(self.max + TOUCH).all()
    }

    /// The share of `step` that stays inside, and the axis of the wall that ends it.
    fn exit(&self, from: DVec3, step: DVec3) -> (f64, usize) {
        let walls = DVec3::select(step.cmpgt(DVec3::ZERO), self.max, self.min);
        let shares = DVec3::select(
            step.cmpeq(DVec3::ZERO),
            DVec3::INFINITY,
            (walls - from) / step,
        )
        .max(DVec3::ZERO);
        (shares.min_element(), shares.min_position())
    }
}

/// Where a move ends when it slides along the walls that it meets, and on which axes it met one.
/// What starts outside every box is free.
pub(super) fn slide(rooms: &[Room], from: DVec3, to: DVec3) -> (DVec3, BVec3) {
    let mut at = from;
    let mut goal = to;
    let mut blocked = BVec3::FALSE;
    // Each round enters another box or gives up an axis.
    for _ in 0..4 * (rooms.len() + 1) {
        let exits = rooms
            .iter()
            .filter(|room| room.holds(at))
            .map(|room| (room.exit(at, goal - at), room));
        let Some(((share, axis), room)) = exits.max_by(|a, b| a.0.0.total_cmp(&b.0.0)) else {
            return (goal, blocked);
        };
        if share >= 1.0 {
            return (goal, blocked);
        }
        let stop = at.lerp(goal, share).clamp(room.min, room.max);
        if stop.distance(at) <= TOUCH {
            goal[axis] = stop[axis];
            blocked.set(axis, true);
        }
        at = stop;
    }
    (at, blocked)
}
