//! Which objects touch. A sphere is a sphere, and every other model is the box round it, turned
//! with the object.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Bounds;
use glam::DVec3;

use super::index::{entry, extent, is_ghost, refreshed};
use crate::ecs::objects;
use crate::features::hierarchy::links::ancestors;
use crate::features::hierarchy::space::world_pose;
use crate::features::looks::components::model_of;
use crate::id::ObjectId;

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// With its radius.
    Sphere(f64),
    /// From the centre to the middles of three faces.
    Box([DVec3; 3]),
}

#[derive(Clone, Copy)]
pub(crate) struct Collider {
    pub(crate) centre: DVec3,
    pub(crate) shape: Shape,
}

/// The objects that touch this one, apart from its ancestors and descendants, in the order of their
/// ids.
pub(crate) fn touching(ecs: &mut Ecs, id: ObjectId) -> Vec<ObjectId> {
    let Some(entity) = objects::find(ecs, id) else {
        return Vec::new();
    };
    let mut found = neighbours(ecs, id, 0.0);
    let Some(own) = found.first().and_then(|_| collider(ecs, entity)) else {
        return Vec::new();
    };
    found.retain(|&other| {
        collider(ecs, objects::known(ecs, other)).is_some_and(|other| overlap(own, other))
    });
    found.sort_unstable();
    found
}

/// Whether one is an ancestor of the other.
pub(crate) fn are_related(ecs: &Ecs, first: Entity, second: Entity) -> bool {
    let is_above = |upper, lower| ancestors(ecs, lower).any(|ancestor| ancestor == upper);
    is_above(first, second) || is_above(second, first)
}

/// The other objects whose boxes meet a box of one.
pub(crate) fn within(ecs: &mut Ecs, id: ObjectId, bounds: Bounds) -> Vec<ObjectId> {
    refreshed(ecs).1.overlapping(id, bounds)
}

/// The objects that could touch a live one, because their boxes are within `gap` of its own.
pub(crate) fn neighbours(ecs: &mut Ecs, id: ObjectId, gap: f32) -> Vec<ObjectId> {
    let entity = objects::known(ecs, id);
    if is_ghost(ecs, entity) {
        return Vec::new();
    }
    let mut found = within(ecs, id, entry(ecs, id, entity).bounds.grown(gap));
    found.retain(|&other| !are_related(ecs, entity, objects::known(ecs, other)));
    found
}

pub(crate) fn collider(ecs: &Ecs, entity: Entity) -> Option<Collider> {
    let bounds = extent(ecs, entity)?;
    let pose = world_pose(ecs, entity);
    let halves = DVec3::AXES.map(|axis| pose.matrix3 * (axis * bounds.size().as_dvec3() / 2.0));
    let lengths = DVec3::from(halves.map(DVec3::length));
    // With no model, it is a user's head.
    let is_round = model_of(ecs, entity).is_none_or(|model| *model.name == *"sphere");
    let is_even = lengths.max_element() < 1.01 * lengths.min_element();
    Some(Collider {
        centre: pose.transform_point3(bounds.centre().as_dvec3()),
        shape: if is_round && is_even {
            Shape::Sphere(lengths.max_element())
        } else {
            Shape::Box(halves)
        },
    })
}

fn overlap(first: Collider, second: Collider) -> bool {
    let offset = second.centre - first.centre;
    match (first.shape, second.shape) {
        (Shape::Sphere(a), Shape::Sphere(b)) => offset.length() <= a + b,
        // Clamping along each of the box's axes gives its point that is nearest to the sphere.
        (Shape::Sphere(radius), Shape::Box(halves))
        | (Shape::Box(halves), Shape::Sphere(radius)) => {
            let along = |half: DVec3| {
                half * (offset.dot(half) / half.length_squared().max(1e-30)).clamp(-1.0, 1.0)
            };
            offset.distance(halves.map(along).iter().sum()) <= radius
        }
        // The separating axis test: two boxes are apart if their projections are, on some axis that
        // is square to two of their edges. Faces' normals are among those.
        (Shape::Box(a), Shape::Box(b)) => {
            let edges = [a, b].concat();
            let pairs = (0..6).flat_map(|i| (0..i).map(move |j| (i, j)));
            pairs.map(|(i, j)| edges[i].cross(edges[j])).all(|axis| {
                let reach: f64 = edges.iter().map(|half| half.dot(axis).abs()).sum();
                offset.dot(axis).abs() <= reach
            })
        }
    }
}
