//! From an object's own space to the world's, through its parents.
//!
//! An object's pose in its parent's space is `position * orientation * shear * scale`. That space
//! is the parent's own, unless the object has a `parent_scale`: then it has the parent's origin and
//! directions, and that scale.

use bevy_ecs::entity::Entity;
use galpix_scene::{Kinematics, Motion};
use glam::{Affine3A, DAffine3, DMat3, DVec3, Vec3};

use super::World;
use crate::ObjectId;
use crate::body::Body;
use crate::components::{Links, Mount};
use crate::linear::pseudoinverse;

/// The point of a space that is at `point`, or if the space is flat, nearest to it.
fn into_space(space: DAffine3, point: DVec3) -> DVec3 {
    match pseudoinverse(&space.matrix3) {
        Some(inverse) => inverse * (point - space.translation),
        None => space.inverse().transform_point3(point),
    }
}

impl World {
    /// From the object's space to the world's.
    pub fn pose(&self, id: ObjectId) -> Result<DAffine3, String> {
        self.entity(id).map(|entity| self.pose_in_world(entity))
    }

    /// Takes a point between the world and the object's own space or, if `is_parents`, that of its
    /// `position`. The object may be a tombstone.
    #[doc(hidden)]
    pub fn convert_point(
        &self,
        id: ObjectId,
        point: DVec3,
        is_parents: bool,
        is_inward: bool,
    ) -> Result<DVec3, String> {
        let entity = self.entity_or_tombstone(id)?;
        let space = if is_parents {
            self.parent_space(entity)
        } else {
            self.pose_in_world(entity)
        };
        Ok(if is_inward {
            into_space(space, point)
        } else {
            space.transform_point3(point)
        })
    }

    pub(super) fn parent_of(&self, entity: Entity) -> Option<Entity> {
        self.entity_or_tombstone(self.part::<Links>(entity).parent?)
            .ok()
    }

    /// The parent, its parent, and so on.
    pub(super) fn ancestors(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        std::iter::successors(self.parent_of(entity), |&entity| self.parent_of(entity))
    }

    pub(crate) fn mount(&self, entity: Entity) -> Mount {
        self.part::<Links>(entity)
            .mount
            .as_deref()
            .copied()
            .unwrap_or_default()
    }

    pub(crate) fn set_mount(&mut self, id: ObjectId, mount: Mount) {
        self.part_mut::<Links>(self.entities[&id]).mount =
            (mount != Mount::default()).then(|| mount.into());
        self.note_moved(id);
    }

    pub(crate) fn pose_in_world(&self, mut entity: Entity) -> DAffine3 {
        let mut below: Option<DAffine3> = None;
        loop {
            let body = self.part::<Body>(entity);
            let links = self.part::<Links>(entity);
            let mut own = body.pose();
            if let Some(shear) = links.shear() {
                own.matrix3 =
                    DMat3::from_quat(body.orientation) * shear * DMat3::from_diagonal(body.scale);
            }
            let pose = below.map_or(own, |below| own * below);
            match links
                .parent
                .and_then(|parent| self.entity_or_tombstone(parent).ok())
            {
                None => return pose,
                Some(_) if links.parent_scale().is_some() => {
                    return self.parent_space(entity) * pose;
                }
                Some(parent) => (entity, below) = (parent, Some(pose)),
            }
        }
    }

    /// From the space that an object's `position` is in, to the world's.
    pub(super) fn parent_space(&self, entity: Entity) -> DAffine3 {
        let Some(parent) = self.parent_of(entity) else {
            return DAffine3::IDENTITY;
        };
        let mut space = self.pose_in_world(parent);
        if let Some(scale) = self.part::<Links>(entity).parent_scale() {
            space.matrix3 = self.parent_directions(entity) * DMat3::from_diagonal(scale);
        }
        space
    }

    /// What its ancestors' turns and mirrorings come to, without their sizes.
    pub(super) fn parent_directions(&self, entity: Entity) -> DMat3 {
        let directions = |body: &Body| {
            DMat3::from_quat(body.orientation) * DMat3::from_diagonal(body.mirroring())
        };
        self.ancestors(entity)
            .fold(DMat3::IDENTITY, |below, ancestor| {
                directions(self.part(ancestor)) * below
            })
    }

    /// The motion through the world, `ahead` seconds after the last tick.
    pub(super) fn motion(&self, mut entity: Entity, ahead: f32) -> Motion {
        let mut below: Option<Motion> = None;
        loop {
            let links = self.part::<Links>(entity);
            let kinematics = self.kinematics(entity).after(ahead);
            let own = match links.shear() {
                Some(shear) => sheared_motion(kinematics, shear),
                None => kinematics.into(),
            };
            let motion = below.map_or(own, |below| own * below);
            match links
                .parent
                .and_then(|parent| self.entity_or_tombstone(parent).ok())
            {
                None => return motion,
                Some(_) if links.parent_scale().is_some() => {
                    return self.parent_motion(entity, ahead) * motion;
                }
                Some(parent) => (entity, below) = (parent, Some(motion)),
            }
        }
    }

    /// The motion of [`parent_space`](Self::parent_space).
    pub(super) fn parent_motion(&self, entity: Entity, ahead: f32) -> Motion {
        let Some(parent) = self.parent_of(entity) else {
            return Motion::IDENTITY;
        };
        let mut motion = self.motion(parent, ahead);
        if let Some(scale) = self.part::<Links>(entity).parent_scale() {
            let turning = self.parent_turning(entity, ahead)
                * Motion::still(Affine3A::from_scale(scale.as_vec3()));
            motion.pose.matrix3 = turning.pose.matrix3;
            motion.velocity.matrix3 = turning.velocity.matrix3;
            motion.acceleration.matrix3 = turning.acceleration.matrix3;
        }
        motion
    }

    /// The motion of [`parent_directions`](Self::parent_directions).
    fn parent_turning(&self, entity: Entity, ahead: f32) -> Motion {
        self.ancestors(entity)
            .fold(Motion::IDENTITY, |below, ancestor| {
                let Kinematics { rotation, spin, .. } = self.kinematics(ancestor).after(ahead);
                let scale = self.part::<Body>(ancestor).mirroring().as_vec3();
                Motion::from(Kinematics {
                    rotation,
                    spin,
                    scale,
                    ..Kinematics::default()
                }) * below
            })
    }

    /// The velocity that its parents alone give it, in the world.
    pub(super) fn carried_velocity(&self, entity: Entity) -> DVec3 {
        let position = self.part::<Body>(entity).position;
        self.parent_motion(entity, 0.0)
            .velocity
            .as_daffine3()
            .transform_point3(position)
    }

    /// The same for its spin, in degrees a second.
    pub(super) fn carried_spin(&self, entity: Entity) -> DVec3 {
        let turning = self.parent_turning(entity, 0.0);
        // This is the matrix of the cross product with the spin.
        let cross = turning.velocity.matrix3 * turning.pose.matrix3.transpose();
        Vec3::new(cross.y_axis.z, cross.z_axis.x, cross.x_axis.y)
            .as_dvec3()
            .map(f64::to_degrees)
    }

    pub(crate) fn velocity_in_world(&self, entity: Entity) -> DVec3 {
        self.carried_velocity(entity)
            + self.parent_space(entity).matrix3 * self.part::<Body>(entity).velocity
    }
}

fn sheared_motion(kinematics: Kinematics, shear: DMat3) -> Motion {
    let Kinematics { scale, growth, .. } = kinematics;
    let rigid = Motion::from(Kinematics {
        scale: Vec3::ONE,
        growth: Vec3::ZERO,
        ..kinematics
    });
    let scaling = Motion::from(Kinematics {
        scale,
        growth,
        ..Kinematics::default()
    });
    rigid * Motion::still(Affine3A::from_mat3(shear.as_mat3())) * scaling
}
