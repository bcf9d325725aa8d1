//! What the user at this machine sees.

use galpix_kernel::{Hud, Sight, World};
use galpix_scene::{Item, Scene};

use super::{Company, Simulation};
use crate::pipeline::Latest;

impl Simulation {
    fn world_time(&self, time: f64) -> f64 {
        self.universe.time() + (time - self.time())
    }

    /// What the user sees at `time`, foreseen from the last tick.
    pub(crate) fn scene(&mut self, time: f64) -> Scene {
        let mut sight = Sight::new(self.user, self.world_time(time));
        (sight.shows_hud, sight.detail) = (self.shows_hud, self.detail);
        let (own, ahead) = (self.universe.scene(&sight), time - self.time());
        let Company::Visiting(guest) = &mut self.company else { return Scene { time, ..own } };
        let mut scene = guest.scene(sight, ahead);
        // The stand-in's ids must not be taken for the host's.
        let hand = own.items.into_iter().map(|item| Item { id: !item.id, ..item });
        scene.items.extend(hand.filter(|_| guest.is_foreseen()));
        Scene { time, ..scene }
    }

    pub(crate) fn latest(&self, time: f64) -> Latest {
        let (user, ahead, time) = (self.user, time - self.time(), self.world_time(time));
        let latest = |world: &mut World| Latest {
            viewer: world.viewer(user, time).unwrap_or_default(),
            holdings: world.holdings(user, time),
        };
        let own = self.universe.with_world_of(user, latest).unwrap_or_default();
        if let Company::Visiting(guest) = &self.company { Latest { viewer: guest.viewer(ahead), ..own } } else { own }
    }

    pub(crate) fn hud(&self) -> Hud {
        if let Company::Visiting(guest) = &self.company {
            return guest.hud().clone();
        }
        self.universe.with_world_of(self.user, |world| world.hud(self.user)).unwrap_or_default()
    }
}
