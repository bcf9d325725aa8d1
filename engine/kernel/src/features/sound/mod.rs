//! Sounds: what objects hum, and what scripts play.
//!
//! All that sounds is an object with a `sound`. `play` spawns an unlisted one, its *handle*, which
//! is destroyed when it has played out. So music is saved, reloaded and sent like any object, and
//! whoever comes late hears it from the right place.
//!
//! The kernel mixes nothing. It gives a [`Soundscape`], which is to the ears what a scene is to the
//! eyes.

mod binding;
mod components;
pub(crate) mod parting;
pub(crate) mod soundscape;

use std::collections::BTreeSet;

use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use self::components::{Emitter, Playback, Role};
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::ecs::time::{Clock, TICK};
use crate::error::Result;
use crate::features::hierarchy::space::{world_motion, world_pose};
use crate::features::lifecycle::spawning::destroy;
use crate::features::motion::components::Transform;
use crate::features::motion::pose::{change_velocity, place, transform_of, velocity_of};
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Shape, Write};
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::value::Value;

/// Seconds for which a sound that has ended or been stopped is kept, so that remote users learn of
/// it however short it was.
const LINGER: f64 = 0.1;

/// An object that is this many metres off its course has been teleported, as a ball is after a goal.
const JUMP: f64 = 1.0;

/// The live objects that have a sound.
#[derive(Resource, Default)]
struct Sounding(BTreeSet<ObjectId>);

/// The first handle that was made in this tick. The clock cannot tell, for a pause stops it.
#[derive(Resource, Default)]
struct FirstOfTick(Option<ObjectId>);

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<Sounding>();
    registry.resource::<FirstOfTick>();
    let get = |ecs: &Ecs, entity| emitter_of(ecs, entity).map(Emitter::to_value).into();
    registry.field(
        Field::custom::<components::Sound>("sound", "string|Sound|SoundSource?", get, set_sound)
            .with_shape(Shape::Table)
            .naming_a_file()
            .heard()
            .doc("A [sound](sound.md) that it makes all the time. It reads as a table."),
    );
    let playback = FieldType::custom("table?", Playback::read, |own| own.to_value());
    registry.field(
        Field::new("sound_playback", playback, |own: &Playback| own, |own| own)
            .heard()
            .only_with_content()
            .doc(
                "How far that has got: the time `since` which it plays, its `fade`, and what \
                 `play` was given. Writing nil starts it again.",
            ),
    );
    registry.on_removal(|ecs, id, _| _ = ecs.resource_mut::<Sounding>().0.remove(&id));
    registry.system(Phase::AfterScripts, advance);
    binding::register(registry);
}

fn emitter_of(ecs: &Ecs, entity: Entity) -> Option<&Emitter> {
    ecs.get::<components::Sound>(entity)?.0.as_ref()
}

fn playback_of(ecs: &Ecs, entity: Entity) -> Playback {
    ecs.get(entity).copied().unwrap_or_default()
}

fn set_sound(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let emitter = value.optional(|value| Emitter::read(write.ecs, value, write.from))?;
    set_emitter(write.ecs, write.entity, emitter.flatten());
    Ok(())
}

fn set_emitter(ecs: &mut Ecs, entity: Entity, new: Option<Emitter>) {
    let id = objects::id_of(ecs, entity);
    let sounding = &mut ecs.resource_mut::<Sounding>().0;
    match new {
        Some(_) => sounding.insert(id),
        None => sounding.remove(&id),
    };
    let now = ecs.resource::<Clock>().seconds();
    let mut playback = playback_of(ecs, entity);
    match (emitter_of(ecs, entity), &new) {
        (None, _) => {}
        (Some(old), Some(new)) if old.asset == new.asset => {
            // It goes on from the same place in the sound.
            let stretch = f64::from(old.pitch / new.pitch);
            if stretch != 1.0 {
                playback.since = playback.since.map(|since| now - (now - since) * stretch);
            }
            playback.fade.take_if(|_| old.volume != new.volume);
        }
        _ => {
            playback.since = None;
            playback.fade = None;
        }
    }
    objects::modify(ecs, entity, |own| *own = components::Sound(new));
    objects::modify(ecs, entity, |own| *own = playback);
}

/// Starts, fades, moves and ends each sound.
fn advance(ecs: &mut Ecs) {
    let now = ecs.resource::<Clock>().seconds();
    for id in ecs.resource::<Sounding>().0.clone() {
        let Some(entity) = objects::find(ecs, id) else {
            continue;
        };
        let mut playback = playback_of(ecs, entity);
        // A world file leaves the start open, or each reading of it would look like an edit.
        let since = *playback.since.get_or_insert(now);
        let has_stopped = step_fade(ecs, entity, &mut playback);
        if playback != playback_of(ecs, entity) {
            objects::modify(ecs, entity, |own| *own = playback);
        }
        let has_ended =
            emitter_of(ecs, entity).is_none_or(|own| now > since + own.seconds() + LINGER);
        let is_gone = |id: Option<_>| id.is_some_and(|id| objects::find(ecs, id).is_none());
        let loops = emitter_of(ecs, entity).is_some_and(|own| own.loops);
        let is_orphaned = is_gone(playback.user) || loops && is_gone(playback.source);
        match playback.role {
            Role::Field if has_stopped => set_emitter(ecs, entity, None),
            Role::Field => {}
            _ if has_stopped || has_ended || is_orphaned => destroy(ecs, id),
            Role::Placed => follow(ecs, entity, playback.source, loops),
            Role::Unplaced => {}
        }
    }
}

/// Moves the volume one tick along its fade. Returns whether that has stopped the sound.
fn step_fade(ecs: &mut Ecs, entity: Entity, playback: &mut Playback) -> bool {
    let Some(fade) = &mut playback.fade else {
        return false;
    };
    let share = (TICK / fade.seconds.max(TICK)) as f32;
    objects::modify(ecs, entity, |own: &mut components::Sound| {
        if let Some(emitter) = &mut own.0 {
            emitter.volume = emitter.volume * (1.0 - share) + fade.volume * share;
        }
    });
    fade.seconds -= TICK;
    let has_stopped = fade.stops && fade.seconds < -LINGER;
    playback.fade.take_if(|fade| !fade.stops && share == 1.0);
    has_stopped
}

/// Keeps a handle with the object that it was played from, until that goes or jumps away; a loop
/// jumps with it. It is placed with no path, so it crosses no portal.
fn follow(ecs: &mut Ecs, handle: Entity, source: Option<ObjectId>, loops: bool) {
    let own = *transform_of(ecs, handle);
    let motion_of = |source| {
        let velocity = world_motion(ecs, source, 0.0).velocity.translation;
        (world_pose(ecs, source).translation, velocity.as_dvec3())
    };
    let followed = source
        .and_then(|source| objects::find(ecs, source))
        .map(motion_of)
        .filter(|(position, velocity)| {
            loops || position.distance(own.position) < JUMP + velocity.length() * TICK
        });
    if followed.is_none() && source.is_some() {
        objects::modify(ecs, handle, |own: &mut Playback| own.source = None);
    }
    let (position, velocity) = followed.unwrap_or((own.position, DVec3::ZERO));
    if position != own.position || velocity != velocity_of(ecs, handle).linear {
        change_velocity(ecs, handle, |own| own.linear = velocity);
        place(ecs, handle, Transform { position, ..own });
        let id = objects::id_of(ecs, handle);
        ecs.resource_mut::<Moved>().note(id);
    }
}
