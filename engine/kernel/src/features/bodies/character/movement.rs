//! One tick of one character: the move that it intends, what stops that, and the velocity that is
//! left.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;
use rapier3d::math::Vector;

use super::controller::{Outcome, STEP, horizontal, is_level};
use super::obstacles::{Capsule, Contact, Obstacles};
use super::support::{Support, motion_of_support, placement_of, ride};
use super::{Stance, Walking, pushing};
use crate::ecs::objects;
use crate::ecs::time;
use crate::features::bodies::placement::Placement;
use crate::features::bodies::solver::{Link, MAX_SPEED, RigidMotion, Solver, Tag};
use crate::features::bodies::vectors::{from_vector, to_vector};
use crate::features::hierarchy::space::parent_space;
use crate::features::motion::components::Simulated;
use crate::features::motion::pose::{change_velocity, velocity_of};

const TICK: f32 = time::TICK as f32;

/// In metres a second squared: how quickly the ground stops a character that has been shoved.
const BRAKING: f32 = 20.0;

/// What it would do if nothing were in the way, in the world's space.
struct Intent {
    travel: Vector,
    /// At the end of the tick.
    velocity: Vector,
    /// Its acceleration along Y while it is in the air.
    pull: f32,
    /// What it walks on, unless it is in the air or jumps.
    standing: Option<Support>,
}

/// Returns how far it has gone in the world.
pub(super) fn advance(
    ecs: &mut Ecs,
    solver: &mut Solver,
    entity: Entity,
    stance: &mut Stance,
) -> DVec3 {
    let position = Placement::of(ecs, entity).position;
    let carried = to_vector(ride(ecs, entity, &mut stance.support));
    let [support_velocity, _] = motion_of_support(ecs, stance.support, position);
    let intent = intend(ecs, solver, entity, stance, support_velocity);

    let (centre, outcome) = travel(ecs, solver, entity, to_vector(position) + carried, &intent);
    let pushed = pushing::push(&mut solver.physics, &outcome.hits, centre, intent.velocity);
    solver.is_disturbed |= pushed.is_some();
    stance.pushed = pushed.map(|pushed| objects::id_of(ecs, pushed));
    stance.support = outcome.ground.map(|ground| {
        let below = Tag::from_bits(solver.physics.bodies[ground.body].user_data).entity;
        let part = solver.part_of(below, ground.body);
        Support {
            part,
            id: objects::id_of(ecs, below),
            placement: placement_of(ecs, below, part),
            level: ground.point.y - outcome.centre.y,
        }
    });

    let step = match outcome.centre.length_squared() < 1e-12 {
        true => Vector::ZERO,
        false => outcome.centre,
    };
    let mut velocity = after_hits(intent.velocity, &mut stance.drift, &outcome.hits, step);
    // What the display adds to its own velocity, and its acceleration.
    let mut shown = [Vector::ZERO, Vector::Y * intent.pull];
    if let Some(ground) = outcome.ground {
        velocity.y = 0.0;
        // A landing ends a drift at once.
        let is_sliding = intent.standing.is_some() || stance.velocity.is_none();
        let speed = (stance.drift.length() - BRAKING * TICK).max(0.0) * f32::from(is_sliding);
        stance.drift = stance.drift.clamp_length_max(speed);
        shown = motion_of_support(ecs, stance.support, position);
        if is_level(ground.normal) {
            shown[0].y -= velocity.dot(ground.normal) / ground.normal.y;
        }
    } else if intent.standing.is_some() {
        stance.drift += horizontal(support_velocity);
    }
    stance.velocity = Some(write_motion(ecs, entity, &intent, velocity, shown));
    from_vector(carried + step)
}

fn intend(
    ecs: &Ecs,
    solver: &Solver,
    entity: Entity,
    stance: &mut Stance,
    support_velocity: Vector,
) -> Intent {
    let to_world = parent_space(ecs, entity).matrix3;
    let own = velocity_of(ecs, entity);
    let walking = ecs.get::<Walking>(entity).and_then(|walking| walking.0);
    let walking = horizontal(to_vector(to_world * walking.unwrap_or_default()));
    let written = to_vector(to_world * own.linear);
    let pull = solver.physics.gravity.y + (to_world * own.acceleration).y as f32;

    match stance.velocity.map(|last| own.linear - last) {
        Some(change) if change.x == 0.0 && change.z == 0.0 => {}
        // It is new here, and whatever has stopped its walk is no shove.
        None if walking != Vector::ZERO => {}
        _ => stance.drift = horizontal(written) - stance.walking,
    }
    stance.walking = walking;
    let mut velocity = (walking + stance.drift).with_y(written.y);
    let mut standing = stance.support;
    if standing.is_some() && (velocity.y > 0.0 || pull > 0.0) {
        // A jump keeps the platform's speed.
        standing = None;
        stance.drift += horizontal(support_velocity);
        velocity += support_velocity;
    }
    let mut travel = horizontal(velocity.clamp_length_max(MAX_SPEED)) * TICK;
    if standing.is_none() {
        travel.y = (velocity.y + pull * TICK / 2.0).clamp(-MAX_SPEED, MAX_SPEED) * TICK;
        velocity.y = (velocity.y + pull * TICK).clamp(-MAX_SPEED, MAX_SPEED);
    }
    Intent {
        travel,
        velocity,
        pull,
        standing,
    }
}

/// Moves its capsule among the bodies. Also returns where the capsule's centre began.
fn travel(
    ecs: &Ecs,
    solver: &Solver,
    entity: Entity,
    position: Vector,
    intent: &Intent,
) -> (Vector, Outcome) {
    let link = ecs.get::<Link>(entity).expect("it is a body");
    let configuration = link.configuration.as_ref().expect("it has been copied in");
    let shape = configuration.shape.as_ref();
    let capsule = shape.and_then(|shape| Some((shape.offset, shape.geometry.as_capsule()?)));
    let Some((offset, capsule)) = capsule else {
        let unhindered = Outcome {
            centre: intent.travel,
            ground: None,
            hits: Vec::new(),
        };
        return (position, unhindered);
    };
    let centre = position + offset.translation;
    let capsule = Capsule {
        radius: capsule.radius,
        half_axis: capsule.half_height(),
    };
    let physics = &solver.physics;
    let margin = 2.0 * STEP + f32::from(intent.standing.is_some()) * intent.travel.length();
    let reach = (intent.travel, margin);
    let near = Obstacles::gather(physics, configuration.tag, capsule, centre, reach);
    let can_step_on = |contact: &Contact| !pushing::is_light(&physics.bodies[contact.body]);
    let outcome = match intent.standing {
        Some(support) => near.walk(intent.travel, support.level, can_step_on),
        None => near.fly(intent.travel, intent.velocity.y > 0.0),
    };
    (centre, outcome)
}

/// Takes from a velocity and a drift what walls and ceilings have stopped.
fn after_hits(mut velocity: Vector, drift: &mut Vector, hits: &[Contact], step: Vector) -> Vector {
    if hits.is_empty() {
        return velocity;
    }
    for hit in hits {
        let sideways = horizontal(hit.normal).normalize_or_zero();
        *drift -= sideways * drift.dot(sideways).min(0.0);
        if hit.normal.y < -0.1 {
            velocity.y = velocity.y.min(0.0);
        }
    }
    // Wedged between steep slopes, it does not go on gaining speed.
    let is_wedged = step.y / TICK > velocity.y / 4.0;
    let vertical = match is_wedged {
        true => velocity.y.max((step.y / TICK).min(0.0)),
        false => velocity.y,
    };
    (horizontal(step) / TICK)
        .clamp_length_max(horizontal(velocity).length())
        .with_y(vertical)
}

/// Returns the `velocity` that the object now has, which is in its parent's space.
fn write_motion(
    ecs: &mut Ecs,
    entity: Entity,
    intent: &Intent,
    velocity: Vector,
    shown: [Vector; 2],
) -> DVec3 {
    let inward = parent_space(ecs, entity).matrix3.inverse();
    let local = |vector| Some(inward * from_vector(vector)).filter(|local| local.is_finite());
    let [velocity, extra_velocity, acceleration] =
        [velocity, shown[0], shown[1]].map(|vector| local(vector).unwrap_or_default());
    change_velocity(ecs, entity, |own| own.linear = velocity);
    let mut object = ecs.entity_mut(entity);
    object.insert(Simulated {
        can_tumble: false,
        extra_velocity: extra_velocity.as_vec3(),
        acceleration: acceleration.as_vec3(),
    });
    // A contact's speed is that of the intended move, and not of what is left of it.
    let mut link = object.get_mut::<Link>().expect("it is a body");
    link.motion_before = RigidMotion {
        linear: intent.velocity,
        ..RigidMotion::default()
    };
    velocity
}
