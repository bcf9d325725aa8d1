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
    let link = ecs.get::<Link>(entity).and_then(|link| link.handles);
    let Some(collider) = link.and_then(|handles| handles.collider) else {
        // A pose may have had no volume. A sensor has no collider, and is looked at when asked.
        return kind_of(ecs, entity) != Some(Kind::Sensor);
    };
    let now = entry(ecs, objects::id_of(ecs, entity), entity).bounds;
    let now = Aabb::new(to_vector(now.min.into()), to_vector(now.max.into()));
    let region = now.merged(&physics.colliders[collider].compute_aabb());
    let awake = solver
        .awake
        .iter()
        .filter_map(|&own| physics.bodies.get(own));
    let fastest = awake.map(|body| body.linvel().length()).fold(0.0, f32::max);
    let region = region.loosened(MARGIN + fastest * TICK as f32);
    let queries = physics.query_pipeline();
    let mut near = queries.intersect_aabb_conservative(region);
    near.any(|(_, other)| kind_of(ecs, Tag::of(other).entity).is_some_and(Kind::is_simulated))
}
