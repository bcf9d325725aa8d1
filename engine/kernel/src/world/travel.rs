//! Objects that leave for another world, and arrive from one.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;

use super::World;
use crate::body::Body;
use crate::components::{Links, Looks};
use crate::{Arrival, ObjectId, Parcel, Value};

/// An object's wish to change world, granted between ticks.
#[derive(Clone, Debug)]
pub struct Departure {
    /// The object.
    pub id: ObjectId,
    /// The name of the other world.
    pub to: Arc<str>,
    /// Where it is put there.
    pub arrival: Arrival,
}

impl World {
    /// Asks for an object to change world after this tick.
    #[doc(hidden)]
    pub fn depart(&mut self, departure: Departure) -> Result<(), String> {
        self.entity(departure.id)?;
        self.departures.insert(departure.id, departure);
        Ok(())
    }

    /// The departures that were asked for, or that portals caused, since the last call.
    #[doc(hidden)]
    pub fn take_departures(&mut self) -> Vec<Departure> {
        std::mem::take(&mut self.departures).into_values().collect()
    }

    /// An object, and then all that it owns and all its children, however indirectly.
    fn company_of(&self, id: ObjectId) -> Vec<ObjectId> {
        let mut company = vec![id];
        let mut included = BTreeSet::from([id]);
        let mut next = 0;
        while let Some(links) = company.get(next).and_then(|&member| self.links(member)) {
            company.extend(
                links
                    .owned
                    .iter()
                    .chain(&links.children)
                    .filter(|&&other| included.insert(other)),
            );
            next += 1;
        }
        company
    }

    /// Parts a user from all that must not leave with them: what they hold, and other users. Their
    /// hand and what is attached to them are still theirs.
    #[doc(hidden)]
    pub fn drop_holdings(&mut self, user: ObjectId) {
        for id in self
            .links(user)
            .map(|links| links.owned.clone())
            .unwrap_or_default()
        {
            let entity = self.entities[&id];
            if !self.part::<Looks>(entity).hud_only
                && !self
                    .ancestors(entity)
                    .any(|above| above == self.entities[&user])
            {
                self.free(id);
            }
        }
        self.part_from_users(user);
    }

    /// Sets down and frees the other users who would go where this one goes.
    #[doc(hidden)]
    pub fn part_from_users(&mut self, user: ObjectId) {
        while let Some(other) = self
            .company_of(user)
            .into_iter()
            .skip(1)
            .find(|&id| self.is_user(id))
        {
            self.set_down(other);
            self.free(other);
        }
    }

    /// Takes an object out with all that it owns and all its children, however indirectly. Its
    /// links to objects that stay are cut.
    #[doc(hidden)]
    pub fn pack(&mut self, id: ObjectId) -> Option<Parcel> {
        self.links(id)?;
        let company = self.company_of(id);
        let included: BTreeSet<_> = company.iter().copied().collect();
        for &member in &company {
            let Links { parent, owner, .. } = *self.links(member)?;
            if parent.is_some_and(|parent| !included.contains(&parent)) {
                self.set_down(member);
            }
            if owner.is_some_and(|owner| !included.contains(&owner)) {
                self.free(member);
            }
        }
        let objects = company.iter().map(|&member| self.record(member)).collect();
        let trails = company
            .iter()
            .filter_map(|&member| Some((member, *self.ecs.get(self.entities[&member])?)))
            .collect();
        let heard = self.changes.len();
        self.remove(&company);
        self.changes.truncate(heard);
        self.changes
            .extend(company.into_iter().map(super::Change::Gone));
        Some(Parcel { objects, trails })
    }

    /// Takes in what another world packed. The first object is put at the arrival, and the others
    /// keep their places about it.
    #[doc(hidden)]
    pub fn unpack(&mut self, parcel: &Parcel, arrival: Arrival) {
        let Some(first) = parcel.objects.first().map(|record| record.id) else {
            return;
        };
        self.restore(&parcel.objects);
        // Missing files were reported where they were first named.
        self.missing.clear();
        let here = self.pose_in_world(self.entities[&first]).translation;
        let shift = match arrival {
            Arrival::InPlace => {
                for (id, trail) in &parcel.trails {
                    self.ecs.entity_mut(self.entities[id]).insert(*trail);
                }
                DVec3::ZERO
            }
            Arrival::At(position) => position - here,
            Arrival::Start => {
                let (position, rotation) = self.start_pose();
                let at_rest = Value::from(DVec3::ZERO);
                let fov = self
                    .viewer_fields
                    .get("fov")
                    .cloned()
                    .unwrap_or(60.0.into());
                for (name, value) in [
                    ("rotation", &rotation),
                    ("velocity", &at_rest),
                    ("fov", &fov),
                ] {
                    self.set_named(first, name, value, "")
                        .expect("all were checked");
                }
                position - here
            }
        };
        for entity in parcel
            .objects
            .iter()
            .map(|record| self.entities[&record.id])
            .collect::<Vec<_>>()
        {
            if self.part::<Links>(entity).parent.is_none() {
                self.part_mut::<Body>(entity).position += shift;
            }
        }
    }
}
