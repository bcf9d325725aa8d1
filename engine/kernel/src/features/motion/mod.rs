//! Where objects are and how they move.
//!
//! Every object has a [`Transform`]. One that has moved lately is `Active` too,
//! and only active objects are visited in a tick, so those at rest cost nothing.

mod binding;
pub(crate) mod components;
pub(crate) mod estimator;
pub(crate) mod pose;
mod systems;

use std::mem::replace;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use self::components::{Transform, Velocity};
use self::estimator::Step;
use self::pose::transform_of;
use crate::error::Result;
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::{Shape, Write};
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.initializer(|ecs| ecs.register_required_components::<ObjectId, Transform>());
    register_pose(registry);
    registry.field(rate("velocity", |rates| &mut rates.linear).doc("Metres a second."));
    registry.field(
        rate("acceleration", |rates| &mut rates.acceleration).doc("Metres a second squared."),
    );
    registry.field(
        rate("spin", |rates| &mut rates.spin)
            .doc("Degrees a second about the axes of the world, or of its parent."),
    );
    registry.system(Phase::Simulate, systems::integrate);
    registry.system(Phase::Finish, systems::close_estimates);
    binding::register(registry);
}

fn register_pose(registry: &mut Registry) {
    let position = Field::custom::<Transform>(
        "position",
        "vec3",
        |ecs, entity| transform_of(ecs, entity).position.into(),
        |write, value| {
            let position = value.try_vector()?;
            pose::reposition(write.ecs, write.entity, |transform| {
                Step::Position(position - replace(&mut transform.position, position))
            });
            Ok(())
        },
    );
    let rotation = Field::custom::<Transform>(
        "rotation",
        "vec3",
        |ecs, entity| transform_of(ecs, entity).angles().into(),
        set_rotation,
    );
    let orientation = Field::custom::<Transform>(
        "orientation",
        "quat",
        |ecs, entity| transform_of(ecs, entity).orientation.into(),
        set_rotation,
    );
    let scale = Field::custom::<Transform>(
        "scale",
        "vec3|number",
        |ecs, entity| transform_of(ecs, entity).scale.into(),
        |write, value| {
            let scale = value.scale()?;
            pose::reposition(write.ecs, write.entity, |transform| {
                Step::Scale(scale - replace(&mut transform.scale, scale))
            });
            Ok(())
        },
    );
    let fields = [
        position.with_shape(Shape::Vector).doc("Metres."),
        // Of these two, the one that was not written is rounded.
        rotation
            .with_shape(Shape::Vector)
            .saved_if(has_written_angles)
            .doc("Degrees: yaw about Y, then pitch about the turned X, then roll."),
        orientation
            .saved_if(|ecs, entity| !has_written_angles(ecs, entity))
            .doc("The same as `rotation`."),
        scale
            .with_shape(Shape::Vector)
            .doc("One number serves for all three axes."),
    ];
    for field in fields {
        registry.field(field.motion().changes_bounds());
    }
}

fn has_written_angles(ecs: &Ecs, entity: Entity) -> bool {
    transform_of(ecs, entity).written_angles.is_some()
}

fn set_rotation(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let orientation = value.orientation()?;
    let written_angles = if matches!(value, Value::Quat(_)) {
        None
    } else {
        value.try_vector().ok()
    };
    pose::reposition(write.ecs, write.entity, |transform| {
        transform.written_angles = written_angles;
        Step::Rotation {
            from: replace(&mut transform.orientation, orientation),
            to: orientation,
        }
    });
    Ok(())
}

/// A field for one member of [`Velocity`].
fn rate(name: &'static str, member: fn(&mut Velocity) -> &mut DVec3) -> Field {
    Field::custom::<Velocity>(
        name,
        "vec3",
        move |ecs, entity| (*member(&mut pose::velocity_of(ecs, entity))).into(),
        move |write, value| {
            let rate = value.try_vector()?;
            pose::change_velocity(write.ecs, write.entity, |velocity| *member(velocity) = rate);
            Ok(())
        },
    )
    .with_shape(Shape::Vector)
    .motion()
}

#[cfg(test)]
mod tests {
    use galpix_import::Files;

    use super::components::Active;
    use super::*;
    use crate::assets::Assets;
    use crate::world::World;

    fn active_after_two_seconds(world: &mut World, mut script: impl FnMut(&mut World)) -> usize {
        for _ in 0..120 {
            world.begin_tick();
            script(world);
            world.end_tick();
        }
        world.ecs.query::<&Active>().iter(&world.ecs).count()
    }

    #[test]
    fn only_what_moves_is_visited_in_a_tick() {
        let mut world = World::new("", 0, "", Assets::new(Files::default()).into());
        let mut spawn = |name, vector: DVec3| {
            world
                .try_spawn(&Value::map([(name, vector.into())]), "")
                .unwrap()
        };
        let pushed = spawn("position", DVec3::X);
        let drifting = spawn("velocity", DVec3::X);
        spawn("position", DVec3::Y);
        assert_eq!(active_after_two_seconds(&mut world, |_| {}), 1);

        let push = |world: &mut World| {
            let position = Value::from(DVec3::X * world.time());
            world.set_named(pushed, "position", &position, "").unwrap();
        };
        assert_eq!(active_after_two_seconds(&mut world, push), 2);

        world
            .set_named(drifting, "velocity", &(-DVec3::ZERO).into(), "")
            .unwrap();
        assert_eq!(active_after_two_seconds(&mut world, |_| {}), 0);
    }
}
