//! The components of motion. They hold doubles, so that ticks do not add up to a drift.

use bevy_ecs::component::Component;
use glam::{BVec3, DAffine3, DQuat, DVec3, EulerRot, Vec3};

/// Where an object is in its parent's space.
#[derive(Component, Clone, Copy, Debug)]
pub(crate) struct Transform {
    pub(crate) position: DVec3,
    pub(crate) orientation: DQuat,
    /// The orientation as it was written, so that a yaw of 270 does not read back as -90.
    pub(crate) written_angles: Option<DVec3>,
    pub(crate) scale: DVec3,
}

impl Default for Transform {
    fn default() -> Self {
        Self {
            position: DVec3::ZERO,
            orientation: DQuat::IDENTITY,
            written_angles: Some(DVec3::ZERO),
            scale: DVec3::ONE,
        }
    }
}

impl Transform {
    pub(crate) fn to_affine(self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.orientation, self.position)
    }

    /// -1 for each axis that its scale reverses, and 1 for the others.
    pub(crate) fn mirroring(&self) -> DVec3 {
        self.scale.map(|scale| if scale < 0.0 { -1.0 } else { 1.0 })
    }

    /// Degrees of pitch, yaw and roll.
    pub(super) fn angles(&self) -> DVec3 {
        self.written_angles.unwrap_or_else(|| {
            let (yaw, pitch, roll) = self.orientation.to_euler(EulerRot::YXZ);
            // Adding zero turns -0 into 0.
            DVec3::new(pitch, yaw, roll).map(f64::to_degrees) + 0.0
        })
    }
}

/// How an object moves by itself, in its parent's space. An object for which any of this is not
/// zero is [`Active`].
#[derive(Component, Clone, Copy, Debug, Default)]
pub(crate) struct Velocity {
    pub(crate) linear: DVec3,
    pub(crate) acceleration: DVec3,
    /// Degrees a second.
    pub(crate) spin: DVec3,
    /// What the spin comes to in one tick. It takes a sine, so it is kept until the spin is
    /// written.
    pub(crate) tick_rotation: Option<DQuat>,
}

/// On an object that another feature moves, such as a falling body. That feature keeps its
/// [`Active`] and its [`Velocity`], and says here what else the display must know.
#[derive(Component, Clone, Copy, Debug, Default)]
pub(crate) struct Simulated {
    /// It is a dynamic body, and not a character.
    pub(crate) can_tumble: bool,
    /// What its origin has beyond its `velocity`, as on a moving platform.
    pub(crate) extra_velocity: Vec3,
    /// All of it, with what its own `acceleration` adds.
    pub(crate) acceleration: Vec3,
}

/// On an object that is moving, or has lately. One that lacks it is asleep, and its path in this
/// tick begins where it is.
#[derive(Component, Clone, Copy, Debug)]
pub(crate) struct Active {
    /// Where this tick's path began, for boundaries and portals. `None` when the object has just
    /// been placed, and has no path.
    pub(crate) path_start: Option<DVec3>,
    /// The axes along which a boundary has stopped it in this tick.
    pub(crate) blocked: BVec3,
    /// Since it last moved by its velocity, or was last asked whether it may sleep.
    pub(super) idle_ticks: u8,
    /// Between the last tick's path and this one's, it was put somewhere with no path.
    pub(crate) was_placed: bool,
}

impl Active {
    pub(crate) fn from_start(path_start: Option<DVec3>) -> Self {
        Self {
            path_start,
            blocked: BVec3::FALSE,
            idle_ticks: 0,
            was_placed: path_start.is_none(),
        }
    }

    /// Where its path began, if that is not where it is.
    pub(crate) fn moved_from(&self, transform: &Transform) -> Option<DVec3> {
        self.path_start.filter(|&start| start != transform.position)
    }
}
