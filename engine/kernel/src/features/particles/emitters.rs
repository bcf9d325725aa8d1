//! All of a world's emitters and bursts, and the systems that follow them and show them.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::query::QueryState;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;
use galpix_scene::{Item, Mesh, Motion, digest};

use super::recipe::Settings;
use super::track::Track;
use crate::ecs::files::WorldFiles;
use crate::ecs::objects::Objects;
use crate::ecs::time::{Clock, TICK_HZ};
use crate::features::hierarchy::space::world_motion;
use crate::features::looks::components::is_visible;
use crate::features::looks::scene::item_id;
use crate::id::ObjectId;
use crate::registry::scene::SceneBuilder;
use crate::value::Value;

/// Those beyond it emit nothing. An emitter that has gone counts until its particles have.
const MAX_EMITTERS: usize = 4096;

/// One more takes the place of the oldest.
pub(super) const MAX_BURSTS: usize = 1024;

#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
pub(super) struct Particles(pub(super) Option<Arc<Settings>>);

type Emitting = QueryState<(Entity, &'static ObjectId, &'static Particles)>;

struct Burst {
    /// No object has it.
    id: ObjectId,
    recipe: Value,
    track: Track,
}

#[derive(Resource, Default)]
pub(super) struct Emitters {
    /// Each with the round of `follow` that last found its object emitting.
    tracks: BTreeMap<ObjectId, (Track, u64)>,
    rounds: u64,
    emitting: Option<Box<Emitting>>,
    /// The tick of the last round in which the world had any object.
    followed_at: Option<u64>,
    bursts: VecDeque<Burst>,
    /// A tick, and how many bursts it has had.
    bursts_in_tick: (u64, u64),
}

impl Emitters {
    /// A number for the next burst, which no other of any world has, and which every run repeats.
    pub(super) fn next_burst_id(ecs: &mut Ecs) -> ObjectId {
        let tick = ecs.resource::<Clock>().ticks;
        let world = world_digest(ecs);
        let (last, count) = &mut ecs.resource_mut::<Self>().into_inner().bursts_in_tick;
        *count = if *last == tick { *count + 1 } else { 1 };
        *last = tick;
        ObjectId(digest(&[world, tick, *count], []) | 1 << 63)
    }

    pub(super) fn add_burst(&mut self, id: ObjectId, settings: &Arc<Settings>, now: f64) {
        let mut track = Track::new(id.0);
        track.set_recipe(settings, now, now);
        track.set_motion(&Motion::IDENTITY, now);
        if self.bursts.len() == MAX_BURSTS {
            self.bursts.pop_front();
        }
        let recipe = settings.value.clone();
        self.bursts.push_back(Burst { id, recipe, track });
    }

    /// Notes the recipe and the motion that each emitter has now.
    fn follow(&mut self, ecs: &mut Ecs) {
        let emitting = self.emitting.get_or_insert_with(|| Box::new(ecs.query()));
        let ecs = &*ecs;
        let clock = *ecs.resource::<Clock>();
        let now = clock.seconds();
        // What a world has when it is loaded or joined has been emitting all along.
        let start = match self.followed_at {
            Some(_) => now,
            None => clock.restarted_at as f64 / f64::from(TICK_HZ),
        };
        if !ecs.resource::<Objects>().live.is_empty() {
            self.followed_at = Some(clock.ticks);
        }
        self.rounds += 1;
        let is_new = |id| !self.tracks.contains_key(id);
        let mut objects: Vec<_> = (emitting.iter(ecs))
            .filter_map(|(entity, id, own)| Some((is_new(id), *id, entity, own.0.as_ref()?)))
            .filter(|&(_, _, entity, _)| is_visible(ecs, entity))
            .collect();
        // Which of them there is room for must not depend on how the ECS stores them.
        objects.sort_unstable_by_key(|&(_, id, ..)| id);
        for (is_new, id, entity, settings) in objects {
            if is_new && self.tracks.len() >= MAX_EMITTERS {
                continue;
            }
            let (track, round) = (self.tracks.entry(id)).or_insert_with(|| (Track::new(id.0), 0));
            track.set_recipe(settings, start, now);
            track.set_motion(&world_motion(ecs, entity, 0.0), now);
            *round = self.rounds;
        }
        self.tracks.retain(|_, (track, round)| {
            if *round != self.rounds {
                track.stop(now);
            }
            track.sweep(now);
            track.has_particles() || !track.has_stopped()
        });
        self.bursts.retain_mut(|burst| {
            burst.track.sweep(now);
            burst.track.has_particles()
        });
    }

    /// Forgets all that it has seen of objects.
    fn restart(&mut self) {
        self.tracks.clear();
        self.followed_at = None;
    }
}

fn with_emitters(ecs: &mut Ecs, work: impl FnOnce(&mut Emitters, &mut Ecs)) {
    let mut emitters = std::mem::take(&mut *ecs.resource_mut::<Emitters>());
    work(&mut emitters, ecs);
    *ecs.resource_mut() = emitters;
}

pub(super) fn follow_tick(ecs: &mut Ecs) {
    with_emitters(ecs, |emitters, ecs| {
        // No picture may depend on whether a scene was asked for before the first tick.
        if ecs.resource::<Clock>().epoch == 1 {
            emitters.restart();
        }
        emitters.follow(ecs);
    });
}

/// The same for a world that does not tick, such as a remote user's copy, whose clock and objects
/// are set from outside.
pub(crate) fn follow_without_tick(ecs: &mut Ecs) {
    with_emitters(ecs, |emitters, ecs| {
        // A copy's clock is set back a little to keep in step, and far for another server's.
        let ticks = ecs.resource::<Clock>().ticks;
        let last = emitters.followed_at.unwrap_or(0);
        if last.saturating_sub(ticks) > u64::from(TICK_HZ) {
            emitters.restart();
        } else if ticks < last {
            return;
        }
        emitters.follow(ecs);
    });
}

/// Gives the scene an item for each emitter and burst that has particles.
pub(super) fn add_to_scene(ecs: &mut Ecs) {
    if ecs.resource::<Clock>().epoch == 0 {
        follow_without_tick(ecs);
    }
    let emitters = ecs.resource::<Emitters>();
    if emitters.tracks.is_empty() && emitters.bursts.is_empty() {
        return;
    }
    let time = ecs.resource::<SceneBuilder>().sight.time;
    // What has gone through a portal may have particles in two worlds of one scene.
    let part = world_digest(ecs);
    let of_objects = emitters.tracks.iter().map(|(id, (track, _))| (*id, track));
    let of_bursts = emitters.bursts.iter().map(|burst| (burst.id, &burst.track));
    let item = |(id, track): (ObjectId, &Track)| {
        let mesh = Arc::new(Mesh::of_emitter(track.emitter(time)?));
        Some(Item::new(item_id(id, part), mesh, Motion::IDENTITY))
    };
    let items: Vec<_> = of_objects.chain(of_bursts).filter_map(item).collect();
    ecs.resource_mut::<SceneBuilder>().scene.items.extend(items);
}

/// Each burst that may still show, as the id and the fields of an object that would emit the same.
/// That is how remote users are told of them.
pub(crate) fn bursts_as_objects(ecs: &Ecs) -> impl Iterator<Item = (ObjectId, Value)> {
    let bursts = ecs.resource::<Emitters>().bursts.iter();
    bursts.map(|burst| (burst.id, Value::map([("particles", burst.recipe.clone())])))
}

fn world_digest(ecs: &Ecs) -> u64 {
    let path = ecs.resource::<WorldFiles>().path.bytes();
    path.fold(1, |all, byte| digest(&[all, byte.into()], []))
}
