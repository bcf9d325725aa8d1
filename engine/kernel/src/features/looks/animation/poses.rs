//! The pose of an object's model. Its picture, its rays and all that follow its bones ask for the
//! same one, so it is kept.

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Model, Playback, Pose};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::state::{Animation, Morphs};
use crate::ecs::time::{Clock, TICK_HZ};

struct Kept {
    playback: Playback,
    pose: Arc<Pose>,
    /// The tick at which it was last asked for.
    used: u64,
}

/// By object, and by whether the pose is between ticks.
#[derive(Resource, Default)]
pub(super) struct PoseCache(Mutex<FxHashMap<(Entity, bool), Kept>>);

impl PoseCache {
    /// Drops those that have not been asked for in a second.
    pub(super) fn sweep(&self, now: u64) {
        (self.0.lock()).retain(|_, kept| kept.used.abs_diff(now) < TICK_HZ.into());
    }
}

/// What an object with this model plays, `ahead` seconds after the last tick.
pub(crate) fn playback_of(ecs: &Ecs, entity: Entity, model: &Model, ahead: f32) -> Playback {
    let now = ecs.resource::<Clock>().seconds() + f64::from(ahead);
    let unset = Animation::default();
    let morphs = ecs.get::<Morphs>(entity);
    Playback {
        layers: ecs.get(entity).unwrap_or(&unset).layers(model, now),
        morphs: morphs.map(|own| own.resolve(model)).unwrap_or_default(),
    }
}

pub(crate) fn pose_of(ecs: &Ecs, entity: Entity, model: &Arc<Model>, ahead: f32) -> Arc<Pose> {
    let playback = playback_of(ecs, entity, model, ahead);
    let used = ecs.resource::<Clock>().ticks;
    let key = (entity, ahead != 0.0);
    let mut cache = ecs.resource::<PoseCache>().0.lock();
    if let Some(kept) = cache.get_mut(&key)
        && kept.playback == playback
        && Arc::ptr_eq(kept.pose.model(), model)
    {
        kept.used = used;
        return kept.pose.clone();
    }
    let pose = Arc::new(Pose::new(model.clone(), &playback));
    let kept = Kept {
        playback,
        pose: pose.clone(),
        used,
    };
    cache.insert(key, kept);
    pose
}

/// A guest's world never ticks, so this is done for each scene too.
pub(crate) fn sweep(ecs: &Ecs) {
    let now = ecs.resource::<Clock>().ticks;
    ecs.resource::<PoseCache>().sweep(now);
}
