//! How scripts play clips.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::change;
use super::clip::ClipName;
use super::state::{Animation, LONGEST_FADE, MAX_SPEED, Playing};
use crate::ecs::objects;
use crate::ecs::time::Clock;
use crate::error::{Error, Result};
use crate::features::looks::components::model_of;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

/// In seconds.
const USUAL_FADE: f64 = 0.2;

#[derive(Debug, thiserror::Error)]
#[error("the object has no model")]
struct NoModel;

/// The tick of the last call. A script that asks for a fall in every tick means one fall, whereas
/// one that asks for a blow again after a pause means another.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct LastCall(Option<u64>);

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::changing("animate", call_animate)
            .doc(
                "Cross-fades to a clip, in `fade` seconds (0.2). It starts at `time` (0) and loops \
                 unless `loop` is false. A clip that is playing already goes on, with the new \
                 `speed` and `loop`.",
            )
            .parameter("clip", "string|integer|false", "the clip")
            .parameter(
                "options",
                "{fade:number?,loop:boolean?,speed:number?,time:number?}?",
                "animate",
            ),
    );
    registry.event(
        "on_animation_end",
        "clip:string|integer",
        "A clip that does not loop has ended. Its last pose stays.",
    );
}

struct Options {
    fade: f64,
    loops: Option<bool>,
    speed: f64,
    time: Option<f64>,
}

impl Options {
    fn read(value: &Value) -> Result<Self> {
        let entries = value.with_optional_keys(&["fade", "loop", "speed", "time"])?;
        Ok(Self {
            fade: entries.or("fade", USUAL_FADE, |own| own.number_in(0.0..=LONGEST_FADE))?,
            loops: entries.get("loop", Value::flag)?,
            speed: entries.or("speed", 1.0, |own| own.number_in(-MAX_SPEED..=MAX_SPEED))?,
            time: entries.get("time", |own| own.number_in(0.0..=1e9))?,
        })
    }
}

/// Returns whether there was one in this tick or the last.
pub(super) fn note_call(ecs: &mut Ecs, entity: Entity) -> bool {
    let now = ecs.resource::<Clock>().ticks;
    let last = objects::modify(ecs, entity, |own: &mut LastCall| own.0.replace(now));
    last.is_some_and(|tick| tick.abs_diff(now) <= 1)
}

fn call_animate(ecs: &mut Ecs, entity: Entity, call: &Call<'_>) -> Results {
    let clip = call.read(0, |clip| match clip {
        Value::Nil => clip.expected("a clip's name, its number from 1, or false"),
        _ => ClipName::read(clip),
    })?;
    let options = call.read(1, Options::read)?;
    let asset = model_of(ecs, entity);
    if asset.is_none() && clip != ClipName::Rest {
        return Err(Error::feature(NoModel));
    }
    // A model that is missing has been reported, and the clip waits for it.
    let model = asset.and_then(|asset| asset.model());
    if let Some(model) = &model {
        clip.check(model).map_err(Error::feature)?;
    }
    let now = ecs.resource::<Clock>().seconds();
    let duration = model.as_ref().and_then(|model| clip.duration(model));
    let is_repeated = note_call(ecs, entity);

    let is_same = |current: &&Playing| match &model {
        Some(model) => current.clip.resolve(model) == clip.resolve(model),
        None => current.clip == clip,
    };
    let current = ecs.get::<Animation>(entity).map(|own| &own.current);
    if let Some(current) = current.filter(is_same).filter(|_| options.time.is_none()) {
        if !model.is_some_and(|model| current.is_over(&model, now)) {
            let loops = options.loops.unwrap_or(current.loops);
            if (current.speed, current.loops) != (options.speed, loops) {
                change(ecs, entity, |own| {
                    own.current.change_speed(options.speed, now);
                    own.current.change_looping(loops, duration, now);
                });
            }
            return Ok(Vec::new());
        }
        if is_repeated && options.loops == Some(false) && current.speed * options.speed >= 0.0 {
            return Ok(Vec::new());
        }
    }

    // Backwards, it starts from its end.
    let start = duration.filter(|_| options.speed < 0.0);
    let next = Playing {
        clip,
        since: None,
        time: options.time.or(start).unwrap_or(0.0),
        speed: options.speed,
        loops: options.loops.unwrap_or(true),
        fade: options.fade,
    };
    change(ecs, entity, |own| own.fade_to(next, now));
    Ok(Vec::new())
}
