//! How a character pushes the dynamic bodies that it walks into.

use bevy_ecs::entity::Entity;
use rapier3d::dynamics::RigidBody;
use rapier3d::math::Vector;
use rapier3d::pipeline::PhysicsWorld;

use super::controller::horizontal;
use super::obstacles::Contact;
use crate::ecs::time::TICK;
use crate::features::bodies::solver::Tag;
use crate::features::bodies::strikes::mass_at;

/// In newtons. On a floor of the usual friction it moves up to 60 kg.
const STRENGTH: f32 = 300.0;

/// In kilograms.
const LIGHT: f32 = 20.0;

/// Whether a character pushes it out of the way, and does not step onto it.
pub(super) fn is_light(body: &RigidBody) -> bool {
    body.is_dynamic() && body.mass() <= LIGHT
}

/// Brings each body that was hit up to the character's speed, as far as its strength goes. The
/// points of `hits` are measured from `origin`. Returns one of those bodies.
pub(super) fn push(
    physics: &mut PhysicsWorld,
    hits: &[Contact],
    origin: Vector,
    velocity: Vector,
) -> Option<Entity> {
    let mut pushed = None;
    for (index, hit) in hits.iter().enumerate() {
        let is_first = hits[..index].iter().all(|earlier| earlier.body != hit.body);
        if !is_first || !physics.bodies[hit.body].is_dynamic() {
            continue;
        }
        let body = &mut physics.bodies[hit.body];
        let direction = -horizontal(hit.normal).normalize_or_zero();
        // Level with its centre of mass, so that a crate slides and does not topple.
        let point = (origin + hit.point).with_y(body.center_of_mass().y);
        let lacking = (velocity - body.velocity_at_point(point)).dot(direction);
        let impulse = lacking * mass_at(body, point, direction);
        if impulse > 0.0 {
            let impulse = impulse.min(STRENGTH * TICK as f32);
            body.apply_impulse_at_point(direction * impulse, point, true);
        }
        pushed = Some(Tag::from_bits(body.user_data).entity);
    }
    pushed
}
