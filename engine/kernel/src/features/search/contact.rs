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
enum Shape {
    /// With its radius.
    Sphere(f64),
    /// From the centre to the middles of three faces.
    Box([DVec3; 3]),
}

#[derive(Clone, Copy)]
struct Collider {
    centre: DVec3,
    shape: Shape,
}

/// The objects that touch this one, apart from its ancestors and descendants, in the order of their
/// ids.
pub(crate) fn touching(ecs: &mut Ecs, id: ObjectId) -> Vec<ObjectId> {
    let (ecs, bvh) = refreshed(ecs);
    let mut found = Vec::new();
    let Some(entity) = objects::find(ecs, id).filter(|&entity| !is_ghost(ecs, entity)) else {
        return found;
    };
    let Some(own) = collider(ecs, entity) else {
        return found;
    };
    let own_bounds = entry(ecs, id, entity).bounds;
    let gap = |bounds: Bounds| {
        (bounds.min - own_bounds.max)
            .max(own_bounds.min - bounds.max)
            .max_element()
    };
    let is_above = |upper, lower| ancestors(ecs, lower).any(|ancestor| ancestor == upper);
    bvh.search(0.0, gap, |candidate| {
        if candidate.id != id
            && let Some(other) = objects::find(ecs, candidate.id)
            && collider(ecs, other).is_some_and(|collider| overlap(own, collider))
            && !is_above(entity, other)
            && !is_above(other, entity)
        {
            found.push(candidate.id);
        }
        0.0
    });
    found.sort_unstable();
    found
}

fn collider(ecs: &Ecs, entity: Entity) -> Option<Collider> {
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
