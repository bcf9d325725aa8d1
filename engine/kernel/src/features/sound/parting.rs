//! Sounds that are played in the very tick in which a user leaves a world, or it restarts.
//!
//! No mixer has heard of them yet, and a death or a door is just when a game plays one. So they go
//! with the user.

use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use super::binding::spawn_handle;
use super::components::{Emitter, Playback, Role};
use super::soundscape::{Audience, Soundscape, sounding};
use super::{FirstOfTick, emitter_of, playback_of};
use crate::ecs::objects;
use crate::features::hierarchy::space::world_pose;
use crate::id::ObjectId;

/// A short sound that a user was about to hear.
pub struct PartingSound {
    /// Its handle in the world that it was played in.
    pub id: ObjectId,
    emitter: Emitter,
    playback: Playback,
    /// In the user's own space.
    position: DVec3,
}

pub(crate) fn begin_tick(ecs: &mut Ecs) {
    ecs.resource_mut::<FirstOfTick>().0 = None;
}

pub(crate) fn gather(ecs: &Ecs, user: ObjectId) -> Vec<PartingSound> {
    let first = ecs.resource::<FirstOfTick>().0;
    let parting = |(id, entity)| {
        let playback = playback_of(ecs, entity);
        let emitter =
            emitter_of(ecs, entity).filter(|own| own.seconds() <= Soundscape::LONGEST_TAIL)?;
        let is_new = playback.role != Role::Field && id >= first?;
        let to_user = world_pose(ecs, objects::find(ecs, user)?).inverse();
        (is_new && Audience::of(ecs, entity).includes(user, true)).then(|| PartingSound {
            id,
            emitter: emitter.clone(),
            playback,
            position: to_user.transform_point3(world_pose(ecs, entity).translation),
        })
    };
    sounding(ecs).filter_map(parting).collect()
}

/// Plays one for that user alone.
pub(crate) fn resume(ecs: &mut Ecs, user: ObjectId, sound: PartingSound) {
    let Some(entity) = objects::find(ecs, user) else {
        return;
    };
    let playback = Playback {
        since: None,
        source: None,
        user: Some(user),
        ..sound.playback
    };
    let position = world_pose(ecs, entity).transform_point3(sound.position);
    // Only a world that is full refuses it.
    let _ = spawn_handle(ecs, sound.emitter, playback, position);
}
