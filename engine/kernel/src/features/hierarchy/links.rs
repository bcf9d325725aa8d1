//! The links between parents and children. They form trees.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Motion;
use glam::{DMat3, DVec3};

use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::identity::names::describe;
use crate::features::motion::pose;
use crate::id::ObjectId;

const MAX_GENERATIONS: usize = 256;

#[derive(Component)]
#[component(storage = "SparseSet")]
pub(crate) struct Parent(ObjectId);

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(crate) struct Children(BTreeSet<ObjectId>);

/// What an object needs to keep its shape under a parent that is stretched or flat: see
/// `attach.rs`.
#[derive(Component, Clone, Copy, Debug, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(crate) struct Compensation {
    pub(super) shear: Option<DMat3>,
    pub(super) parent_scale: Option<DVec3>,
}

/// The motion of the named node of an object's model in that object's space, some seconds after the
/// last tick. Models belong to a later feature, which supplies this.
type Locate = fn(&Ecs, Entity, &str, f32) -> Option<Motion>;

/// The node of its parent's model that an object follows.
#[derive(Component)]
#[component(storage = "SparseSet")]
pub(crate) struct Bone {
    name: Option<Arc<str>>,
    locate: Locate,
}

impl Bone {
    pub(crate) fn name(&self) -> Option<&Arc<str>> {
        self.name.as_ref()
    }
}

pub(crate) fn set_bone(ecs: &mut Ecs, entity: Entity, name: Option<Arc<str>>, locate: Locate) {
    if ecs.get(entity).and_then(Bone::name) != name.as_ref() {
        ecs.entity_mut(entity).insert(Bone { name, locate });
        pose::end_path(ecs, entity);
    }
}

pub(super) fn leave_bone(ecs: &mut Ecs, entity: Entity) {
    if let Some(locate) = ecs.get::<Bone>(entity).map(|bone| bone.locate) {
        set_bone(ecs, entity, None, locate);
    }
}

/// From the space that an object is in to its parent's own, if it follows a bone.
#[inline]
pub(super) fn bone_motion(ecs: &Ecs, entity: Entity, ahead: f32) -> Option<Motion> {
    let bone = ecs.get::<Bone>(entity)?;
    (bone.locate)(ecs, parent_of(ecs, entity)?, bone.name()?, ahead)
}

#[derive(Debug, thiserror::Error)]
enum BadParent {
    #[error("would make {0} its own ancestor")]
    Cycle(String),
    #[error("would make more than {MAX_GENERATIONS} generations")]
    TooDeep,
}

pub(crate) fn parent_id(ecs: &Ecs, entity: Entity) -> Option<ObjectId> {
    ecs.get::<Parent>(entity).map(|parent| parent.0)
}

/// A tombstone's parent may be a tombstone too.
pub(crate) fn parent_of(ecs: &Ecs, entity: Entity) -> Option<Entity> {
    objects::entity_or_tombstone(ecs, parent_id(ecs, entity)?).ok()
}

/// The parent, its parent, and so on.
pub(crate) fn ancestors(ecs: &Ecs, entity: Entity) -> impl Iterator<Item = Entity> {
    std::iter::successors(parent_of(ecs, entity), |&entity| parent_of(ecs, entity))
}

/// In the order of their ids.
pub(crate) fn children_of(ecs: &Ecs, entity: Entity) -> impl Iterator<Item = ObjectId> {
    ecs.get::<Children>(entity)
        .into_iter()
        .flat_map(|children| children.0.iter().copied())
}

pub(super) fn compensation_of(ecs: &Ecs, entity: Entity) -> Compensation {
    ecs.get(entity).copied().unwrap_or_default()
}

pub(super) fn compensate(ecs: &mut Ecs, entity: Entity, change: impl FnOnce(&mut Compensation)) {
    objects::modify(ecs, entity, change);
    let id = objects::id_of(ecs, entity);
    ecs.resource_mut::<Moved>().note(id);
}

/// Gives an object another parent, or none. Its pose keeps its numbers.
pub(super) fn set_parent(ecs: &mut Ecs, id: ObjectId, parent: Option<ObjectId>) -> Result<()> {
    let entity = objects::entity(ecs, id)?;
    if let Some(parent) = parent {
        let parent = objects::entity(ecs, parent)?;
        let above: Vec<_> = ancestors(ecs, parent).chain([parent]).collect();
        if above.contains(&entity) {
            return Err(Error::feature(BadParent::Cycle(describe(ecs, id))));
        }
        if above.len() + generations(ecs, entity) > MAX_GENERATIONS {
            return Err(Error::feature(BadParent::TooDeep));
        }
    }
    if parent_id(ecs, entity).is_some_and(|old| parent != Some(old)) {
        compensate(ecs, entity, |own| own.parent_scale = None);
    }
    link(ecs, id, entity, parent);
    pose::end_path(ecs, entity);
    ecs.resource_mut::<Moved>().note(id);
    Ok(())
}

/// The height of the tree that an object is the root of.
fn generations(ecs: &Ecs, entity: Entity) -> usize {
    let below = children_of(ecs, entity).map(|child| generations(ecs, objects::known(ecs, child)));
    1 + below.max().unwrap_or(0)
}

/// Changes the links alone, with no check.
pub(crate) fn link(ecs: &mut Ecs, id: ObjectId, entity: Entity, parent: Option<ObjectId>) {
    if parent_id(ecs, entity) == parent {
        return;
    }
    forget(ecs, id, entity);
    if let Some(parent) = parent {
        ecs.entity_mut(entity).insert(Parent(parent));
        objects::modify(
            ecs,
            objects::known(ecs, parent),
            |children: &mut Children| children.0.insert(id),
        );
    } else {
        ecs.entity_mut(entity).remove::<Parent>();
    }
}

/// Takes an object off its parent's list. A parent that has just gone keeps it, for its tombstone.
pub(super) fn forget(ecs: &mut Ecs, id: ObjectId, entity: Entity) {
    if let Some(parent) = parent_id(ecs, entity).and_then(|parent| objects::find(ecs, parent)) {
        objects::modify(ecs, parent, |children: &mut Children| {
            children.0.remove(&id)
        });
    }
}
