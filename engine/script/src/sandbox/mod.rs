//! A Lua state that untrusted scripts can be given.

mod pattern;
mod report;
mod watchdog;

use mlua::state::{GcGenParams, GcMode};
use mlua::{Lua, LuaOptions, StdLib};

pub(crate) use self::pattern::Rehearsal;
pub(crate) use self::report::{ENGINE_CHUNK, calling_script, problem_of};
pub(crate) use self::watchdog::Watchdog;

/// A state with no library that reaches outside it. `lua/guards.lua` makes the rest safe.
pub(crate) fn bare_lua() -> mlua::Result<Lua> {
    let harmless = StdLib::COROUTINE | StdLib::MATH | StdLib::STRING | StdLib::TABLE | StdLib::UTF8;
    let lua = Lua::new_with(harmless, LuaOptions::new())?;
    // Nearly all garbage is vectors that die at once, and their memory is used again while it is still in the cache.
    lua.gc_set_mode(GcMode::Generational(GcGenParams::default().minor_multiplier(5)));
    Ok(lua)
}
