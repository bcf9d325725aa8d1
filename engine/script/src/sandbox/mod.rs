//! A Lua state that untrusted scripts can be given.

mod allocator;
mod free_list;
mod guards;
mod pattern;
mod report;
mod watchdog;

use std::sync::Arc;

use mlua::state::{GcGenParams, GcMode};
use mlua::{Lua, LuaOptions, StdLib};

pub(crate) use self::allocator::{Allocator, table_serial};
pub(crate) use self::guards::reseed;
pub(crate) use self::report::{ENGINE_CHUNK, calling_script, is_out_of_memory, problem_of};
pub(crate) use self::watchdog::{TimeLimit, Watchdog};

/// A state that has Lua's libraries as far as they are safe, and runs under a watchdog. `memory` is
/// the limit that its allocator will be given.
pub(crate) fn sandboxed_lua(
    watchdog: &Arc<Watchdog>,
    memory: usize,
) -> mlua::Result<(Lua, Arc<Allocator>)> {
    let lua = Lua::new_with(StdLib::NONE, LuaOptions::new())?;
    let allocator = Allocator::install(&lua)?;
    lua.load_std_libs(
        StdLib::COROUTINE | StdLib::MATH | StdLib::STRING | StdLib::TABLE | StdLib::UTF8,
    )?;
    // Nearly all garbage is vectors that die at once, and their memory is used again while it is
    // still in the cache.
    lua.gc_set_mode(GcMode::Generational(
        GcGenParams::default().minor_multiplier(5),
    ));
    watchdog.watch(&lua)?;
    guards::install(&lua, watchdog, memory)?;
    Ok((lua, allocator))
}

/// Lua's `debug`, for the engine's own Lua. It is in no global, so scripts cannot reach it.
#[allow(unsafe_code, reason = "mlua offers the library only as a global")]
pub(crate) fn debug_library(lua: &Lua) -> mlua::Result<mlua::Table> {
    // SAFETY: it is one of Lua's own functions, which only makes a table.
    unsafe { lua.create_c_function(mlua::ffi::luaopen_debug) }?.call(())
}
