//! What the user at this machine sees.

use galpix_kernel::{Hud, Sight, World};
use galpix_scene::{Item, Scene};

use super::visiting::SCRIPT_STOPPED;
use super::{Company, Simulation};
use crate::pipeline::Latest;

impl Simulation {
    fn world_time(&self, time: f64) -> f64 {
        self.universe.time() + (time - self.time())
    }

    /// What the user sees at `time`, foreseen from the last tick.
    pub(crate) fn scene(&mut self, time: f64) -> Scene {
        let mut sight = Sight::new(self.user, self.world_time(time));
        sight.shows_hud = self.shows_hud;
        sight.detail = self.detail;
        let own = self.universe.scene(&sight);
        let ahead = time - self.time();
        let Company::Visiting(guest, _) = &mut self.company else {
            return Scene { time, ..own };
        };
        let mut scene = guest.scene(sight, ahead);
        // The stand-in's ids must not be taken for the host's.
        let hand = own.items.into_iter().map(|item| Item {
            id: !item.id,
            ..item
        });
        scene.items.extend(hand.filter(|_| guest.is_foreseen()));
        Scene { time, ..scene }
    }

    pub(crate) fn latest(&self, time: f64) -> Latest {
        let user = self.user;
        let ahead = time - self.time();
        let time = self.world_time(time);
        let latest = |world: &mut World| Latest {
            viewer: world.viewer(user, time).unwrap_or_default(),
            holdings: world.holdings(user, time),
        };
        let own = self
            .universe
            .with_world_of(user, latest)
            .unwrap_or_default();
        if let Company::Visiting(guest, _) = &self.company {
            Latest {
                viewer: guest.viewer(ahead),
                ..own
            }
        } else {
            own
        }
    }

    /// The errors that have not been mended.
    pub(crate) fn errors(&self) -> impl Iterator<Item = String> {
        let has_stopped =
            matches!(&self.company, Company::Visiting(guest, _) if guest.has_script_stopped());
        let own = self
            .universe
            .standing_problems()
            .filter(|problem| !problem.is_warning)
            .map(ToString::to_string);
        own.chain(has_stopped.then(|| SCRIPT_STOPPED.into()))
    }

    pub(crate) fn hud(&self) -> Hud {
        if let Company::Visiting(guest, reporter) = &self.company {
            let mut hud = guest.hud().clone();
            if let Some(notice) = reporter.notice.as_deref() {
                hud.notice = notice.into();
            }
            return hud;
        }
        self.universe
            .with_world_of(self.user, |world| world.hud(self.user))
            .unwrap_or_default()
    }
}
