//! Clips, morph targets, and objects that follow bones.

mod binding;
pub(crate) mod clip;
mod names;
pub(crate) mod poses;
mod state;

use bevy_ecs::entity::Entity;
use bevy_ecs::query::QueryState;
use bevy_ecs::world::World as Ecs;
use galpix_scene::Motion;

use self::clip::ClipName;
use self::poses::{PoseCache, pose_of};
use self::state::{Animation, MAX_MORPHS, MAX_WEIGHT, Morphs, Playing};
use super::components::model_of;
use super::variation::shown_model;
use crate::ecs::events::Events;
use crate::ecs::moved::Moved;
use crate::ecs::objects;
use crate::ecs::time::{Clock, TICK_HZ};
use crate::error::Result;
use crate::features::hierarchy::links::{Bone, set_bone};
use crate::id::ObjectId;
use crate::registry::field::Field;
use crate::registry::field_type::{FieldType, Shape, Write};
use crate::registry::list::Registry;
use crate::registry::phase::Phase;
use crate::value::Value;

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<PoseCache>();
    for field in fields() {
        registry.field(field.drawn().only_with_content().of_body().changes_bounds());
    }
    registry.field(
        Field::derived("animations", "(string|integer)[]", list_clips)
            .with_shape(Shape::Table)
            .doc("The names of its model's clips, or the numbers of those that have none."),
    );
    registry.on_spawn(names::check_new);
    registry.system(Phase::Simulate, advance);
    registry.system(Phase::Simulate, names::check_changed);
    binding::register(registry);
}

/// A write to `animation` starts a clip afresh, so `playback` comes after it, as it does by name.
fn fields() -> [Field; 4] {
    let weights = FieldType::custom("table<string,number>", Morphs::read, Morphs::to_value);
    let limit = format!("At most {MAX_MORPHS}, each from -{MAX_WEIGHT} to {MAX_WEIGHT}.");
    [
        Field::custom::<Animation>(
            "animation",
            "string|integer|false?",
            |ecs, entity| read_animation(ecs, entity, |own| own.current.clip.to_value()),
            write_clip,
        )
        .doc(
            "The clip that loops: a name, or a number from 1. False is the rest pose. By default \
             the file's clips play, as far as they can together.",
        ),
        Field::custom::<Animation>(
            "playback",
            "table?",
            |ecs, entity| read_animation(ecs, entity, Animation::to_value),
            write_playback,
        )
        .with_shape(Shape::Table)
        .doc(
            "How its clip plays: `since` a tick, `time`, `speed`, `loop`, `fade`, `from` and \
             `ended`, each unless it is the default. Writing nil starts it again.",
        ),
        Field::new(
            "morphs",
            weights.limit(limit),
            |own: &Morphs| own,
            |own| own,
        )
        .doc("Weights of its model's morph targets, by name. They win over a clip's."),
        Field::custom::<Bone>(
            "bone",
            "string?",
            |ecs, entity| ecs.get(entity).and_then(Bone::name).cloned().into(),
            |write, value| {
                let name = value.optional(Value::short_text)?;
                set_bone(write.ecs, write.entity, name, locate_bone);
                Ok(())
            },
        )
        .doc("The joint or node of its parent's model that it follows, and whose space it is in."),
    ]
}

fn read_animation(ecs: &Ecs, entity: Entity, read: fn(&Animation) -> Value) -> Value {
    ecs.get(entity).map(read).unwrap_or_default()
}

/// Whatever the change starts begins now, or with the first tick.
fn change(ecs: &mut Ecs, entity: Entity, change: impl FnOnce(&mut Animation)) {
    let clock = *ecs.resource::<Clock>();
    objects::modify(ecs, entity, |own: &mut Animation| {
        change(own);
        if clock.epoch > 0 {
            own.begin_at(clock.ticks);
        }
    });
    let id = objects::id_of(ecs, entity);
    ecs.resource_mut::<Moved>().note(id);
}

fn write_clip(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let clip = ClipName::read(value)?;
    let current = write.ecs.get::<Animation>(write.entity);
    if current.is_none_or(|own| own.current.clip != clip || !own.current.loops) {
        let current = Playing {
            clip,
            ..Playing::default()
        };
        change(write.ecs, write.entity, |own| own.fade_to(current, 0.0));
    }
    Ok(())
}

fn write_playback(write: &mut Write<'_>, value: &Value) -> Result<()> {
    let current = write.ecs.get::<Animation>(write.entity);
    let clip = current.map(|own| own.current.clip.clone());
    let animation = Animation::read(value, clip.unwrap_or_default())?;
    if !animation.current.loops {
        // After a load or a portal, a script may go on asking for a clip that has ended.
        binding::note_call(write.ecs, write.entity);
    }
    change(write.ecs, write.entity, |own| *own = animation);
    Ok(())
}

fn list_clips(ecs: &Ecs, entity: Entity) -> Value {
    let model = model_of(ecs, entity).and_then(|asset| asset.model());
    let clips = model.iter().flat_map(|model| model.rig().clips());
    Value::list(clips.zip(1..).map(|(clip, number)| match &*clip.name {
        "" => Value::Int(number),
        name => name.into(),
    }))
}

fn locate_bone(ecs: &Ecs, parent: Entity, name: &str, ahead: f32) -> Option<Motion> {
    pose_of(ecs, parent, &shown_model(ecs, parent)?, ahead).node(name)
}

/// Begins the clips that a world file has started, and tells of those that have ended.
fn advance(ecs: &mut Ecs, playing: &mut QueryState<(&ObjectId, Entity, &Animation)>) {
    let clock = *ecs.resource::<Clock>();
    let needs_care = |(_, _, own): &(_, _, &Animation)| {
        clock.epoch == 1 || !(own.current.loops || own.has_ended)
    };
    let due = playing.iter(ecs).filter(needs_care);
    for entity in by_id(due.map(|(id, entity, _)| (id, entity))) {
        if clock.epoch == 1 {
            objects::modify(ecs, entity, |own: &mut Animation| {
                own.begin_at(clock.ticks - 1)
            });
        }
        report_end(ecs, entity, clock.seconds());
    }
    if clock.ticks.is_multiple_of(TICK_HZ.into()) {
        poses::sweep(ecs);
    }
}

fn by_id<'a>(objects: impl Iterator<Item = (&'a ObjectId, Entity)>) -> Vec<Entity> {
    let mut objects: Vec<_> = objects.collect();
    objects.sort_unstable_by_key(|(id, _)| **id);
    objects.into_iter().map(|(_, entity)| entity).collect()
}

fn report_end(ecs: &mut Ecs, entity: Entity, now: f64) {
    let own = ecs.get::<Animation>(entity).expect("it is playing");
    let model = || model_of(ecs, entity)?.model();
    if own.has_ended
        || own.current.loops
        || !model().is_some_and(|it| own.current.is_over(&it, now))
    {
        return;
    }
    let clip = own.current.clip.to_value();
    objects::modify(ecs, entity, |own: &mut Animation| own.has_ended = true);
    let id = objects::id_of(ecs, entity);
    ecs.resource_mut::<Events>()
        .send(id, "on_animation_end", vec![clip]);
}
