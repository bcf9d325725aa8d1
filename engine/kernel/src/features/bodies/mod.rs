//! Rigid bodies, joints and characters, on the physics engine `rapier3d`.
//!
//! An object's fields are the truth, and the [`Solver`](solver::Solver) holds a copy of them. In
//! each tick, what has been written is copied in (`sync.rs`), the solver takes a step, the bodies
//! that it moved are copied out (`step.rs`), and then characters move (`character`). So saves,
//! edits and portals need to know nothing of the solver. A world with no body has none.

mod binding;
mod casts;
pub(crate) mod character;
mod collider;
pub(crate) mod components;
mod debug_view;
pub(crate) mod geometry;
mod hooks;
pub(crate) mod joints;
mod moving_parts;
pub(crate) mod placement;
mod posed;
pub(crate) mod shapes;
pub(crate) mod solver;
mod step;
mod strikes;
mod sync;
pub(crate) mod vectors;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use self::collider::{Collider, MAX_PARTS};
use self::components::{Body, Kind, Material, is_body, kind_of};
use self::solver::{Bodies, EARTH_GRAVITY, Link};
use crate::error::{Error, Result};
use crate::features::motion::components::{Active, Simulated};
use crate::features::motion::pose::change_velocity;
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Write};
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::registry::property::Property;
use crate::value::Value;

const MAX_BODIES: usize = 50_000;

/// In metres a second squared.
const MAX_GRAVITY: f64 = 10_000.0;

#[derive(Debug, thiserror::Error)]
#[error("would make too many bodies: the limit for a world is {MAX_BODIES}")]
struct TooManyBodies;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Bodies>();
    registry.resource::<shapes::ShapeCache>();
    register_gravity(registry);
    let collider = FieldType::custom("string|Collider|Collider[]", Collider::read, |collider| {
        collider.written.clone()
    });
    let fields = [
        Field::custom::<Body>(
            "body",
            &format!("\"{}\"?", Kind::NAMES.join("\"|\"")),
            |ecs, entity| kind_of(ecs, entity).map(Kind::name).into(),
            set_body,
        )
        .doc(&format!(
            "Makes it [solid](physics.md). A world may have {MAX_BODIES}."
        )),
        Field::new(
            "collider",
            collider.limit(format!("At most {MAX_PARTS} in a list.")),
            |own: &Collider| own,
            |own| own,
        )
        .doc("A body's shape, if that is not its model's."),
    ];
    for field in fields.into_iter().chain(material()) {
        registry.field(field.of_body().only_with_content());
    }
    registry.field(
        Field::derived("asleep", "boolean", |ecs, entity| {
            (is_body(ecs, entity) && !ecs.entity(entity).contains::<Active>()).into()
        })
        .doc("It is a body that has come to rest, and costs no time."),
    );
    joints::register(registry);
    character::register(registry);
    registry.system(Phase::Simulate, step::simulate);
    registry.system(Phase::AfterScripts, character::follow_supports);
    registry.system(Phase::Scene, debug_view::add_outlines);
    registry.on_spawn(shapes::check_hull);
    registry.on_removal(forget);
    binding::register(registry);
}

fn register_gravity(registry: &mut Registry) {
    let set = |ecs: &mut Ecs, value: &Value, _: &str| {
        let gravity: DVec3 = value.optional(Value::try_vector)?.unwrap_or(EARTH_GRAVITY);
        if gravity.length() > MAX_GRAVITY {
            return value.expected(&format!("no stronger than {MAX_GRAVITY}"));
        }
        ecs.resource_mut::<Bodies>().gravity = gravity;
        Ok((gravity != EARTH_GRAVITY).then_some(gravity).into())
    };
    registry.property(
        Property::new("gravity", "vec3", set)
            .by_default(EARTH_GRAVITY.into())
            .doc("Metres a second squared, for bodies alone. At first `vec3(0, -9.81, 0)`."),
    );
}

fn material() -> [Field; 4] {
    [
        Field::new(
            "mass",
            FieldType::number(1e-6..=1e9),
            |own: &Material| &own.mass,
            |own| &mut own.mass,
        )
        .doc("A body's kilograms."),
        Field::new(
            "friction",
            FieldType::number(0.0..=100.0),
            |own: &Material| &own.friction,
            |own| &mut own.friction,
        )
        .doc("Two bodies that touch take the mean of theirs."),
        Field::new(
            "bounce",
            FieldType::number(0.0..=1.0),
            |own: &Material| &own.bounce,
            |own| &mut own.bounce,
        )
        .doc("The share of an impact's speed that comes back. Two bodies take the larger."),
        Field::new(
            "drag",
            FieldType::number(0.0..=1000.0),
            |own: &Material| &own.drag,
            |own| &mut own.drag,
        )
        .doc("The share of its velocity and spin that a body loses in a second."),
    ]
}

/// False is no body, since Lua cannot put nothing in a table of fields.
fn set_body(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let Write { ecs, entity, .. } = write;
    let kind = match value {
        Value::Nil | Value::Bool(false) => None,
        _ => Some(Kind::ALL[value.choice(&Kind::NAMES)?]),
    };
    let before = kind_of(ecs, *entity);
    if kind == before {
        return Ok(());
    }
    if before.is_none() && ecs.resource::<Bodies>().count >= MAX_BODIES {
        return Err(Error::feature(TooManyBodies));
    }
    forget(ecs, write.id, *entity);
    shapes::forget(ecs, *entity);
    let mut object = ecs.entity_mut(*entity);
    object.remove::<(Link, Simulated)>().insert(Body(kind));
    if let Some(kind) = kind {
        object.insert(Link::default());
        if kind.is_simulated() {
            object.insert(Simulated {
                can_tumble: kind == Kind::Dynamic,
                ..Simulated::default()
            });
        }
        ecs.resource_mut::<Bodies>().count += 1;
    }
    character::reset(ecs, *entity);
    // What was falling stops when it is fixed, and otherwise flies on.
    if before.is_some_and(Kind::is_simulated) {
        change_velocity(ecs, *entity, |velocity| {
            if matches!(kind, Some(Kind::Fixed | Kind::Sensor)) {
                velocity.linear = DVec3::ZERO;
                velocity.spin = DVec3::ZERO;
            }
        });
    }
    Ok(())
}

/// Takes an object out of the solver.
fn forget(ecs: &mut Ecs, _: ObjectId, entity: Entity) {
    if let Some(handles) = ecs.get::<Link>(entity).map(|link| link.handles) {
        ecs.resource_mut::<Bodies>().remove(entity, handles);
    }
}
