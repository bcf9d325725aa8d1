//! Where a body is in the world, and how it acts there.
//!
//! The solver knows only rigid poses. So an object's pose in the world is split into a position, a
//! rotation, and a *stretch*, which is built into its shape.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::{DMat3, DQuat, DVec3};
use rapier3d::math::Pose;

use super::components::{Kind, is_body, kind_of};
use super::vectors::to_pose;
use crate::features::hierarchy::links::{Compensation, Parent, ancestors};
use crate::features::hierarchy::space::{parent_directions, world_pose};
use crate::features::identity::users::User;
use crate::features::motion::pose::transform_of;

#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub(crate) position: DVec3,
    pub(crate) rotation: DQuat,
    /// Its scale, with whatever its parents do to its shape.
    pub(super) stretch: DMat3,
}

impl Placement {
    pub(super) const ORIGIN: Self = Self {
        position: DVec3::ZERO,
        rotation: DQuat::IDENTITY,
        stretch: DMat3::IDENTITY,
    };

    pub(crate) fn of(ecs: &Ecs, entity: Entity) -> Self {
        let object = ecs.entity(entity);
        let transform = transform_of(ecs, entity);
        let mut placement = if object.contains::<Parent>() || object.contains::<Compensation>() {
            let pose = world_pose(ecs, entity);
            let rotation = parent_rotation(ecs, entity) * transform.orientation;
            Self {
                position: pose.translation,
                rotation,
                stretch: DMat3::from_quat(rotation.inverse()) * pose.matrix3,
            }
        } else {
            Self {
                position: transform.position,
                rotation: transform.orientation,
                stretch: DMat3::from_diagonal(transform.scale),
            }
        };
        if kind_of(ecs, entity) == Some(Kind::Character) {
            // It stays upright, wherever it looks.
            placement.rotation = DQuat::IDENTITY;
        }
        placement
    }

    /// Its stretch, without any slant.
    pub(crate) fn scale(&self) -> DVec3 {
        DVec3::new(
            self.stretch.x_axis.x,
            self.stretch.y_axis.y,
            self.stretch.z_axis.z,
        )
    }

    pub(super) fn pose(&self) -> Pose {
        to_pose(self.position, self.rotation)
    }

    /// The same, measured from `origin`. Near there, single precision is enough in any world.
    pub(crate) fn pose_from(&self, origin: DVec3) -> Pose {
        to_pose(self.position - origin, self.rotation)
    }

    pub(super) fn to_world(self, point: DVec3) -> DVec3 {
        self.position + self.rotation * point
    }

    pub(super) fn to_local(self, point: DVec3) -> DVec3 {
        self.rotation.inverse() * (point - self.position)
    }
}

/// How its parents turn an object. A mirroring is left to the stretch.
pub(super) fn parent_rotation(ecs: &Ecs, entity: Entity) -> DQuat {
    let directions = parent_directions(ecs, entity);
    DQuat::from_mat3(&(directions * directions.determinant().signum())).normalize()
}

/// The topmost of its ancestors that is a body or a user.
pub(super) fn carrier_of(ecs: &Ecs, entity: Entity) -> Option<Entity> {
    ancestors(ecs, entity)
        .filter(|&above| is_body(ecs, above) || ecs.entity(above).contains::<User>())
        .last()
}

/// Its kind, except that a body which is attached to another body or to a user just goes with that.
pub(crate) fn acting_kind(ecs: &Ecs, entity: Entity) -> Option<Kind> {
    let kind = kind_of(ecs, entity)?;
    let is_attached = kind.is_simulated() && carrier_of(ecs, entity).is_some();
    Some(if is_attached { Kind::Kinematic } else { kind })
}
