//! The state from which both ends extrapolate an object's motion.
//!
//! The server extrapolates from the same quantised state as its clients. So it knows what they
//! show, and can stay silent for as long as that is close enough to the truth.

use galpix_kernel::TICK;
use galpix_scene::Kinematics;
use glam::{Quat, Vec3, Vec4};
use serde::{Deserialize, Serialize};

/// Where an object was at one of the server's ticks, and how it was moving. A part that has its
/// default (no rotation, unit scale, zero rate) is `None`, and takes one byte.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct MotionState {
    pub(crate) tick: u32,
    position: Vec3,
    /// A quaternion, in fixed point.
    rotation: Option<[i32; 4]>,
    scale: Option<Vec3>,
    /// Velocity, acceleration and spin.
    rates: [Option<Vec3>; 3],
}

/// The fixed-point scale of a quaternion's components. Each then fits in a three-byte varint.
const ROTATION_UNIT: f32 = 1e6;

impl MotionState {
    pub(crate) fn new(tick: u32, now: &Kinematics) -> Self {
        Self {
            tick,
            position: now.position,
            rotation: (now.rotation != Quat::IDENTITY).then(|| {
                now.rotation
                    .to_array()
                    .map(|part| (part * ROTATION_UNIT).round() as i32)
            }),
            scale: (now.scale != Vec3::ONE).then_some(now.scale),
            rates: [now.velocity, now.acceleration, now.spin]
                .map(|rate| (rate != Vec3::ZERO).then_some(rate)),
        }
    }

    pub(crate) fn is_at_rest(&self) -> bool {
        self.rates == [None; 3]
    }

    /// Whether every number is finite, and small enough to compute with.
    pub(crate) fn is_valid(&self) -> bool {
        self.rates
            .into_iter()
            .chain([Some(self.position), self.scale])
            .flatten()
            .all(|vector| vector.abs().cmplt(Vec3::splat(1e15)).all())
    }

    /// Extrapolates to a tick, but never backwards.
    pub(crate) fn at(&self, tick: u32) -> Kinematics {
        let [velocity, acceleration, spin] = self.rates.map(Option::unwrap_or_default);
        let rotation = self
            .rotation
            .and_then(|parts| Vec4::from(parts.map(|part| part as f32)).try_normalize());
        let rotation = rotation.map_or(Quat::IDENTITY, Quat::from_vec4);
        let scale = self.scale.unwrap_or(Vec3::ONE);
        let then = Kinematics {
            position: self.position,
            velocity,
            acceleration,
            rotation,
            spin,
            scale,
            growth: Vec3::ZERO,
        };
        then.after((f64::from(tick.saturating_sub(self.tick)) * TICK) as f32)
    }
}
