//! The table functions that go through a list, whose length may be any number that a script
//! chooses.

use std::ffi::c_int;

use mlua::ffi;

use super::buffers::build_string;
use super::call::{Call, SUBJECT, c_function};

const MAX_ITEMS: i128 = 1 << 24;

/// Fewer than this are not worth a look at the clock.
const MANY_ITEMS: i128 = 4096;

fn check_span(call: Call, first: i64, last: i64) {
    let items = i128::from(last) - i128::from(first);
    if items > MAX_ITEMS {
        call.fail("a table function was given more than 16777216 items");
    } else if items > MANY_ITEMS {
        call.check_time();
    }
}

fn give_subject(call: Call) -> c_int {
    // SAFETY: see `Call`.
    unsafe { ffi::lua_pushvalue(call.0, SUBJECT) }
    1
}

/// The length of the first argument, or 0 if that is no table.
///
/// A `__len` could give Lua's own function another answer than the one that was checked. So it is
/// asked once, and the list is replaced by a proxy that keeps to that answer.
fn settled_length(call: Call) -> i64 {
    let state = call.0;
    if call.type_of(1) != ffi::LUA_TTABLE {
        return 0;
    }
    // SAFETY: see `Call`. The stack is left as high as it was.
    unsafe {
        if ffi::luaL_getmetafield(state, 1, c"__len".as_ptr()) == ffi::LUA_TNIL {
            return ffi::lua_rawlen(state, 1) as i64;
        }
        let top = ffi::lua_gettop(state) - 1;
        let length = ffi::luaL_len(state, 1);
        ffi::lua_pushinteger(state, length);
        ffi::lua_createtable(state, 0, 0);
        ffi::lua_createtable(state, 0, 3);
        call.push_helper(c_function!(give_subject), -3);
        ffi::lua_setfield(state, -2, c"__len".as_ptr());
        for event in [c"__index", c"__newindex"] {
            ffi::lua_pushvalue(state, 1);
            ffi::lua_setfield(state, -2, event.as_ptr());
        }
        ffi::lua_setmetatable(state, -2);
        ffi::lua_replace(state, 1);
        ffi::lua_settop(state, top);
        length
    }
}

/// For `insert` and `remove` with a position, which move all the items after it.
fn shift(call: Call) -> c_int {
    let length = settled_length(call);
    if let Some(position) = call
        .integer(2)
        .filter(|&position| position >= 1 || length < 0)
    {
        check_span(call, position, length);
    }
    call.original()
}

pub(super) fn insert(call: Call) -> c_int {
    if call.type_of(3) == ffi::LUA_TNONE {
        call.original()
    } else {
        shift(call)
    }
}

pub(super) fn remove(call: Call) -> c_int {
    if call.type_of(2) <= ffi::LUA_TNIL {
        call.original()
    } else {
        shift(call)
    }
}

pub(super) fn move_items(call: Call) -> c_int {
    if let Some((first, last)) = call.integer(2).zip(call.integer(3)) {
        check_span(call, first, last);
    }
    call.original()
}

pub(super) fn concat(call: Call) -> c_int {
    let length = settled_length(call);
    check_span(
        call,
        call.integer(3).unwrap_or(1),
        call.integer(4).unwrap_or(length),
    );
    build_string(call)
}

/// `false` is taken for no order function, as in `sort(list, is_reversed and after)`.
pub(super) fn sort(call: Call) -> c_int {
    // SAFETY: see `Call`.
    unsafe {
        if call.type_of(1) != ffi::LUA_TNONE && ffi::lua_toboolean(call.0, 2) == 0 {
            ffi::lua_settop(call.0, 1);
            ffi::lua_pushnil(call.0);
        }
        // The hook looks after an order function that is written in Lua.
        if call.type_of(2) == ffi::LUA_TNIL || ffi::lua_iscfunction(call.0, 2) != 0 {
            call.wrap_argument(c_function!(Call::call_subject_in_time), 2);
        }
    }
    call.original()
}
