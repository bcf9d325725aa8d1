//! What a user sees and hears of a world.

use galpix_scene::{Scene, Viewer};
use glam::Affine3A;

use super::World;
use crate::ecs::objects;
use crate::features::environment;
use crate::features::hierarchy::space::world_motion;
use crate::features::hud::{Hud, has_default_status, hud_of};
use crate::features::ownership::claims::owned_by;
use crate::features::preferences::volume_of;
use crate::features::sound::parting::{self, PartingSound};
use crate::features::sound::soundscape::{Soundscape, sources};
use crate::features::ui::element::Screen;
use crate::features::ui::screen_of;
use crate::features::viewer::camera;
use crate::id::ObjectId;
use crate::registry::scene::{SceneBuilder, Sight};

impl World {
    fn seconds_until(&self, time: f64) -> f32 {
        (time - self.time()) as f32
    }

    /// What a user sees from at `time`, which may be a little past the last tick.
    pub fn viewer(&self, user: ObjectId, time: f64) -> Option<Viewer> {
        let user = objects::find(&self.ecs, user)?;
        Some(camera::viewer(&self.ecs, user, self.seconds_until(time)))
    }

    /// The id and the pose at `time` of each object that a user owns, by id.
    pub fn holdings(&self, user: ObjectId, time: f64) -> Vec<(u64, Affine3A)> {
        let ecs = &self.ecs;
        let Some(user) = objects::find(ecs, user) else {
            return Vec::new();
        };
        let pose = |id| world_motion(ecs, objects::known(ecs, id), self.seconds_until(time)).pose;
        owned_by(ecs, user).map(|id| (id.0, pose(id))).collect()
    }

    /// What a user is shown over the picture.
    pub fn hud(&self, user: ObjectId) -> Hud {
        objects::find(&self.ecs, user)
            .map(|user| hud_of(&self.ecs, user))
            .unwrap_or_default()
    }

    /// What a user sees of this world.
    pub fn scene(&mut self, sight: &Sight) -> Scene {
        let mut scene = Scene {
            time: sight.time,
            viewer: self.viewer(sight.user, sight.time).unwrap_or_default(),
            ..environment::empty_scene(&self.ecs)
        };
        self.add_to_scene(sight, &mut scene);
        scene
    }

    /// Adds its objects and lamps to a scene, which may be another world's.
    pub fn add_to_scene(&mut self, sight: &Sight, scene: &mut Scene) {
        let mut builder = self.ecs.resource_mut::<SceneBuilder>();
        builder.sight = *sight;
        std::mem::swap(&mut builder.scene, scene);
        self.build_scene.run(&mut self.ecs);
        std::mem::swap(&mut self.ecs.resource_mut::<SceneBuilder>().scene, scene);
    }
}

#[doc(hidden)]
impl World {
    /// Whether the `status` of a user's HUD is their controls', and not the game's.
    pub fn has_default_status(&self, user: ObjectId) -> bool {
        objects::find(&self.ecs, user).is_some_and(|user| has_default_status(&self.ecs, user))
    }

    /// The elements that a user is shown.
    pub fn screen(&self, user: ObjectId) -> Screen {
        objects::find(&self.ecs, user)
            .map(|user| screen_of(&self.ecs, user))
            .unwrap_or_default()
    }

    /// What a user hears of this world, at its last tick.
    pub fn soundscape(&self, user: ObjectId) -> Soundscape {
        let Some(entity) = objects::find(&self.ecs, user) else {
            return Soundscape::default();
        };
        Soundscape {
            time: self.time(),
            listener: camera::viewer(&self.ecs, entity, 0.0).motion,
            volume: volume_of(&self.ecs, entity),
            sources: sources(&self.ecs, user).collect(),
        }
    }

    /// Begins a tick for [`parting_sounds`](Self::parting_sounds), even one of a pause.
    pub fn forget_parting_sounds(&mut self) {
        parting::begin_tick(&mut self.ecs);
    }

    /// The short sounds that have been played to a user in this tick.
    pub fn parting_sounds(&self, user: ObjectId) -> Vec<PartingSound> {
        parting::gather(&self.ecs, user)
    }

    /// Plays such sounds to a user who has brought them here.
    pub fn resume_sounds(&mut self, user: ObjectId, sounds: Vec<PartingSound>) {
        for sound in sounds {
            parting::resume(&mut self.ecs, user, sound);
        }
    }

    /// Adds its sounds to those of a user in another world, which is open to this one.
    pub fn add_to_soundscape(&self, user: ObjectId, soundscape: &mut Soundscape) {
        soundscape.sources.extend(sources(&self.ecs, user));
    }
}
