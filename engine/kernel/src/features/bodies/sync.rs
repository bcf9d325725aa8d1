//! Copying what has been written to bodies into the solver.

use std::sync::Arc;

use bevy_ecs::change_detection::DetectChangesMut;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::{Added, Changed, Or, With};
use bevy_ecs::system::{Query, SystemParam};
use bevy_ecs::world::World as Ecs;
use glam::{DVec3, IVec3};
use rapier3d::dynamics::{RigidBodyBuilder, RigidBodyType};
use rapier3d::math::{Pose, Vector};
use rustc_hash::FxHashMap;

use super::collider::Collider;
use super::components::{Kind, Material, is_body, kind_of, material_of};
use super::moving_parts;
use super::placement::{Placement, acting_kind, carrier_of, parent_rotation};
use super::posed::is_approached;
use super::shapes::{Shape, follows_pose, has_moving_parts, mass_properties, shape_of};
use super::solver::{Configuration, Handles, Link, MAX_SPEED, RigidMotion, Solver, Tag, is_at};
use super::vectors::to_vector;
use crate::ecs::events::Events;
use crate::ecs::objects;
use crate::ecs::time::TICK;
use crate::error::Error;
use crate::features::hierarchy::links::{Bone, Compensation, Parent, ancestors};
use crate::features::hierarchy::space::parent_space;
use crate::features::identity::names::describe;
use crate::features::looks::components::Model;
use crate::features::looks::variation::Variant;
use crate::features::motion::components::{Active, Transform, Velocity};
use crate::features::motion::pose::{put_to_sleep, velocity_of};
use crate::features::ownership::claims::{Owner, owner_of};
use crate::features::search::index::Ghost;
use crate::id::ObjectId;

/// Each pair of bodies in one place is a contact, so their cost grows with the square of this.
const MAX_IN_ONE_PLACE: u32 = 300;

/// In metres a second, under the Earth's gravity. What is slower for half a second falls asleep.
const SLEEP_SPEED: f32 = 0.02;

#[derive(Debug, thiserror::Error)]
#[error(
    "too many bodies in one place: more than {MAX_IN_ONE_PLACE} have been put inside each other, \
     and {0} and those after it are not solid until they are moved"
)]
struct Crowded(String);

type Written = Or<(
    Added<Link>,
    Changed<Transform>,
    Changed<Velocity>,
    Changed<Compensation>,
    Changed<Model>,
    Changed<Variant>,
    Changed<Collider>,
    Changed<Material>,
    Changed<Ghost>,
    Changed<Owner>,
)>;

/// The step's own writes bypass change detection, so these are other people's.
#[derive(SystemParam)]
pub(super) struct Changes<'w, 's> {
    written: Query<'w, 's, Entity, (With<Link>, Written)>,
    children: Query<'w, 's, Entity, (With<Link>, With<Parent>)>,
    all: Query<'w, 's, Entity, With<Link>>,
}

impl Changes<'_, '_> {
    /// The bodies that may differ from their copies, in the order of their ids.
    pub(super) fn stale(&self, ecs: &Ecs, solver: &mut Solver, is_all: bool) -> Vec<Entity> {
        let mut stale: Vec<Entity> = std::mem::take(&mut solver.watched);
        stale.retain(|&entity| self.all.contains(entity));
        solver.posed.retain(|&entity| self.all.contains(entity));
        if is_all {
            stale.extend(&self.all);
        } else {
            let is_moving = |above: Entity| ecs.entity(above).contains::<Active>();
            let is_on_bone = |own: Entity| ecs.entity(own).contains::<Bone>();
            let is_carried = |&child: &Entity| {
                is_on_bone(child)
                    || ancestors(ecs, child).any(|own| is_moving(own) || is_on_bone(own))
            };
            stale.extend((solver.posed.iter()).filter(|&&own| {
                solver.parts.contains_key(&own) || is_approached(ecs, solver, own)
            }));
            stale.extend(&self.written);
            stale.extend(self.children.iter().filter(is_carried));
        }
        stale.sort_by_cached_key(|&entity| ecs.get::<ObjectId>(entity).copied());
        stale.dedup();
        stale
    }
}

/// Counts the dynamic bodies that are put in each cell of a grid, whose cells are about as large
/// as they are.
#[derive(Default)]
struct Crowds(FxHashMap<(i32, IVec3), u32>);

impl Crowds {
    fn add(&mut self, position: DVec3, size: f32) -> u32 {
        let level = size.log2().floor() as i32;
        let cell = (position / 2_f64.powi(level)).floor().as_ivec3();
        let count = self.0.entry((level, cell)).or_default();
        *count += 1;
        *count
    }
}

/// Returns whether the solver has got any new body.
pub(super) fn copy_in(ecs: &mut Ecs, solver: &mut Solver, stale: &[Entity]) -> bool {
    let mut crowds = Crowds::default();
    let mut has_new = false;
    for &entity in stale {
        let placement = Placement::of(ecs, entity);
        let is_split = has_moving_parts(ecs, entity, &placement);
        let shape = (!is_split).then(|| shape_of(ecs, entity, &placement));
        let mut wanted = configuration_of(ecs, entity, shape.flatten());
        let link = ecs.get::<Link>(entity).expect("every body has a link");
        let pose = placement.pose();
        let is_placed = link.handles.is_none_or(|handles| {
            handles.collider.is_none() || !is_at(&solver.physics.bodies[handles.body], &pose)
        });
        has_new |= link.handles.is_none();
        if let Some(shape) = wanted.shape.as_ref().filter(|_| is_placed)
            && wanted.kind == Kind::Dynamic
        {
            let count = crowds.add(placement.position, shape.thickness);
            if count == MAX_IN_ONE_PLACE + 1 {
                let name = describe(ecs, objects::id_of(ecs, entity));
                let error = Error::feature(Crowded(name));
                ecs.resource_mut::<Events>().fault(&error);
            }
            wanted.shape = wanted.shape.filter(|_| count <= MAX_IN_ONE_PLACE);
        }
        // Nothing says when a body is let go.
        if wanted.tag.group != entity && owner_of(ecs, entity).is_some() {
            solver.watched.push(entity);
        }
        follow_pose(ecs, solver, &wanted, &placement, is_split);
        let kind = wanted.kind;
        let handles = configure(ecs, solver, wanted, &pose);
        copy_motion(ecs, solver, entity, kind, handles, &pose);
    }
    has_new
}

/// Keeps the list of the bodies that follow their poses, and the parts of those that have any.
fn follow_pose(
    ecs: &Ecs,
    solver: &mut Solver,
    wanted: &Configuration,
    placement: &Placement,
    is_split: bool,
) {
    let entity = wanted.tag.entity;
    let link = ecs.get::<Link>(entity).expect("every body has a link");
    if !is_split || link.configuration.as_ref() != Some(wanted) {
        solver.remove_parts(entity);
    }
    if is_split {
        let may_rebuild = is_approached(ecs, solver, entity);
        moving_parts::follow(ecs, solver, wanted, placement, may_rebuild);
    }
    match is_split || follows_pose(ecs, entity) && wanted.kind != Kind::Sensor {
        true => solver.posed.insert(entity),
        false => solver.posed.remove(&entity),
    };
}

fn configuration_of(ecs: &Ecs, entity: Entity, shape: Option<Arc<Shape>>) -> Configuration {
    // A character must not stand on what it carries, or be pushed by it.
    let holder = owner_of(ecs, entity)
        .and_then(|owner| objects::find(ecs, owner))
        .filter(|&owner| {
            kind_of(ecs, owner) == Some(Kind::Character)
                && kind_of(ecs, entity) == Some(Kind::Dynamic)
        });
    let carrier = carrier_of(ecs, entity).filter(|&carrier| is_body(ecs, carrier));
    Configuration {
        kind: acting_kind(ecs, entity).expect("only bodies are copied"),
        material: material_of(ecs, entity),
        tag: Tag {
            entity,
            group: carrier.or(holder).unwrap_or(entity),
        },
        shape,
    }
}

/// Makes the body and its collider, as far as they are not as wanted already.
fn configure(ecs: &mut Ecs, solver: &mut Solver, wanted: Configuration, pose: &Pose) -> Handles {
    let mut link = ecs
        .get_mut::<Link>(wanted.tag.entity)
        .expect("it is a body");
    if let Some(handles) = link.handles
        && link.configuration.as_ref() == Some(&wanted)
    {
        return handles;
    }
    let physics = &mut solver.physics;
    let body_type = match wanted.kind {
        Kind::Dynamic => RigidBodyType::Dynamic,
        Kind::Fixed | Kind::Sensor => RigidBodyType::Fixed,
        Kind::Kinematic | Kind::Character => RigidBodyType::KinematicPositionBased,
    };
    let handle = match link.handles {
        Some(Handles { body, collider }) => {
            collider.map(|collider| physics.remove_collider(collider));
            body
        }
        None => physics.insert_body(RigidBodyBuilder::new(body_type).pose(*pose)),
    };
    let material = wanted.material;
    // A sensor stops nothing, and its touches are found without the solver.
    let shape = wanted
        .shape
        .as_deref()
        .filter(|_| wanted.kind != Kind::Sensor);
    let body = &mut physics.bodies[handle];
    body.user_data = wanted.tag.to_bits();
    body.set_body_type(body_type, true);
    body.set_linear_damping(material.drag);
    body.set_angular_damping(material.drag);
    body.set_additional_mass_properties(mass_properties(shape, material.mass), true);
    // A wheel turns faster than the solver would let a box.
    let is_round = |shape: &Shape| {
        shape.geometry.as_ball().is_some() || shape.geometry.as_cylinder().is_some()
    };
    body.set_allow_fast_rotation(shape.is_none_or(is_round));
    // Triangles are never swept, so their contacts are looked for ahead.
    let is_mesh = shape.is_some_and(|shape| shape.geometry.as_trimesh().is_some());
    let looks_ahead = is_mesh && wanted.kind == Kind::Dynamic;
    body.set_soft_ccd_prediction(f32::from(looks_ahead) * MAX_SPEED * TICK as f32);
    let collider = shape.map(|shape| physics.insert_collider(wanted.collider(shape), Some(handle)));
    physics.bodies[handle].recompute_mass_properties_from_colliders(&physics.colliders);
    let handles = Handles {
        body: handle,
        collider,
    };
    link.handles = Some(handles);
    link.configuration = Some(wanted);
    handles
}

fn copy_motion(
    ecs: &mut Ecs,
    solver: &mut Solver,
    entity: Entity,
    kind: Kind,
    handles: Handles,
    pose: &Pose,
) {
    let gravity = solver.physics.gravity;
    let has_moved = !is_at(&solver.physics.bodies[handles.body], pose);
    if !has_moved && kind != Kind::Dynamic {
        return stop_if_attached(ecs, entity, kind);
    }
    let body = &mut solver.physics.bodies[handles.body];
    let was_placed = ancestors(ecs, entity).chain([entity]).any(|own| {
        ecs.get::<Active>(own)
            .is_some_and(|active| active.was_placed)
    });
    if kind == Kind::Kinematic && !was_placed {
        // The solver takes it there at a speed, so it pushes and carries.
        body.set_next_kinematic_position(*pose);
        solver.driven.push(handles.body);
    } else if has_moved {
        body.set_position(*pose, true);
    }
    if kind != Kind::Dynamic {
        return stop_if_attached(ecs, entity, kind);
    }

    let own = velocity_of(ecs, entity);
    let to_world = parent_space(ecs, entity).matrix3;
    let spin = parent_rotation(ecs, entity) * own.spin.map(f64::to_radians);
    let linear = to_vector(to_world * own.linear).clamp_length_max(MAX_SPEED);
    body.set_linvel(linear, true);
    body.set_angvel(to_vector(spin), true);
    let force = to_vector(to_world * own.acceleration) * material_of(ecs, entity).mass;
    if force != body.user_force() {
        body.reset_forces(true);
        body.add_force(force, true);
    }
    // Where little or nothing pulls, slow drifting is no sign of rest.
    let pull = (gravity.length() / 9.81).clamp(0.005, 1.0);
    body.activation_mut().normalized_linear_threshold = SLEEP_SPEED * pull;
    let mut link = ecs.get_mut::<Link>(entity).expect("it is a body");
    body.enable_ccd(is_bullet(linear, &link));
    link.motion_after = RigidMotion::of(body);
    solver.awake.push(handles.body);
}

/// A dynamic body that is attached to another has no motion of its own.
fn stop_if_attached(ecs: &mut Ecs, entity: Entity, acting: Kind) {
    if acting != Kind::Kinematic || kind_of(ecs, entity) == Some(acting) {
        return;
    }
    if let Some(mut velocity) = ecs.get_mut::<Velocity>(entity) {
        let velocity = velocity.bypass_change_detection();
        velocity.linear = DVec3::ZERO;
        velocity.spin = DVec3::ZERO;
    }
    put_to_sleep(ecs, entity);
}

/// Whether a body goes so far in a tick that it could pass through a thin one. The solver always
/// sweeps against fixed bodies, and against the others only for those that are marked.
pub(super) fn is_bullet(velocity: Vector, link: &Link) -> bool {
    let shape = link
        .configuration
        .as_ref()
        .and_then(|own| own.shape.as_ref());
    shape.is_some_and(|shape| velocity.length() * TICK as f32 > shape.thickness / 2.0)
}
