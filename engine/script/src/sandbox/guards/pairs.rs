//! `pairs`, in an order that repeats. Lua's own depends on addresses.
//!
//! It lists the keys, sorts the list, and returns an iterator over that. A key that is removed on
//! the way is passed over, and one that is added is not visited.

use std::ffi::c_int;

use mlua::ffi::{self, lua_State, lua_upvalueindex};

use super::call::{Call, SUBJECT, c_function};
use super::key_order::{Key, sort_keys};
use crate::handles::ID_KEY;
use crate::sandbox::allocator::serial_of_top;

/// The upvalues of the iterator. `KEYS` is nil for a list, whose keys are 1, 2, 3 and so on.
const TABLE: c_int = lua_upvalueindex(1);
const KEYS: c_int = lua_upvalueindex(2);
const CURSOR: c_int = lua_upvalueindex(3);

/// Fewer than this are not worth a look at the clock.
const MANY_KEYS: u32 = 256;

/// The head of a userdata. Unless the table is a list, the indices of its keys follow in their
/// order.
#[repr(C)]
struct Cursor {
    count: u32,
    visited: u32,
}

/// Its subject is `next`.
pub(super) fn pairs(call: Call) -> c_int {
    let state = call.0;
    // SAFETY: see `Call`.
    unsafe {
        ffi::luaL_checkany(state, 1);
        ffi::lua_settop(state, 1);
        if ffi::luaL_getmetafield(state, 1, c"__pairs".as_ptr()) == ffi::LUA_TNIL {
            ffi::lua_pushvalue(state, SUBJECT);
            ffi::lua_insert(state, 1);
            ffi::lua_pushnil(state);
        } else {
            ffi::lua_insert(state, 1);
            ffi::lua_callk(state, 1, 3, 0, Some(put_in_order));
        }
        put_in_order(state, ffi::LUA_OK, 0)
    }
}

/// The stack has what Lua's own `pairs` would return. `next` is replaced, unless there is nothing
/// to put in order.
unsafe extern "C-unwind" fn put_in_order(
    state: *mut lua_State,
    _: c_int,
    _: ffi::lua_KContext,
) -> c_int {
    let call = Call(state);
    // SAFETY: see `Call`. The userdata has room for an index of each key, and Lua aligns it.
    unsafe {
        if ffi::lua_rawequal(state, 1, SUBJECT) == 0 || call.type_of(2) != ffi::LUA_TTABLE {
            return 3;
        }
        ffi::lua_pushvalue(state, 2);
        let (count, is_list) = push_keys(call);
        if count == 0 {
            ffi::lua_settop(state, 3);
            return 3;
        }
        let indices = if is_list { 0 } else { count as usize };
        let cursor =
            ffi::lua_newuserdatauv(state, size_of::<Cursor>() + 4 * indices, 0).cast::<Cursor>();
        cursor.write(Cursor { count, visited: 0 });
        if !is_list {
            let places = cursor.add(1).cast::<u32>();
            places.write_bytes(0, indices);
            // Nothing here allocates in Lua, so nothing can jump out past the list.
            let keys: Vec<_> = (1..=count).map(|place| read_key(call, place)).collect();
            sort_keys(&keys, std::slice::from_raw_parts_mut(places, indices));
        }
        ffi::lua_pushcclosure(state, c_function!(step), 3);
        ffi::lua_replace(state, 1);
        if count > MANY_KEYS {
            call.check_time();
        }
    }
    3
}

/// Pushes a list of the keys of the table at 2, or nil if that is a list itself. Returns how many
/// there are, and which.
fn push_keys(Call(state): Call) -> (u32, bool) {
    let mut count = 0;
    let mut is_list = true;
    // SAFETY: see `Call`. The list is at 5, and the key at 6.
    unsafe {
        ffi::lua_settop(state, 6);
        while ffi::lua_next(state, 2) != 0 {
            count += 1;
            if is_list
                && (ffi::lua_isinteger(state, 6) == 0 || ffi::lua_tointeger(state, 6) != count)
            {
                is_list = false;
                ffi::lua_createtable(state, (count as c_int).max(8), 0);
                ffi::lua_replace(state, 5);
                for earlier in 1..count {
                    ffi::lua_pushinteger(state, earlier);
                    ffi::lua_rawseti(state, 5, earlier);
                }
            }
            if is_list {
                ffi::lua_settop(state, 6);
            } else {
                ffi::lua_copy(state, 6, 7);
                ffi::lua_rawseti(state, 5, count);
            }
        }
    }
    (count as u32, is_list)
}

/// From the list of keys at 5, which keeps its strings alive.
fn read_key<'a>(call: Call, place: u32) -> Key<'a> {
    let state = call.0;
    // SAFETY: see `Call`. The handles' key is a string that Lua already has, so pushing it
    // allocates nothing.
    unsafe {
        let key = match ffi::lua_rawgeti(state, 5, place.into()) {
            ffi::LUA_TSTRING => Key::Text(call.text(-1).unwrap_or_default()),
            ffi::LUA_TNUMBER if ffi::lua_isinteger(state, -1) != 0 => {
                Key::Integer(ffi::lua_tointeger(state, -1))
            }
            ffi::LUA_TNUMBER => Key::Float(ffi::lua_tonumber(state, -1)),
            ffi::LUA_TBOOLEAN => Key::Boolean(ffi::lua_toboolean(state, -1) != 0),
            ffi::LUA_TTABLE => {
                let serial = serial_of_top(state).unwrap_or(0);
                ffi::lua_pushlstring(state, ID_KEY.as_ptr().cast(), ID_KEY.len());
                ffi::lua_rawget(state, -2);
                call.integer(-1)
                    .map_or(Key::Table(serial), |id| Key::Object(id as u64))
            }
            _ => serial_of_top(state).map_or(
                Key::Builtin(ffi::lua_topointer(state, -1).addr()),
                Key::Other,
            ),
        };
        ffi::lua_settop(state, 6);
        key
    }
}

/// The iterator. Like `next`, it takes a table and the key before. Without them, it goes on from
/// its last call.
fn step(call: Call) -> c_int {
    let state = call.0;
    // SAFETY: see `Call`. The upvalues are those of `put_in_order`, and no place is past the
    // cursor's count.
    unsafe {
        let arguments = ffi::lua_gettop(state);
        if arguments > 0 && ffi::lua_rawequal(state, 1, TABLE) == 0 {
            return step_unordered(call);
        }
        let cursor = ffi::lua_touserdata(state, CURSOR).cast::<Cursor>();
        let Cursor { count, mut visited } = cursor.read();
        let is_list = call.type_of(KEYS) == ffi::LUA_TNIL;
        let push_key = |place: u32| match is_list {
            true => ffi::lua_pushinteger(state, i64::from(place) + 1),
            false => {
                _ = ffi::lua_rawgeti(
                    state,
                    KEYS,
                    i64::from(*cursor.add(1).cast::<u32>().add(place as usize)) + 1,
                )
            }
        };
        let is_the_key_before = |place| {
            push_key(place);
            let is_equal = ffi::lua_rawequal(state, 2, -1) != 0;
            ffi::lua_settop(state, arguments);
            is_equal
        };
        if arguments > 0 && call.type_of(2) <= ffi::LUA_TNIL {
            visited = 0;
        } else if arguments > 0 && (visited == 0 || !is_the_key_before(visited - 1)) {
            let Some(place) = (0..count).find(|&place| is_the_key_before(place)) else {
                return step_unordered(call);
            };
            visited = place + 1;
        }
        for place in visited..count {
            push_key(place);
            ffi::lua_pushvalue(state, -1);
            if ffi::lua_rawget(state, TABLE) != ffi::LUA_TNIL {
                (*cursor).visited = place + 1;
                return 2;
            }
            ffi::lua_settop(state, arguments);
        }
        ffi::lua_pushnil(state);
    }
    1
}

/// For a table or a key that the iterator was not made for.
fn step_unordered(Call(state): Call) -> c_int {
    // SAFETY: see `Call`.
    unsafe {
        ffi::luaL_checktype(state, 1, ffi::LUA_TTABLE);
        ffi::lua_settop(state, 2);
        if ffi::lua_next(state, 1) != 0 {
            return 2;
        }
        ffi::lua_pushnil(state);
    }
    1
}
