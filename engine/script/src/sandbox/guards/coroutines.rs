//! Coroutines.
//!
//! One that the time limit's hook has ended is left with its hooks off, so nothing could stop its
//! `__close` handlers. It is marked by taking its hook away, and is never closed.

use std::ffi::c_int;

use mlua::ffi::{self, lua_upvalueindex};

use super::call::{Call, LIMIT_KILOBYTES, SUBJECT, WATCHDOG, c_function};
use super::errors::blame_script;

/// Of the function that `wrap` makes, whose subject is Lua's own `resume`.
const THREAD: c_int = lua_upvalueindex(4);

fn has_failed(thread: *mut ffi::lua_State) -> bool {
    // SAFETY: the caller has the thread on its stack.
    ![ffi::LUA_OK, ffi::LUA_YIELD].contains(&unsafe { ffi::lua_status(thread) })
}

pub(super) fn resume(call: Call) -> c_int {
    let results = call.original();
    // SAFETY: see `Call`. Lua's own function has checked that the first argument is a thread, and
    // left it there.
    unsafe {
        let thread = ffi::lua_tothread(call.0, 1);
        if has_failed(thread) {
            if call.watchdog().is_late() {
                ffi::lua_sethook(thread, None, 0, 0);
            }
            call.check_time();
            blame_script(call, thread);
        }
    }
    results
}

pub(super) fn close(call: Call) -> c_int {
    // SAFETY: see `Call`.
    unsafe {
        let thread = ffi::lua_tothread(call.0, 1);
        if !thread.is_null() && ffi::lua_gethook(thread).is_none() {
            ffi::lua_pushboolean(call.0, 0);
            ffi::lua_pushstring(call.0, c"the coroutine ran past the time limit".as_ptr());
            return 2;
        }
    }
    let results = call.original();
    call.check_time();
    results
}

pub(super) fn wrap(call: Call) -> c_int {
    // SAFETY: see `Call`.
    unsafe {
        ffi::luaL_checktype(call.0, 1, ffi::LUA_TFUNCTION);
        [WATCHDOG, LIMIT_KILOBYTES, SUBJECT]
            .into_iter()
            .for_each(|index| ffi::lua_pushvalue(call.0, index));
        let thread = ffi::lua_newthread(call.0);
        ffi::lua_pushvalue(call.0, 1);
        ffi::lua_xmove(call.0, thread, 1);
        ffi::lua_pushcclosure(call.0, c_function!(resume_wrapped), 4);
    }
    1
}

/// An error closes the coroutine, and goes on with the caller's line before it.
fn resume_wrapped(call: Call) -> c_int {
    let state = call.0;
    // SAFETY: see `Call`. The results are on the top of the stack, after whether there was no
    // error.
    unsafe {
        ffi::lua_pushvalue(state, THREAD);
        ffi::lua_insert(state, 1);
        let results = resume(call);
        if ffi::lua_toboolean(state, -results) != 0 {
            return results - 1;
        }
        let thread = ffi::lua_tothread(state, 1);
        let status = ffi::lua_status(thread);
        if has_failed(thread) && ffi::lua_gethook(thread).is_some() {
            // The `__close` handlers get the error, and may replace it.
            ffi::lua_xmove(state, thread, 1);
            ffi::lua_closethread(thread, state);
            ffi::lua_xmove(thread, state, 1);
        }
        if status != ffi::LUA_ERRMEM && call.type_of(-1) == ffi::LUA_TSTRING {
            ffi::luaL_where(state, 1);
            ffi::lua_insert(state, -2);
            ffi::lua_concat(state, 2);
        }
        ffi::lua_error(state)
    }
}
