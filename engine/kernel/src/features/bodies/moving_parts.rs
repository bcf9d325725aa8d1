//! A fixed or kinematic body whose model has poses, as one kinematic body for each of its parts.
//!
//! So a lift or a door that a clip moves pushes and carries as one that a script moves does, and no
//! shape is built again unless its part is skinned or changes its scale.

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Mesh, Motion};
use glam::{Affine3A, DMat3, DQuat};
use rapier3d::dynamics::{RigidBodyBuilder, RigidBodyHandle};

use super::collider::{Form, Part};
use super::geometry;
use super::placement::Placement;
use super::shapes::{Shape, is_same_stretch};
use super::solver::{Configuration, PartBody, Solver, is_at};
use crate::features::looks::animation::poses::pose_of;
use crate::features::looks::variation::shown_model;

/// In metres. A part that goes further in a tick has jumped, as at the end of a loop.
const LONGEST_STEP: f32 = 0.5;

/// The motion of one of its model's parts in an object's own space.
pub(super) fn part_motion(ecs: &Ecs, entity: Entity, part: usize) -> Option<Motion> {
    let pose = pose_of(ecs, entity, &shown_model(ecs, entity)?, 0.0);
    pose.parts().nth(part)?.1
}

impl Placement {
    /// Of a part with this pose in its space.
    pub(super) fn of_part(self, pose: &Affine3A) -> Self {
        let matrix = self.stretch * pose.as_daffine3().matrix3;
        let rigid = Motion::still(Affine3A::from_mat3(matrix.as_mat3())).rigid_pose();
        let turn = DQuat::from_mat3(&rigid.as_daffine3().matrix3).normalize();
        Self {
            position: self.to_world(self.stretch * pose.translation.as_dvec3()),
            rotation: self.rotation * turn,
            stretch: DMat3::from_quat(turn.inverse()) * matrix,
        }
    }
}

/// Moves a body's parts to their places. Shapes that have changed wait unless `may_rebuild`.
pub(super) fn follow(
    ecs: &Ecs,
    solver: &mut Solver,
    configuration: &Configuration,
    placement: &Placement,
    may_rebuild: bool,
) {
    let entity = configuration.tag.entity;
    let Some(model) = shown_model(ecs, entity) else {
        return;
    };
    let pose = pose_of(ecs, entity, &model, 0.0);
    if (solver.parts.get(&entity)).is_some_and(|own| own.len() != pose.parts().count()) {
        solver.remove_parts(entity);
    }
    let mut parts = solver.parts.remove(&entity).unwrap_or_default();
    for (index, (mesh, motion)) in pose.parts().enumerate() {
        let own = motion.map_or(*placement, |motion| placement.of_part(&motion.pose));
        let own = Some(own).filter(|own| own.position.is_finite() && own.stretch.is_finite());
        let own = own.unwrap_or(*placement);
        if index == parts.len() {
            let body = RigidBodyBuilder::kinematic_position_based().pose(own.pose());
            parts.push(PartBody {
                body: solver.physics.insert_body(body),
                built_from: None,
            });
        }
        let part = &mut parts[index];
        drive(solver, part.body, &own);
        let is_current = |(serial, stretch): (u64, DMat3)| {
            !may_rebuild || serial == mesh.serial() && is_same_stretch(stretch, own.stretch)
        };
        if !part.built_from.is_some_and(is_current) {
            rebuild(solver, part.body, configuration, mesh, own.stretch);
            part.built_from = Some((mesh.serial(), own.stretch));
        }
    }
    solver.parts.insert(entity, parts);
}

fn drive(solver: &mut Solver, handle: RigidBodyHandle, placement: &Placement) {
    let body = &mut solver.physics.bodies[handle];
    let pose = placement.pose();
    if body.translation().distance(pose.translation) > LONGEST_STEP {
        body.set_position(pose, true);
    } else if !is_at(body, &pose) {
        body.set_next_kinematic_position(pose);
        solver.driven.push(handle);
    }
}

fn rebuild(
    solver: &mut Solver,
    body: RigidBodyHandle,
    configuration: &Configuration,
    mesh: &Arc<Mesh>,
    stretch: DMat3,
) {
    let physics = &mut solver.physics;
    for collider in physics.bodies[body].colliders().to_vec() {
        physics.remove_collider(collider);
    }
    physics.bodies[body].user_data = configuration.tag.to_bits();
    // One that has no triangles now, or is enormous, touches nothing.
    let meshes = [(mesh, Affine3A::IDENTITY)];
    if let Ok(built) = geometry::build(&[Part::fitted(Form::Mesh)], None, &meshes, stretch) {
        physics.insert_collider(configuration.collider(&Shape::new(built)), Some(body));
    }
}
