//! The functions that the engine's Lua calls in Rust. There is a file for each kind of thing that
//! scripts deal with.

mod data;
mod devices;
mod fast_paths;
mod forgotten;
mod messages;
mod methods;
mod natives;
mod noise;
mod object;
mod scripts;
mod world;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use galpix_import::Files;
use galpix_kernel::{Assets, World};
use mlua::{Function, Lua, Table};
use parking_lot::Mutex;

use self::natives::Natives;
use crate::context::ScriptContext;
use crate::convert::Types;
use crate::sandbox::{ENGINE_CHUNK, debug_library, sandboxed_lua};
use crate::settings::Settings;

/// The engine's Lua, each file after those that it uses.
const LUA_FILES: [&str; 10] = [
    include_str!("../../lua/vec3.lua"),
    include_str!("../../lua/quat.lua"),
    include_str!("../../lua/attributes.lua"),
    include_str!("../../lua/object.lua"),
    include_str!("../../lua/controls.lua"),
    include_str!("../../lua/synth.lua"),
    include_str!("../../lua/world.lua"),
    include_str!("../../lua/initial_state.lua"),
    include_str!("../../lua/undo_log.lua"),
    include_str!("../../lua/scripts.lua"),
];

/// Gives a state the whole API, and returns the engine's own table, which scripts never see.
pub(crate) fn install(lua: &Lua, context: &Arc<Mutex<ScriptContext>>) -> mlua::Result<Table> {
    let natives = Natives {
        lua,
        context,
        table: lua.create_table()?,
    };
    let adders = [
        data::add,
        devices::add,
        messages::add,
        methods::add,
        noise::add,
        object::add,
        scripts::add,
        world::add,
    ];
    for add in adders {
        add(&natives)?;
    }
    natives
        .table
        .raw_set("fast_path", fast_paths::maker(lua, context)?)?;
    let chunk = |source: &'static str| lua.load(source).set_name(format!("={ENGINE_CHUNK}"));
    let engine: Table =
        chunk(include_str!("../../lua/engine.lua")).call((natives.table, debug_library(lua)?))?;
    for source in LUA_FILES {
        chunk(source).call::<()>(&engine)?;
    }
    context.lock().types = Some(Arc::new(Types::of(&engine)?));
    Ok(engine)
}

/// The names that scripts really have, by what has them, for holding the annotations to.
#[doc(hidden)]
pub fn api_names() -> BTreeMap<String, BTreeSet<String>> {
    let world = World::new("", 0, "", Assets::new(Files::default()).into());
    let list = || {
        let context = ScriptContext::new(world, &Settings::default());
        let (lua, _) = sandboxed_lua(&context.watchdog, usize::MAX)?;
        let (plain, _) = sandboxed_lua(&context.watchdog, usize::MAX)?;
        let engine = install(&lua, &Arc::new(Mutex::new(context)))?;
        let mut names: BTreeMap<String, BTreeSet<String>> =
            engine.raw_get::<Function>("names")?.call(())?;
        let globals = names.entry("Globals".into()).or_default();
        globals.retain(|name| !plain.globals().contains_key(&**name).unwrap_or(false));
        mlua::Result::Ok(names)
    };
    list().expect("the engine's own Lua is sound")
}
