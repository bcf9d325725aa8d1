//! Lets the functions that build strings use the memory that garbage is holding.
//!
//! Lua collects and tries again when an allocation is refused, but not for the buffer of a library
//! function. So once memory is getting short, these are called under protection, and called again
//! after a collection.

use std::ffi::c_int;

use mlua::ffi;

use super::call::{Call, LIMIT_KILOBYTES, SUBJECT};

pub(super) fn build_string(call: Call) -> c_int {
    let state = call.0;
    // SAFETY: see `Call`. The stack is grown before it is filled.
    unsafe {
        let limit = ffi::lua_tointeger(state, LIMIT_KILOBYTES);
        let used = i64::from(ffi::lua_gc(state, ffi::LUA_GCCOUNT));
        let arguments = ffi::lua_gettop(state);
        // A buffer and its string exist together, so what does not fit in three quarters would
        // never fit.
        if used < limit / 4 || ffi::lua_checkstack(state, arguments + 1) == 0 {
            return call.original();
        }
        if call.type_of(3) == ffi::LUA_TFUNCTION {
            // The callback of gsub must not run twice, so room is made beforehand.
            if used + 4 * (ffi::lua_rawlen(state, 1) >> 10) as i64 > limit {
                ffi::lua_gc(state, ffi::LUA_GCCOLLECT);
            }
            return call.original();
        }
        ffi::lua_pushvalue(state, SUBJECT);
        (1..=arguments).for_each(|index| ffi::lua_pushvalue(state, index));
        match ffi::lua_pcall(state, arguments, ffi::LUA_MULTRET, 0) {
            ffi::LUA_OK => return ffi::lua_gettop(state) - arguments,
            ffi::LUA_ERRMEM => _ = ffi::lua_gc(state, ffi::LUA_GCCOLLECT),
            // It fails again, in the words that it has when a script calls it.
            _ => {}
        }
        ffi::lua_settop(state, arguments);
        call.original()
    }
}
