//! What a client shows: the replica, with the predicted user put into it.

use galpix_import::Fonts;
use galpix_input::Sample;
use galpix_kernel::{
    CAMERAS, Hud, Mirroring, ObjectId, Screen, Sight, Soundscape, TICK, Value, World,
};
use galpix_scene::{Scene, Viewer};

use super::Guest;
use super::clock::DELAY;
use super::predicted_bodies::StandInTick;
use super::prediction::{Report, Subject};
use super::replica::id_of;
use crate::wire::UserPose;

/// In ticks. A longer round trip is a stall, and no guide to the next.
const LONGEST_LAG: u32 = 120;

impl Guest {
    /// Reconciles the stand-in's user with the server's, and shows the replica from there. Call it
    /// after each [`tick`](Self::tick) and each tick of the stand-in's world.
    #[doc(alias = "reconcile")]
    pub fn steer(&mut self, stand_in: &mut World, user: ObjectId) {
        if self.replica.environment.is_none() {
            return;
        }
        let own = self.user();
        let steered = self.replica.named_for_prediction("steered");
        self.copy_environment(stand_in, user, steered);
        // A pose that has overtaken its batch may be of a place that the replica is not in yet.
        let reported = self
            .user_pose
            .take_if(|(_, user_pose)| user_pose.batch <= self.replica.batches);
        if let Some((
            _,
            UserPose {
                fov, input_tick, ..
            },
        )) = reported
        {
            self.replica.set(own.0, "fov", fov.into());
            let _ = stand_in.set_named(user, "fov", &fov.into(), "");
            self.round_trip = self.tick.saturating_sub(input_tick).min(LONGEST_LAG);
        }
        let mut now = StandInTick {
            stand_in,
            user,
            tick: self.tick,
            steered,
            lag: self.round_trip + DELAY as u32,
        };
        self.reconcile(&mut now, reported);
        if self.is_foreseen() {
            self.show_predictions(stand_in, user);
        }
    }

    /// Gives the stand-in what its controls need to know of the server's world.
    fn copy_environment(
        &mut self,
        stand_in: &mut World,
        user: ObjectId,
        steered: Option<ObjectId>,
    ) {
        let _ =
            stand_in.try_set_attribute(Some(user), "on_target", self.replica.hud.on_target.into());
        for name in ["look_sensitivity", "own_bindings"] {
            let own = self.replica.world.get_named(self.user(), name);
            if let Ok(value) = own {
                let _ = stand_in.set_named(user, name, &value, "");
            }
        }
        if std::mem::take(&mut self.replica.has_new_files) {
            stand_in.models_changed();
        }
        let Some((_, fields)) = &self.replica.environment else {
            return;
        };
        if !std::mem::take(&mut self.has_new_environment) {
            return;
        }
        for name in ["boundaries", "attributes", "gravity"] {
            let _ = stand_in.try_set_property(name, fields.entry(name).unwrap_or(&Value::Nil), "");
        }
        let said = |name| self.replica.for_prediction(name).cloned();
        // A server must not make this machine run any other script.
        let controls = said("controls").filter(|path| CAMERAS.map(Value::from).contains(path));
        let fields = [
            ("controls", controls.unwrap_or("std.user".into())),
            ("camera", said("camera").unwrap_or_default()),
            ("follow", steered.map(ObjectId::proxy).into()),
        ];
        for (name, value) in fields {
            let _ = stand_in.set_named(user, name, &value, "");
        }
    }

    /// Corrects the stand-in by the server's report, if one has come with its tick.
    fn reconcile(&mut self, now: &mut StandInTick<'_>, reported: Option<(u32, UserPose)>) {
        if self.is_foreseen() {
            self.predicted_bodies.choose(now, &mut self.replica);
        }
        let server_tick = reported.map_or(0, |(tick, _)| tick);
        let pose_of = |id| self.replica.pose_at(id, server_tick, &self.corrections);
        let report = reported.map(|(_, pose)| Report {
            input_tick: pose.input_tick,
            position: pose.position.as_dvec3(),
            angles: pose.angles.as_dvec3(),
            pose_of: &pose_of,
        });
        self.prediction.subject = match now.steered {
            Some(_) => Subject::Camera,
            None => Subject::User,
        };
        self.prediction
            .reconcile(now.stand_in, now.user, now.tick, report.as_ref());
        self.predicted_bodies.reconcile(now, report.as_ref());
    }

    /// Gives the stand-in the replica's bodies, and the replica what the stand-in has moved.
    fn show_predictions(&mut self, stand_in: &mut World, user: ObjectId) {
        let own = self.user();
        let simulated = self.predicted_bodies.ids();
        let ahead = self.past_the_tick() as f32;
        let replica = &mut self.replica.world;
        let mirroring = Mirroring {
            users: [own, user],
            simulated: &simulated,
            ahead,
        };
        stand_in.mirror_bodies(replica, &mirroring);
        let pairs = simulated.iter().map(|&id| (id, id.proxy()));
        for (id, predicted) in pairs.chain([(own, user)]) {
            if let Some(motion) = stand_in.kinematics_of(predicted) {
                // The scene is extrapolated by this much from the replica's tick, so take it off.
                replica.set_replica_kinematics(id, &motion.after(-ahead));
            }
        }
        // The display moves what a user owns with them, at every refresh.
        for (id, _) in replica.holdings(own, 0.0) {
            replica.release(own, ObjectId(id));
        }
        if let Some(carried) = self.predicted_bodies.carried {
            replica.claim(own, carried);
        }
        replica.take_events();
    }

    /// Whether the stand-in's hand is to be shown. If not, the host's comes with the scene.
    #[doc(alias = "is_predicted")]
    pub fn is_foreseen(&self) -> bool {
        self.replica
            .environment
            .as_ref()
            .is_some_and(|(environment, _)| environment.is_predictable)
    }

    /// Whether the stand-in is to have a sample. It is not, while one of the host's objects holds
    /// the device.
    #[doc(alias = "prediction")]
    pub fn is_for_stand_in(&self, sample: &Sample) -> bool {
        self.replica
            .environment
            .as_ref()
            .is_none_or(|(environment, _)| !environment.lent_devices.contains(&sample.device))
    }

    /// What the user sees from, `ahead` seconds after the last tick.
    pub fn viewer(&self, ahead: f64) -> Viewer {
        self.replica
            .world
            .viewer(self.user(), self.time(ahead))
            .unwrap_or_default()
    }

    /// What the user sees, `ahead` seconds after the last tick. Of `sight`, the user and the time
    /// are not used.
    pub fn scene(&mut self, mut sight: Sight, ahead: f64) -> Scene {
        sight.user = self.user();
        sight.time = self.time(ahead);
        let place = self
            .replica
            .environment
            .as_ref()
            .map_or(0, |(environment, _)| environment.place);
        let mut scene = self.replica.world.scene(&sight);
        // It is the stand-in that says where holdings are.
        for (id, _) in scene
            .items
            .iter_mut()
            .filter_map(|item| item.holding.as_mut())
        {
            *id = ObjectId(*id).proxy().0;
        }
        Scene { place, ..scene }
    }

    /// What the host's scripts show the user over the picture.
    pub fn hud(&self) -> &Hud {
        &self.replica.hud
    }

    /// Whether the status of that is the controls', and not the game's.
    #[doc(hidden)]
    pub fn has_default_status(&self) -> bool {
        self.replica.has_default_status
    }

    /// The elements that the user is shown.
    #[doc(hidden)]
    pub fn screen(&self) -> Screen {
        Screen {
            layers: self.replica.layers.clone(),
            ..self.replica.world.screen(self.user())
        }
    }

    /// What the user hears.
    #[doc(hidden)]
    pub fn soundscape(&self) -> Soundscape {
        self.replica.world.soundscape(self.user())
    }

    /// The fonts to set the HUD and the elements in.
    #[doc(hidden)]
    pub fn fonts(&self) -> Fonts {
        self.replica.world.assets().fonts()
    }

    fn user(&self) -> ObjectId {
        id_of(
            self.replica
                .environment
                .as_ref()
                .map_or(0, |(environment, _)| environment.user),
        )
    }

    /// The seconds by which the playback clock is past the replica's last whole tick.
    fn past_the_tick(&self) -> f64 {
        self.clock.shown(self.tick).fract() * TICK
    }

    /// The replica's time, `ahead` seconds after the client's last tick. The viewer and the objects
    /// must share it, or what a moving user wears would lag behind them.
    fn time(&self, ahead: f64) -> f64 {
        self.replica.world.time() + self.past_the_tick() + ahead
    }
}
