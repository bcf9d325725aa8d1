//! Keeping the tree of boxes up to date with the objects.
//!
//! That is done when somebody searches, and not in each tick, so a world pays only if it does.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;

use bevy_ecs::query::QueryState;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Bounds;
use glam::{DVec3, Vec3};

use super::bvh::{Bvh, Entry};
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::features::following::followed_by;
use crate::features::hierarchy::links::children_of;
use crate::features::hierarchy::space::world_pose;
use crate::features::identity::users::User;
use crate::features::looks::components::local_bounds;
use crate::id::ObjectId;

/// The box round the ball that a user with no model takes up.
const HEAD: Bounds = Bounds {
    min: Vec3::splat(-0.3),
    max: Vec3::splat(0.3),
};

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(crate) struct Ghost(pub(super) bool);

/// The box round a body's collider, where that may reach beyond its model.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(crate) enum ColliderBounds {
    /// In the object's own space.
    Local(Bounds),
    /// About its position, whichever way it is turned.
    Upright(Bounds),
}

pub(crate) fn set_collider_bounds(ecs: &mut Ecs, entity: Entity, bounds: Option<ColliderBounds>) {
    match bounds {
        Some(bounds) => ecs.entity_mut(entity).insert(bounds),
        None => ecs.entity_mut(entity).remove::<ColliderBounds>(),
    };
    let id = objects::id_of(ecs, entity);
    ecs.resource_mut::<Moved>().note(id);
}

#[derive(Resource, Default)]
pub(super) struct SpatialIndex {
    bvh: Bvh,
    /// It is kept, since making a query costs more than running it on a small world.
    objects: Option<QueryState<(&'static ObjectId, Entity)>>,
}

pub(crate) fn is_ghost(ecs: &Ecs, entity: Entity) -> bool {
    ecs.get::<Ghost>(entity).is_some_and(|ghost| ghost.0)
}

/// The room that an object takes up, in its own space.
pub(crate) fn extent(ecs: &Ecs, entity: Entity) -> Option<Bounds> {
    // A user who follows something is only a camera.
    let has_head = || ecs.entity(entity).contains::<User>() && followed_by(ecs, entity).is_none();
    local_bounds(ecs, entity).or_else(|| has_head().then_some(HEAD))
}

pub(crate) fn entry(ecs: &Ecs, id: ObjectId, entity: Entity) -> Entry {
    let pose = world_pose(ecs, entity);
    let extent = extent(ecs, entity)
        .unwrap_or(Bounds::EMPTY)
        .transformed(&pose.as_affine3a());
    let position = pose.translation.as_vec3();
    let collider = match ecs.get(entity) {
        Some(ColliderBounds::Local(own)) => own.transformed(&pose.as_affine3a()),
        Some(ColliderBounds::Upright(own)) => {
            Bounds::around([own.min + position, own.max + position])
        }
        None => Bounds::EMPTY,
    };
    let bounds = extent.union(collider).union(Bounds::around([position]));
    // The boxes are in single precision, and must not round inwards.
    let slack = bounds.min.abs().max(bounds.max.abs()).max_element() * 1e-6;
    Entry {
        id,
        position: pose.translation,
        bounds: bounds.grown(slack),
        is_findable: true,
    }
}

/// The tree, up to date.
pub(super) fn refreshed(ecs: &mut Ecs) -> (&Ecs, &Bvh) {
    if !ecs.resource::<Moved>().is_empty() {
        let moved = ecs.resource_mut::<Moved>().take();
        let mut index = std::mem::take(&mut *ecs.resource_mut::<SpatialIndex>());
        let bvh = &mut index.bvh;
        match moved.filter(|_| !bvh.needs_rebuilding()) {
            Some(moved) => refit(ecs, bvh, moved),
            None => {
                let all = index.objects.get_or_insert_with(|| ecs.query());
                let findable = all.iter(ecs).filter(|&(_, entity)| !is_ghost(ecs, entity));
                bvh.build(findable.map(|(&id, entity)| entry(ecs, id, entity)));
            }
        }
        ecs.resource_mut::<Moved>().restart(bvh.most_refits());
        *ecs.resource_mut() = index;
    }
    (ecs, &ecs.resource::<SpatialIndex>().bvh)
}

fn refit(ecs: &Ecs, bvh: &mut Bvh, mut moved: Vec<ObjectId>) {
    while let Some(id) = moved.pop() {
        let entity = objects::find(ecs, id);
        // Ghosts, such as the many joints of a hand, are never found, so their place is not needed.
        bvh.update(match entity.filter(|&entity| !is_ghost(ecs, entity)) {
            Some(entity) => entry(ecs, id, entity),
            None => Entry {
                id,
                position: DVec3::ZERO,
                bounds: Bounds::EMPTY,
                is_findable: false,
            },
        });
        if let Some(entity) = entity {
            moved.extend(children_of(ecs, entity));
        }
    }
}
