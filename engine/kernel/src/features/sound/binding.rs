//! How scripts play, fade and stop sounds.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::DVec3;

use super::components::{Emitter, Fade, Playback, Role, read_fade, read_volume};
use super::soundscape::sounding;
use super::{FirstOfTick, Sounding, emitter_of, playback_of, set_emitter};
use crate::ecs::{files, objects};
use crate::error::Result;
use crate::features::hierarchy::space::world_pose;
use crate::features::identity::users::is_user;
use crate::features::lifecycle::spawning::{destroy, spawn};
use crate::features::ownership::rules::check_change;
use crate::id::ObjectId;
use crate::loading::content::Kind;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

/// In one world. Past it, the oldest makes way, and one that loops only if all do.
const MAX_HANDLES: usize = 1024;

const OPTIONS: [&str; 6] = ["volume", "pitch", "range", "loop", "user", "fade"];

pub(super) fn register(registry: &mut Registry) {
    let playing = |method: Method, doc| {
        method
            .naming_files()
            .parameter("sound", "string|Sound", "the sound")
            .parameter("options", "PlayOptions?", "the table of options")
            .returns("Object")
            .doc(doc)
    };
    registry.method(playing(
        Method::reading("play", |ecs, entity, call| play(ecs, Some(entity), call)),
        "Plays a [sound](sound.md) from where it is, to its end even if the object is destroyed. \
         It gives a handle.",
    ));
    registry.method(playing(
        Method::of_world("play", |ecs, call| play(ecs, None, call)),
        "Plays a [sound](sound.md) from no place. It gives a handle, to `fade` or `stop`.",
    ));
    registry.method(
        Method::unchecked("fade", fade)
            .parameter("volume", "number", "the volume")
            .parameter("seconds", "number?", "the time")
            .doc("Takes its sound evenly to a volume, in some seconds or in one."),
    );
    registry.method(
        Method::unchecked("stop", stop)
            .parameter("seconds", "number?", "the time")
            .doc("Ends its sound, at once or by a fade. One that has ended is no error."),
    );
}

fn play(ecs: &mut Ecs, source: Option<Entity>, call: &Call<'_>) -> Results {
    let asset = call.read(0, |sound| match sound {
        Value::Nil => sound.expected("a file's name or what synth gives"),
        _ => files::asset(ecs, Kind::Sound, sound, call.from),
    })?;
    let read_user = |value: &Value| match value.object()? {
        user if is_user(ecs, user) || objects::find(ecs, user).is_none() => Ok(user),
        _ => value.expected("a user"),
    };
    let (mut emitter, user, fade_in) = call.read(1, |options| {
        let entries = options.with_optional_keys(&OPTIONS)?;
        Ok((
            // A name that cannot be a file's has been reported, and plays as silence.
            Emitter::with(asset.unwrap_or_default(), &entries, false)?,
            entries.get("user", read_user)?,
            entries.get("fade", read_fade)?,
        ))
    })?;
    let playback = Playback {
        since: None,
        fade: fade_in.map(|seconds| Fade {
            volume: std::mem::take(&mut emitter.volume),
            seconds,
            stops: false,
        }),
        role: source.map_or(Role::Unplaced, |_| Role::Placed),
        source: source.map(|source| objects::id_of(ecs, source)),
        user,
    };
    let position = source.map(|source| world_pose(ecs, source).translation);
    Ok(vec![
        spawn_handle(ecs, emitter, playback, position.unwrap_or_default())?.into(),
    ])
}

pub(super) fn spawn_handle(
    ecs: &mut Ecs,
    emitter: Emitter,
    playback: Playback,
    position: DVec3,
) -> Result<ObjectId> {
    make_room(ecs);
    let fields = [
        ("unlisted", true.into()),
        ("ghost", true.into()),
        ("position", position.into()),
    ];
    let id = spawn(ecs, &Value::map(fields), "")?;
    ecs.resource_mut::<FirstOfTick>().0.get_or_insert(id);
    let handle = objects::known(ecs, id);
    set_emitter(ecs, handle, Some(emitter));
    objects::modify(ecs, handle, |own| *own = playback);
    Ok(id)
}

fn make_room(ecs: &mut Ecs) {
    let sounding = &ecs.resource::<Sounding>().0;
    if sounding.len() < MAX_HANDLES {
        return;
    }
    let handles = sounding.iter().filter_map(|&id| {
        let entity = objects::find(ecs, id)?;
        let loops = emitter_of(ecs, entity)?.loops;
        (playback_of(ecs, entity).role != Role::Field).then_some((loops, id))
    });
    let handles: Vec<_> = handles.collect();
    if let Some(&(_, oldest)) = handles
        .iter()
        .min()
        .filter(|_| handles.len() >= MAX_HANDLES)
    {
        destroy(ecs, oldest);
    }
}

fn fade(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    let fade = Fade {
        volume: call.read(0, read_volume)? as f32,
        seconds: call
            .read(1, |time| time.optional(read_fade))?
            .unwrap_or(1.0),
        stops: false,
    };
    begin_fade(ecs, id, call, fade).map(|()| Vec::new())
}

fn stop(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>) -> Results {
    let fade = Fade {
        volume: 0.0,
        seconds: call
            .read(0, |time| time.optional(read_fade))?
            .unwrap_or(0.0),
        stops: true,
    };
    begin_fade(ecs, id, call, fade).map(|()| Vec::new())
}

/// A handle obeys whoever has it, and any other object its owner. What an object has played fades
/// with it.
fn begin_fade(ecs: &mut Ecs, id: ObjectId, call: &Call<'_>, fade: Fade) -> Result<()> {
    let Some(entity) = objects::find(ecs, id) else {
        return Ok(());
    };
    if playback_of(ecs, entity).role == Role::Field {
        check_change(ecs, call.caller, id)?;
    }
    let is_from_it = |&handle: &Entity| playback_of(ecs, handle).source == Some(id);
    let played: Vec<_> = sounding(ecs)
        .map(|(_, handle)| handle)
        .filter(is_from_it)
        .collect();
    for entity in played.into_iter().chain([entity]) {
        set_fade(ecs, entity, fade);
    }
    Ok(())
}

fn set_fade(ecs: &mut Ecs, entity: Entity, fade: Fade) {
    let playback = playback_of(ecs, entity);
    // A script that asks for the same in every tick must not put off the end.
    let is_under_way = playback.fade.is_some_and(|own| {
        (own.volume, own.stops) == (fade.volume, fade.stops) && own.seconds <= fade.seconds
    });
    if emitter_of(ecs, entity).is_some() && !is_under_way {
        objects::modify(ecs, entity, |own: &mut Playback| own.fade = Some(fade));
    }
}
