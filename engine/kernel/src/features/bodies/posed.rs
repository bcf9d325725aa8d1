//! When a collider that follows its model's pose is built again.
//!
//! That takes milliseconds for a figure, so it is put off while nothing could touch it.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use rapier3d::geometry::Aabb;
use rapier3d::parry::bounding_volume::BoundingVolume;

use super::components::{Kind, kind_of};
use super::solver::{Link, Solver, Tag};
use super::vectors::to_vector;
use crate::ecs::objects;
use crate::ecs::time::TICK;
use crate::features::search::index::entry;

/// In metres: further than a character or a slow body goes in a tick.
const MARGIN: f32 = 0.5;

/// Whether a dynamic body or a character could reach it in this tick, in its old pose or its new.
pub(super) fn is_approached(ecs: &Ecs, solver: &Solver, entity: Entity) -> bool {
    let physics = &solver.physics;
    let handles = ecs.get::<Link>(entity).and_then(|link| link.handles);
    let now = entry(ecs, objects::id_of(ecs, entity), entity).bounds;
    let mut region = Aabb::new(to_vector(now.min.into()), to_vector(now.max.into()));
    for collider in solver.colliders_of(entity, handles) {
        region.merge(&physics.colliders[collider].compute_aabb());
    }
    let awake = solver
        .awake
        .iter()
        .filter_map(|&own| physics.bodies.get(own));
    let fastest = awake.map(|body| body.linvel().length()).fold(0.0, f32::max);
    let is_simulated = |entity| kind_of(ecs, entity).is_some_and(Kind::is_simulated);
    let queries = physics.query_pipeline();
    let mut near =
        queries.intersect_aabb_conservative(region.loosened(MARGIN + fastest * TICK as f32));
    is_simulated(entity) || near.any(|(_, other)| is_simulated(Tag::of(other).entity))
}
