//! Taking objects out of one world, and putting them into another.
//!
//! An object goes with its *group*: all that it owns, its children, the dynamic bodies that are
//! joined to it and the users who follow it, however indirectly. They travel as records, so
//! whatever is saved goes through a portal too.

use std::collections::BTreeSet;

use bevy_ecs::world::World as Ecs;
use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::ecs::files::forget_missing;
use crate::ecs::objects;
use crate::error::Result;
use crate::features::bodies::joints::{self, groups::JointGraph};
use crate::features::following::followers_of;
use crate::features::hierarchy::attach::detach;
use crate::features::hierarchy::links::{ancestors, children_of, parent_id};
use crate::features::hierarchy::space::world_pose;
use crate::features::lifecycle::spawning;
use crate::features::looks::components::is_hud_only;
use crate::features::motion::components::{Active, Transform};
use crate::features::motion::estimator::MotionEstimator;
use crate::features::ownership::claims::{free, owned_by, owner_of};
use crate::features::portals::departures::{self, Departure, Departures};
use crate::features::portals::portal::Arrival;
use crate::features::viewer::template::{adopt_role, reset_to_start};
use crate::id::ObjectId;
use crate::record::ObjectRecord;
use crate::value::Value;
use crate::world::World;

/// An object with its group.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parcel {
    /// The one that leads comes first.
    pub objects: Vec<ObjectRecord>,
    /// Keeps motion smooth through a doorway.
    #[serde(skip)]
    estimators: Vec<(ObjectId, MotionEstimator)>,
}

/// Breadth first, from the object itself. It is empty if that is not here.
fn group_of(ecs: &Ecs, id: ObjectId) -> Vec<ObjectId> {
    let joints = JointGraph::of(ecs);
    let mut group = Vec::from_iter(objects::find(ecs, id).map(|_| id));
    let mut included = BTreeSet::from([id]);
    let mut next = 0;
    while let Some(&member) = group.get(next) {
        let entity = objects::known(ecs, member);
        let linked = owned_by(ecs, entity)
            .chain(children_of(ecs, entity))
            .chain(joints.dragged_by(ecs, member))
            .chain(followers_of(ecs, member));
        group.extend(linked.filter(|&other| included.insert(other)));
        next += 1;
    }
    group
}

#[doc(hidden)]
impl World {
    /// Asks for an object to change world after this tick, as `move_to_world` does.
    pub fn depart(&mut self, departure: Departure) -> Result<()> {
        objects::entity(&self.ecs, departure.id)?;
        departures::request(&mut self.ecs, departure);
        Ok(())
    }

    /// The departures that were asked for, or that portals caused, since the last call.
    pub fn take_departures(&mut self) -> Vec<Departure> {
        std::mem::take(&mut self.ecs.resource_mut::<Departures>().0)
            .into_values()
            .collect()
    }

    /// Parts a user from all that must not leave with them: what they hold, and other users. Their
    /// hand and what is attached to them are still theirs.
    pub fn drop_holdings(&mut self, user: ObjectId) {
        let ecs = &mut self.ecs;
        let Some(holder) = objects::find(ecs, user) else {
            return;
        };
        for id in owned_by(ecs, holder).collect::<Vec<_>>() {
            let entity = objects::known(ecs, id);
            if !is_hud_only(ecs, entity) && !ancestors(ecs, entity).any(|above| above == holder) {
                free(ecs, id);
            }
        }
        joints::cut_all(ecs, holder);
        self.part_from_users(user);
    }

    /// Detaches and frees the other users who would go where this one goes.
    pub fn part_from_users(&mut self, user: ObjectId) {
        while let Some(other) = group_of(&self.ecs, user)
            .into_iter()
            .skip(1)
            .find(|&id| self.is_user(id))
        {
            detach(&mut self.ecs, other);
            free(&mut self.ecs, other);
            // They may have been in the group by following a part of it, or by a joint.
            if group_of(&self.ecs, user).contains(&other) {
                let _ = self.set_named(other, "follow", &Value::Nil, "");
                let entity = objects::known(&self.ecs, other);
                joints::cut_all(&mut self.ecs, entity);
            }
        }
    }

    /// Takes an object out with its group. Their links to objects that stay are cut.
    pub fn pack(&mut self, id: ObjectId) -> Option<Parcel> {
        let group = Some(group_of(&self.ecs, id)).filter(|group| !group.is_empty())?;
        let included: BTreeSet<_> = group.iter().copied().collect();
        let stays = |other: ObjectId| !included.contains(&other);
        let mut parcel = Parcel {
            objects: Vec::new(),
            estimators: Vec::new(),
        };
        for &member in &group {
            let entity = objects::known(&self.ecs, member);
            if parent_id(&self.ecs, entity).is_some_and(stays) {
                detach(&mut self.ecs, member);
            }
            if owner_of(&self.ecs, entity).is_some_and(stays) {
                free(&mut self.ecs, member);
            }
        }
        for &member in &group {
            parcel.objects.push(self.record(member));
            if let Some(&estimator) = self.ecs.get(objects::known(&self.ecs, member)) {
                parcel.estimators.push((member, estimator));
            }
        }
        spawning::remove(&mut self.ecs, &group);
        Some(parcel)
    }

    /// For a user who has come from another world: they get this one's body and camera.
    pub fn adopt_role(&mut self, user: ObjectId, arrival: Arrival) {
        adopt_role(&mut self.ecs, user, arrival == Arrival::Start);
    }

    /// Takes in what another world packed. The first object is put at the arrival, and the others
    /// keep their places about it.
    pub fn unpack(&mut self, parcel: &Parcel, arrival: Arrival) {
        let Some(leader) = parcel.objects.first().map(|record| record.id) else {
            return;
        };
        self.restore(&parcel.objects);
        let ecs = &mut self.ecs;
        forget_missing(ecs);
        let here = world_pose(ecs, objects::known(ecs, leader)).translation;
        let shift = match arrival {
            Arrival::InPlace => {
                for &(id, estimator) in &parcel.estimators {
                    let entity = objects::known(ecs, id);
                    ecs.entity_mut(entity)
                        .insert((estimator, Active::from_start(None)));
                }
                DVec3::ZERO
            }
            Arrival::At(position) => position - here,
            Arrival::Start => reset_to_start(ecs, leader) - here,
        };
        for record in &parcel.objects {
            let entity = objects::known(ecs, record.id);
            joints::shift_anchors(ecs, entity, shift);
            if parent_id(ecs, entity).is_none()
                && let Some(mut transform) = ecs.get_mut::<Transform>(entity)
            {
                transform.position += shift;
            }
        }
    }
}
