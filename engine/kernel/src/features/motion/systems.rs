//! What motion does in each tick.

use bevy_ecs::entity::Entity;
use bevy_ecs::query::Without;
use bevy_ecs::system::{Commands, Query, ResMut};
use glam::{BVec3, DQuat, DVec3};

use super::components::{Active, Simulated, Transform, Velocity};
use super::estimator::MotionEstimator;
use crate::ecs::moved::Moved;
use crate::ecs::time::TICK;
use crate::id::ObjectId;

/// Falling asleep and waking each move an object to another table of the ECS, so it is not done
/// often.
const TICKS_BEFORE_SLEEP: u8 = 30;

type Mover<'a> = (
    Entity,
    &'a ObjectId,
    &'a mut Transform,
    Option<&'a mut Velocity>,
    &'a mut Active,
);

/// Begins each active object's path for this tick, and follows its velocity along it.
pub(super) fn integrate(
    mut movers: Query<Mover<'static>, Without<Simulated>>,
    estimators: Query<&MotionEstimator>,
    mut moved: ResMut<Moved>,
    mut commands: Commands,
) {
    let moved = &mut *moved;
    // `for_each` goes through each of the ECS's tables in a tight loop, which `for` cannot.
    movers
        .iter_mut()
        .for_each(|(entity, &id, mut transform, velocity, mut active)| {
            active.was_placed = active.path_start.replace(transform.position).is_none();
            active.blocked = BVec3::FALSE;
            if velocity.is_some_and(|mut velocity| advance(&mut transform, &mut velocity)) {
                active.idle_ticks = 0;
                moved.note(id);
            } else if active.idle_ticks < TICKS_BEFORE_SLEEP {
                active.idle_ticks += 1;
            } else if estimators
                .get(entity)
                .is_ok_and(|estimator| !estimator.is_at_rest())
            {
                // A script is still moving it.
                active.idle_ticks = 0;
            } else {
                commands
                    .entity(entity)
                    .remove::<(Active, MotionEstimator)>();
            }
        });
}

/// One tick, exactly for a constant acceleration. Tells whether anything changed.
fn advance(transform: &mut Transform, velocity: &mut Velocity) -> bool {
    let travels = velocity.linear != DVec3::ZERO || velocity.acceleration != DVec3::ZERO;
    if travels {
        transform.position += (velocity.linear + velocity.acceleration * (TICK / 2.0)) * TICK;
        velocity.linear += velocity.acceleration * TICK;
    }
    let turns = velocity.spin != DVec3::ZERO;
    if turns {
        let turn = velocity.spin * TICK;
        let to_rotation = || DQuat::from_scaled_axis(turn.map(f64::to_radians));
        let rotation = *velocity.tick_rotation.get_or_insert_with(to_rotation);
        transform.orientation = (rotation * transform.orientation).normalize();
        // Yaw is applied last, so only a turn about Y can be added to the angles as they stand.
        let is_yaw = turn.x == 0.0 && turn.z == 0.0;
        transform.written_angles = transform
            .written_angles
            .filter(|_| is_yaw)
            .map(|angles| angles + turn);
    }
    travels || turns
}

pub(super) fn close_estimates(mut estimators: Query<&mut MotionEstimator>) {
    estimators
        .iter_mut()
        .for_each(|mut estimator| estimator.end_tick());
}
