//! What the later stages get from a simulation: scenes, live poses, sounds, the HUD and errors.

use std::sync::Arc;

use galpix_import::Fonts;
use galpix_kernel::{Hud, Sight, Soundscape, World};
use galpix_net::Guest;
use galpix_scene::{Item, Model, Motion, Scene};

use super::Simulation;
use super::net_role::NetRole;
use super::status_reporter::SCRIPT_STOPPED;
use crate::hud::Overlay;
use crate::pipeline::live_poses::LivePoses;

fn halt(motion: &mut Motion) {
    *motion = Motion::still(motion.pose);
}

impl Simulation {
    fn world_time(&self, time: f64) -> f64 {
        let ahead = if self.is_paused() {
            0.0
        } else {
            time - self.time()
        };
        self.universe.time() + ahead
    }

    /// What the user sees at `time`, extrapolated from the last tick.
    pub(crate) fn scene(&mut self, time: f64) -> Scene {
        let mut sight = Sight::new(self.user, self.world_time(time));
        sight.shows_hud = self.shows_hud;
        sight.shows_colliders = self.shows_colliders;
        sight.detail = self.detail;
        let mut own_sight = sight;
        // A stand-in's bodies are only copies of the replica's.
        own_sight.shows_colliders &= self.role.guest().is_none();
        let mut own = self.universe.scene(&own_sight);
        if self.is_paused() {
            let motions = own.items.iter_mut().map(|item| &mut item.motion);
            motions.chain([&mut own.viewer.motion]).for_each(halt);
        }
        let ahead = time - self.time();
        let NetRole::Client(guest, _) = &mut self.role else {
            return Scene { time, ..own };
        };
        let mut scene = guest.scene(sight, ahead);
        // Add the predicted hand. Its ids are inverted, so that they do not collide with the
        // server's.
        let hand = own.items.into_iter().map(|item| Item {
            id: !item.id,
            ..item
        });
        scene.items.extend(hand.filter(|_| guest.is_foreseen()));
        Scene { time, ..scene }
    }

    pub(crate) fn poses(&self, time: f64) -> LivePoses {
        let user = self.user;
        let ahead = time - self.time();
        let time = self.world_time(time);
        let poses = |world: &mut World| LivePoses {
            viewer: world.viewer(user, time).unwrap_or_default(),
            holdings: world.holdings(user, time),
        };
        let mut own = self.universe.with_world_of(user, poses).unwrap_or_default();
        if self.is_paused() {
            halt(&mut own.viewer.motion);
        }
        if let NetRole::Client(guest, _) = &self.role {
            LivePoses {
                viewer: guest.viewer(ahead),
                ..own
            }
        } else {
            own
        }
    }

    /// What the user hears, as of the last tick.
    pub(crate) fn soundscape(&self) -> Soundscape {
        if let Some(guest) = self.role.guest() {
            return guest.soundscape();
        }
        let mut soundscape = self.universe.soundscape(self.user);
        // Music goes on through a pause, and what hums in the world falls silent.
        if self.is_paused() {
            soundscape
                .sources
                .retain(|source| source.place.is_none() || !source.loops);
        }
        soundscape
    }

    /// Shows the user's screen elements as the worlds have them now.
    pub(super) fn follow_screen(&mut self) {
        let guest = self.role.guest();
        let own = || {
            self.universe
                .with_world_of(self.user, |world| world.screen(self.user))
        };
        let screen = guest.map(Guest::screen).or_else(own).unwrap_or_default();
        let fonts = || guest.map_or_else(|| self.universe.assets().fonts(), Guest::fonts);
        self.elements
            .show(screen, fonts, guest.map_or(0, Guest::answers_on_the_way));
    }

    /// Whether the HUD's status is the controls' panel of gestures, and not the game's.
    pub(crate) fn has_default_status(&self) -> bool {
        let own = || {
            self.universe
                .with_world_of(self.user, |world| world.has_default_status(self.user))
        };
        self.role
            .guest()
            .map(Guest::has_default_status)
            .or_else(own)
            == Some(true)
    }

    /// The errors that have not been fixed yet.
    pub(crate) fn errors(&self) -> impl Iterator<Item = String> {
        let has_stopped = self
            .role
            .guest()
            .is_some_and(|guest| guest.has_script_stopped());
        let own = self
            .universe
            .standing_problems()
            .filter(|problem| !problem.is_warning)
            .map(ToString::to_string);
        own.chain(has_stopped.then(|| SCRIPT_STOPPED.into()))
    }

    /// The model at a path, as the worlds have it.
    pub(crate) fn model(&self, path: &str) -> Option<Arc<Model>> {
        self.universe.assets().try_model("", path).ok()?
    }

    /// The fonts of the HUD.
    pub(crate) fn fonts(&self) -> Fonts {
        match self.role.guest() {
            Some(guest) => guest.fonts(),
            None => self.universe.assets().fonts(),
        }
    }

    /// What is drawn over a frame where there is no window.
    pub(crate) fn overlay(&mut self, has_hud: bool) -> Overlay {
        let mut overlay = Overlay {
            elements: self.elements.drawing(),
            ..Overlay::default()
        };
        if has_hud {
            overlay.scripted = self.hud();
            overlay.fonts = self.fonts();
        }
        overlay
    }

    pub(crate) fn hud(&self) -> Hud {
        if let NetRole::Client(guest, reporter) = &self.role {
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
