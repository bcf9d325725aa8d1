use bevy_ecs::component::Component;
use galpix_scene::Kinematics;
use glam::{BVec3, DAffine3, DQuat, DVec3, EulerRot};

/// Where an object is in its parent's space, and how it moves. Doubles, so that ticks do not add up
/// to a drift.
#[derive(Component, Clone, Copy, Debug)]
pub(crate) struct Body {
    pub(crate) position: DVec3,
    pub(crate) velocity: DVec3,
    pub(crate) acceleration: DVec3,
    /// Degrees a second.
    pub(crate) spin: DVec3,
    pub(crate) orientation: DQuat,
    /// The orientation as it was written, so that a yaw of 270 does not read back as -90.
    pub(crate) written_angles: Option<DVec3>,
    pub(crate) scale: DVec3,
    /// Where its path began, for boundaries and portals. `None` when it has just been put here.
    pub(crate) came_from: Option<DVec3>,
    /// The axes along which a boundary stopped it in this tick.
    pub(crate) blocked: BVec3,
}

impl Default for Body {
    fn default() -> Self {
        Self {
            position: DVec3::ZERO,
            velocity: DVec3::ZERO,
            acceleration: DVec3::ZERO,
            spin: DVec3::ZERO,
            orientation: DQuat::IDENTITY,
            written_angles: Some(DVec3::ZERO),
            scale: DVec3::ONE,
            came_from: None,
            blocked: BVec3::FALSE,
        }
    }
}

impl Body {
    pub(crate) fn pose(&self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.orientation, self.position)
    }

    /// -1 for each axis that its scale reverses, and 1 for the others.
    pub(crate) fn mirroring(&self) -> DVec3 {
        self.scale.map(|scale| if scale < 0.0 { -1.0 } else { 1.0 })
    }

    /// Degrees of pitch, yaw and roll.
    pub(crate) fn angles(&self) -> DVec3 {
        self.written_angles.unwrap_or_else(|| {
            let (yaw, pitch, roll) = self.orientation.to_euler(EulerRot::YXZ);
            DVec3::new(pitch, yaw, roll).map(f64::to_degrees) + 0.0
        })
    }

    /// Begins a new path and follows it exactly for `seconds`. Tells whether the body moved.
    pub(crate) fn integrate(&mut self, seconds: f64) -> bool {
        self.came_from = Some(self.position);
        self.blocked = BVec3::FALSE;
        let travels = self.velocity != DVec3::ZERO || self.acceleration != DVec3::ZERO;
        let turns = self.spin != DVec3::ZERO;
        if travels {
            self.position += (self.velocity + self.acceleration * (seconds / 2.0)) * seconds;
            self.velocity += self.acceleration * seconds;
        }
        if turns {
            let turn = self.spin * seconds;
            self.orientation =
                (DQuat::from_scaled_axis(turn.map(f64::to_radians)) * self.orientation).normalize();
            let is_yaw = turn.x == 0.0 && turn.z == 0.0;
            self.written_angles = self
                .written_angles
                .filter(|_| is_yaw)
                .map(|angles| angles + turn);
        }
        travels || turns
    }

    pub(crate) fn kinematics(&self) -> Kinematics {
        // What rests on a floor does not sink through it between updates.
        let pressed = self.blocked & self.velocity.cmpeq(DVec3::ZERO);
        Kinematics {
            position: self.position.as_vec3(),
            velocity: self.velocity.as_vec3(),
            acceleration: DVec3::select(pressed, DVec3::ZERO, self.acceleration).as_vec3(),
            rotation: self.orientation.as_quat(),
            spin: self.spin.map(f64::to_radians).as_vec3(),
            scale: self.scale.as_vec3(),
            ..Kinematics::default()
        }
    }
}
