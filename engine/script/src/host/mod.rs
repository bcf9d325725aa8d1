//! One world with its Lua state. Each file beside this one adds one job to the host.

mod calls;
mod collisions;
mod heap;
mod instance;
mod instances;
mod instantiate;
mod reading;
mod records;
mod reload;
mod removal;
mod restart;
mod running;
mod snapshot;
mod tick;
mod update_loop;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use galpix_import::FileError;
use galpix_input::Sample;
use galpix_kernel::{Answer, Blueprint, Fingerprint, ObjectId, Problem, Value, World, Writer};
use mlua::{Function, IntoLua, Lua, Table};
use parking_lot::{Mutex, MutexGuard};

use self::heap::Heap;
use self::instance::{Behaviour, Progress};
use self::instances::Instances;
use self::removal::Removal;
use self::update_loop::UpdateLoop;
use crate::api::install;
use crate::context::ScriptContext;
use crate::convert::Types;
use crate::handles::number_of;
use crate::limits::Limits;
use crate::sandbox::{Watchdog, sandboxed_lua};
use crate::settings::Settings;

/// What a world's random numbers follow from.
pub(crate) struct Seed {
    /// While its file is read, and afterwards unless there is another.
    level: u64,
    play: Option<u64>,
    /// The name that the world had when it was first opened.
    pub(crate) name: String,
}

pub(crate) struct ScriptHost {
    context: Arc<Mutex<ScriptContext>>,
    watchdog: Arc<Watchdog>,
    types: Arc<Types>,
    /// The table of the engine's own Lua.
    engine: Table,
    dispatch: Function,
    update_loop: UpdateLoop,
    instances: Instances,
    /// What the world's Lua file returned.
    own_behaviour: Option<Arc<Behaviour>>,
    /// Objects that have lived before, and whose instances have yet to go on.
    resuming: BTreeMap<Writer, Progress>,
    /// Behaviours by path; `None` for one that cannot be loaded.
    loaded: BTreeMap<Arc<str>, Option<Arc<Behaviour>>>,
    /// How often each script has run out of time.
    overruns: BTreeMap<Arc<str>, u32>,
    /// The scripts that ran out of memory when no more could be given. None of them is called again
    /// in this tick.
    out_of_memory: BTreeSet<Arc<str>>,
    heap: Heap,
    /// Objects that have gone, whose states last as long as their tombstones.
    gone: Vec<ObjectId>,
    pub(crate) blueprint: Blueprint,
    /// Of the world's file, when it was last saved.
    pub(crate) fingerprint: Option<Fingerprint>,
    /// It has been loaded from a save, and its file has not been valid since.
    needs_valid_file: bool,
    last_removal: Option<Removal>,
    pub(crate) seed: Seed,
    limits: Limits,
    /// Attributes that the user gave on the command line.
    preset: Vec<(String, Value)>,
    /// For the next tick, each with its user.
    samples: Vec<(ObjectId, Sample)>,
    answers: Vec<(ObjectId, Answer)>,
    /// It is last, so that it is dropped after all that refers into it.
    lua: Lua,
}

impl ScriptHost {
    /// A host for an empty world. Its random numbers follow from the seed and the world's name.
    pub(crate) fn new(world: World, settings: &Settings) -> Result<Self, Problem> {
        let file = world.assets().files().shown(world.file());
        Self::start(world, settings)
            .map_err(|error| FileError::new(file, format!("Lua cannot be started: {error}")).into())
    }

    fn start(mut world: World, settings: &Settings) -> mlua::Result<Self> {
        let limits = settings.limits;
        world.limit(limits.objects, limits.memory);
        world.keep_tombstones();
        let seed = Seed {
            level: settings.seed,
            play: settings.play_seed,
            name: world.name().to_string(),
        };
        let context = ScriptContext::new(world, settings);
        let watchdog = context.watchdog.clone();
        let context = Arc::new(Mutex::new(context));
        let (lua, allocator) = sandboxed_lua(&watchdog, limits.memory)?;
        let engine = install(&lua, &context)?;
        let types = context.lock().types().clone();
        Ok(Self {
            context,
            watchdog,
            types,
            dispatch: engine.raw_get("dispatch")?,
            engine,
            update_loop: UpdateLoop::new(&lua)?,
            instances: Instances::default(),
            own_behaviour: None,
            resuming: BTreeMap::new(),
            loaded: BTreeMap::new(),
            overruns: BTreeMap::new(),
            out_of_memory: BTreeSet::new(),
            heap: Heap::new(allocator, limits.memory),
            gone: Vec::new(),
            blueprint: Blueprint::default(),
            fingerprint: None,
            needs_valid_file: false,
            last_removal: None,
            seed,
            limits,
            preset: settings.attributes.clone(),
            samples: Vec::new(),
            answers: Vec::new(),
            lua,
        })
    }

    #[inline]
    pub(crate) fn context(&self) -> MutexGuard<'_, ScriptContext> {
        self.context.lock()
    }

    /// Whether the world's own behaviour, or the file that was to give it one, has failed.
    pub(crate) fn has_stopped(&self) -> bool {
        self.blueprint.is_partial
            || self.needs_valid_file
            || self
                .instances
                .of(Writer::World)
                .any(|instance| instance.running().is_none())
    }

    /// Gives a user's sample to whoever holds the device, in the next tick.
    pub(crate) fn feed(&mut self, user: ObjectId, sample: Sample) {
        self.samples.push((user, sample));
    }

    /// Tells scripts in the next tick what a user has done to a screen element.
    pub(crate) fn answer(&mut self, user: ObjectId, answer: Answer) {
        self.answers.push((user, answer));
    }

    /// Reads one of the engine's Lua tables that are keyed by id.
    fn entry(&self, table: &str, writer: Writer) -> mlua::Value {
        let table = self.engine.raw_get::<Table>(table);
        table
            .and_then(|table| table.raw_get(number_of(writer)))
            .unwrap_or(mlua::Nil)
    }

    /// Writes to one. Only a want of memory can make that fail, which the object's script then
    /// meets for itself.
    fn set_entry(&self, table: &str, writer: Writer, value: impl IntoLua) {
        let table = self.engine.raw_get::<Table>(table);
        let _ = table.and_then(|table| table.raw_set(number_of(writer), value));
    }
}
