//! A fast kinematic body, such as a bat or a flipper, hitting a slow dynamic one.
//!
//! The solver sweeps only dynamic bodies, so it would miss these. Each is found before the step, by
//! casting the kinematic body along its move, and the other gets its impulse then.

use bevy_ecs::entity::Entity;
use rapier3d::dynamics::{RigidBody, RigidBodyHandle};
use rapier3d::geometry::Collider;
use rapier3d::math::Vector;
use rapier3d::parry::bounding_volume::BoundingVolume;
use rapier3d::parry::query::{self, NonlinearRigidMotion};
use rapier3d::pipeline::PhysicsWorld;

use super::solver::{Solver, Strike, Tag};
use crate::ecs::time;

const TICK: f32 = time::TICK as f32;

/// The solver copes with a move of up to this share of the two bodies' thickness.
const SAFE_SHARE: f32 = 0.4;

pub(super) fn strike(solver: &mut Solver) {
    solver.strikes.clear();
    for bat in std::mem::take(&mut solver.driven) {
        for (ball, velocity, strike) in hits_of(&solver.physics, bat) {
            let bounces = [bat, ball].map(|own| {
                collider_of(&solver.physics, own).map_or(0.0, |collider| collider.restitution())
            });
            let body = &mut solver.physics.bodies[ball];
            let closing = (velocity - body.velocity_at_point(strike.point)).dot(strike.normal);
            if closing > 0.0 {
                let change = closing * (1.0 + bounces[0].max(bounces[1]));
                let impulse = strike.normal * change * mass_at(body, strike.point, strike.normal);
                body.apply_impulse_at_point(impulse, strike.point, true);
                solver.strikes.push(strike);
            }
        }
    }
}

/// The impulse that changes the speed of a point of a body by 1 m/s in a direction.
pub(super) fn mass_at(body: &RigidBody, point: Vector, direction: Vector) -> f32 {
    let lever = (point - body.center_of_mass()).cross(direction);
    let turning = lever.dot(body.mass_properties().effective_world_inv_inertia * lever);
    1.0 / (1.0 / body.mass() + turning)
}

fn collider_of(physics: &PhysicsWorld, body: RigidBodyHandle) -> Option<&Collider> {
    Some(&physics.colliders[*physics.bodies.get(body)?.colliders().first()?])
}

/// A shape that is not convex may have walls of no thickness.
fn thickness(collider: &Collider) -> f32 {
    let shape = collider.shape();
    shape.compute_local_aabb().extents().min_element() * f32::from(shape.is_convex())
}

/// Each dynamic body in the way of a kinematic one, with the velocity of the point that hits it.
fn hits_of(physics: &PhysicsWorld, bat: RigidBodyHandle) -> Vec<(RigidBodyHandle, Vector, Strike)> {
    let Some(collider) = collider_of(physics, bat) else {
        return Vec::new();
    };
    let [from, to] =
        [RigidBody::position, RigidBody::next_position].map(|of| of(&physics.bodies[bat]));
    let turn = to.rotation * from.rotation.inverse();
    let turn = if turn.w < 0.0 { -turn } else { turn }.to_scaled_axis();
    let step = to.translation - from.translation;
    let bounds = collider.compute_aabb();
    let reach = bounds.center().distance(from.translation) + bounds.half_extents().length();
    let arc = turn.length() * reach;
    let excess = step.length() + arc - SAFE_SHARE * thickness(collider);
    if excess <= 0.0 {
        return Vec::new();
    }
    let pivot = collider.position().inverse() * from.translation;
    let motion = NonlinearRigidMotion::new(*collider.position(), pivot, step / TICK, turn / TICK);
    let region = bounds.merged(&bounds.translated(step)).loosened(arc);

    let hit = |other: &Collider| {
        let ball = other.parent()?;
        let body = &physics.bodies[ball];
        let is_at_risk = body.is_dynamic()
            && excess > SAFE_SHARE * thickness(other)
            && Tag::of(other).group != Tag::of(collider).group
            && physics
                .impulse_joints
                .joints_between(bat, ball)
                .next()
                .is_none();
        if !is_at_risk {
            return None;
        }
        let theirs =
            NonlinearRigidMotion::new(*other.position(), Vector::ZERO, body.linvel(), Vector::ZERO);
        let [own, shape] = [collider.shape(), other.shape()];
        let cast = query::cast_shapes_nonlinear(&motion, own, &theirs, shape, 0.0, TICK, true);
        // What touches it already is the solver's affair.
        let cast = cast.ok()?.filter(|cast| cast.time_of_impact > 0.0)?;
        let lever = motion.position_at_time(cast.time_of_impact) * cast.witness1
            - (from.translation + step * (cast.time_of_impact / TICK));
        let entities: [Entity; 2] = [collider, other].map(|own| Tag::of(own).entity);
        let strike = Strike {
            entities,
            point: *other.position() * cast.witness2,
            normal: -(other.position().rotation * cast.normal2),
        };
        Some((ball, (step + turn.cross(lever)) / TICK, strike))
    };
    let queries = physics.query_pipeline();
    let near = queries.intersect_aabb_conservative(region);
    near.filter_map(|(_, other)| hit(other)).collect()
}
