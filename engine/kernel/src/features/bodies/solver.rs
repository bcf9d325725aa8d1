//! Rapier's world, and what ties it to the ECS.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use glam::{DMat3, DVec3};
use rapier3d::dynamics::{
    CoefficientCombineRule, ImpulseJointHandle, RigidBody, RigidBodyBuilder, RigidBodyHandle,
};
use rapier3d::geometry::{Collider, ColliderBuilder, ColliderHandle};
use rapier3d::math::{Pose, Vector};
use rapier3d::pipeline::{ActiveHooks, PhysicsWorld};

use super::components::{Kind, Material};
use super::shapes::Shape;
use crate::ecs::time::TICK;

pub(super) const EARTH_GRAVITY: DVec3 = DVec3::new(0.0, -9.81, 0.0);

/// In metres a second.
pub(super) const MAX_SPEED: f32 = 1000.0;

#[derive(Resource)]
pub(crate) struct Bodies {
    pub(crate) count: usize,
    pub(super) gravity: DVec3,
    /// From the first tick with a body.
    pub(crate) solver: Option<Box<Solver>>,
    /// Any model may have another shape now.
    pub(crate) have_models_changed: bool,
}

impl Default for Bodies {
    fn default() -> Self {
        Self {
            count: 0,
            gravity: EARTH_GRAVITY,
            solver: None,
            have_models_changed: false,
        }
    }
}

impl Bodies {
    pub(super) fn remove(&mut self, entity: Entity, handles: Option<Handles>) {
        self.count -= 1;
        if self.count == 0 {
            self.solver = None;
        }
        if let Some((solver, handles)) = self.solver.as_mut().zip(handles) {
            // Its collider and its joints go with it.
            solver.physics.remove_body(handles.body);
            solver.joints.remove(&entity);
            solver.remove_parts(entity);
            solver.is_disturbed = true;
        }
    }
}

pub(crate) fn has_bodies(ecs: &Ecs) -> bool {
    ecs.resource::<Bodies>().count > 0
}

pub(crate) struct Solver {
    pub(crate) physics: PhysicsWorld,
    /// What a joint to the world itself holds on to.
    pub(super) ground: RigidBodyHandle,
    /// For each object with joints, those that are in the solver, in the order of its list.
    pub(super) joints: BTreeMap<Entity, Vec<Option<ImpulseJointHandle>>>,
    /// The dynamic bodies that may have moved in this step.
    pub(super) awake: Vec<RigidBodyHandle>,
    /// Those to look at again in the next tick, even if nothing is written to them.
    pub(super) watched: Vec<Entity>,
    /// Those whose shapes follow their models' poses.
    pub(super) posed: BTreeSet<Entity>,
    /// For those that are a body for each part of their model, those bodies.
    pub(super) parts: BTreeMap<Entity, Vec<PartBody>>,
    /// The kinematic bodies that move in this step.
    pub(super) driven: Vec<RigidBodyHandle>,
    pub(crate) strikes: Vec<Strike>,
    /// A body has gone or been pushed since the last step, so there is work even if all were
    /// asleep.
    pub(super) is_disturbed: bool,
}

pub(super) struct PartBody {
    pub(super) body: RigidBodyHandle,
    /// The serial of the mesh that its collider was built from, and its stretch.
    pub(super) built_from: Option<(u64, DMat3)>,
}

impl Solver {
    /// An object's own collider, and those of its parts.
    pub(crate) fn colliders_of(
        &self,
        entity: Entity,
        handles: Option<Handles>,
    ) -> impl Iterator<Item = ColliderHandle> {
        let parts = self.parts.get(&entity).into_iter().flatten();
        let of_parts = parts.flat_map(|part| self.physics.bodies[part.body].colliders());
        handles
            .and_then(|own| own.collider)
            .into_iter()
            .chain(of_parts.copied())
    }

    /// Which part of its object's model a body is, if it is one.
    pub(super) fn part_of(&self, entity: Entity, body: RigidBodyHandle) -> Option<usize> {
        self.parts
            .get(&entity)?
            .iter()
            .position(|part| part.body == body)
    }

    pub(super) fn remove_parts(&mut self, entity: Entity) {
        for part in self.parts.remove(&entity).into_iter().flatten() {
            self.physics.remove_body(part.body);
        }
    }
}

/// A rotation comes back from the ECS a little rounded.
pub(super) fn is_at(body: &RigidBody, pose: &Pose) -> bool {
    body.translation().abs_diff_eq(pose.translation, 1e-6)
        && body.rotation().abs_diff_eq(pose.rotation, 1e-6)
}

/// An impact in this step that was found and dealt with outside the solver.
pub(crate) struct Strike {
    pub(crate) entities: [Entity; 2],
    pub(crate) point: Vector,
    /// From the first to the second.
    pub(crate) normal: Vector,
}

impl Default for Solver {
    fn default() -> Self {
        let mut physics = PhysicsWorld::new();
        let parameters = &mut physics.integration_parameters;
        parameters.dt = TICK as f32;
        parameters.normalized_max_linear_velocity = MAX_SPEED;
        // At rapier's 30 Hz a tower of 12 sags by 4 cm, and at this by 1.
        parameters.contact_softness.natural_frequency = 60.0;
        parameters.warmstart_joints = true;
        Self {
            ground: physics.insert_body(RigidBodyBuilder::fixed()),
            physics,
            joints: BTreeMap::new(),
            awake: Vec::new(),
            watched: Vec::new(),
            posed: BTreeSet::new(),
            parts: BTreeMap::new(),
            driven: Vec::new(),
            strikes: Vec::new(),
            is_disturbed: false,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Handles {
    pub(crate) body: RigidBodyHandle,
    pub(crate) collider: Option<ColliderHandle>,
}

/// What a body's collider and settings were made from.
#[derive(Clone)]
pub(super) struct Configuration {
    pub(super) kind: Kind,
    pub(super) shape: Option<Arc<Shape>>,
    pub(super) material: Material,
    pub(super) tag: Tag,
}

impl Configuration {
    pub(super) fn collider(&self, shape: &Shape) -> ColliderBuilder {
        let mut hooks = ActiveHooks::empty();
        let is_in_group = self.tag.group != self.tag.entity;
        let is_filtered = is_in_group || self.kind == Kind::Fixed;
        hooks.set(ActiveHooks::FILTER_CONTACT_PAIRS, is_filtered);
        // This also keeps the solver from reusing a turntable's contacts, which flings its load
        // off.
        let is_floor = matches!(self.kind, Kind::Fixed | Kind::Kinematic);
        hooks.set(ActiveHooks::MODIFY_SOLVER_CONTACTS, is_floor);
        ColliderBuilder::new(shape.geometry.clone())
            .position(shape.offset)
            .density(0.0)
            .friction(self.material.friction)
            .restitution(self.material.bounce)
            .restitution_combine_rule(CoefficientCombineRule::Max)
            .active_hooks(hooks)
            .user_data(self.tag.to_bits())
    }
}

impl PartialEq for Configuration {
    fn eq(&self, other: &Self) -> bool {
        (self.kind, self.material, self.tag) == (other.kind, other.material, other.tag)
            && self.shape.as_ref().map(Arc::as_ptr) == other.shape.as_ref().map(Arc::as_ptr)
    }
}

/// Every body has one, and no other object.
#[derive(Component, Default)]
pub(crate) struct Link {
    /// `None` until the solver has it.
    pub(crate) handles: Option<Handles>,
    pub(super) configuration: Option<Configuration>,
    /// As the last step found it, before any impact.
    pub(crate) motion_before: RigidMotion,
    /// As the next step will find it.
    pub(super) motion_after: RigidMotion,
    /// In the last step.
    pub(super) acceleration: Vector,
}

/// A rigid body's velocities, in the world.
#[derive(Clone, Copy, Default)]
pub(crate) struct RigidMotion {
    pub(super) centre: Vector,
    pub(super) linear: Vector,
    /// Radians a second.
    pub(super) angular: Vector,
}

impl RigidMotion {
    pub(super) fn of(body: &RigidBody) -> Self {
        Self {
            centre: *body.position() * body.local_center_of_mass(),
            linear: body.linvel(),
            angular: body.angvel(),
        }
    }

    pub(crate) fn at(&self, point: Vector) -> Vector {
        self.linear + self.angular.cross(point - self.centre)
    }
}

/// What the solver's bodies and colliders hold of their objects, as their `user_data`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Tag {
    pub(crate) entity: Entity,
    /// What it is attached to or held by, or else itself. Those of one group pass through each
    /// other.
    pub(super) group: Entity,
}

impl Tag {
    pub(super) fn to_bits(self) -> u128 {
        u128::from(self.group.to_bits()) << 64 | u128::from(self.entity.to_bits())
    }

    pub(super) fn from_bits(bits: u128) -> Self {
        Self {
            entity: Entity::from_bits(bits as u64),
            group: Entity::from_bits((bits >> 64) as u64),
        }
    }

    pub(crate) fn of(collider: &Collider) -> Self {
        Self::from_bits(collider.user_data)
    }
}
