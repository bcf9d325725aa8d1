//! Searches by distance and along rays. Ties go to the lower id, so that no result depends on the
//! shape of the tree.

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Mesh, Motion};
use glam::{DAffine3, DVec3, Vec3};

use super::bvh::Entry;
use super::index::refreshed;
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::attributes;
use crate::features::hierarchy::linear::thickened;
use crate::features::hierarchy::space::world_pose;
use crate::features::looks::animation::poses::pose_of;
use crate::features::looks::components::is_visible;
use crate::features::looks::variation::shown_model;
use crate::features::ownership::claims::owner;
use crate::id::ObjectId;
use crate::value::Value;
use crate::value::reading::LARGEST;

/// Which objects a search may find. It never finds a ghost.
#[derive(Clone, Debug)]
#[doc(alias = "filter")]
pub struct Search {
    free: bool,
    with: Option<Arc<str>>,
    within: f64,
    ignored: Vec<ObjectId>,
    without: Option<Arc<str>>,
}

impl Default for Search {
    fn default() -> Self {
        Self {
            free: false,
            with: None,
            within: LARGEST,
            ignored: Vec::new(),
            without: None,
        }
    }
}

impl Search {
    /// From a table of `free`, `with` and `without` (attributes' names), `within` (metres) and
    /// `ignore` (an object, or a list of them), or nothing.
    pub fn try_read(options: &Value) -> Result<Self, Error> {
        if *options == Value::Nil {
            return Ok(Self::default());
        }
        let entries = options.with_keys(&["free", "with", "without", "within", "ignore"])?;
        Ok(Self {
            free: entries.or("free", false, Value::flag)?,
            with: entries.get("with", Value::text)?.cloned(),
            within: entries.or("within", LARGEST, Value::number)?,
            ignored: entries.or("ignore", Vec::new(), |ignored| match ignored {
                Value::Table(_) => ignored.each(Value::object),
                _ => Ok(vec![ignored.object()?]),
            })?,
            without: entries.get("without", Value::text)?.cloned(),
        })
    }

    pub(crate) fn within(&self) -> f64 {
        self.within
    }

    /// A plain search does not look at the object itself, which is seldom in the cache.
    fn admits(&self, ecs: &Ecs, id: ObjectId) -> bool {
        let has = |name: &str| {
            let value = attributes::of_object(ecs, objects::known(ecs, id)).get(name);
            value.is_some_and(|value| *value != Value::Bool(false))
        };
        !self.ignored.contains(&id)
            && self.without.as_deref().is_none_or(|name| !has(name))
            && self.with.as_deref().is_none_or(has)
            && (!self.free || owner(ecs, id).is_none())
    }
}

/// Where a ray met an object.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// The object.
    pub id: ObjectId,
    /// Metres from the ray's origin.
    pub distance: f64,
    /// The point.
    pub point: DVec3,
    /// The surface's normal there, towards the origin.
    pub normal: DVec3,
}

impl Hit {
    /// As a method of scripts gives it.
    pub(crate) fn to_results(hit: Option<Self>) -> Vec<Value> {
        match hit {
            Some(hit) => vec![
                hit.id.into(),
                hit.distance.into(),
                hit.point.into(),
                hit.normal.into(),
            ],
            None => vec![Value::Nil],
        }
    }
}

fn distance_to(bounds: Bounds, point: Vec3) -> f32 {
    (bounds.min - point)
        .max(point - bounds.max)
        .max(Vec3::ZERO)
        .length()
}

/// The other object whose position is nearest to this one's, and the distance.
pub(crate) fn closest(ecs: &mut Ecs, to: Entity, search: &Search) -> Option<(ObjectId, f64)> {
    let (ecs, bvh) = refreshed(ecs);
    let own = objects::id_of(ecs, to);
    let point = world_pose(ecs, to).translation;
    // The tree works in single precision, and must not cut off what doubles would find.
    let reach = |distance: f64| (distance * 1.000_01 + point.abs().max_element() * 1e-6) as f32;
    let mut best = None;
    let mut best_distance = search.within;
    let visit = |entry: &Entry| {
        let distance = entry.position.distance(point);
        let wins_tie = distance == best_distance && best.is_none_or(|id| entry.id < id);
        if (distance < best_distance || wins_tie) && entry.id != own && search.admits(ecs, entry.id)
        {
            best = Some(entry.id);
            best_distance = distance;
        }
        reach(best_distance)
    };
    let rough_point = point.as_vec3();
    bvh.search(
        reach(search.within),
        |bounds| distance_to(bounds, rough_point),
        visit,
    );
    best.map(|id| (id, best_distance))
}

/// The objects whose boxes come within `radius` of a point, nearest first.
pub(crate) fn near(ecs: &mut Ecs, point: DVec3, radius: f64, search: &Search) -> Vec<ObjectId> {
    let (ecs, bvh) = refreshed(ecs);
    let rough_point = point.as_vec3();
    let mut found = Vec::new();
    let visit = |entry: &Entry| {
        if search.admits(ecs, entry.id) {
            found.push((
                distance_to(entry.bounds, rough_point),
                entry.position.distance(point),
                entry.id,
            ));
        }
        f32::INFINITY
    };
    bvh.search(
        radius as f32,
        |bounds| distance_to(bounds, rough_point),
        visit,
    );
    found.sort_by(|a, b| {
        a.0.total_cmp(&b.0)
            .then(a.1.total_cmp(&b.1))
            .then(a.2.cmp(&b.2))
    });
    found.into_iter().map(|(_, _, id)| id).collect()
}

/// The objects whose boxes come within `radius` of a ray, each with the least distance along the
/// ray at which they do, nearest first.
pub(crate) fn along(
    ecs: &mut Ecs,
    origin: DVec3,
    direction: DVec3,
    radius: f32,
    search: &Search,
) -> Vec<(f64, ObjectId)> {
    let (ecs, bvh) = refreshed(ecs);
    let distance = |bounds: Bounds| entry_distance(bounds.grown(radius + 0.02), origin, direction);
    let mut found = Vec::new();
    bvh.search(search.within as f32, distance, |entry| {
        if search.admits(ecs, entry.id) {
            found.push((f64::from(distance(entry.bounds)), entry.id));
        }
        f32::INFINITY
    });
    found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    found
}

fn entry_distance(bounds: Bounds, origin: DVec3, direction: DVec3) -> f32 {
    let entered = bounds.entered_by(origin.as_vec3(), direction.as_vec3());
    entered.unwrap_or(f32::INFINITY)
}

/// The first visible surface along a ray.
pub(crate) fn raycast(
    ecs: &mut Ecs,
    origin: DVec3,
    direction: DVec3,
    search: &Search,
) -> Option<Hit> {
    let direction = direction.try_normalize()?;
    let (ecs, bvh) = refreshed(ecs);
    let distance = |bounds: Bounds| entry_distance(bounds.grown(1e-4), origin, direction);
    let mut best: Option<Hit> = None;
    bvh.search(search.within as f32, distance, |entry| {
        if search.admits(ecs, entry.id)
            && let Some(hit) = intersect(ecs, entry.id, origin, direction)
            && hit.distance <= search.within
            && best.is_none_or(|best| (hit.distance, hit.id) < (best.distance, best.id))
        {
            best = Some(hit);
        }
        best.map_or(f32::INFINITY, |best| best.distance as f32 * 1.0001)
    });
    best
}

/// Where a ray first meets one object's triangles. The ray is taken into each part's own space.
fn intersect(ecs: &Ecs, id: ObjectId, origin: DVec3, direction: DVec3) -> Option<Hit> {
    let entity = objects::known(ecs, id);
    let model = shown_model(ecs, entity).filter(|_| is_visible(ecs, entity))?;
    let pose = world_pose(ecs, entity);
    let hit = |(mesh, motion): (&Arc<Mesh>, Option<Motion>)| {
        let outward = pose * motion.unwrap_or_default().pose.as_daffine3();
        let inward = DAffine3 {
            matrix3: thickened(outward.matrix3),
            ..outward
        }
        .inverse();
        // The direction is not normalised there, so distances along the ray stay the world's.
        let local_origin = inward.transform_point3(origin).as_vec3();
        let local_direction = inward.transform_vector3(direction).as_vec3();
        let (distance, normal) = mesh.raycast(local_origin, local_direction)?;
        let distance = f64::from(distance);
        let normal = (inward.matrix3.transpose() * normal.as_dvec3()).try_normalize()?;
        // Adding zero turns -0 into 0.
        let normal = normal * -normal.dot(direction).signum() + 0.0;
        Some(Hit {
            id,
            distance,
            point: origin + direction * distance,
            normal,
        })
    };
    let nearer = |a: &Hit, b: &Hit| a.distance.total_cmp(&b.distance);
    match model.has_poses() {
        true => (pose_of(ecs, entity, &model, 0.0).parts().filter_map(hit)).min_by(nearer),
        false => model.parts(0.0).filter_map(hit).min_by(nearer),
    }
}
