//! A Lua state that untrusted scripts can be given.

mod buffers;
mod pattern;
mod report;
mod watchdog;

use mlua::state::{GcGenParams, GcMode};
use mlua::{Lua, LuaOptions, StdLib};

pub(crate) use self::pattern::Rehearsal;
pub(crate) use self::report::{ENGINE_CHUNK, calling_script, is_out_of_memory, problem_of};
pub(crate) use self::watchdog::Watchdog;

/// A state with no library that reaches outside it. `lua/guards.lua` makes the rest safe. `memory` is the
/// limit that it will be given.
pub(crate) fn bare_lua(memory: usize) -> mlua::Result<Lua> {
    let harmless = StdLib::COROUTINE | StdLib::MATH | StdLib::STRING | StdLib::TABLE | StdLib::UTF8;
    let lua = Lua::new_with(harmless, LuaOptions::new())?;
    // Nearly all garbage is vectors that die at once, and their memory is used again while it is still in the cache.
    lua.gc_set_mode(GcMode::Generational(GcGenParams::default().minor_multiplier(5)));
    buffers::install(&lua, memory)?;
    Ok(lua)
}

/// Lua's `debug`, for the engine's own Lua. It is in no global, so scripts cannot reach it.
#[allow(unsafe_code, reason = "mlua offers the library only as a global")]
pub(crate) fn debug_library(lua: &Lua) -> mlua::Result<mlua::Table> {
    // SAFETY: it is one of Lua's own functions, which only makes a table.
    unsafe { lua.create_c_function(mlua::ffi::luaopen_debug) }?.call(())
}
