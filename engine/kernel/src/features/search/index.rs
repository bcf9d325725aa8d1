//! Keeping the tree of boxes up to date with the objects.
//!
//! That is done when somebody searches, and not in each tick, so a world pays only if it does.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::{QueryState, With};
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Bounds, Model};
use glam::{DVec3, Vec3};

use super::bvh::{Bvh, Entry};
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::ecs::time::Clock;
use crate::features::following::followed_by;
use crate::features::hierarchy::links::{Bone, children_of};
use crate::features::hierarchy::space::world_pose;
use crate::features::identity::users::User;
use crate::features::looks::animation::poses::pose_of;
use crate::features::looks::variation::shown_model;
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
    on_bones: Option<QueryState<&'static ObjectId, With<Bone>>>,
    /// Those whose models were last found to have poses. They move as time passes, as do those on
    /// bones, though nothing is written to them.
    posed: BTreeSet<ObjectId>,
    /// The tick at which those were last fitted.
    ticks: u64,
}

pub(crate) fn is_ghost(ecs: &Ecs, entity: Entity) -> bool {
    ecs.get::<Ghost>(entity).is_some_and(|ghost| ghost.0)
}

/// The room that an object takes up, in its own space.
pub(crate) fn extent(ecs: &Ecs, entity: Entity) -> Option<Bounds> {
    extent_with(ecs, entity, shown_model(ecs, entity).as_ref())
}

fn extent_with(ecs: &Ecs, entity: Entity, model: Option<&Arc<Model>>) -> Option<Bounds> {
    let bounds = model.map(|model| match model.has_poses() {
        true => pose_of(ecs, entity, model, 0.0).bounds(),
        false => model.bounds(),
    });
    // A user who follows something is only a camera.
    let has_head = || ecs.entity(entity).contains::<User>() && followed_by(ecs, entity).is_none();
    (bounds.filter(|bounds| !bounds.is_empty())).or_else(|| has_head().then_some(HEAD))
}

pub(crate) fn entry(ecs: &Ecs, id: ObjectId, entity: Entity) -> Entry {
    entry_with(ecs, id, entity, shown_model(ecs, entity).as_ref())
}

/// The same, and notes it if it is posed.
fn tracked_entry(ecs: &Ecs, id: ObjectId, entity: Entity, posed: &mut BTreeSet<ObjectId>) -> Entry {
    let model = shown_model(ecs, entity);
    if model.as_ref().is_some_and(|model| model.has_poses()) {
        posed.insert(id);
    }
    entry_with(ecs, id, entity, model.as_ref())
}

fn entry_with(ecs: &Ecs, id: ObjectId, entity: Entity, model: Option<&Arc<Model>>) -> Entry {
    let pose = world_pose(ecs, entity);
    let extent = extent_with(ecs, entity, model)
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
    if ecs.resource::<SpatialIndex>().ticks != ecs.resource::<Clock>().ticks {
        note_posed(ecs);
    }
    if !ecs.resource::<Moved>().is_empty() {
        let moved = ecs.resource_mut::<Moved>().take();
        let mut index = std::mem::take(&mut *ecs.resource_mut::<SpatialIndex>());
        let SpatialIndex {
            bvh,
            posed,
            objects,
            ..
        } = &mut index;
        match moved.filter(|_| !bvh.needs_rebuilding()) {
            Some(moved) => refit(ecs, bvh, moved, posed),
            None => {
                let all = objects.get_or_insert_with(|| ecs.query());
                let findable = all.iter(ecs).filter(|&(_, entity)| !is_ghost(ecs, entity));
                bvh.build(findable.map(|(&id, entity)| tracked_entry(ecs, id, entity, posed)));
            }
        }
        ecs.resource_mut::<Moved>().restart(bvh.most_refits());
        *ecs.resource_mut() = index;
    }
    (ecs, &ecs.resource::<SpatialIndex>().bvh)
}

fn note_posed(ecs: &mut Ecs) {
    let mut index = std::mem::take(&mut *ecs.resource_mut::<SpatialIndex>());
    index.ticks = ecs.resource::<Clock>().ticks;
    let on_bones = index.on_bones.get_or_insert_with(|| ecs.query_filtered());
    index.posed.extend(on_bones.iter(ecs));
    let mut moved = ecs.resource_mut::<Moved>();
    (std::mem::take(&mut index.posed).into_iter()).for_each(|id| moved.note(id));
    *ecs.resource_mut() = index;
}

fn refit(ecs: &Ecs, bvh: &mut Bvh, mut moved: Vec<ObjectId>, posed: &mut BTreeSet<ObjectId>) {
    while let Some(id) = moved.pop() {
        let entity = objects::find(ecs, id);
        // Ghosts, such as the many joints of a hand, are never found, so their place is not needed.
        bvh.update(match entity.filter(|&entity| !is_ghost(ecs, entity)) {
            Some(entity) => tracked_entry(ecs, id, entity, posed),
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
