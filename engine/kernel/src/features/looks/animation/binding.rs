//! How scripts play clips.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use super::change;
use super::clip::ClipName;
use super::state::{Animation, LONGEST_FADE, MAX_SPEED, Playing};
use crate::ecs::time::Clock;
use crate::error::{Error, Result};
use crate::features::looks::components::model_of;
use crate::registry::list::Registry;
use crate::registry::method::{Call, Method, Results};
use crate::value::Value;

/// In seconds.
const USUAL_FADE: f64 = 0.2;

pub(super) fn register(registry: &mut Registry) {
    registry.method(
        Method::changing("animate", call_animate)
            .doc(
                "Cross-fades to a clip, in `fade` seconds (0.2). It starts at `time` (0) and loops \
                 unless `loop` is false. A clip that is playing already only gets the new `speed`.",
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
    loops: bool,
    speed: f64,
    time: Option<f64>,
}

impl Options {
    fn read(value: &Value) -> Result<Self> {
        let nothing = Value::empty_table();
        let value = if *value == Value::Nil {
            &nothing
        } else {
            value
        };
        let entries = value.with_keys(&["fade", "loop", "speed", "time"])?;
        Ok(Self {
            fade: entries.or("fade", USUAL_FADE, |own| own.number_in(0.0..=LONGEST_FADE))?,
            loops: entries.or("loop", true, Value::flag)?,
            speed: entries.or("speed", 1.0, |own| own.number_in(-MAX_SPEED..=MAX_SPEED))?,
            time: entries.get("time", |own| own.number_in(0.0..=1e9))?,
        })
    }
}

fn call_animate(ecs: &mut Ecs, entity: Entity, call: &Call<'_>) -> Results {
    let clip = call.read(0, |clip| match clip {
        Value::Nil => clip.expected("a clip's name, its number from 1, or false"),
        _ => ClipName::read(clip),
    })?;
    let options = call.read(1, Options::read)?;
    // A model that is missing has been reported, and the clip waits for it.
    let model = model_of(ecs, entity).and_then(|asset| asset.model());
    if let Some(model) = &model {
        clip.check(model).map_err(Error::feature)?;
    }
    let now = ecs.resource::<Clock>().seconds();

    let current = ecs.get::<Animation>(entity).map(|own| &own.current);
    let goes_on = |current: &&Playing| match &model {
        _ if current.loops != options.loops || options.time.is_some() => false,
        Some(model) => {
            current.clip.resolve(model) == clip.resolve(model) && !current.is_over(model, now)
        }
        None => current.clip == clip,
    };
    if let Some(current) = current.filter(goes_on) {
        if current.speed != options.speed {
            change(ecs, entity, |own| {
                own.current.change_speed(options.speed, now)
            });
        }
        return Ok(Vec::new());
    }

    // Backwards, it starts from its end.
    let end = model.and_then(|model| clip.duration(&model));
    let start = end.filter(|_| options.speed < 0.0);
    let next = Playing {
        clip,
        since: None,
        time: options.time.or(start).unwrap_or(0.0),
        speed: options.speed,
        loops: options.loops,
        fade: options.fade,
    };
    change(ecs, entity, |own| own.fade_to(next, now));
    Ok(Vec::new())
}
