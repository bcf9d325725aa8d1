//! Handing objects from world to world, between ticks.

use std::collections::BTreeSet;

use galpix_kernel::Departure;

use super::Universe;

impl Universe {
    /// What `on_enter` asks for in its turn waits for the next tick, so two worlds cannot pass an
    /// object for ever.
    pub(super) fn grant_departures(&mut self) {
        let asked: Vec<_> = self
            .hosts
            .iter()
            .map(|host| host.context().world.take_departures())
            .collect();
        for (origin, departures) in asked.into_iter().enumerate() {
            let owner_of = |id| self.hosts[origin].context().world.owner(id);
            let leaving: BTreeSet<_> = departures.iter().map(|departure| departure.id).collect();
            // What belongs to another traveller goes with it.
            let is_taken_along = |departure: &&Departure| {
                std::iter::successors(owner_of(departure.id), |&id| owner_of(id))
                    .any(|owner| leaving.contains(&owner))
            };
            let leaders: Vec<_> = departures
                .iter()
                .filter(|departure| !is_taken_along(departure))
                .collect();
            for departure in leaders {
                self.transfer(origin, departure);
            }
        }
    }

    fn transfer(&mut self, origin: usize, departure: &Departure) {
        let Some(path) = self.locate_from(origin, &departure.to) else {
            return;
        };
        let known = self.hosts.len();
        let Some((target, _)) = self.open_world(&path, false) else {
            return;
        };
        // A world that has just been opened starts before anything arrives in it.
        if self.hosts.len() > known {
            self.open_neighbours();
            for host in &mut self.hosts[known..] {
                host.flush(1);
            }
        }
        let is_elsewhere = target != origin;
        let sounds = {
            let world = &self.hosts[origin].context().world;
            (is_elsewhere && world.is_user(departure.id))
                .then(|| world.parting_sounds(departure.id))
        };
        let Some(parcel) = self.hosts[origin].pack(departure.id) else {
            return;
        };
        let messages = self.hosts[origin].take_messages_for(&parcel);
        for object in &parcel.objects {
            let controls = self.hosts[origin].context().controls.remove(&object.id);
            let arrived = controls.map(|controls| (object.id, controls));
            self.hosts[target].context().controls.extend(arrived);
        }
        let host = &mut self.hosts[target];
        host.unpack(&parcel, departure.arrival, "on_enter");
        for object in parcel.objects.iter().filter(|_| is_elsewhere) {
            let world = &mut host.context().world;
            if world.is_user(object.id) {
                world.adopt_role(object.id, departure.arrival);
            }
        }
        host.context().messages.queue.extend(messages);
        host.flush(0);
        if let Some(mut sounds) = sounds.filter(|sounds| !sounds.is_empty()) {
            // Some can be heard through the portal as they are.
            let heard = self.soundscape(departure.id).sources;
            sounds.retain(|own| heard.iter().all(|source| source.id != own.id));
            let world = &mut self.hosts[target].context().world;
            world.resume_sounds(departure.id, sounds);
        }
    }
}
