//! One world with its Lua state, and the order of a tick.

mod actor;
mod calls;
mod memory;
mod reload;

use std::collections::BTreeMap;
use std::sync::Arc;

use galpix_import::{FileError, extension};
use galpix_input::Sample;
use galpix_kernel::{Blueprint, Change, ObjectId, Problem, TICK, Value, World, Writer, read_world_file};
use mlua::{Function, Lua, Table};
use parking_lot::{Mutex, MutexGuard};

use self::actor::{Actor, Behaviour, Functions, Part, Process};
use self::reload::Removal;
use crate::api::{Desk, install, number_of};
use crate::convert::Types;
use crate::sandbox::{Watchdog, bare_lua};
use crate::{Limits, Settings};

/// How often in one tick messages that were sent in answer to others are delivered.
const MAIL_ROUNDS: usize = 4;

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
    pub(crate) blueprint: Blueprint,
    last_removal: Option<Removal>,
    seed: (u64, u64),
    limits: Limits,
    /// Attributes that the user gave on the command line.
    preset: Vec<(String, Value)>,
    samples: Vec<(ObjectId, Sample)>,
    lua: Lua,
}

impl Stage {
    /// A stage for an empty world. Its random numbers follow from the seed and the world's name.
    pub(crate) fn new(mut world: World, settings: &Settings) -> Result<Self, Problem> {
        let Settings { limits, seed, .. } = *settings;
        world.limit(limits.objects, limits.memory);
        let file = world.assets().files().shown(world.file());
        let seed =
            (seed, world.name().bytes().fold(0_u64, |hash, byte| hash.wrapping_mul(257).wrapping_add(byte.into())));
        let desk = Arc::new(Mutex::new(Desk::new(world, limits)));
        let build = || -> mlua::Result<Self> {
            let lua = bare_lua()?;
            let engine = install(&lua, &desk)?;
            let watchdog = desk.lock().watchdog.clone();
            let types = desk.lock().types().clone();
            watchdog.watch(&lua)?;
            lua.set_memory_limit(lua.used_memory() + limits.memory)?;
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
                blueprint: Blueprint::default(),
                last_removal: None,
                seed,
                limits,
                preset: settings.attributes.clone(),
                samples: Vec::new(),
                lua,
            })
        };
        build().map_err(|error| FileError::new(file, format!("Lua cannot be started: {error}")).into())
    }

    pub(crate) fn desk(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock()
    }

    /// Reads the world's file into a draft, and tells whether it was sound.
    fn read_draft(&mut self, has_user: bool) -> (World, Option<Behaviour>, bool) {
        let mut draft = self.desk().world.draft(&self.blueprint);
        self.preset_attributes(&mut draft);
        has_user.then(|| draft.spawn_user());
        let path = draft.file().clone();
        if extension(&path) == "ron" {
            let (problems, is_sound) = read_world_file(&mut draft);
            problems.into_iter().for_each(|problem| self.desk().report(&path, problem));
            self.reseed();
            return (draft, None, is_sound);
        }
        let running = std::mem::replace(&mut self.desk().world, draft);
        self.reseed();
        let outcome = self.guarded(Writer::World, &path, |stage| Functions::load(stage, "load_world", &path));
        let draft = std::mem::replace(&mut self.desk().world, running);
        (draft, outcome.clone().flatten(), outcome.is_some())
    }

    /// Done before the file is read, so that it can see them, and after, so that they win.
    fn preset_attributes(&self, world: &mut World) {
        self.preset.iter().for_each(|(name, value)| drop(world.set_attribute(None, name, value.clone())));
    }

    fn reseed(&self) {
        self.watchdog.begin(self.limits.time);
        let seeds = (self.seed.0 as i64, self.seed.1 as i64);
        // Only a state that is out of memory can fail here, and its scripts will say so.
        let _ = self.engine.raw_get::<Function>("reseed").and_then(|reseed| reseed.call::<()>(seeds));
    }

    /// Fills the world from its file. A Lua file that fails leaves what it had made, but a RON file that cannot be
    /// understood leaves nothing worth showing, and then this returns false.
    pub(crate) fn open(&mut self, has_user: bool) -> bool {
        let (mut world, own_behaviour, is_sound) = self.read_draft(has_user);
        self.preset_attributes(&mut world);
        self.blueprint = world.to_blueprint();
        let is_usable = is_sound || extension(world.file()) != "ron";
        let mut desk = self.desk.lock();
        desk.last_from_file = world.objects().last().copied().unwrap_or(ObjectId(0));
        (desk.world, self.own_behaviour) = (world, own_behaviour);
        is_usable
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
        self.post_samples();
        self.settle(1);
        // A pass over many actors costs more than the cache holds, so the first tells whether the others are needed.
        let (has_processes, has_colliders) = self.update_all();
        has_processes.then(|| self.resume_processes());
        has_colliders.then(|| self.post_collisions());
        self.settle(MAIL_ROUNDS);
        self.desk().world.end_tick();
    }

    fn post_samples(&mut self) {
        let desk = &mut *self.desk.lock();
        for (user, sample) in self.samples.drain(..) {
            let holder = desk.holders.get(&(user, sample.device.clone())).copied().unwrap_or(user);
            let values = Value::map(sample.values.into_iter().map(|(name, value)| (name, value.into())));
            let fields = [
                ("device", sample.device.into()),
                ("time", sample.time.into()),
                ("user", user.into()),
                ("values", values),
            ];
            desk.mail.tell(Writer::Object(holder), "on_sample", vec![Value::map(fields)]);
        }
    }

    fn update_all(&mut self) -> (bool, bool) {
        let (mut actors, mut has_processes, mut has_colliders) = (std::mem::take(&mut self.actors), false, false);
        for (&(writer, _), actor) in &mut actors {
            if let Some(update) = actor.running().and_then(|behaviour| behaviour.update.as_ref())
                && self.guarded(writer, &actor.path, |_| update.call::<()>((&actor.handle, TICK))).is_none()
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
            let wants_them = part == Part::Script && actor.running().is_some_and(|behaviour| behaviour.collides);
            if let Writer::Object(id) = writer
                && wants_them
            {
                let before = std::mem::replace(&mut actor.touching, desk.world.touching(id));
                for &other in actor.touching.iter().filter(|other| before.binary_search(other).is_err()) {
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
            for letter in letters {
                self.deliver(letter.to, &letter.event, &letter.arguments);
            }
            self.follow_changes();
        }
    }

    fn follow_changes(&mut self) {
        let mut cast = vec![Writer::World];
        loop {
            let changes = self.desk().world.take_changes();
            for change in changes {
                let tell = |id, event, arguments| self.desk().mail.tell(Writer::Object(id), event, arguments);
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
            let fresh: Vec<_> = cast.drain(..).flat_map(|writer| self.cast(writer)).collect();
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
        [Part::Controls, Part::Script].into_iter().for_each(|part| drop(self.actors.remove(&(writer, part))));
        self.resuming.remove(&writer);
        self.desk().holders.retain(|(user, _), holder| *user != id && *holder != id);
        ["states", "behaviours"].into_iter().for_each(|register| self.register(register, writer, mlua::Nil));
    }

    /// Writes to one of the engine's Lua tables that are keyed by id. Only a want of memory can make that fail, which
    /// the object's script then meets for itself.
    fn register(&self, register: &str, writer: Writer, value: impl mlua::IntoLua) {
        let _ = self.engine.raw_get::<Table>(register).and_then(|table| table.raw_set(number_of(writer), value));
    }
}
