//! Handing objects from world to world, between ticks.

use galpix_kernel::Departure;

use super::Universe;

impl Universe {
    /// What `on_enter` asks for in its turn waits for the next tick, so two worlds cannot pass an
    /// object for ever.
    pub(super) fn grant_departures(&mut self) {
        let asked: Vec<_> = self
            .stages
            .iter()
            .map(|stage| stage.desk().world.take_departures())
            .collect();
        for (origin, departures) in asked.into_iter().enumerate() {
            let world = |universe: &Self, id| universe.stages[origin].desk().world.owner(id);
            let leaving: std::collections::BTreeSet<_> =
                departures.iter().map(|departure| departure.id).collect();
            // What belongs to another traveller goes with it.
            let is_taken_along = |departure: &&Departure| {
                std::iter::successors(world(self, departure.id), |&id| world(self, id))
                    .any(|owner| leaving.contains(&owner))
            };
            let leaders: Vec<_> = departures
                .iter()
                .filter(|departure| !is_taken_along(departure))
                .collect();
            leaders
                .into_iter()
                .for_each(|departure| self.carry(origin, departure));
        }
    }

    fn carry(&mut self, origin: usize, departure: &Departure) {
        let (Some(path), known) = (self.locate_from(origin, &departure.to), self.stages.len())
        else {
            return;
        };
        let Some((target, _)) = self.open_stage(&path, false) else {
            return;
        };
        if self.stages.len() > known {
            self.open_neighbours();
            self.stages[known..]
                .iter_mut()
                .for_each(|stage| stage.settle(1));
        }
        let Some(parcel) = self.stages[origin].pack(departure.id) else {
            return;
        };
        let letters = self.stages[origin].forward_mail(&parcel);
        let target = &mut self.stages[target];
        target.unpack(&parcel, departure.arrival, "on_enter");
        target.desk().mail.letters.extend(letters);
        target.settle(0);
    }
}
