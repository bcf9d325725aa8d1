//! Casting rays and shapes at bodies.
//!
//! They go through the tree of `search` and not the solver's, which learns of a write only in the
//! next tick.

use bevy_ecs::world::World as Ecs;
use glam::{DMat3, DVec3};
use rapier3d::math::Vector;
use rapier3d::parry::query::{self, Ray, ShapeCastOptions};

use super::collider::Part;
use super::components::{Kind, kind_of};
use super::geometry::{self, Posed};
use super::placement::Placement;
use super::shapes::shape_of;
use super::vectors::{from_vector, to_vector};
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::search::queries::{Hit, Search, along};

/// The shape to cast, or `None` for a ray.
pub(super) fn probe(part: Option<Part>) -> Result<Option<Posed>> {
    let built = part.map(|part| geometry::build(&[part], None, &[], DMat3::IDENTITY));
    built.transpose().map_err(Error::feature)
}

/// What the shape starts inside is passed by, so that a cast can begin at an object's own position.
pub(super) fn cast(
    ecs: &mut Ecs,
    probe: Option<&Posed>,
    origin: DVec3,
    direction: DVec3,
    search: &Search,
) -> Option<Hit> {
    let direction = direction.try_normalize()?;
    let radius = probe.map_or(0.0, |(offset, shape)| {
        let sphere = shape.compute_bounding_sphere(offset);
        sphere.center.length() + sphere.radius
    });
    let mut best: Option<Hit> = None;
    for (least, id) in along(ecs, origin, direction, radius, search) {
        if best.is_some_and(|best| best.distance < least) {
            break;
        }
        let entity = objects::known(ecs, id);
        if kind_of(ecs, entity).is_none_or(|kind| kind == Kind::Sensor) {
            continue;
        }
        let placement = Placement::of(ecs, entity);
        let Some(shape) = shape_of(ecs, entity, &placement) else {
            continue;
        };
        let target = (
            placement.pose_from(origin) * shape.offset,
            shape.geometry.clone(),
        );
        let within = best.map_or(search.within(), |best| best.distance) as f32;
        if let Some((distance, point, normal)) = meet(probe, to_vector(direction), &target, within)
            && best.is_none_or(|best| f64::from(distance) < best.distance)
        {
            best = Some(Hit {
                id,
                distance: distance.into(),
                point: origin + from_vector(point),
                // Adding zero turns -0 into 0.
                normal: from_vector(normal) + 0.0,
            });
        }
    }
    best
}

/// The distance, the point and the normal, for a probe that starts at the origin.
fn meet(
    probe: Option<&Posed>,
    direction: Vector,
    (pose, shape): &Posed,
    within: f32,
) -> Option<(f32, Vector, Vector)> {
    let Some((offset, probe)) = probe else {
        let ray = Ray::new(Vector::ZERO, direction);
        let hit = shape.cast_ray_and_get_normal(pose, &ray, within, true)?;
        let distance = hit.time_of_impact;
        return (distance > 0.0).then(|| (distance, ray.point_at(distance), hit.normal));
    };
    let options = ShapeCastOptions {
        stop_at_penetration: false,
        ..ShapeCastOptions::with_max_time_of_impact(within)
    };
    let still = Vector::ZERO;
    let hit = query::cast_shapes(pose, still, &**shape, offset, direction, &**probe, options);
    let hit = hit.ok()??;
    let is_inside = || shape.contains_point(pose, offset.translation);
    if hit.time_of_impact == 0.0 && shape.as_trimesh().is_none() && is_inside() {
        return None;
    }
    Some((
        hit.time_of_impact,
        *pose * hit.witness1,
        pose.rotation * hit.normal1,
    ))
}
