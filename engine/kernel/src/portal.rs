use std::sync::Arc;

use glam::{DQuat, DVec2, DVec3};

use crate::Value;
use crate::reading::Reading;

/// A path that ends this close to a portal's plane has reached it.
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
    pub fn read(value: &Value) -> Result<Self, String> {
        match value {
            Value::Nil => Ok(Self::InPlace),
            Value::Text(_) => value.choice(&["start"]).map(|_| Self::Start),
            _ => value.vector().map(Self::At),
        }
    }
}

/// A rectangle that sends what crosses it to another world.
#[derive(Clone, Debug)]
pub(crate) struct Portal {
    pub(crate) to: Arc<str>,
    pub(crate) arrive: Arrival,
    pub(crate) position: DVec3,
    pub(crate) orientation: DQuat,
    pub(crate) size: DVec2,
    /// The other world is a part of the same place, and is drawn with this one.
    pub(crate) is_open: bool,
}

impl Portal {
    pub(crate) fn read(value: &Value) -> Reading<Self> {
        let fields =
            value.with_fields(&["to", "position", "rotation", "size", "arrive", "open"])?;
        Ok(Self {
            to: fields.needed("to", Value::text)?.clone(),
            arrive: fields.or("arrive", Arrival::InPlace, Arrival::read)?,
            position: fields.or("position", DVec3::ZERO, Value::vector)?,
            orientation: fields.or("rotation", DQuat::IDENTITY, Value::orientation)?,
            size: fields.or("size", DVec2::new(1.0, 2.0), Value::pair)?.abs(),
            is_open: fields.or("open", false, Value::flag)?,
        })
    }

    /// How far along a straight path the crossing is, and the least push that takes the end of the
    /// path clear of the plane. Without that push, a portal back in the same place could not tell
    /// which side it is on.
    pub(crate) fn crossing(&self, from: DVec3, to: DVec3) -> Option<(f64, DVec3)> {
        let local = |point: DVec3| self.orientation.inverse() * (point - self.position);
        let start = local(from);
        let end = local(to);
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
        is_inside.then(|| (share, self.orientation * DVec3::Z * push))
    }
}
