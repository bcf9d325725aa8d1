//! Continuous collision detection, for pairs that the solver does not keep apart.
//!
//! An object that goes further than its own thickness in a tick could pass through another without
//! ever overlapping it. Such objects are listed once a tick, with a tree over the boxes round their
//! paths, and their shapes are cast along those paths. For those on bones, see `swings.rs`.

use std::cell::LazyCell;
use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::query::{Has, QueryState, With};
use bevy_ecs::resource::Resource;
use bevy_ecs::system::{Query, ResMut};
use bevy_ecs::world::World as Ecs;
use glam::{DVec3, Vec3};
use rustc_hash::FxHashMap;

use super::Meeting;
use super::solids::Solid;
use super::swings::{BoneStep, Swing, carried_with, follows_bone};
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::ecs::time::Clock;
use crate::features::bodies::geometry::lengths;
use crate::features::bodies::shapes::last_shape;
use crate::features::bodies::solver::Link;
use crate::features::hierarchy::links::{Bone, Children, Parent, ancestors, children_of};
use crate::features::hierarchy::space::{parent_space, world_pose};
use crate::features::looks::components::{Model, local_bounds};
use crate::features::motion::components::{Active, Simulated, Transform, Velocity};
use crate::features::motion::estimator::MotionEstimator;
use crate::features::motion::pose::{transform_of, velocity_of};
use crate::features::search::bvh::{Bvh, Entry};
use crate::features::search::contact::{are_related, within};
use crate::features::search::index::{entry, extent, is_ghost};
use crate::id::ObjectId;

type Mover = (
    Entity,
    &'static Transform,
    &'static Active,
    Option<&'static MotionEstimator>,
    Option<&'static Model>,
    Has<Parent>,
    Has<Children>,
    Has<Link>,
);

/// An object that went through another, as it was when scripts were told.
struct Overshoot {
    position: DVec3,
    velocity: DVec3,
    /// Where it first met anything, in its parent's space.
    met_at: DVec3,
    share: f64,
}

#[derive(Resource, Default)]
pub(super) struct Sweeps {
    /// The tick that the next three are of.
    epoch: Option<u64>,
    /// How far each fast object has gone in the world.
    steps: FxHashMap<ObjectId, DVec3>,
    swings: FxHashMap<ObjectId, Swing>,
    paths: Bvh,
    overshoots: FxHashMap<Entity, Overshoot>,
    movers: Option<QueryState<Mover>>,
    on_bones: Option<QueryState<Entity, With<Bone>>>,
}

/// How far an object has gone in this tick, in its parent's space. A script that writes a position
/// may mean a jump, so that counts only if it is like the step before.
fn own_step(transform: &Transform, active: &Active, estimator: Option<&MotionEstimator>) -> DVec3 {
    let step = active
        .moved_from(transform)
        .map(|start| transform.position - start);
    match estimator.map_or(Some(DVec3::ZERO), MotionEstimator::missed_if_steady) {
        Some(missed) => step.unwrap_or_default() + missed,
        None => DVec3::ZERO,
    }
}

/// The same in the world, with what its parents have done.
fn world_step(ecs: &Ecs, entity: Entity) -> DVec3 {
    let lineage = ancestors(ecs, entity).chain([entity]);
    let steps = lineage.filter_map(|own| {
        let step = own_step(transform_of(ecs, own), ecs.get(own)?, ecs.get(own));
        Some(parent_space(ecs, own).matrix3 * step)
    });
    steps.sum()
}

fn thickness(ecs: &Ecs, entity: Entity) -> Option<f64> {
    if let Some(shape) = last_shape(ecs, entity) {
        return Some(shape.thickness.into());
    }
    let size = extent(ecs, entity)
        .filter(|_| !is_ghost(ecs, entity))?
        .size();
    Some((size.as_dvec3() * lengths(world_pose(ecs, entity).matrix3)).min_element())
}

fn path_bounds(ecs: &Ecs, id: ObjectId, entity: Entity, swing: &Swing) -> Entry {
    let end = entry(ecs, id, entity);
    let start = end.bounds.transformed(&swing.back.as_affine3a());
    Entry {
        bounds: end.bounds.union(start),
        ..end
    }
}

/// Lists this tick's fast objects, unless that has been done.
fn refresh(ecs: &mut Ecs) {
    let epoch = Some(ecs.resource::<Clock>().epoch);
    if ecs.resource::<Sweeps>().epoch == epoch {
        return;
    }
    let mut sweeps = std::mem::take(&mut *ecs.resource_mut::<Sweeps>());
    sweeps.epoch = epoch;
    sweeps.steps.clear();
    let movers = sweeps.movers.get_or_insert_with(|| ecs.query()).iter(ecs);
    let mut sizes = FxHashMap::default();
    let mut waiting = Vec::new();
    for (entity, transform, active, estimator, model, has_parent, has_children, is_body) in movers {
        let step = own_step(transform, active, estimator).length();
        // Most objects are slow, and for a plain one that is known from its own components.
        let asset = model
            .and_then(Model::asset)
            .filter(|_| !(has_parent || has_children || is_body));
        let thickness = asset.map_or(0.0, |asset| {
            let measure = || local_bounds(ecs, entity).map_or(Vec3::ZERO, |own| own.size());
            let size = *sizes.entry(Arc::as_ptr(asset)).or_insert_with(measure);
            (size.as_dvec3() * transform.scale.abs()).min_element()
        });
        if step > thickness {
            waiting.push(entity);
        }
    }
    let mut entries = list_swings(ecs, &mut sweeps);
    while let Some(entity) = waiting.pop() {
        // A child that moves by itself is on the list already.
        let children = children_of(ecs, entity).map(|child| objects::known(ecs, child));
        waiting.extend(children.filter(|&child| {
            let step = |active| own_step(transform_of(ecs, child), active, ecs.get(child));
            ecs.get(child)
                .is_none_or(|active| step(active) == DVec3::ZERO)
        }));
        let Some(thickness) = thickness(ecs, entity) else {
            continue;
        };
        let step = world_step(ecs, entity);
        let id = objects::id_of(ecs, entity);
        if step.length() > thickness && !sweeps.swings.contains_key(&id) {
            sweeps.steps.insert(id, step);
            entries.push(path_bounds(ecs, id, entity, &Swing::straight(step)));
        }
    }
    sweeps.paths.build(entries.into_iter());
    *ecs.resource_mut() = sweeps;
}

/// Lists those that bones have moved fast, and returns the boxes round their paths.
fn list_swings(ecs: &mut Ecs, sweeps: &mut Sweeps) -> Vec<Entry> {
    sweeps.swings.clear();
    let on_bones = sweeps.on_bones.get_or_insert_with(|| ecs.query_filtered());
    let mut entries = Vec::new();
    for root in on_bones.iter(ecs).filter(|&own| follows_bone(ecs, own)) {
        let bone = LazyCell::new(|| BoneStep::of(ecs, root));
        for entity in carried_with(ecs, root) {
            let id = objects::id_of(ecs, entity);
            let swing = thickness(ecs, entity).and_then(|thickness| {
                Swing::new(bone.as_ref()?, entry(ecs, id, entity).bounds, thickness)
            });
            if let Some(swing) = swing {
                entries.push(path_bounds(ecs, id, entity, &swing));
                sweeps.swings.insert(id, swing);
            }
        }
    }
    entries
}

/// Whether an object has gone further than its thickness in this tick.
pub(crate) fn is_swept(ecs: &Ecs, id: ObjectId) -> bool {
    let sweeps = ecs.resource::<Sweeps>();
    sweeps.steps.contains_key(&id) || sweeps.swings.contains_key(&id)
}

/// What an object has passed through in this tick, or has been passed through by, in the order in
/// which they met, each with the share of the tick that had passed.
pub(super) fn passed_through(
    ecs: &mut Ecs,
    id: ObjectId,
    entity: Entity,
    is_new: impl Fn(&ObjectId) -> bool,
    can_pass: impl Fn(&Ecs, Entity) -> bool,
) -> Vec<(f64, ObjectId, Meeting)> {
    refresh(ecs);
    let sweeps = ecs.resource::<Sweeps>();
    if sweeps.steps.is_empty() && sweeps.swings.is_empty() {
        return Vec::new();
    }
    let step = world_step(ecs, entity);
    let swing = sweeps.swings.get(&id).copied();
    let own_path = swing.unwrap_or(Swing::straight(step));
    let path = path_bounds(ecs, id, entity, &own_path).bounds;
    let mut others = sweeps.paths.overlapping(id, path);
    if is_swept(ecs, id) {
        others.extend(within(ecs, id, path));
    }
    others.sort_unstable();
    others.dedup();
    let mut met = Vec::new();
    for other_id in others.into_iter().filter(|other| is_new(other)) {
        let other = objects::find(ecs, other_id)
            .filter(|&other| !are_related(ecs, entity, other) && can_pass(ecs, other));
        let meeting = other.and_then(|other| {
            let steps = [step, world_step(ecs, other)];
            let (own, solid) = (Solid::of(ecs, entity)?, Solid::of(ecs, other)?);
            let theirs = ecs.resource::<Sweeps>().swings.get(&other_id).copied();
            if swing.or(theirs).is_some() {
                let paths = [own_path, theirs.unwrap_or(Swing::straight(steps[1]))];
                let (share, meeting) = own.met_in_swing(&solid, paths)?;
                return Some((share, other_id, meeting));
            }
            let (share, meeting) = own.met_on_the_way(&solid, steps)?;
            note_overshoot(ecs, entity, share, steps[0]);
            note_overshoot(ecs, other, share, steps[1]);
            Some((share, other_id, meeting))
        });
        met.extend(meeting);
    }
    met.sort_by(|a, b| a.0.total_cmp(&b.0));
    met
}

fn note_overshoot(ecs: &mut Ecs, entity: Entity, share: f64, step: DVec3) {
    let position = transform_of(ecs, entity).position;
    let overshoot = Overshoot {
        position,
        velocity: velocity_of(ecs, entity).linear,
        met_at: position - parent_space(ecs, entity).matrix3.inverse() * step * (1.0 - share),
        share,
    };
    let is_simulated = ecs.entity(entity).contains::<Simulated>();
    let all = &mut ecs.resource_mut::<Sweeps>().into_inner().overshoots;
    let is_first = all.get(&entity).is_none_or(|known| share < known.share);
    if is_first && overshoot.met_at.is_finite() && !is_simulated {
        all.insert(entity, overshoot);
    }
}

/// A script that answers a collision by stopping or turning its object means that to happen at the
/// wall, and not beyond it.
pub(super) fn put_back(
    mut sweeps: ResMut<Sweeps>,
    mut objects: Query<(&ObjectId, &mut Transform, &Velocity)>,
    mut moved: ResMut<Moved>,
) {
    if sweeps.overshoots.is_empty() {
        return;
    }
    for (entity, overshoot) in sweeps.overshoots.drain() {
        if let Ok((&id, mut transform, velocity)) = objects.get_mut(entity)
            && velocity.linear != overshoot.velocity
            && transform.position == overshoot.position
        {
            transform.position = overshoot.met_at;
            moved.note(id);
        }
    }
}
