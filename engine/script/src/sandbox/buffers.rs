//! Lets the functions that build strings use the memory that garbage is holding.
//!
//! Lua collects and tries again when an allocation is refused, but not for the buffer of a library function. So once
//! memory is getting short, these are called under protection, and called again after a collection.
#![allow(unsafe_code, reason = "a Lua wrapper would slow every call, and change its error messages")]

use std::ffi::c_int;

use mlua::ffi::{self, lua_State};
use mlua::{Function, Lua, Table};

const BUILDERS: [(&str, &[&str]); 3] = [
    ("string", &["char", "format", "gsub", "lower", "pack", "rep", "reverse", "upper"]),
    ("table", &["concat"]),
    ("utf8", &["char"]),
];

const ORIGINAL: c_int = ffi::lua_upvalueindex(1);
const LIMIT_KILOBYTES: c_int = ffi::lua_upvalueindex(2);

unsafe extern "C-unwind" fn build_string(state: *mut lua_State) -> c_int {
    // SAFETY: the upvalues are those that `install` gave, the stack is grown before it is filled, and nothing here has
    // a destructor for an error to skip.
    unsafe {
        let Some(original) = ffi::lua_tocfunction(state, ORIGINAL) else { return 0 };
        let limit = ffi::lua_tointeger(state, LIMIT_KILOBYTES);
        let used = i64::from(ffi::lua_gc(state, ffi::LUA_GCCOUNT));
        let arguments = ffi::lua_gettop(state);
        // A buffer and its string exist together, so what does not fit in three quarters would never fit.
        if used < limit / 4 || ffi::lua_checkstack(state, arguments + 1) == 0 {
            return original(state);
        }
        if ffi::lua_type(state, 3) == ffi::LUA_TFUNCTION {
            // The callback of gsub must not run twice, so room is made beforehand.
            if used + 4 * (ffi::lua_rawlen(state, 1) >> 10) as i64 > limit {
                ffi::lua_gc(state, ffi::LUA_GCCOLLECT);
            }
            return original(state);
        }
        ffi::lua_pushvalue(state, ORIGINAL);
        (1..=arguments).for_each(|index| ffi::lua_pushvalue(state, index));
        match ffi::lua_pcall(state, arguments, ffi::LUA_MULTRET, 0) {
            ffi::LUA_OK => return ffi::lua_gettop(state) - arguments,
            ffi::LUA_ERRMEM => _ = ffi::lua_gc(state, ffi::LUA_GCCOLLECT),
            // It fails again, in the words that it has when a script calls it.
            _ => {}
        }
        ffi::lua_settop(state, arguments);
        original(state)
    }
}

/// `limit` is the state's memory limit in bytes.
pub(super) fn install(lua: &Lua, limit: usize) -> mlua::Result<()> {
    for (library, names) in BUILDERS {
        let library: Table = lua.globals().raw_get(library)?;
        for &name in names {
            let upvalues = (library.raw_get::<Function>(name)?, limit >> 10);
            // SAFETY: the two values on the stack become the upvalues.
            let wrapped: Function =
                unsafe { lua.exec_raw(upvalues, |state| ffi::lua_pushcclosure(state, build_string, 2)) }?;
            library.raw_set(name, wrapped)?;
        }
    }
    Ok(())
}
