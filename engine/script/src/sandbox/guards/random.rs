//! `math.randomseed`. Without a seed, Lua would take the clock's, and the run would not repeat.
//!
//! Lua's own function looks for its generator in the first upvalue, so this guard has other
//! upvalues than the rest.

use std::ffi::c_int;

use mlua::ffi::{self, lua_upvalueindex};
use mlua::{Function, Lua, Table};

use super::call::{Call, c_function};

/// A list of the two halves of the world's seed. Lua's own function comes next, as in every guard.
const SEED: c_int = lua_upvalueindex(2);

/// The registry's names for that list, and for the guard, which a script may replace in `math`.
const SEED_NAME: &str = "galpix.seed";
const GUARD_NAME: &str = "galpix.randomseed";

pub(super) fn install(lua: &Lua) -> mlua::Result<()> {
    let math: Table = lua.globals().raw_get("math")?;
    let seed = lua.create_sequence_from([0, 0])?;
    // SAFETY: the generator goes under the two arguments, and the three become the upvalues.
    let guard: Function = unsafe {
        lua.exec_raw((&seed, math.raw_get::<Function>("randomseed")?), |state| {
            ffi::lua_getupvalue(state, -1, 1);
            ffi::lua_insert(state, -3);
            ffi::lua_pushcclosure(state, c_function!(randomseed), 3);
        })
    }?;
    lua.set_named_registry_value(SEED_NAME, seed)?;
    lua.set_named_registry_value(GUARD_NAME, &guard)?;
    math.raw_set("randomseed", guard)
}

/// Starts `math.random` afresh.
pub(crate) fn reseed(lua: &Lua, seed: [i64; 2]) -> mlua::Result<()> {
    let list: Table = lua.named_registry_value(SEED_NAME)?;
    (1..)
        .zip(seed)
        .try_for_each(|(index, half)| list.raw_set(index, half))?;
    lua.named_registry_value::<Function>(GUARD_NAME)?.call(())
}

fn randomseed(call: Call) -> c_int {
    if call.type_of(1) <= ffi::LUA_TNIL {
        // SAFETY: see `Call`.
        unsafe {
            ffi::lua_settop(call.0, 0);
            ffi::lua_rawgeti(call.0, SEED, 1);
            ffi::lua_rawgeti(call.0, SEED, 2);
        }
    }
    call.original()
}
