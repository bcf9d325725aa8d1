//! What a client shows: the replica, with the predicted user put into it.

use galpix_input::Sample;
use galpix_kernel::{Hud, ObjectId, Sight, TICK, Value, World};
use galpix_scene::{Scene, Viewer};

use super::Guest;
use super::replica::id_of;
use crate::wire::UserPose;

impl Guest {
    /// Reconciles the stand-in's user with the server's, and shows the replica from there. Call it
    /// after each [`tick`](Self::tick) and each tick of the stand-in's world.
    #[doc(alias = "reconcile")]
    pub fn steer(&mut self, stand_in: &mut World, user: ObjectId) {
        let Some((environment, fields)) = &self.replica.environment else {
            return;
        };
        let net_id = environment.user;
        let is_predictable = environment.is_predictable;
        if std::mem::take(&mut self.has_new_environment) {
            for name in ["boundaries", "attributes"] {
                let _ =
                    stand_in.try_set_property(name, fields.entry(name).unwrap_or(&Value::Nil), "");
            }
        }
        let _ =
            stand_in.try_set_attribute(Some(user), "on_target", self.replica.hud.on_target.into());
        // A pose that has overtaken its batch may be of a place that the replica is not in yet.
        let user_pose = self
            .user_pose
            .take_if(|user_pose| user_pose.batch <= self.replica.batches);
        if let Some(UserPose { fov, .. }) = user_pose {
            self.replica.set(net_id, "fov", fov.into());
            let _ = stand_in.set_named(user, "fov", &fov.into(), "");
        }
        self.prediction
            .reconcile(stand_in, user, self.tick, user_pose);
        if let Some(own) = stand_in.kinematics_of(user).filter(|_| is_predictable) {
            // The scene is extrapolated by this much from the replica's tick, so take it off first.
            let at_the_tick = own.after(-self.past_the_tick() as f32);
            self.replica
                .world
                .set_replica_kinematics(id_of(net_id), &at_the_tick);
        }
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
        Scene {
            place,
            ..self.replica.world.scene(&sight)
        }
    }

    /// What the host's scripts show the user over the picture.
    pub fn hud(&self) -> &Hud {
        &self.replica.hud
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
