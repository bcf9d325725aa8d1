//! The functions that the engine's Lua calls in Rust. There is a file for each kind of thing that
//! scripts deal with.

mod forgotten;
mod mail;
mod noise;
mod object;
mod quick;
mod scripts;
mod world;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use galpix_import::FileError;
use galpix_kernel::{ObjectId, Problem, Value, World, Writer};
use mlua::{FromLuaMulti, IntoLuaMulti, Lua, Table, Value as LuaValue};
use parking_lot::Mutex;

pub(crate) use self::mail::{Letter, Mail};
pub(crate) use self::quick::IN_ATTRIBUTES;
use crate::Limits;
use crate::convert::Types;
use crate::sandbox::{ENGINE_CHUNK, Watchdog, calling_script, debug_library, sandboxed_lua};

/// The engine's Lua, each file after those that it uses.
const LUA_FILES: [&str; 8] = [
    include_str!("../../lua/vec3.lua"),
    include_str!("../../lua/quat.lua"),
    include_str!("../../lua/attributes.lua"),
    include_str!("../../lua/object.lua"),
    include_str!("../../lua/world.lua"),
    include_str!("../../lua/initial_state.lua"),
    include_str!("../../lua/undo_log.lua"),
    include_str!("../../lua/scripts.lua"),
];

/// Lua's collector cannot see what a mesh weighs, so it is run whenever this much has been loaded
/// or made.
const ASSET_BYTES_BETWEEN_COLLECTIONS: usize = 64 << 20;

/// All that a script's call can reach.
pub(crate) struct Desk {
    pub(crate) world: World,
    pub(crate) limits: Limits,
    pub(crate) watchdog: Arc<Watchdog>,
    types: Option<Arc<Types>>,
    /// Whose script is running.
    pub(crate) writer: Writer,
    /// What the running call has spawned, to be taken back if it proves to be a storm.
    pub(crate) spawned: Vec<ObjectId>,
    pub(crate) is_storm: bool,
    /// Objects with higher ids were spawned after the world's file was read.
    pub(crate) last_from_file: ObjectId,
    pub(crate) spawns_by_offspring: usize,
    pub(crate) mail: Mail,
    /// Who holds each user's devices, where that is not the user.
    pub(crate) holders: BTreeMap<(ObjectId, String), ObjectId>,
    pub(crate) printed: Vec<u8>,
    /// Each with the path of the file whose next edit may mend it.
    pub(crate) problems: Vec<(String, Problem)>,
    /// For every script that has been read, the files that require it.
    pub(crate) dependents: BTreeMap<String, BTreeSet<String>>,
    /// The objects that the running event was given.
    pub(crate) handed: Vec<ObjectId>,
    /// The assets' turnover at the last collection for their sake.
    collected_at: usize,
}

impl Desk {
    pub(crate) fn new(world: World, limits: Limits) -> Self {
        Self {
            watchdog: Watchdog::new(world.assets().clone()),
            collected_at: world.assets().turnover(),
            handed: Vec::new(),
            world,
            limits,
            types: None,
            writer: Writer::World,
            spawned: Vec::new(),
            is_storm: false,
            last_from_file: ObjectId(u64::MAX),
            spawns_by_offspring: 0,
            mail: Mail::default(),
            holders: BTreeMap::new(),
            printed: Vec::new(),
            problems: Vec::new(),
            dependents: BTreeMap::new(),
        }
    }

    pub(crate) fn types(&self) -> &Arc<Types> {
        self.types
            .as_ref()
            .expect("no value is converted before the engine's Lua has run")
    }

    /// What has just gone can be read by its own script, and in an event that was given any such
    /// object.
    fn readable(&self, id: u64) -> Result<ObjectId, Fault> {
        let id = ObjectId(id);
        let is_gone = |id: &ObjectId| !self.world.contains(*id);
        let own = holder_of(number_of(self.writer));
        if is_gone(&id) && !self.handed.iter().chain(&own).any(is_gone) {
            // This fails, in the kernel's words for an object that has gone.
            self.world.pose(id)?;
        }
        Ok(id)
    }

    /// `what` names the value in a message.
    fn read(&self, what: &str, value: &LuaValue) -> Result<Value, Fault> {
        self.types()
            .to_value(&self.world, value, self.limits.parcel())
            .map_err(|fault| fault.about(what))
    }

    fn to_lua(&self, lua: &Lua, value: impl Into<Value>) -> Result<LuaValue, Fault> {
        Ok(self.types().to_lua(lua, &value.into(), false)?)
    }

    fn vector(&self, what: &str, value: &LuaValue) -> Result<glam::DVec3, Fault> {
        self.read(what, value)?
            .vector()
            .map_err(|cause| Fault::from(cause).about(what))
    }

    fn object(&self, what: &str, value: &LuaValue) -> Result<ObjectId, Fault> {
        match self.read(what, value)? {
            Value::Object(id) => Ok(id),
            other => Err(format!("{what} must be an object, not {other}").into()),
        }
    }

    /// Runs a step that may name files. Those are relative to the calling script, and one that is
    /// missing is reported without stopping it.
    fn with_files<T>(
        &mut self,
        lua: &Lua,
        step: impl FnOnce(&mut World, &str) -> Result<T, String>,
    ) -> Result<T, Fault> {
        let (path, line) =
            calling_script(lua).unwrap_or_else(|| (self.world.file().to_string(), 1));
        let turnover = self.world.assets().turnover();
        if turnover.wrapping_sub(self.collected_at) > ASSET_BYTES_BETWEEN_COLLECTIONS {
            self.collected_at = turnover;
            lua.gc_collect()?;
        }
        let outcome = step(&mut self.world, &path);
        for cause in self.world.take_missing() {
            self.report(
                &path,
                FileError::new(self.world.assets().files().shown(&path), cause)
                    .at_line(line)
                    .into(),
            );
        }
        Ok(outcome?)
    }

    fn warn(&mut self, path: &str, line: usize, cause: String) {
        let error = FileError::new(self.world.assets().files().shown(path), cause);
        self.report(path, Problem::warning(error.at_line(line)));
    }

    pub(crate) fn report(&mut self, path: &str, problem: Problem) {
        if self.problems.len() < 1000
            && !self
                .problems
                .iter()
                .any(|(_, known)| known.error == problem.error)
        {
            self.problems.push((path.into(), problem));
        }
    }
}

/// In the engine's Lua, 0 stands for the world.
pub(crate) fn holder_of(id: u64) -> Option<ObjectId> {
    (id != 0).then_some(ObjectId(id))
}

pub(crate) fn writer_of(id: u64) -> Writer {
    holder_of(id).map_or(Writer::World, Writer::Object)
}

pub(crate) fn number_of(writer: Writer) -> u64 {
    if let Writer::Object(id) = writer {
        id.0
    } else {
        0
    }
}

fn text(what: &str, value: &LuaValue) -> Result<String, Fault> {
    let text = value
        .as_string()
        .ok_or_else(|| format!("{what} must be a string, not {}", value.type_name()))?;
    Ok(text.to_string_lossy())
}

/// Why a call from a script failed.
pub(crate) enum Fault {
    /// The script's mistake, to be raised at its line.
    Told(String),
    Lua(mlua::Error),
}

impl Fault {
    /// Puts the subject before the message.
    pub(crate) fn about(self, subject: &str) -> Self {
        match self {
            Self::Told(cause) if cause.len() > 200 => Self::Told(cause),
            Self::Told(cause) => Self::Told(format!(
                "{subject}{}{cause}",
                if cause.starts_with('[') { "" } else { " " }
            )),
            other => other,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Told(cause) => cause.fmt(formatter),
            Self::Lua(error) => error.fmt(formatter),
        }
    }
}

impl From<String> for Fault {
    fn from(cause: String) -> Self {
        Self::Told(cause)
    }
}

impl From<&str> for Fault {
    fn from(cause: &str) -> Self {
        Self::Told(cause.into())
    }
}

impl From<mlua::Error> for Fault {
    fn from(error: mlua::Error) -> Self {
        Self::Lua(error)
    }
}

/// `true` and the results, or `false` and a message: see `lua/engine.lua`.
struct Outcome<Results>(Result<Results, String>);

impl<Results: IntoLuaMulti> IntoLuaMulti for Outcome<Results> {
    fn into_lua_multi(self, lua: &Lua) -> mlua::Result<mlua::MultiValue> {
        match self.0 {
            Ok(results) => (true, results).into_lua_multi(lua),
            Err(message) => (false, message).into_lua_multi(lua),
        }
    }
}

fn at_caller(lua: &Lua, cause: String) -> String {
    calling_script(lua).map_or_else(
        || cause.clone(),
        |(path, line)| format!("{path}:{line}: {cause}"),
    )
}

struct Natives<'a> {
    lua: &'a Lua,
    desk: &'a Arc<Mutex<Desk>>,
    table: Table,
}

impl Natives<'_> {
    fn add<Arguments: FromLuaMulti, Results: IntoLuaMulti>(
        &self,
        name: &str,
        body: impl Fn(&Lua, &mut Desk, Arguments) -> Result<Results, Fault> + Send + 'static,
    ) -> mlua::Result<()> {
        let desk = self.desk.clone();
        let native = self.lua.create_function(move |lua, arguments| {
            match body(lua, &mut desk.lock(), arguments) {
                Ok(results) => Ok(Outcome(Ok(results))),
                Err(Fault::Told(cause)) => Ok(Outcome(Err(at_caller(lua, cause)))),
                Err(Fault::Lua(error)) => Err(error),
            }
        });
        self.table.raw_set(name, native?)
    }
}

/// Gives a state the whole API, and returns the engine's own table, which scripts never see.
pub(crate) fn install(lua: &Lua, desk: &Arc<Mutex<Desk>>) -> mlua::Result<Table> {
    let natives = Natives {
        lua,
        desk,
        table: lua.create_table()?,
    };
    for add in [mail::add, noise::add, object::add, scripts::add, world::add] {
        add(&natives)?;
    }
    natives.table.raw_set("quick", quick::maker(lua, desk)?)?;
    let chunk = |source: &'static str| lua.load(source).set_name(format!("={ENGINE_CHUNK}"));
    let engine: Table =
        chunk(include_str!("../../lua/engine.lua")).call((natives.table, debug_library(lua)?))?;
    LUA_FILES
        .into_iter()
        .try_for_each(|source| chunk(source).call::<()>(&engine))?;
    desk.lock().types = Some(Arc::new(Types::of(&engine)?));
    Ok(engine)
}

/// The names that scripts really have, by what has them, for holding the annotations to.
#[doc(hidden)]
pub fn api_names() -> BTreeMap<String, BTreeSet<String>> {
    let world = World::new(
        "",
        0,
        "",
        galpix_kernel::Assets::new(galpix_import::Files::default()).into(),
    );
    let list = || {
        let desk = Desk::new(world, Limits::default());
        let (lua, _) = sandboxed_lua(&desk.watchdog, usize::MAX)?;
        let (plain, _) = sandboxed_lua(&desk.watchdog, usize::MAX)?;
        let engine = install(&lua, &Arc::new(Mutex::new(desk)))?;
        let mut names: BTreeMap<String, BTreeSet<String>> =
            engine.raw_get::<mlua::Function>("names")?.call(())?;
        names
            .entry("Globals".into())
            .or_default()
            .retain(|name| !plain.globals().contains_key(&**name).unwrap_or(false));
        mlua::Result::Ok(names)
    };
    list().expect("the engine's own Lua is sound")
}
