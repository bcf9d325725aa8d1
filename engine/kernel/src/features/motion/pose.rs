//! Reading and writing an object's pose and velocity from outside the systems.
//!
//! A write either *moves* an object, along a path that boundaries and portals see, or *places* it,
//! with no path. Until the next tick, all writes to an object that is new or was placed place it.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::{EntityRef, World as Ecs};
use galpix_scene::Kinematics;
use glam::{DVec3, Vec3};

use super::components::{Active, Simulated, Transform, Velocity};
use super::estimator::{MotionEstimator, Step};
use crate::ecs::moved::Moved;
use crate::ecs::objects::{self, SpawnEpoch};
use crate::ecs::time::Clock;
use crate::error::Result;
use crate::id::ObjectId;

const HAS_TRANSFORM: &str = "every object has a transform";

#[inline]
pub(crate) fn transform_of(ecs: &Ecs, entity: Entity) -> &Transform {
    ecs.get(entity).expect(HAS_TRANSFORM)
}

pub(crate) fn velocity_of(ecs: &Ecs, entity: Entity) -> Velocity {
    ecs.get(entity).copied().unwrap_or_default()
}

/// Whether an object has come into this world since the tick began.
fn is_new(ecs: &Ecs, entity: Entity) -> bool {
    ecs.get::<SpawnEpoch>(entity)
        .is_some_and(|spawned| spawned.0 == ecs.resource::<Clock>().epoch)
}

/// The state of a sleeping object that is about to move.
fn woken(ecs: &Ecs, entity: Entity) -> Active {
    Active::from_start((!is_new(ecs, entity)).then(|| transform_of(ecs, entity).position))
}

/// Changes a pose, and records the step so that its speed can be estimated.
#[inline]
pub(super) fn reposition(
    ecs: &mut Ecs,
    entity: Entity,
    change: impl FnOnce(&mut Transform) -> Step,
) {
    let mut object = ecs.entity_mut(entity);
    let has_path = match object.get::<Active>() {
        Some(active) => active.path_start.is_some(),
        None => {
            // Setting up a new object does not wake it.
            let active = woken(object.world(), entity);
            if active.path_start.is_some() {
                object.insert((active, MotionEstimator::default()));
            }
            active.path_start.is_some()
        }
    };
    let step = change(&mut object.get_mut().expect(HAS_TRANSFORM));
    if !has_path {
        return;
    }

    match object.get_mut::<MotionEstimator>() {
        Some(mut estimator) => estimator.record(step),
        None => {
            let mut estimator = MotionEstimator::default();
            estimator.record(step);
            object.insert(estimator);
        }
    }
}

pub(crate) fn change_velocity(ecs: &mut Ecs, entity: Entity, change: impl FnOnce(&mut Velocity)) {
    let change = |velocity: &mut Velocity| {
        change(velocity);
        velocity.tick_rotation = None;
    };
    let mut object = ecs.entity_mut(entity);
    let is_active = object.contains::<Active>();
    if is_active && let Some(mut velocity) = object.get_mut::<Velocity>() {
        return change(&mut velocity);
    }
    let mut velocity = object.get::<Velocity>().copied().unwrap_or_default();
    change(&mut velocity);
    if is_active {
        object.insert(velocity);
    } else {
        object.insert((velocity, woken(object.world(), entity)));
    }
}

/// Gives an object a pose with no path to it.
pub(crate) fn place(ecs: &mut Ecs, entity: Entity, transform: Transform) {
    *ecs.get_mut(entity).expect(HAS_TRANSFORM) = transform;
    if let Some(mut active) = ecs.get_mut::<Active>(entity) {
        active.path_start = None;
    } else if !is_new(ecs, entity) {
        ecs.entity_mut(entity).insert(Active::from_start(None));
    }
}

/// Ends an object's path where it is, and forgets the speed that it seemed to have.
pub(crate) fn end_path(ecs: &mut Ecs, entity: Entity) {
    place(ecs, entity, *transform_of(ecs, entity));
    if let Some(mut estimator) = ecs.get_mut::<MotionEstimator>(entity) {
        *estimator = MotionEstimator::default();
    }
}

/// For an object that is [`Simulated`], and has come to rest.
pub(crate) fn put_to_sleep(ecs: &mut Ecs, entity: Entity) {
    ecs.entity_mut(entity).remove::<(Active, MotionEstimator)>();
}

pub(crate) fn teleport(ecs: &mut Ecs, id: ObjectId, position: DVec3) -> Result<()> {
    let entity = objects::entity(ecs, id)?;
    ecs.get_mut::<Transform>(entity)
        .expect(HAS_TRANSFORM)
        .position = position;
    end_path(ecs, entity);
    ecs.resource_mut::<Moved>().note(id);
    Ok(())
}

/// What the display needs to carry an object on between ticks, in its parent's space.
pub(crate) fn kinematics_of(object: EntityRef<'_>) -> Kinematics {
    let transform = object.get().expect(HAS_TRANSFORM);
    match object.get() {
        Some(active) => kinematics(
            transform,
            Some((active, object.get(), object.get(), object.get())),
        ),
        None => kinematics(transform, None),
    }
}

/// The components that only an active object has any motion in.
pub(crate) type Moving<'a> = (
    &'a Active,
    Option<&'a Velocity>,
    Option<&'a MotionEstimator>,
    Option<&'a Simulated>,
);

/// [`kinematics_of`], for a system that has the components at hand.
#[inline]
pub(crate) fn kinematics(transform: &Transform, moving: Option<Moving<'_>>) -> Kinematics {
    let mut kinematics = Kinematics {
        position: transform.position.as_vec3(),
        rotation: transform.orientation.as_quat(),
        scale: transform.scale.as_vec3(),
        ..Kinematics::default()
    };
    let Some((active, velocity, estimator, simulated)) = moving else {
        return kinematics;
    };
    if let Some(velocity) = velocity {
        // What rests on a floor must not sink through it between updates.
        let is_resting = active.blocked & velocity.linear.cmpeq(DVec3::ZERO);
        kinematics.velocity = velocity.linear.as_vec3();
        kinematics.acceleration =
            Vec3::select(is_resting, Vec3::ZERO, velocity.acceleration.as_vec3());
        kinematics.spin = velocity.spin.map(f64::to_radians).as_vec3();
    }
    if let Some(simulated) = simulated {
        kinematics.velocity += simulated.extra_velocity;
        kinematics.acceleration = simulated.acceleration;
    }
    if let Some(estimator) = estimator {
        estimator.add_to(&mut kinematics);
    }
    kinematics
}

/// The other way round, for a replica of an object on another machine.
pub(crate) fn set_kinematics(ecs: &mut Ecs, entity: Entity, kinematics: &Kinematics) {
    let transform = Transform {
        position: kinematics.position.as_dvec3(),
        orientation: kinematics.rotation.as_dquat(),
        written_angles: None,
        scale: kinematics.scale.as_dvec3(),
    };
    let velocity = Velocity {
        linear: kinematics.velocity.as_dvec3(),
        acceleration: kinematics.acceleration.as_dvec3(),
        spin: kinematics.spin.as_dvec3().map(f64::to_degrees),
        tick_rotation: None,
    };
    let mut object = ecs.entity_mut(entity);
    object.insert((transform, velocity, Active::from_start(None)));
    if let Some(mut simulated) = object.get_mut::<Simulated>() {
        simulated.acceleration = kinematics.acceleration;
    }
}
