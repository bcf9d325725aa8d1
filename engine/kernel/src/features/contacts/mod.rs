//! What touches an object, for `on_collision` and `on_separation`.
//!
//! It is worked out only for objects whose scripts ask. Each pair is found in one of three ways:
//!
//! - A dynamic body and a solid one: the solver knows, and has dealt with the impact already.
//! - Any other pair overlaps, or very nearly. A body has its own shape, and other objects have the
//!   box or the sphere of `search/contact.rs`.
//! - Or one of such a pair has gone through the other within the tick: see `sweeps.rs`.

mod solids;
mod sweeps;
mod swings;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;
use rapier3d::geometry::ContactPair;

use self::solids::{Solid, velocity_at};
pub(crate) use self::sweeps::is_swept;
use crate::ecs::objects;
use crate::features::bodies::components::{Kind, is_body};
use crate::features::bodies::placement::acting_kind;
use crate::features::bodies::solver::{Bodies, Link, Solver, Tag, has_bodies};
use crate::features::bodies::vectors::from_vector;
use crate::features::search::contact::{neighbours, touching};
use crate::id::ObjectId;
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::value::Value;

/// In metres. Bodies touch from the first of these gaps on, until they are the second apart.
const TOUCHING: f32 = 0.003;
const APART: f32 = 0.03;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<sweeps::Sweeps>();
    registry.system(Phase::AfterScripts, sweeps::put_back);
}

/// Where two objects meet, in the world.
#[derive(Clone, Copy)]
struct Meeting {
    point: DVec3,
    /// From the other object to the one that is told.
    normal: DVec3,
}

/// A contact that has begun.
#[derive(Debug)]
pub struct Contact {
    /// What has been touched.
    pub other: ObjectId,
    /// The contact as scripts get it.
    pub described: Value,
    /// How much of the tick had passed, which is 1 unless it was found on the way.
    pub share: f64,
}

/// What has changed for one object since the last tick.
#[derive(Debug, Default)]
pub struct ContactChanges {
    /// In the order in which they came.
    pub begun: Vec<Contact>,
    /// Those that it no longer touches.
    pub ended: Vec<ObjectId>,
}

/// Brings `known`, the sorted list of what an object touches, up to date.
pub(crate) fn update(ecs: &mut Ecs, id: ObjectId, known: &mut Vec<ObjectId>) -> ContactChanges {
    let Some(entity) = objects::find(ecs, id) else {
        return ContactChanges::default();
    };
    let was_touching = |other: &ObjectId| known.binary_search(other).is_ok();
    let mut found = present(ecs, id, entity, &was_touching);
    found.sort_by_key(|(other, _)| *other);
    // It may touch several parts of one model.
    found.dedup_by_key(|(other, _)| *other);
    let is_new = |other: &ObjectId| {
        !was_touching(other) && found.binary_search_by_key(other, |(id, _)| *id).is_err()
    };
    let passed = sweeps::passed_through(ecs, id, entity, is_new, |ecs, other| {
        !is_solved(ecs, entity, other)
    });
    if passed.is_empty() && found.is_empty() && known.is_empty() {
        return ContactChanges::default();
    }
    // They were met on the way to where it is now.
    let found: Vec<_> = passed
        .into_iter()
        .map(|(share, id, at)| (id, Some(at), share))
        .chain(found.into_iter().map(|(id, at)| (id, at, 1.0)))
        .collect();
    let mut changes = ContactChanges::default();
    for &(other, meeting, share) in found.iter().filter(|(other, ..)| !was_touching(other)) {
        let described = describe(ecs, entity, objects::known(ecs, other), meeting);
        changes.begun.push(Contact {
            other,
            described,
            share,
        });
    }
    let mut now: Vec<_> = found.into_iter().map(|(other, ..)| other).collect();
    now.sort_unstable();
    changes.ended = std::mem::replace(known, now);
    changes
        .ended
        .retain(|other| known.binary_search(other).is_err());
    changes
}

/// What a body that has just been loaded or has just arrived rests against. That is no news.
pub(crate) fn resting(ecs: &mut Ecs, id: ObjectId) -> Vec<ObjectId> {
    let Some(entity) = objects::find(ecs, id).filter(|&entity| is_body(ecs, entity)) else {
        return Vec::new();
    };
    let found = present(ecs, id, entity, &|_| true).into_iter();
    let mut found: Vec<_> = found.map(|(other, _)| other).collect();
    found.sort_unstable();
    found.dedup();
    found
}

/// Whether it is the solver that keeps two objects apart.
fn is_solved(ecs: &Ecs, first: Entity, second: Entity) -> bool {
    let is_in_solver = |entity| {
        ecs.get::<Link>(entity)
            .is_some_and(|link| link.handles.is_some())
    };
    let kinds = [first, second].map(|entity| acting_kind(ecs, entity));
    let is_solid = |kind| matches!(kind, Some(Kind::Dynamic | Kind::Fixed | Kind::Kinematic));
    kinds.contains(&Some(Kind::Dynamic))
        && kinds.into_iter().all(is_solid)
        && [first, second].into_iter().all(is_in_solver)
}

/// What it touches where it is now, with the meeting if that has been found on the way.
fn present(
    ecs: &mut Ecs,
    id: ObjectId,
    entity: Entity,
    was_touching: &impl Fn(&ObjectId) -> bool,
) -> Vec<(ObjectId, Option<Meeting>)> {
    let plain = |ecs: &mut Ecs| touching(ecs, id).into_iter().map(|other| (other, None));
    if !has_bodies(ecs) {
        return plain(ecs).collect();
    }
    let is_own_body = is_body(ecs, entity);
    let mut found = Vec::new();
    if !is_own_body {
        found.extend(plain(ecs));
        found.retain(|&(other, _)| !is_body(ecs, objects::known(ecs, other)));
    }
    let Some(own) = Solid::of(ecs, entity) else {
        return found;
    };
    for other_id in neighbours(ecs, id, APART) {
        let other = objects::known(ecs, other_id);
        if (is_own_body || is_body(ecs, other)) && !is_solved(ecs, entity, other) {
            let gap = if was_touching(&other_id) {
                APART
            } else {
                TOUCHING
            };
            let meeting = Solid::of(ecs, other).and_then(|other| own.meeting(&other, gap));
            found.extend(meeting.map(|meeting| (other_id, Some(meeting))));
        }
    }
    if let Some(solver) = &ecs.resource::<Bodies>().solver {
        found.extend(solved(ecs, solver, entity, was_touching));
        for (other, meeting) in struck(ecs, solver, entity) {
            found.retain(|(known, _)| *known != other);
            found.push((other, Some(meeting)));
        }
    }
    found
}

/// The bodies that it has struck in this tick, or been struck by.
fn struck<'a>(
    ecs: &'a Ecs,
    solver: &'a Solver,
    entity: Entity,
) -> impl Iterator<Item = (ObjectId, Meeting)> {
    solver.strikes.iter().filter_map(move |strike| {
        let (other, normal) = match strike.entities {
            [own, other] if own == entity => (other, -strike.normal),
            [other, own] if own == entity => (other, strike.normal),
            _ => return None,
        };
        let [point, normal] = [strike.point, normal].map(from_vector);
        is_body(ecs, other).then(|| (objects::id_of(ecs, other), Meeting { point, normal }))
    })
}

/// The bodies that the solver has found it to touch.
fn solved<'a>(
    ecs: &'a Ecs,
    solver: &'a Solver,
    entity: Entity,
    was_touching: &'a impl Fn(&ObjectId) -> bool,
) -> impl Iterator<Item = (ObjectId, Option<Meeting>)> {
    let physics = &solver.physics;
    let handles = ecs.get::<Link>(entity).and_then(|link| link.handles);
    let colliders = solver.colliders_of(entity, handles);
    let pairs = colliders.flat_map(|own| physics.narrow_phase.contact_pairs_with(own));
    let touch = move |pair: &ContactPair| {
        let is_first = Tag::of(physics.colliders.get(pair.collider1)?).entity == entity;
        let other = if is_first {
            pair.collider2
        } else {
            pair.collider1
        };
        let other = Tag::of(physics.colliders.get(other)?).entity;
        let id = objects::id_of(ecs, other);
        // The solver also has contacts with what is only near, or is about to be hit.
        let is_touching = was_touching(&id)
            || pair.total_impulse_magnitude() > 0.0
            || pair.find_deepest_contact()?.1.dist <= TOUCHING;
        let manifolds = pair
            .solver_manifolds()
            .iter()
            .map(|manifold| &manifold.data);
        let data = manifolds.max_by_key(|data| data.solver_contacts.len())?;
        let points = data.solver_contacts.iter().map(|contact| {
            from_vector(data.solver_contact_world_points(contact, &physics.bodies).0)
        });
        let meeting = Meeting {
            point: points.sum::<DVec3>() / data.solver_contacts.len() as f64,
            normal: from_vector(if is_first { -data.normal } else { data.normal }),
        };
        (is_touching && is_solved(ecs, entity, other)).then_some((id, Some(meeting)))
    };
    pairs
        .filter(|pair| pair.has_any_active_contact())
        .filter_map(touch)
}

fn describe(ecs: &mut Ecs, own: Entity, other: Entity, meeting: Option<Meeting>) -> Value {
    let meeting = meeting.or_else(|| {
        let own = Solid::of(ecs, own)?;
        Some(own.nearest_meeting(&Solid::of(ecs, other)?))
    });
    let Some(Meeting { point, normal }) = meeting else {
        return Value::Nil;
    };
    let closing = velocity_at(ecs, other, point) - velocity_at(ecs, own, point);
    Value::map([
        // Adding zero turns -0 into 0.
        ("normal", (normal + 0.0).into()),
        ("point", point.into()),
        ("speed", closing.dot(normal).max(0.0).into()),
    ])
}
