//! One tick of the solver, and copying its results to the objects.

use bevy_ecs::change_detection::DetectChangesMut;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::{Has, QueryState};
use bevy_ecs::system::SystemState;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;
use rapier3d::dynamics::{RigidBody, RigidBodyHandle};
use rapier3d::math::Vector;

use super::character::{self, Characters};
use super::hooks::Hooks;
use super::joints;
use super::placement::parent_rotation;
use super::solver::{Bodies, Link, RigidMotion, Solver, Tag};
use super::strikes::strike;
use super::sync::{Changes, copy_in, is_bullet};
use super::vectors::{from_rotation, from_vector, to_vector};
use crate::ecs::events::Events;
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::ecs::time::TICK_HZ;
use crate::error::Error;
use crate::features::hierarchy::links::Parent;
use crate::features::hierarchy::space::parent_space;
use crate::features::identity::names::describe;
use crate::features::motion::components::{Active, Simulated, Transform, Velocity};
use crate::features::motion::pose::put_to_sleep;

#[derive(Debug, thiserror::Error)]
#[error("{0} has been stopped, because its motion was no longer finite")]
struct NotFinite(String);

type Mover = (
    &'static mut Transform,
    Option<&'static mut Velocity>,
    Option<&'static mut Active>,
    &'static mut Simulated,
    &'static mut Link,
    Has<Parent>,
);

pub(super) fn simulate(
    ecs: &mut Ecs,
    changes: &mut SystemState<(
        Changes<'static, 'static>,
        joints::sync::Holders<'static, 'static>,
    )>,
    movers: &mut QueryState<Mover>,
    characters: &mut Characters,
) {
    let mut bodies = ecs.resource_mut::<Bodies>();
    if bodies.count == 0 {
        return;
    }
    let mut solver = bodies.solver.take().unwrap_or_default();
    let gravity = to_vector(bodies.gravity);
    let has_new_gravity = std::mem::replace(&mut solver.physics.gravity, gravity) != gravity;
    let is_all_stale = std::mem::take(&mut bodies.have_models_changed) || has_new_gravity;
    if has_new_gravity {
        solver.physics.wake_up_all(true);
    }

    let (changes, holders) = changes.get(ecs).expect("queries are always valid");
    let stale = changes.stale(ecs, &mut solver, is_all_stale);
    let holders = holders.list();
    let has_news = std::mem::take(&mut solver.is_disturbed)
        || !stale.is_empty()
        || holders.iter().any(|&(.., is_changed)| is_changed);
    if has_news || solver.physics.islands.active_bodies().next().is_some() {
        let has_new_bodies = copy_in(ecs, &mut solver, &stale);
        joints::sync::copy_in(ecs, &mut solver, holders, has_new_bodies);
        strike(&mut solver);
        solver.physics.step_with_events(&Hooks, &());
        recover(ecs, &mut solver);
        copy_out(ecs, &mut solver, movers);
    }
    character::move_all(ecs, &mut solver, characters);
    ecs.resource_mut::<Bodies>().solver = Some(solver);
}

/// The solver stops and disables a body whose numbers have overflowed.
fn recover(ecs: &mut Ecs, solver: &mut Solver) {
    for handle in solver.physics.quarantine().bodies().to_vec() {
        let body = &mut solver.physics.bodies[handle];
        body.set_enabled(true);
        let id = objects::id_of(ecs, Tag::from_bits(body.user_data).entity);
        let error = Error::feature(NotFinite(describe(ecs, id)));
        ecs.resource_mut::<Events>().fault(&error);
    }
}

/// The dynamic bodies that have fallen asleep in this step, and those that are awake.
fn moved_bodies(solver: &mut Solver) -> Vec<RigidBodyHandle> {
    let physics = &solver.physics;
    let is_dynamic = |&handle: &RigidBodyHandle| physics.bodies[handle].is_dynamic();
    let awake: Vec<_> = physics.islands.active_bodies().filter(is_dynamic).collect();
    let mut moved = std::mem::replace(&mut solver.awake, awake);
    moved.retain(|&handle| {
        let body = physics.bodies.get(handle);
        body.is_some_and(|body| body.is_dynamic() && body.is_sleeping())
    });
    moved.extend(&solver.awake);
    moved
}

fn copy_out(ecs: &mut Ecs, solver: &mut Solver, movers: &mut QueryState<Mover>) {
    let visited = moved_bodies(solver);
    let physics = &mut solver.physics;
    let gravity = physics.gravity;
    let mut children = Vec::new();
    for handle in visited {
        let body = &physics.bodies[handle];
        let entity = Tag::from_bits(body.user_data).entity;
        let Ok((mut transform, velocity, active, mut simulated, mut link, has_parent)) =
            movers.get_mut(ecs, entity)
        else {
            continue;
        };
        let start = transform.position;
        let transform = transform.bypass_change_detection();
        transform.position = from_vector(body.translation());
        transform.orientation = from_rotation(*body.rotation());
        transform.written_angles = None;
        follow_motion(body, gravity, &mut link, &mut simulated);
        let is_bullet = is_bullet(body.linvel(), &link);

        let linear = from_vector(body.linvel());
        let spin = from_vector(body.angvel()).map(f64::to_degrees);
        let path = Active::from_start(Some(start));
        match velocity.zip(active) {
            Some((mut velocity, mut active)) => {
                let velocity = velocity.bypass_change_detection();
                velocity.linear = linear;
                velocity.spin = spin;
                velocity.tick_rotation = None;
                *active = path;
            }
            None => {
                let velocity = Velocity {
                    linear,
                    spin,
                    acceleration: ecs
                        .get(entity)
                        .map_or(DVec3::ZERO, |own: &Velocity| own.acceleration),
                    tick_rotation: None,
                };
                ecs.entity_mut(entity).insert((velocity, path));
            }
        }
        if has_parent {
            children.push(entity);
        }
        if body.is_sleeping() {
            put_to_sleep(ecs, entity);
        }
        let id = objects::id_of(ecs, entity);
        ecs.resource_mut::<Moved>().note(id);
        if is_bullet != body.is_ccd_enabled() {
            physics.bodies[handle].enable_ccd(is_bullet);
        }
    }
    for child in children {
        into_parent_space(ecs, child);
    }
}

/// Works out what the display needs, to move a body's pixels until the next update.
fn follow_motion(body: &RigidBody, gravity: Vector, link: &mut Link, simulated: &mut Simulated) {
    let now = RigidMotion::of(body);
    let before = link.motion_after;
    let measured = (now.linear - before.linear) * TICK_HZ as f32;
    let free_fall = gravity + body.user_force() * body.mass_properties().effective_inv_mass;
    let agrees = |other: Vector| measured.distance(other) <= 0.3 * measured.length();
    // An impact is over within a tick. What has bounced off is falling again.
    let acceleration = if agrees(link.acceleration) || agrees(free_fall) {
        measured
    } else if now.linear.dot(free_fall) < -0.5 * free_fall.length() {
        free_fall
    } else {
        Vector::ZERO
    };
    link.acceleration = measured;
    link.motion_before = before;
    link.motion_after = now;
    // The object's origin circles its centre of mass.
    let circling = now.angular.cross(body.translation() - now.centre);
    *simulated = Simulated {
        can_tumble: true,
        extra_velocity: from_vector(circling).as_vec3(),
        acceleration: from_vector(acceleration + now.angular.cross(circling)).as_vec3(),
    };
}

/// Turns what [`copy_out`] has written, which is in the world's space, into the parent's.
fn into_parent_space(ecs: &mut Ecs, entity: Entity) {
    let inward = parent_space(ecs, entity).inverse();
    if !inward.is_finite() {
        return;
    }
    let turn = parent_rotation(ecs, entity).inverse();
    let mut object = ecs.entity_mut(entity);
    if let Some(mut transform) = object.get_mut::<Transform>() {
        let transform = transform.bypass_change_detection();
        transform.position = inward.transform_point3(transform.position);
        transform.orientation = turn * transform.orientation;
    }
    if let Some(mut velocity) = object.get_mut::<Velocity>() {
        let velocity = velocity.bypass_change_detection();
        velocity.linear = inward.matrix3 * velocity.linear;
        velocity.spin = turn * velocity.spin;
    }
    if let Some(mut simulated) = object.get_mut::<Simulated>() {
        let inward = inward.matrix3.as_mat3();
        simulated.extra_velocity = inward * simulated.extra_velocity;
        simulated.acceleration = inward * simulated.acceleration;
    }
}
