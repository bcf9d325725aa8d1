//! Which objects touch. A sphere is a sphere, and every other model is the box round it, turned
//! with the object.

use bevy_ecs::entity::Entity;
use galpix_scene::Bounds;
use glam::{DVec3, Vec3};

use super::World;
use crate::ObjectId;
use crate::components::Looks;

/// The ball that a user with no model takes up.
pub(super) const HEAD: Bounds = Bounds {
    min: Vec3::splat(-0.3),
    max: Vec3::splat(0.3),
};

#[derive(Clone, Copy)]
enum Shape {
    Ball(f64),
    /// From the centre to the middles of three faces.
    Block([DVec3; 3]),
}

impl World {
    /// The objects that touch this one, apart from its ancestors and descendants, in the order of
    /// their ids.
    pub fn touching(&mut self, id: ObjectId) -> Vec<ObjectId> {
        self.refresh_index();
        let mut found = Vec::new();
        let Some(&entity) = self
            .entities
            .get(&id)
            .filter(|&&entity| !self.part::<Looks>(entity).ghost)
        else {
            return found;
        };
        let Some(own) = self.shape(id, entity) else {
            return found;
        };
        let reach = self.index_entry(id, entity).bounds;
        let gap = |bounds: Bounds| {
            (bounds.min - reach.max)
                .max(reach.min - bounds.max)
                .max_element()
        };
        let is_above = |upper, lower| self.ancestors(lower).any(|ancestor| ancestor == upper);
        self.index.search(0.0, gap, |entry| {
            if let Some(other) = self
                .entities
                .get(&entry.id)
                .copied()
                .filter(|_| entry.id != id)
                && self
                    .shape(entry.id, other)
                    .is_some_and(|shape| overlap(own, shape))
                && !is_above(entity, other)
                && !is_above(other, entity)
            {
                found.push(entry.id);
            }
            0.0
        });
        found.sort_unstable();
        found
    }

    fn shape(&self, id: ObjectId, entity: Entity) -> Option<(DVec3, Shape)> {
        let pose = self.pose_in_world(entity);
        let own = self.own_bounds(entity);
        let bounds = own.or(self.is_user(id).then_some(HEAD))?;
        let halves = DVec3::AXES.map(|axis| pose.matrix3 * (axis * bounds.size().as_dvec3() / 2.0));
        let lengths = DVec3::from(halves.map(DVec3::length));
        let is_round = self
            .part::<Looks>(entity)
            .model
            .as_ref()
            .is_none_or(|model| *model.name == *"sphere");
        let is_ball = is_round && lengths.max_element() < 1.01 * lengths.min_element();
        let shape = if is_ball {
            Shape::Ball(lengths.max_element())
        } else {
            Shape::Block(halves)
        };
        Some((pose.transform_point3(bounds.centre().as_dvec3()), shape))
    }
}

fn overlap((here, a): (DVec3, Shape), (there, b): (DVec3, Shape)) -> bool {
    let offset = there - here;
    match (a, b) {
        (Shape::Ball(a), Shape::Ball(b)) => offset.length() <= a + b,
        (Shape::Ball(radius), Shape::Block(halves))
        | (Shape::Block(halves), Shape::Ball(radius)) => {
            let along = |half: DVec3| {
                half * (offset.dot(half) / half.length_squared().max(1e-30)).clamp(-1.0, 1.0)
            };
            offset.distance(halves.map(along).iter().sum()) <= radius
        }
        // Two boxes are apart if a normal of a face, or of two edges, separates them.
        (Shape::Block(a), Shape::Block(b)) => {
            let edges = [a, b].concat();
            let mut axes = (0..6)
                .flat_map(|first| (0..first).map(move |second| (first, second)))
                .map(|(i, j)| edges[i].cross(edges[j]));
            axes.all(|axis| {
                offset.dot(axis).abs() <= edges.iter().map(|half| half.dot(axis).abs()).sum()
            })
        }
    }
}
