//! From an object's own space to the world's, through its parents.
//!
//! An object's pose in its parent's space is `position * orientation * shear * scale`. That space
//! is the parent's own, unless the object has a `parent_scale`: then it has the parent's origin and
//! directions, and that scale. An object with a `bone` has that bone's space, within its parent's.
//!
//! Poses in the world are worked out when they are asked for, and never stored. So a script sees
//! the effect of a write at once, and a tree at rest costs nothing.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Kinematics, Motion};
use glam::{Affine3A, DAffine3, DMat3, DVec3, Mat3A, Vec3};

use super::linear::pseudoinverse;
use super::links::{Compensation, ancestors, bone_motion, compensation_of, parent_of};
use crate::features::motion::pose::{kinematics_of, transform_of, velocity_of};

/// The point of a space that is at `point`, or if the space is flat, nearest to it.
pub(super) fn into_space(space: DAffine3, point: DVec3) -> DVec3 {
    match pseudoinverse(&space.matrix3) {
        Some(inverse) => inverse * (point - space.translation),
        None => space.inverse().transform_point3(point),
    }
}

/// From the object's space to the world's.
pub(crate) fn world_pose(ecs: &Ecs, mut entity: Entity) -> DAffine3 {
    let mut below: Option<DAffine3> = None;
    loop {
        let transform = transform_of(ecs, entity);
        let compensation = ecs.get::<Compensation>(entity);
        let mut own = transform.to_affine();
        if let Some(shear) = compensation.and_then(|own| own.shear) {
            own.matrix3 = DMat3::from_quat(transform.orientation)
                * shear
                * DMat3::from_diagonal(transform.scale);
        }
        let pose = below.map_or(own, |below| own * below);
        let Some(parent) = parent_of(ecs, entity) else {
            return pose;
        };
        if compensation.is_some_and(|own| own.parent_scale.is_some()) {
            return parent_space(ecs, entity) * pose;
        }
        below = Some(on_bone(ecs, entity, pose));
        entity = parent;
    }
}

/// A pose in the space that an object is in, as its parent's own space has it.
#[inline]
fn on_bone(ecs: &Ecs, entity: Entity, pose: DAffine3) -> DAffine3 {
    bone_motion(ecs, entity, 0.0).map_or(pose, |bone| bone.pose.as_daffine3() * pose)
}

/// How its bone turns an object, without size or place.
fn bone_turning(ecs: &Ecs, entity: Entity, ahead: f32) -> Option<Motion> {
    let bone = bone_motion(ecs, entity, ahead)?;
    let rigid = bone.rigid_pose().matrix3;
    let to_rigid = Some(bone.pose.matrix3.inverse() * rigid).filter(|own| own.is_finite());
    let turned =
        |own: Affine3A| Affine3A::from_mat3((own.matrix3 * to_rigid.unwrap_or(Mat3A::ZERO)).into());
    Some(Motion {
        pose: Affine3A::from_mat3(rigid.into()),
        velocity: turned(bone.velocity),
        acceleration: turned(bone.acceleration),
    })
}

/// Each ancestor, after the child through which it is reached.
fn links_above(ecs: &Ecs, entity: Entity) -> impl Iterator<Item = (Entity, Entity)> {
    ancestors(ecs, entity).scan(entity, |child, parent| {
        Some((std::mem::replace(child, parent), parent))
    })
}

/// From the space that an object's `position` is in, to the world's.
pub(crate) fn parent_space(ecs: &Ecs, entity: Entity) -> DAffine3 {
    let Some(parent) = parent_of(ecs, entity) else {
        return DAffine3::IDENTITY;
    };
    let mut space = world_pose(ecs, parent);
    if let Some(bone) = bone_motion(ecs, entity, 0.0) {
        space *= bone.pose.as_daffine3();
    }
    if let Some(scale) = compensation_of(ecs, entity).parent_scale {
        space.matrix3 = parent_directions(ecs, entity) * DMat3::from_diagonal(scale);
    }
    space
}

/// What its ancestors' rotations and mirrorings come to, without their sizes.
pub(crate) fn parent_directions(ecs: &Ecs, entity: Entity) -> DMat3 {
    links_above(ecs, entity).fold(DMat3::IDENTITY, |below, (child, ancestor)| {
        let turned = |bone: Motion| bone.pose.as_daffine3().matrix3 * below;
        let below = bone_turning(ecs, child, 0.0).map_or(below, turned);
        let transform = transform_of(ecs, ancestor);
        DMat3::from_quat(transform.orientation)
            * DMat3::from_diagonal(transform.mirroring())
            * below
    })
}

/// [`world_pose`] with its derivatives, `ahead` seconds after the last tick.
pub(crate) fn world_motion(ecs: &Ecs, mut entity: Entity, ahead: f32) -> Motion {
    let mut below: Option<Motion> = None;
    loop {
        let object = ecs.entity(entity);
        let compensation = object.get::<Compensation>();
        let kinematics = kinematics_of(object).after(ahead);
        let own = match compensation.and_then(|own| own.shear) {
            Some(shear) => sheared_motion(kinematics, shear),
            None => kinematics.into(),
        };
        let motion = below.map_or(own, |below| own * below);
        let Some(parent) = parent_of(ecs, entity) else {
            return motion;
        };
        if compensation.is_some_and(|own| own.parent_scale.is_some()) {
            return parent_motion(ecs, entity, ahead) * motion;
        }
        below = Some(bone_motion(ecs, entity, ahead).map_or(motion, |bone| bone * motion));
        entity = parent;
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

/// The motion of [`parent_space`].
pub(crate) fn parent_motion(ecs: &Ecs, entity: Entity, ahead: f32) -> Motion {
    let Some(parent) = parent_of(ecs, entity) else {
        return Motion::IDENTITY;
    };
    let mut motion = world_motion(ecs, parent, ahead);
    if let Some(bone) = bone_motion(ecs, entity, ahead) {
        motion = motion * bone;
    }
    if let Some(scale) = compensation_of(ecs, entity).parent_scale {
        let turning = parent_turning(ecs, entity, ahead)
            * Motion::still(Affine3A::from_scale(scale.as_vec3()));
        motion.pose.matrix3 = turning.pose.matrix3;
        motion.velocity.matrix3 = turning.velocity.matrix3;
        motion.acceleration.matrix3 = turning.acceleration.matrix3;
    }
    motion
}

/// The motion of [`parent_directions`].
fn parent_turning(ecs: &Ecs, entity: Entity, ahead: f32) -> Motion {
    links_above(ecs, entity).fold(Motion::IDENTITY, |below, (child, ancestor)| {
        let below = bone_turning(ecs, child, ahead).map_or(below, |bone| bone * below);
        let Kinematics { rotation, spin, .. } = kinematics_of(ecs.entity(ancestor)).after(ahead);
        let scale = transform_of(ecs, ancestor).mirroring().as_vec3();
        Motion::from(Kinematics {
            rotation,
            spin,
            scale,
            ..Kinematics::default()
        }) * below
    })
}

/// The velocity that its parents alone give it, in the world.
pub(super) fn inherited_velocity(ecs: &Ecs, entity: Entity) -> DVec3 {
    let position = transform_of(ecs, entity).position;
    parent_motion(ecs, entity, 0.0)
        .velocity
        .as_daffine3()
        .transform_point3(position)
}

/// The same for its spin, in degrees a second.
pub(super) fn inherited_spin(ecs: &Ecs, entity: Entity) -> DVec3 {
    let turning = parent_turning(ecs, entity, 0.0);
    // For a rotation R, R' times its transpose is the matrix of the cross product with the spin.
    let cross = turning.velocity.matrix3 * turning.pose.matrix3.transpose();
    Vec3::new(cross.y_axis.z, cross.z_axis.x, cross.x_axis.y)
        .as_dvec3()
        .map(f64::to_degrees)
}

pub(super) fn world_velocity(ecs: &Ecs, entity: Entity) -> DVec3 {
    inherited_velocity(ecs, entity)
        + parent_space(ecs, entity).matrix3 * velocity_of(ecs, entity).linear
}
