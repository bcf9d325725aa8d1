//! `pcall` and `xpcall`, which let the time limit's error through, and never show a line of the
//! engine's own Lua.

use std::ffi::{CStr, c_int};

use mlua::ffi::{self, lua_State};

use super::call::{Call, SUBJECT, c_function};
use crate::sandbox::report::ENGINE_CHUNK;

const MAX_FRAMES_SEARCHED: c_int = 32;

/// If the error on the top of the stack blames the engine's Lua, makes it blame the innermost
/// script of `thread`.
pub(super) fn blame_script(call: Call, thread: *mut lua_State) {
    let message = (call.type_of(-1) == ffi::LUA_TSTRING)
        .then(|| call.text(-1))
        .flatten();
    let Some(placed) = message.and_then(|message| message.strip_prefix(ENGINE_CHUNK.as_bytes()))
    else {
        return;
    };
    let cause = placed
        .splitn(2, |&byte| byte == b' ')
        .last()
        .unwrap_or_default();
    // SAFETY: see `Call`. Zeroes are a valid record, and the old message stays on the stack while
    // it is read.
    unsafe {
        let mut frame: ffi::lua_Debug = std::mem::zeroed();
        for level in 0..MAX_FRAMES_SEARCHED {
            if ffi::lua_getstack(thread, level, &raw mut frame) == 0 {
                break;
            }
            ffi::lua_getinfo(thread, c"Sl".as_ptr(), &raw mut frame);
            let source = frame.short_src.as_ptr();
            if frame.currentline > 0 && CStr::from_ptr(source).to_bytes() != ENGINE_CHUNK.as_bytes()
            {
                ffi::lua_pushfstring(call.0, c"%s:%d: ".as_ptr(), source, frame.currentline);
                ffi::lua_pushlstring(call.0, cause.as_ptr().cast(), cause.len());
                ffi::lua_concat(call.0, 2);
                return ffi::lua_replace(call.0, -2);
            }
        }
    }
}

fn plain_handler(call: Call) -> c_int {
    blame_script(call, call.0);
    1
}

/// Its subject is the script's handler. For an error that came from the hook, that would run with
/// the hook off.
fn guarded_handler(call: Call) -> c_int {
    blame_script(call, call.0);
    if !call.watchdog().is_late() {
        // SAFETY: see `Call`. A message handler has one argument.
        unsafe {
            ffi::lua_pushvalue(call.0, SUBJECT);
            ffi::lua_insert(call.0, 1);
            ffi::lua_call(call.0, 1, 1);
        }
    }
    1
}

/// The stack has the handler, and then the results or the error. It also goes on from a yield.
unsafe extern "C-unwind" fn finish(
    state: *mut lua_State,
    status: c_int,
    _: ffi::lua_KContext,
) -> c_int {
    let has_succeeded = status == ffi::LUA_OK || status == ffi::LUA_YIELD;
    // SAFETY: see `Call`. The results may have filled the stack.
    unsafe {
        ffi::luaL_checkstack(state, 3, std::ptr::null());
        if !has_succeeded {
            Call(state).check_time();
        }
        ffi::lua_pushboolean(state, has_succeeded.into());
        ffi::lua_replace(state, 1);
        ffi::lua_gettop(state)
    }
}

/// The stack has a handler, a function and its arguments.
fn call_protected(Call(state): Call) -> c_int {
    // SAFETY: see `Call`.
    unsafe {
        finish(
            state,
            ffi::lua_pcallk(
                state,
                ffi::lua_gettop(state) - 2,
                ffi::LUA_MULTRET,
                1,
                0,
                Some(finish),
            ),
            0,
        )
    }
}

pub(super) fn pcall(call: Call) -> c_int {
    // SAFETY: see `Call`. That handler uses no upvalue.
    unsafe {
        ffi::luaL_checkany(call.0, 1);
        ffi::lua_pushcfunction(call.0, c_function!(plain_handler));
        ffi::lua_insert(call.0, 1);
    }
    call_protected(call)
}

pub(super) fn xpcall(call: Call) -> c_int {
    // SAFETY: see `Call`.
    unsafe {
        ffi::luaL_checktype(call.0, 2, ffi::LUA_TFUNCTION);
        call.push_helper(c_function!(guarded_handler), 2);
        ffi::lua_remove(call.0, 2);
        ffi::lua_insert(call.0, 1);
    }
    call_protected(call)
}
