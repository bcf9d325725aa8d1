//! One portal, and the test of whether a path crosses it.

use std::sync::Arc;

use glam::{DQuat, DVec2, DVec3};

use crate::error::Result;
use crate::value::Value;

/// In metres. A path that ends this close to a portal's plane has reached it.
const ON_THE_PLANE: f64 = 1e-9;

/// Where an object is put in its new world.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Arrival {
    /// At the same coordinates.
    #[default]
    InPlace,
    /// At a position.
    At(DVec3),
    /// Where that world's viewer starts, and facing the same way.
    Start,
}

impl Arrival {
    /// Nothing, a position or `"start"`.
    pub(super) fn read(value: &Value) -> Result<Self> {
        match value {
            Value::Nil => Ok(Self::InPlace),
            Value::Text(_) => value.choice(&["start"]).map(|_| Self::Start),
            _ => value.try_vector().map(Self::At),
        }
    }
}

/// A rectangle in its own XY plane.
#[derive(Clone, Debug)]
pub(super) struct Portal {
    pub(super) to: Arc<str>,
    pub(super) arrival: Arrival,
    /// The other world is a part of the same place, and is drawn with this one.
    pub(super) is_open: bool,
    position: DVec3,
    orientation: DQuat,
    size: DVec2,
}

pub(super) struct Crossing {
    /// How far along the path it is, from 0 to 1.
    pub(super) share: f64,
    /// The least that takes the end of the path clear of the plane. Without it, a portal back in
    /// the same place could not tell which side the object is on.
    pub(super) push: DVec3,
}

impl Portal {
    pub(super) fn read(value: &Value) -> Result<Self> {
        let entries = value.with_keys(&["to", "position", "rotation", "size", "arrive", "open"])?;
        Ok(Self {
            to: entries.needed("to", Value::text)?.clone(),
            arrival: entries.or("arrive", Arrival::InPlace, Arrival::read)?,
            position: entries.or("position", DVec3::ZERO, Value::try_vector)?,
            orientation: entries.or("rotation", DQuat::IDENTITY, Value::orientation)?,
            size: entries.or("size", DVec2::new(1.0, 2.0), Value::pair)?.abs(),
            is_open: entries.or("open", false, Value::flag)?,
        })
    }

    /// Where a straight path goes through it, from either side.
    pub(super) fn crossing(&self, from: DVec3, to: DVec3) -> Option<Crossing> {
        let local = |point: DVec3| self.orientation.inverse() * (point - self.position);
        let start = local(from);
        let end = local(to);
        // From the end to the plane; negative once the path is through.
        let left_to_go = end.z * start.z.signum();
        if start.z.abs() <= ON_THE_PLANE || left_to_go > ON_THE_PLANE {
            return None;
        }
        let share = start.z / (start.z - end.z);
        let push = if left_to_go < -ON_THE_PLANE {
            0.0
        } else {
            -3.0 * ON_THE_PLANE * start.z.signum()
        };
        let is_inside = start
            .lerp(end, share)
            .truncate()
            .abs()
            .cmple(self.size / 2.0 + ON_THE_PLANE)
            .all();
        is_inside.then(|| Crossing {
            share,
            push: self.orientation * DVec3::Z * push,
        })
    }
}
