//! Copying joints into the solver.

use bevy_ecs::change_detection::{DetectChanges, Ref};
use bevy_ecs::entity::Entity;
use bevy_ecs::system::{Query, SystemParam};
use bevy_ecs::world::World as Ecs;
use rapier3d::dynamics::{ImpulseJointHandle, RigidBodyHandle};

use super::joint::Joint;
use super::{Joints, fix_frames, joints_of};
use crate::ecs::objects;
use crate::features::bodies::solver::{Link, Solver};
use crate::id::ObjectId;

#[derive(SystemParam)]
pub(in crate::features::bodies) struct Holders<'w, 's> {
    all: Query<'w, 's, (&'static ObjectId, Entity, Ref<'static, Joints>)>,
}

/// An object that has joints, and whether they have been written.
pub(in crate::features::bodies) type Holder = (ObjectId, Entity, bool);

impl Holders<'_, '_> {
    pub(in crate::features::bodies) fn list(&self) -> Vec<Holder> {
        let all = self.all.iter();
        all.map(|(&id, entity, joints)| (id, entity, joints.is_changed()))
            .collect()
    }
}

/// A body that is new may be what any joint was waiting for.
pub(in crate::features::bodies) fn copy_in(
    ecs: &mut Ecs,
    solver: &mut Solver,
    mut holders: Vec<Holder>,
    has_new_bodies: bool,
) {
    holders.retain(|&(_, _, is_changed)| is_changed || has_new_bodies);
    holders.sort_unstable_by_key(|&(id, ..)| id);
    for (_, entity, _) in holders {
        fix_frames(ecs, entity);
        let mut old = solver
            .joints
            .remove(&entity)
            .unwrap_or_default()
            .into_iter();
        let new: Vec<_> = joints_of(ecs, entity)
            .map(|joint| copy(ecs, solver, entity, joint, old.next().flatten()))
            .collect();
        for handle in old.flatten() {
            solver.physics.remove_impulse_joint(handle);
        }
        if new.iter().any(Option::is_some) {
            solver.joints.insert(entity, new);
        }
    }
}

fn handle_of(ecs: &Ecs, entity: Entity) -> Option<RigidBodyHandle> {
    Some(ecs.get::<Link>(entity)?.handles?.body)
}

/// A joint between the same bodies is changed in place, so that it keeps the forces that it has
/// found, and one that is the same wakes nothing.
fn copy(
    ecs: &Ecs,
    solver: &mut Solver,
    entity: Entity,
    joint: &Joint,
    old: Option<ImpulseJointHandle>,
) -> Option<ImpulseJointHandle> {
    let other = match joint.to {
        Some(to) => handle_of(ecs, objects::known(ecs, to)),
        None => Some(solver.ground),
    };
    let wanted = other.zip(handle_of(ecs, entity)).zip(joint.to_solver());
    let physics = &mut solver.physics;
    if let Some(handle) = old {
        let known = physics.impulse_joints.get(handle);
        if let Some((known, (ends, mut data))) = known.zip(wanted)
            && (known.body1(), known.body2()) == ends
            && (known.data.locked_axes, known.data.contacts_enabled)
                == (data.locked_axes, data.contacts_enabled)
        {
            for (own, found) in data.limits.iter_mut().zip(known.data.limits) {
                own.impulse = found.impulse;
            }
            for (own, found) in data.motors.iter_mut().zip(known.data.motors) {
                own.impulse = found.impulse;
            }
            if data != known.data {
                physics.impulse_joints.get_mut(handle, true)?.data = data;
            }
            return old;
        }
        physics.remove_impulse_joint(handle);
    }
    let ((other, own), data) = wanted?;
    Some(physics.insert_impulse_joint(other, own, data))
}
