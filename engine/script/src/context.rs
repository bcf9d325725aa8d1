//! All that a script's call into the engine can reach.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use galpix_import::FileError;
use galpix_kernel::feature::Features;
use galpix_kernel::{
    Error, ObjectId, ObjectRef, Problem, Storage, StorageChanges, Storages, Value, World, Writer,
};
use mlua::{Lua, Value as LuaValue};

use crate::controls::Controls;
use crate::convert::Types;
use crate::error::ApiError;
use crate::handles::{holder_of, number_of};
use crate::limits::Limits;
use crate::messages::Messages;
use crate::sandbox::{Watchdog, calling_script};
use crate::settings::Settings;

/// Lua's collector cannot see what a mesh weighs, so it is run whenever this much has been loaded
/// or made.
const ASSET_BYTES_BETWEEN_COLLECTIONS: usize = 64 << 20;

const MAX_PROBLEMS: usize = 1000;

/// What `world:read` made of a file, when that was last whole.
#[derive(Default)]
pub(crate) struct DataFile {
    pub(crate) values: Vec<Value>,
    /// It has been edited since.
    pub(crate) is_stale: bool,
}

/// The host and the functions that Lua calls share it behind a lock. The host never holds that
/// while a script runs.
pub(crate) struct ScriptContext {
    pub(crate) world: World,
    /// The world's, to be borrowed while that is changed.
    pub(crate) features: Features,
    pub(crate) limits: Limits,
    pub(crate) watchdog: Arc<Watchdog>,
    /// `None` until the engine's Lua has run.
    pub(crate) types: Option<Arc<Types>>,

    /// Whose script is running.
    pub(crate) writer: Writer,
    /// While an `update` runs: the address of its `self` in Lua, and that object.
    pub(crate) updating: Option<(usize, ObjectRef)>,
    /// The objects that the running event was given.
    pub(crate) event_objects: Vec<ObjectId>,
    /// What the running call has spawned.
    pub(crate) spawned: Vec<ObjectId>,
    /// The running call has met a limit on spawns or messages. If it fails, they are taken back.
    pub(crate) is_runaway: bool,

    /// Objects with higher ids were spawned after the world's file was read.
    pub(crate) last_from_file: ObjectId,
    /// In this tick, by the scripts of those.
    pub(crate) spawns_by_spawned: usize,
    pub(crate) messages: Messages,
    /// Who holds each user's devices, where that is not the user.
    pub(crate) holders: BTreeMap<(ObjectId, String), ObjectId>,
    pub(crate) controls: BTreeMap<ObjectId, Controls>,
    /// A script has called `world:restart()`.
    pub(crate) wants_restart: bool,
    pub(crate) printed: Vec<u8>,
    /// Each with the path of the file whose next edit may mend it.
    pub(crate) problems: Vec<(String, Problem)>,
    /// For every script or data file that has been read, the files that require or read it.
    pub(crate) dependents: BTreeMap<String, BTreeSet<String>>,
    /// By path.
    pub(crate) data: BTreeMap<String, DataFile>,
    pub(crate) storages: Arc<Storages>,
    /// This world's game's, once a script has asked for it.
    pub(crate) storage: Option<Arc<Storage>>,
    pub(crate) storage_changes: StorageChanges,
    /// The bytes that assets had ever reserved, at the last collection for their sake.
    collected_at: usize,
}

impl ScriptContext {
    pub(crate) fn new(world: World, settings: &Settings) -> Self {
        Self {
            features: world.features().clone(),
            watchdog: Watchdog::new(world.assets().clone()),
            collected_at: world.assets().total_reserved(),
            world,
            limits: settings.limits,
            types: None,
            writer: Writer::World,
            updating: None,
            event_objects: Vec::new(),
            spawned: Vec::new(),
            is_runaway: false,
            last_from_file: ObjectId(u64::MAX),
            spawns_by_spawned: 0,
            messages: Messages::default(),
            holders: BTreeMap::new(),
            controls: BTreeMap::new(),
            wants_restart: false,
            printed: Vec::new(),
            problems: Vec::new(),
            dependents: BTreeMap::new(),
            data: BTreeMap::new(),
            storages: settings.storages.clone(),
            storage: None,
            storage_changes: StorageChanges::default(),
        }
    }

    pub(crate) fn types(&self) -> &Arc<Types> {
        self.types
            .as_ref()
            .expect("no value is converted before the engine's Lua has run")
    }

    /// Whether this is an object that is no longer in the world.
    #[inline]
    pub(crate) fn is_gone(&self, writer: Writer) -> bool {
        matches!(writer, Writer::Object(id) if !self.world.contains(id))
    }

    /// What has just gone can be read by its own script, and in an event that was given any such
    /// object.
    pub(crate) fn readable(&self, id: u64) -> Result<ObjectId, Error> {
        let id = ObjectId(id);
        let is_gone = |id: &ObjectId| !self.world.contains(*id);
        let own = holder_of(number_of(self.writer));
        if is_gone(&id) && !self.event_objects.iter().chain(&own).any(is_gone) {
            return Err(Error::Gone(id));
        }
        Ok(id)
    }

    /// `subject` names the value in a message.
    pub(crate) fn to_value(&self, subject: &str, value: &LuaValue) -> Result<Value, ApiError> {
        let copy = self
            .types()
            .to_value(&self.world, value, self.limits.data_bytes());
        copy.map_err(|cause| cause.about(subject))
    }

    pub(crate) fn to_lua(&self, lua: &Lua, value: impl Into<Value>) -> Result<LuaValue, ApiError> {
        Ok(self.types().to_lua(lua, &value.into(), false)?)
    }

    /// Runs a step that may name files. Those are relative to the calling script, and one that is
    /// missing is reported without stopping it.
    pub(crate) fn with_files<T>(
        &mut self,
        lua: &Lua,
        step: impl FnOnce(&mut World, &str) -> Result<T, Error>,
    ) -> Result<T, ApiError> {
        let (path, line) =
            calling_script(lua).unwrap_or_else(|| (self.world.file().to_string(), 1));
        let reserved = self.world.assets().total_reserved();
        if reserved.wrapping_sub(self.collected_at) > ASSET_BYTES_BETWEEN_COLLECTIONS {
            self.collected_at = reserved;
            lua.gc_collect()?;
        }
        let outcome = step(&mut self.world, &path);
        for cause in self.world.take_missing() {
            self.report(&path, self.error_in(&path, cause).at_line(line).into());
        }
        Ok(outcome?)
    }

    /// Notes that the script `from` has to be run again when the file at a path is edited.
    pub(crate) fn depend(&mut self, from: &str, path: String) {
        self.dependents.entry(path).or_default().insert(from.into());
    }

    pub(crate) fn error_in(&self, path: &str, cause: String) -> FileError {
        FileError::new(self.world.assets().files().shown(path), cause)
    }

    pub(crate) fn warn(&mut self, path: &str, line: usize, cause: String) {
        self.report(
            path,
            Problem::warning(self.error_in(path, cause).at_line(line)),
        );
    }

    pub(crate) fn report(&mut self, path: &str, problem: Problem) {
        let is_known = |(_, known): &(String, Problem)| known.error == problem.error;
        if self.problems.len() < MAX_PROBLEMS && !self.problems.iter().any(is_known) {
            self.problems.push((path.into(), problem));
        }
    }
}
