//! Giving an object another parent while it stays exactly as it is in the world.
//!
//! Its axes are worked out in the new parent's space. Under an uneven scale they are no longer
//! square there, and what rotation and scale cannot say goes into its `shear`. A flat parent has no
//! room for it at all, so the object gets a `parent_scale` that is not flat.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::linear::{Factors, norm, thickness};
use super::links::{
    Compensation, children_of, compensate, compensation_of, leave_bone, parent_id, set_parent,
};
use super::space::{
    inherited_spin, inherited_velocity, parent_directions, parent_space, world_pose, world_velocity,
};
use crate::ecs::objects;
use crate::error::Result;
use crate::features::identity::users::is_user;
use crate::features::motion::components::{Transform, Velocity};
use crate::features::motion::pose::{change_velocity, place, transform_of, velocity_of};
use crate::id::ObjectId;

/// Pictures are drawn in single precision, which cannot undo a squashing by more than this.
const THINNEST_SHEARED: f64 = 1e-4;

/// A parent that is thinner than this, or smaller, is flat.
const THINNEST: f64 = 1e-7;

/// An object as it is in the world.
struct Placement {
    pose: DAffine3,
    /// The same without its own scale, which may have lost an axis.
    axes: DMat3,
    /// With no scale at all.
    directions: DMat3,
}

impl Placement {
    fn of(ecs: &Ecs, entity: Entity) -> Self {
        let rotation = DMat3::from_quat(transform_of(ecs, entity).orientation);
        let shear = compensation_of(ecs, entity).shear.unwrap_or_default();
        Self {
            pose: world_pose(ecs, entity),
            axes: parent_space(ecs, entity).matrix3 * rotation * shear,
            directions: parent_directions(ecs, entity) * rotation,
        }
    }
}

/// Its velocity, acceleration and spin keep their numbers, which are now in the new parent's space.
pub(crate) fn attach(ecs: &mut Ecs, id: ObjectId, parent: Option<ObjectId>) -> Result<()> {
    let entity = objects::entity(ecs, id)?;
    if let Some(parent) = parent {
        objects::entity(ecs, parent)?;
    }
    let placement = Placement::of(ecs, entity);
    let rescaled = rescaled_descendants(ecs, entity);
    let leaves_parent = parent_id(ecs, entity).is_some_and(|old| parent != Some(old));
    set_parent(ecs, id, parent).map_err(|cause| cause.about("the parent"))?;
    if leaves_parent {
        leave_bone(ecs, entity);
    }
    let (transform, compensation) = fit(ecs, id, entity, &placement);
    put(ecs, entity, transform, compensation);
    for (entity, placement) in rescaled {
        if !world_pose(ecs, entity).abs_diff_eq(placement.pose, 1e-12) {
            let (transform, shear) = fit_in_parent_space(ecs, entity, &placement);
            put(
                ecs,
                entity,
                transform,
                Compensation {
                    shear,
                    ..compensation_of(ecs, entity)
                },
            );
        }
    }
    Ok(())
}

/// Takes an object from its parent, if it is here and has one.
pub(crate) fn detach(ecs: &mut Ecs, id: ObjectId) {
    if objects::find(ecs, id).is_some_and(|entity| parent_id(ecs, entity).is_some()) {
        attach(ecs, id, None).expect("an object that is here can always have no parent");
    }
}

/// [`attach`], but its velocity and spin in the world stay as they are too. So does the
/// acceleration that is its own.
pub(crate) fn attach_keeping_motion(
    ecs: &mut Ecs,
    id: ObjectId,
    parent: Option<ObjectId>,
) -> Result<()> {
    let entity = objects::entity(ecs, id)?;
    // A mirror reverses a spin.
    let spin_axes = |directions: DMat3| directions * directions.determinant().signum();
    let own = velocity_of(ecs, entity);
    let linear = world_velocity(ecs, entity);
    let acceleration = parent_space(ecs, entity).matrix3 * own.acceleration;
    let spin = inherited_spin(ecs, entity) + spin_axes(parent_directions(ecs, entity)) * own.spin;
    attach(ecs, id, parent)?;

    let inward = parent_space(ecs, entity).matrix3.inverse();
    let new = Velocity {
        linear: inward * (linear - inherited_velocity(ecs, entity)),
        acceleration: inward * acceleration,
        spin: spin_axes(parent_directions(ecs, entity)).transpose()
            * (spin - inherited_spin(ecs, entity)),
        tick_rotation: None,
    };
    if new.linear.is_finite() && new.spin.is_finite() {
        change_velocity(ecs, entity, |velocity| *velocity = new);
    }
    Ok(())
}

fn put(ecs: &mut Ecs, entity: Entity, transform: Transform, compensation: Compensation) {
    if transform.to_affine().is_finite() {
        place(ecs, entity, transform);
        compensate(ecs, entity, |own| *own = compensation);
    }
}

/// Those with a `parent_scale`, parents first. They follow the rotations above them, which
/// attaching changes.
fn rescaled_descendants(ecs: &Ecs, root: Entity) -> Vec<(Entity, Placement)> {
    let mut rescaled = Vec::new();
    let mut waiting = vec![root];
    while let Some(parent) = waiting.pop() {
        for child in children_of(ecs, parent).map(|child| objects::known(ecs, child)) {
            waiting.push(child);
            if compensation_of(ecs, child).parent_scale.is_some() {
                rescaled.push((child, Placement::of(ecs, child)));
            }
        }
    }
    rescaled
}

/// What puts an object in its place, under the parent that it has now.
fn fit(
    ecs: &mut Ecs,
    id: ObjectId,
    entity: Entity,
    placement: &Placement,
) -> (Transform, Compensation) {
    compensate(ecs, entity, |own| own.parent_scale = None);
    let space = parent_space(ecs, entity).matrix3;
    let (transform, shear) = fit_in_parent_space(ecs, entity, placement);
    let least_thickness = if shear.is_some() {
        THINNEST_SHEARED
    } else {
        THINNEST
    };
    let has_room = norm(&space) > THINNEST && thickness(&space) > least_thickness;
    // In an uneven or a mirrored space, a user could not look round evenly.
    let is_even = || {
        Factors::of(&space, DQuat::IDENTITY).scale.min_element()
            > 0.999 * norm(&space) / 3_f64.sqrt()
    };
    let parent_scale = match is_user(ecs, id) {
        true if !has_room || !is_even() => {
            DVec3::ONE.with_x(parent_directions(ecs, entity).determinant().signum())
        }
        false if !has_room => unflattened_scale(&space),
        _ => {
            return (
                transform,
                Compensation {
                    shear,
                    parent_scale: None,
                },
            );
        }
    };
    compensate(ecs, entity, |own| own.parent_scale = Some(parent_scale));
    let (transform, shear) = fit_in_parent_space(ecs, entity, placement);
    (
        transform,
        Compensation {
            shear,
            parent_scale: Some(parent_scale),
        },
    )
}

/// The transform and the shear that give a placement.
fn fit_in_parent_space(
    ecs: &Ecs,
    entity: Entity,
    placement: &Placement,
) -> (Transform, Option<DMat3>) {
    let inward = parent_space(ecs, entity).inverse();
    let pose = inward * placement.pose;
    let directions = parent_directions(ecs, entity).transpose() * placement.directions;
    let fallback = Factors::of(&directions, DQuat::IDENTITY).rotation;
    let Factors {
        mut rotation,
        shear,
        scale,
    } = Factors::of(&(inward.matrix3 * placement.axes), fallback);
    let mut scale = scale * transform_of(ecs, entity).scale;
    // Where glam's decomposition works it is used, so that results match the first release's
    // exactly.
    if shear.is_none()
        && scale.y > 0.0
        && scale.z > 0.0
        && scale.x != 0.0
        && pose.matrix3.determinant() != 0.0
    {
        (scale, rotation, _) = pose.to_scale_rotation_translation();
    }
    let transform = Transform {
        position: pose.translation,
        orientation: rotation.normalize(),
        written_angles: None,
        scale,
    };
    (transform, shear)
}

/// The scale of a space, with 1 for an axis that is flat.
fn unflattened_scale(space: &DMat3) -> DVec3 {
    let is_usable = |scale: DVec3| {
        scale.cmpgt(DVec3::splat(
            10.0 * THINNEST_SHEARED * scale.max_element() + THINNEST,
        ))
    };
    let scale = DVec3::new(
        space.x_axis.length(),
        space.y_axis.length(),
        space.z_axis.length(),
    );
    let scale = DVec3::select(is_usable(scale), scale, DVec3::ONE);
    if is_usable(scale).all() {
        scale
    } else {
        DVec3::ONE
    }
}
