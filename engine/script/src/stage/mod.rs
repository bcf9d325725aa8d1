//! One world with its Lua state, and the order of a tick.

mod actor;
mod calls;
mod heap;
mod memory;
mod reading;
mod records;
mod reload;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use galpix_import::FileError;
use galpix_input::Sample;
use galpix_kernel::{
    Blueprint, Change, Fingerprint, ObjectId, Problem, TICK, Value, World, Writer,
};
use mlua::{Function, Lua, Table};
use parking_lot::{Mutex, MutexGuard};

use self::actor::{Actor, Behaviour, Part, Process};
use self::heap::Heap;
use self::reload::Removal;
use crate::api::{Desk, install, number_of};
use crate::convert::Types;
use crate::sandbox::{Watchdog, sandboxed_lua};
use crate::{Limits, Settings};

/// How often in one tick messages that were sent in answer to others are delivered.
const MAIL_ROUNDS: usize = 4;

/// What a world's random numbers follow from.
pub(crate) struct Seed {
    /// While its file is read, and afterwards unless there is another.
    level: u64,
    play: Option<u64>,
    /// The name that the world had when it was first opened.
    pub(crate) name: String,
}

pub(crate) struct Stage {
    desk: Arc<Mutex<Desk>>,
    watchdog: Arc<Watchdog>,
    types: Arc<Types>,
    engine: Table,
    dispatch: Function,
    /// In the order in which they run: the world's first, then by id.
    actors: BTreeMap<(Writer, Part), Actor>,
    /// What the world's Lua file returned.
    own_behaviour: Option<Behaviour>,
    /// Objects that have lived before, with the event that they get in place of `start`.
    resuming: BTreeMap<Writer, memory::Resumption>,
    /// Behaviours by path; `None` for one that cannot be loaded.
    loaded: BTreeMap<Arc<str>, Option<Behaviour>>,
    /// How often each script has run out of time.
    overruns: BTreeMap<Arc<str>, u32>,
    /// The scripts that ran out of memory when no more could be given. None of them is called again
    /// in this tick.
    starved: BTreeSet<Arc<str>>,
    heap: Heap,
    /// Objects that have gone, whose states last as long as their tombstones.
    gone: Vec<ObjectId>,
    pub(crate) blueprint: Blueprint,
    /// Of the world's file, when it was last saved.
    pub(crate) fingerprint: Option<Fingerprint>,
    /// It has been loaded from a save, and its file has not been sound since.
    awaits_its_file: bool,
    last_removal: Option<Removal>,
    pub(crate) seed: Seed,
    limits: Limits,
    /// Attributes that the user gave on the command line.
    preset: Vec<(String, Value)>,
    samples: Vec<(ObjectId, Sample)>,
    lua: Lua,
}

impl Stage {
    /// A stage for an empty world. Its random numbers follow from the seed and the world's name.
    pub(crate) fn new(mut world: World, settings: &Settings) -> Result<Self, Problem> {
        let limits = settings.limits;
        world.limit(limits.objects, limits.memory);
        world.keep_tombstones();
        let file = world.assets().files().shown(world.file());
        let seed = Seed {
            level: settings.seed,
            play: settings.play_seed,
            name: world.name().to_string(),
        };
        let desk = Arc::new(Mutex::new(Desk::new(world, limits)));
        let build = || -> mlua::Result<Self> {
            let watchdog = desk.lock().watchdog.clone();
            let (lua, allocator) = sandboxed_lua(&watchdog, limits.memory)?;
            let engine = install(&lua, &desk)?;
            let types = desk.lock().types().clone();
            Ok(Self {
                desk: desk.clone(),
                watchdog,
                types,
                dispatch: engine.raw_get("dispatch")?,
                engine,
                actors: BTreeMap::new(),
                own_behaviour: None,
                resuming: BTreeMap::new(),
                loaded: BTreeMap::new(),
                overruns: BTreeMap::new(),
                starved: BTreeSet::new(),
                heap: Heap::new(allocator, limits.memory),
                gone: Vec::new(),
                blueprint: Blueprint::default(),
                fingerprint: None,
                awaits_its_file: false,
                last_removal: None,
                seed,
                limits,
                preset: settings.attributes.clone(),
                samples: Vec::new(),
                lua,
            })
        };
        build()
            .map_err(|error| FileError::new(file, format!("Lua cannot be started: {error}")).into())
    }

    pub(crate) fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock()
    }

    /// Whether the world's own behaviour, or the file that was to give it one, has failed.
    pub(crate) fn has_stopped(&self) -> bool {
        let mut own = self
            .actors
            .range((Writer::World, Part::Controls)..=(Writer::World, Part::Script));
        self.blueprint.is_partial
            || self.awaits_its_file
            || own.any(|(_, actor)| actor.running().is_none())
    }

    /// Gives a user's sample to whoever holds the device, in the next tick.
    pub(crate) fn feed(&mut self, user: ObjectId, sample: Sample) {
        self.samples.push((user, sample));
    }

    pub(crate) fn tick(&mut self) {
        {
            let desk = &mut *self.desk();
            desk.mail.begin_tick();
            desk.spawns_by_offspring = 0;
            desk.world.begin_tick();
        }
        self.starved.clear();
        self.heap.check(&self.lua);
        self.post_samples();
        self.settle(1);
        // A pass over many actors costs more than the cache holds, so the first tells whether the
        // others are needed.
        let (has_processes, has_colliders) = self.update_all();
        has_processes.then(|| self.resume_processes());
        has_colliders.then(|| self.post_collisions());
        self.settle(MAIL_ROUNDS);
        self.desk().world.end_tick();
        self.sweep_tombstones();
    }

    fn post_samples(&mut self) {
        let desk = &mut *self.desk.lock();
        for (user, sample) in self.samples.drain(..) {
            let holder = desk
                .holders
                .get(&(user, sample.device.clone()))
                .copied()
                .unwrap_or(user);
            let values = Value::map(
                sample
                    .values
                    .into_iter()
                    .map(|(name, value)| (name, value.into())),
            );
            let fields = [
                ("device", sample.device.into()),
                ("time", sample.time.into()),
                ("user", user.into()),
                ("values", values),
            ];
            desk.mail.tell(
                Writer::Object(holder),
                "on_sample",
                vec![Value::map(fields)],
            );
        }
    }

    fn update_all(&mut self) -> (bool, bool) {
        let mut actors = std::mem::take(&mut self.actors);
        let mut has_processes = false;
        let mut has_colliders = false;
        for (&(writer, _), actor) in &mut actors {
            if let Some(update) = actor
                .running()
                .and_then(|behaviour| behaviour.update.as_ref())
                && self
                    .guarded(writer, &actor.path, |_| {
                        update.call::<()>((&actor.handle, TICK))
                    })
                    .is_none()
            {
                self.fail(writer, actor);
            }
            has_processes |= !matches!(actor.process, Process::Ended);
            has_colliders |= actor.running().is_some_and(|behaviour| behaviour.collides);
        }
        self.actors = actors;
        (has_processes, has_colliders)
    }

    /// Tells of each contact when it begins.
    fn post_collisions(&mut self) {
        let desk = &mut *self.desk.lock();
        for (&(writer, part), actor) in &mut self.actors {
            let wants_them =
                part == Part::Script && actor.running().is_some_and(|behaviour| behaviour.collides);
            if let Writer::Object(id) = writer
                && wants_them
            {
                let before = std::mem::replace(&mut actor.touching, desk.world.touching(id));
                for &other in actor
                    .touching
                    .iter()
                    .filter(|other| before.binary_search(other).is_err())
                {
                    desk.mail.tell(writer, "on_collision", vec![other.into()]);
                }
            }
        }
    }

    /// Starts what is new, forgets what is gone, and delivers events and messages.
    pub(crate) fn settle(&mut self, mail_rounds: usize) {
        self.follow_changes();
        for _ in 0..mail_rounds {
            let letters = std::mem::take(&mut self.desk().mail.letters);
            if letters.is_empty() {
                return;
            }
            letters
                .iter()
                .for_each(|letter| self.deliver(letter.to, &letter.event, &letter.arguments));
            self.follow_changes();
        }
    }

    fn follow_changes(&mut self) {
        let mut cast = vec![Writer::World];
        loop {
            let changes = self.desk().world.take_changes();
            for change in changes {
                let tell = |id, event, arguments| {
                    self.desk().mail.tell(Writer::Object(id), event, arguments)
                };
                match change {
                    Change::Recast(id) => cast.push(Writer::Object(id)),
                    Change::Gone(id) => self.forget(id),
                    Change::Claimed(id, owner) => tell(id, "on_claim", vec![owner.into()]),
                    Change::Released(id) => tell(id, "on_release", Vec::new()),
                    Change::Stopped(id, normal, velocity) => {
                        tell(id, "on_boundary", vec![normal.into(), velocity.into()])
                    }
                }
            }
            cast.sort_unstable();
            cast.dedup();
            let fresh: Vec<_> = cast
                .drain(..)
                .flat_map(|writer| self.cast(writer))
                .collect();
            if fresh.is_empty() {
                return;
            }
            fresh.into_iter().for_each(|key| self.begin(key));
        }
    }

    fn forget(&mut self, id: ObjectId) {
        if self.desk().world.contains(id) {
            return;
        }
        let writer = Writer::Object(id);
        [Part::Controls, Part::Script]
            .into_iter()
            .for_each(|part| drop(self.actors.remove(&(writer, part))));
        self.resuming.remove(&writer);
        self.desk()
            .holders
            .retain(|(user, _), holder| *user != id && *holder != id);
        self.register("declared", writer, mlua::Nil);
        self.gone.push(id);
    }

    /// Letters that have to wait for the next tick may speak of what has gone in this one.
    fn sweep_tombstones(&mut self) {
        let mut gone = std::mem::take(&mut self.gone);
        {
            let desk = &mut *self.desk();
            desk.world.sweep_tombstones(!desk.mail.letters.is_empty());
            gone.retain(|&id| !desk.world.contains(id));
        }
        for id in gone.extract_if(.., |&mut id| !self.desk().world.has_tombstone(id)) {
            ["states", "behaviours"]
                .into_iter()
                .for_each(|register| self.register(register, Writer::Object(id), mlua::Nil));
        }
        self.gone = gone;
    }

    fn registered(&self, register: &str, writer: Writer) -> mlua::Value {
        self.engine
            .raw_get::<Table>(register)
            .and_then(|table| table.raw_get(number_of(writer)))
            .unwrap_or(mlua::Nil)
    }

    /// Writes to one of the engine's Lua tables that are keyed by id. Only a want of memory can
    /// make that fail, which the object's script then meets for itself.
    fn register(&self, register: &str, writer: Writer, value: impl mlua::IntoLua) {
        let _ = self
            .engine
            .raw_get::<Table>(register)
            .and_then(|table| table.raw_set(number_of(writer), value));
    }
}
