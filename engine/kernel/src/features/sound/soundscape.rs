//! What a user can hear at one moment.

use std::sync::Arc;

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use galpix_import::Sound;
use galpix_scene::Motion;
use glam::Vec3;

use super::components::Role;
use super::{Sounding, emitter_of, playback_of};
use crate::ecs::objects;
use crate::features::hierarchy::space::world_motion;
use crate::id::ObjectId;

/// All that a mixer needs to know of one moment.
#[derive(Clone, Debug)]
pub struct Soundscape {
    /// The world's time.
    pub time: f64,
    /// From the head's space to the world's.
    pub listener: Motion,
    /// The user's own, over all sources.
    pub volume: f32,
    /// What sounds.
    pub sources: Vec<SoundSource>,
}

impl Soundscape {
    /// A sound that does not loop plays out after its world is left, if at most this many seconds
    /// of it remain.
    pub const LONGEST_TAIL: f64 = 3.0;
}

impl Default for Soundscape {
    fn default() -> Self {
        Self {
            time: 0.0,
            listener: Motion::IDENTITY,
            volume: 1.0,
            sources: Vec::new(),
        }
    }
}

/// One sound that is playing.
#[derive(Clone, Debug)]
pub struct SoundSource {
    /// The same from one soundscape to the next.
    pub id: ObjectId,
    /// What it plays.
    pub sound: Arc<Sound>,
    /// The time at which it began, or `None` if that is now.
    pub since: Option<f64>,
    /// A factor of its amplitude.
    pub volume: f32,
    /// The volume that it is fading to, and the seconds until then.
    pub fade: Option<(f32, f32)>,
    /// A factor of its speed.
    pub pitch: f32,
    /// It begins again at its end.
    pub loops: bool,
    /// `None` for music and clicks.
    pub place: Option<SoundPlace>,
}

impl PartialEq for SoundSource {
    fn eq(&self, other: &Self) -> bool {
        let settings = |own: &Self| (own.id, own.since, own.volume, own.pitch, own.loops);
        Arc::ptr_eq(&self.sound, &other.sound)
            && settings(self) == settings(other)
            && (self.fade, self.place) == (other.fade, other.place)
    }
}

/// Where a sound comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SoundPlace {
    /// In the world.
    pub position: Vec3,
    /// Metres a second.
    pub velocity: Vec3,
    /// The metres at which it has died away.
    pub range: f32,
}

/// Who may hear an object, or be told of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// Whoever is in its world, or in one that is open to that.
    Nearby,
    /// Whoever is in its world.
    World,
    /// This user alone.
    User(ObjectId),
}

impl Audience {
    pub(crate) fn of(ecs: &Ecs, entity: Entity) -> Self {
        let playback = playback_of(ecs, entity);
        match (playback.role, playback.user) {
            (Role::Field, _) | (Role::Placed, None) => Self::Nearby,
            (Role::Unplaced, None) => Self::World,
            (_, Some(user)) => Self::User(user),
        }
    }

    /// `is_here` tells whether the user is in the object's own world.
    pub fn includes(self, user: ObjectId, is_here: bool) -> bool {
        match self {
            Self::Nearby => true,
            Self::World => is_here,
            Self::User(own) => own == user,
        }
    }
}

/// The objects that have a sound, by id.
pub(crate) fn sounding(ecs: &Ecs) -> impl Iterator<Item = (ObjectId, Entity)> {
    let ids = ecs.resource::<Sounding>().0.iter();
    ids.map(|&id| (id, objects::known(ecs, id)))
}

/// Those of this world's that a user can hear, who may be in another.
pub(crate) fn sources(ecs: &Ecs, user: ObjectId) -> impl Iterator<Item = SoundSource> {
    let is_here = objects::find(ecs, user).is_some();
    let audible =
        sounding(ecs).filter(move |&(_, entity)| Audience::of(ecs, entity).includes(user, is_here));
    audible.filter_map(|(id, entity)| {
        let emitter = emitter_of(ecs, entity)?;
        let playback = playback_of(ecs, entity);
        let place = || {
            let motion = world_motion(ecs, entity, 0.0);
            SoundPlace {
                position: motion.pose.translation.into(),
                velocity: motion.velocity.translation.into(),
                range: emitter.range,
            }
        };
        Some(SoundSource {
            id,
            sound: emitter.asset.sound()?,
            since: playback.since,
            volume: emitter.volume,
            fade: playback.fade.map(|fade| (fade.volume, fade.seconds as f32)),
            pitch: emitter.pitch,
            loops: emitter.loops,
            place: (playback.role != Role::Unplaced).then(place),
        })
    })
}
