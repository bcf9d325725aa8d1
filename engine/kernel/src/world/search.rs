//! Finding objects by where they are.

use bevy_ecs::entity::Entity;
use galpix_scene::Bounds;
use glam::{DAffine3, DVec3, Vec3};

use super::World;
use crate::components::{Links, Looks, Role};
use crate::index::Entry;
use crate::linear::thickened;
use crate::reading::LARGEST;
use crate::{ObjectId, Value};

/// Which objects a search may find. It never finds a ghost.
#[derive(Clone, Debug)]
pub struct Search {
    free: bool,
    with: Option<std::sync::Arc<str>>,
    within: f64,
    ignored: Option<ObjectId>,
}

impl Default for Search {
    fn default() -> Self {
        Self {
            free: false,
            with: None,
            within: LARGEST,
            ignored: None,
        }
    }
}

impl Search {
    /// From a table of `free`, `with` (an attribute's name), `within` (metres) and `ignore` (an
    /// object), or nothing.
    pub fn read(options: &Value) -> Result<Self, String> {
        let Some(fields) = options
            .optional(|options| options.with_fields(&["free", "with", "within", "ignore"]))?
        else {
            return Ok(Self::default());
        };
        let object = |value: &Value| {
            if let Value::Object(id) = value {
                Ok(*id)
            } else {
                value.wanted("an object")
            }
        };
        Ok(Self {
            free: fields.or("free", false, Value::flag)?,
            with: fields.get("with", Value::text)?.cloned(),
            within: fields.or("within", LARGEST, Value::number)?,
            ignored: fields.get("ignore", object)?,
        })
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

fn distance_to(bounds: Bounds, point: Vec3) -> f32 {
    (bounds.min - point)
        .max(point - bounds.max)
        .max(Vec3::ZERO)
        .length()
}

impl World {
    pub(crate) fn note_moved(&mut self, id: ObjectId) {
        if let Some(moved) = &mut self.moved {
            moved.push(id);
            self.moved
                .take_if(|moved| moved.len() > self.entities.len());
        }
    }

    /// Tells the world that models have been read again, and may have other sizes.
    pub fn models_changed(&mut self) {
        self.moved = None;
    }

    pub(super) fn index_entry(&self, id: ObjectId, entity: Entity) -> Entry {
        let pose = self.pose_in_world(entity);
        let own = self
            .own_bounds(entity)
            .or(self.is_user(id).then_some(super::contact::HEAD))
            .unwrap_or(Bounds::EMPTY);
        let bounds = own
            .transformed(&pose.as_affine3a())
            .union(Bounds::around([pose.translation.as_vec3()]));
        // The boxes are in single precision, and must not round inwards.
        let slack = bounds.min.abs().max(bounds.max.abs()).max_element() * 1e-6;
        Entry {
            id,
            position: pose.translation,
            bounds: bounds.grown(slack),
            is_findable: !self.part::<Looks>(entity).ghost,
        }
    }

    pub(super) fn refresh_index(&mut self) {
        let moved = self.moved.replace(Vec::new());
        if moved.as_ref().is_some_and(Vec::is_empty) {
            return;
        }
        let mut index = std::mem::take(&mut self.index);
        let nowhere = |id| Entry {
            id,
            position: DVec3::ZERO,
            bounds: Bounds::EMPTY,
            is_findable: false,
        };
        // Ghosts, such as the many joints of a hand, are never found, so where they are is not
        // worked out.
        let entry = |world: &Self, id, entity| {
            if world.part::<Looks>(entity).ghost {
                nowhere(id)
            } else {
                world.index_entry(id, entity)
            }
        };
        if let Some(mut moved) = moved.filter(|moved| !index.is_worn_by(moved.len())) {
            while let Some(id) = moved.pop() {
                if let Some(&entity) = self.entities.get(&id) {
                    index.update(entry(self, id, entity));
                    moved.extend(&self.part::<Links>(entity).children);
                } else {
                    index.update(nowhere(id));
                }
            }
        } else {
            let mut all = self.ecs.query::<(&ObjectId, Entity)>();
            index.build(
                all.iter(&self.ecs)
                    .map(|(&id, entity)| entry(self, id, entity)),
            );
        }
        self.index = index;
    }

    /// A plain search does not look at the object itself, which is seldom in the cache.
    fn admits(&self, search: &Search, id: ObjectId) -> bool {
        let has = |name: &str| {
            let value = self.part::<Role>(self.entities[&id]).attributes.get(name);
            value.is_some_and(|value| *value != Value::Bool(false))
        };
        search.ignored != Some(id)
            && search.with.as_deref().is_none_or(has)
            && !(search.free && self.owner(id).is_some())
    }

    /// The other object whose position is nearest to this one's, and the distance. The lower id
    /// wins a tie.
    pub fn closest(
        &mut self,
        to: ObjectId,
        search: &Search,
    ) -> Result<Option<(ObjectId, f64)>, String> {
        let point = self
            .pose_in_world(self.entity_or_tombstone(to)?)
            .translation;
        self.refresh_index();
        let mut best = (search.within, None);
        let rough = point.as_vec3();
        let reach = |distance: f64| (distance * 1.000_01 + point.abs().max_element() * 1e-6) as f32;
        self.index.search(
            reach(best.0),
            |bounds| distance_to(bounds, rough),
            |entry| {
                let distance = entry.position.distance(point);
                let is_better = distance < best.0
                    || (distance == best.0 && best.1.is_none_or(|id| entry.id < id));
                if is_better && entry.id != to && self.admits(search, entry.id) {
                    best = (distance, Some(entry.id));
                }
                reach(best.0)
            },
        );
        Ok(best.1.map(|id| (id, best.0)))
    }

    /// The objects whose boxes come within `radius` of a point, nearest first.
    pub fn near(&mut self, point: DVec3, radius: f64, search: &Search) -> Vec<ObjectId> {
        self.refresh_index();
        let mut found = Vec::new();
        let rough = point.as_vec3();
        self.index.search(
            radius as f32,
            |bounds| distance_to(bounds, rough),
            |entry| {
                if self.admits(search, entry.id) {
                    found.push((
                        distance_to(entry.bounds, rough),
                        entry.position.distance(point),
                        entry.id,
                    ));
                }
                f32::INFINITY
            },
        );
        found.sort_by(|a, b| {
            a.0.total_cmp(&b.0)
                .then(a.1.total_cmp(&b.1))
                .then(a.2.cmp(&b.2))
        });
        found.into_iter().map(|(_, _, id)| id).collect()
    }

    /// The first visible surface along a ray.
    pub fn raycast(&mut self, origin: DVec3, direction: DVec3, search: &Search) -> Option<Hit> {
        let direction = direction.try_normalize()?;
        self.refresh_index();
        let mut best: Option<Hit> = None;
        let entered = |bounds: Bounds| {
            bounds
                .grown(1e-4)
                .entered_by(origin.as_vec3(), direction.as_vec3())
        };
        self.index.search(
            search.within as f32,
            |bounds| entered(bounds).unwrap_or(f32::INFINITY),
            |entry| {
                let hit = self
                    .admits(search, entry.id)
                    .then(|| self.hit(entry.id, origin, direction))
                    .flatten();
                if let Some(hit) = hit.filter(|hit| hit.distance <= search.within)
                    && best.is_none_or(|best| (hit.distance, hit.id) < (best.distance, best.id))
                {
                    best = Some(hit);
                }
                best.map_or(f32::INFINITY, |best| best.distance as f32 * 1.0001)
            },
        );
        best
    }

    fn hit(&self, id: ObjectId, origin: DVec3, direction: DVec3) -> Option<Hit> {
        let entity = self.entities[&id];
        let model = self
            .part::<Looks>(entity)
            .model
            .as_ref()
            .filter(|_| self.is_shown(entity))?
            .model()?;
        let pose = self.pose_in_world(entity);
        let hits = model.parts(self.time()).filter_map(|(mesh, motion)| {
            let outward = pose * motion.unwrap_or_default().pose.as_daffine3();
            let inward = DAffine3 {
                matrix3: thickened(outward.matrix3),
                ..outward
            }
            .inverse();
            let from = inward.transform_point3(origin);
            let along = inward.transform_vector3(direction);
            let (distance, normal) = mesh.raycast(from.as_vec3(), along.as_vec3())?;
            let normal = (inward.matrix3.transpose() * normal.as_dvec3()).try_normalize()?;
            let distance = f64::from(distance);
            let normal = normal * -normal.dot(direction).signum() + 0.0;
            Some(Hit {
                id,
                distance,
                point: origin + direction * distance,
                normal,
            })
        });
        hits.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}
