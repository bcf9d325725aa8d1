//! `setmetatable`, `load` and `collectgarbage`.

use std::ffi::c_int;

use mlua::ffi;

use super::call::{Call, c_function};

/// Of a chunk's name, Lua shows this many bytes.
const LONGEST_NAME: usize = 59;

pub(super) fn setmetatable(call: Call) -> c_int {
    if call.type_of(2) == ffi::LUA_TTABLE {
        // SAFETY: see `Call`.
        unsafe {
            ffi::lua_pushstring(call.0, c"__gc".as_ptr());
            if ffi::lua_rawget(call.0, 2) != ffi::LUA_TNIL {
                call.fail("finalisers (__gc) are not allowed, because no time limit can stop one");
            }
            ffi::lua_pop(call.0, 1);
        }
    }
    call.original()
}

/// Only text is loaded.
pub(super) fn load(call: Call) -> c_int {
    let state = call.0;
    // SAFETY: see `Call`. A fourth argument counts even if it is nil, so the stack is filled only
    // up to the third.
    unsafe {
        if call.type_of(1) == ffi::LUA_TNONE {
            return call.original();
        }
        ffi::lua_settop(state, ffi::lua_gettop(state).max(3));
        if call
            .text(1)
            .is_none_or(|source| source.starts_with(b"\x1b"))
        {
            let takes_text = call.text(3).is_none_or(|mode| mode.contains(&b't'));
            ffi::lua_pushstring(state, if takes_text { c"t" } else { c"" }.as_ptr());
            ffi::lua_replace(state, 3);
        }
        // The engine takes a chunk whose name begins with @ for one of the world's files. This name
        // shows the same.
        let name = if call.type_of(2) == ffi::LUA_TNIL {
            None
        } else {
            call.text(2)
        };
        if let Some(path) = name.and_then(|name| name.strip_prefix(b"@")) {
            let is_long = path.len() > LONGEST_NAME;
            let end = if is_long {
                &path[path.len() - (LONGEST_NAME - 3)..]
            } else {
                path
            };
            ffi::lua_pushstring(state, if is_long { c"=..." } else { c"=" }.as_ptr());
            ffi::lua_pushlstring(state, end.as_ptr().cast(), end.len());
            ffi::lua_concat(state, 2);
            ffi::lua_replace(state, 2);
        }
    }
    if call.type_of(1) == ffi::LUA_TFUNCTION {
        call.wrap_argument(c_function!(Call::call_subject_in_time), 1);
    }
    let results = call.original();
    call.check_time();
    results
}

pub(super) fn collectgarbage(call: Call) -> c_int {
    call.check_time();
    // The size of a step is left out: with a large one, every allocation could run a whole
    // collection.
    if call.type_of(4) != ffi::LUA_TNONE {
        // SAFETY: it only drops arguments.
        unsafe { ffi::lua_settop(call.0, 3) }
    }
    call.original()
}
