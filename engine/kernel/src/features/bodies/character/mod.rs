//! Characters: upright capsules that walk, fall and ride platforms, and that forces do not topple.
//!
//! They move after the solver's step, among the bodies as that left them. To the solver, each is a
//! kinematic body that stands still.

mod controller;
mod movement;
mod obstacles;
mod pushing;
mod support;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::{QueryState, With};
use bevy_ecs::world::World as Ecs;
use glam::DVec3;
use rapier3d::math::Vector;

use self::movement::advance;
use self::support::{Support, ride};
use super::components::{Kind, kind_of};
use super::placement::acting_kind;
use super::solver::{MAX_SPEED, Solver, has_bodies};
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::hierarchy::space::parent_space;
use crate::features::identity::names::describe;
use crate::features::motion::components::{Active, Transform};
use crate::features::motion::pose::change_velocity;
use crate::features::ownership::rules::may_move;
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

#[derive(Debug, thiserror::Error)]
#[error("{0} cannot {1}, because its body is not \"character\"")]
struct NotACharacter(String, &'static str);

/// The velocity that it wants, in its parent's space.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct Walking(Option<DVec3>);

/// What a character remembers from tick to tick. None of it needs to be saved.
#[derive(Component, Clone, Copy, Default)]
#[component(storage = "SparseSet")]
pub(super) struct Stance {
    support: Option<Support>,
    /// The dynamic body that it has walked into in the last tick.
    pushed: Option<ObjectId>,
    /// Horizontal velocity that is not its own walking, as from a shove.
    drift: Vector,
    /// What the last tick left in `velocity`. A script has written any other.
    velocity: Option<DVec3>,
    /// The part of that which was its own walking.
    walking: Vector,
}

pub(super) type Characters = QueryState<(&'static ObjectId, Entity), With<Stance>>;

pub(super) fn register(registry: &mut Registry) {
    registry.field(
        Field::new(
            "walking",
            FieldType::vector().optional(),
            |own: &Walking| &own.0,
            |own| &mut own.0,
        )
        .doc("What a character was last told to `walk` at."),
    );
    registry.field(
        Field::derived("grounded", "boolean", |ecs, entity| {
            support_of(ecs, entity).is_some().into()
        })
        .doc("It is a character that stands on something."),
    );
    registry.method(
        Method::unchecked("walk", walk)
            .doc("A character goes on at this velocity until it is given another. Y is ignored.")
            .parameter("velocity", "vec3", "the velocity"),
    );
    registry.method(
        Method::unchecked("jump", jump)
            .doc(
                "A character leaves the ground at this speed, or 5 m/s. False if it is in the air.",
            )
            .parameter("speed", "number?", "the speed")
            .returns("boolean"),
    );
}

/// The entity, if the caller's change is to take effect.
fn steered(ecs: &Ecs, id: ObjectId, call: &Call<'_>, verb: &'static str) -> Result<Option<Entity>> {
    let entity = objects::entity(ecs, id)?;
    if kind_of(ecs, entity) != Some(Kind::Character) {
        return Err(Error::feature(NotACharacter(describe(ecs, id), verb)));
    }
    Ok(may_move(ecs, call.caller, id)?.then_some(entity))
}

fn walk(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    let velocity = call.read(0, Value::try_vector)?.with_y(0.0);
    if let Some(entity) = steered(ecs, id, call, "walk")? {
        let walking = Some(velocity).filter(|&velocity| velocity != DVec3::ZERO);
        objects::modify(ecs, entity, |own| *own = Walking(walking));
    }
    Ok(Vec::new())
}

fn jump(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    let read_speed = |speed: &Value| speed.number_in(0.0..=MAX_SPEED.into());
    let speed = call.read(0, |speed| speed.optional(read_speed))?;
    let jumper = steered(ecs, id, call, "jump")?.filter(|&own| support_of(ecs, own).is_some());
    if let Some(entity) = jumper {
        change_velocity(ecs, entity, |own| own.linear.y = speed.unwrap_or(5.0));
    }
    Ok(vec![jumper.is_some().into()])
}

/// For an object that has become a character, or is one no longer.
pub(super) fn reset(ecs: &mut Ecs, entity: Entity) {
    let mut object = ecs.entity_mut(entity);
    if kind_of(object.world(), entity) == Some(Kind::Character) {
        object.insert(Stance::default());
    } else {
        object.remove::<Stance>();
    }
}

/// What a character stands on.
pub(crate) fn support_of(ecs: &Ecs, entity: Entity) -> Option<ObjectId> {
    Some(ecs.get::<Stance>(entity)?.support?.id)
}

pub(crate) fn pushed_by(ecs: &Ecs, entity: Entity) -> Option<ObjectId> {
    ecs.get::<Stance>(entity)?.pushed
}

/// In the order of their ids, and without those that are attached to a body.
fn free_characters(ecs: &Ecs, characters: &mut Characters) -> Vec<(ObjectId, Entity)> {
    let all = characters.iter(ecs).map(|(&id, entity)| (id, entity));
    let mut free: Vec<_> = all
        .filter(|&(_, entity)| acting_kind(ecs, entity) == Some(Kind::Character))
        .collect();
    free.sort_unstable_by_key(|(id, _)| *id);
    free
}

/// Moves an object by a step of the world, along this tick's path.
fn displace(ecs: &mut Ecs, id: ObjectId, entity: Entity, step: DVec3) {
    let step = parent_space(ecs, entity).matrix3.inverse() * step;
    if step != DVec3::ZERO && step.is_finite() {
        ecs.get_mut::<Transform>(entity)
            .expect("it is an object")
            .position += step;
        ecs.resource_mut::<Moved>().note(id);
    }
}

/// A script moves a platform after characters have moved. Its riders must not be shown a tick
/// behind it.
pub(super) fn follow_supports(ecs: &mut Ecs, characters: &mut Characters) {
    if !has_bodies(ecs) {
        return;
    }
    for (id, entity) in free_characters(ecs, characters) {
        let mut stance = *ecs.get::<Stance>(entity).expect("it is a character");
        let step = ride(ecs, entity, &mut stance.support);
        let was_placed = ecs
            .get::<Active>(entity)
            .is_some_and(|own| own.path_start.is_none());
        if !was_placed {
            displace(ecs, id, entity, step);
        }
        ecs.entity_mut(entity).insert(stance);
    }
}

pub(super) fn move_all(ecs: &mut Ecs, solver: &mut Solver, characters: &mut Characters) {
    for (id, entity) in free_characters(ecs, characters) {
        let mut stance = *ecs.get::<Stance>(entity).expect("it is a character");
        let start = ecs
            .get::<Transform>(entity)
            .expect("it is an object")
            .position;
        let step = advance(ecs, solver, entity, &mut stance);
        displace(ecs, id, entity, step);
        ecs.entity_mut(entity)
            .insert((stance, Active::from_start(Some(start))));
    }
}
