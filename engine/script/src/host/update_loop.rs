//! Calls many `update` functions in a row, from inside one call into Lua.
//!
//! Entering Lua through mlua takes a lock, a protected call and copies of references, which costs
//! as much as a short `update` does. So it is entered once, and the loop runs in a C function. An
//! error ends the loop, and the caller starts it again after the instance that failed.
#![allow(unsafe_code, reason = "the loop is a C function")]

use std::ffi::c_int;

use galpix_kernel::TICK;
use mlua::ffi::{self, lua_State};
use mlua::{Function, LightUserData, Lua};

use super::instances::UpdateCall;

type Next<'a> = &'a mut dyn FnMut() -> Option<UpdateCall>;

pub(super) struct UpdateLoop(Function);

impl UpdateLoop {
    pub(super) fn new(lua: &Lua) -> mlua::Result<Self> {
        // SAFETY: only `run` calls it, with the argument that it expects. Scripts have no `debug`,
        // so they cannot take it off the stack.
        unsafe { lua.create_c_function(call_each) }.map(Self)
    }

    /// Makes the calls that `next` gives, until there are no more or one fails.
    pub(super) fn run(&self, mut next: Next<'_>) -> mlua::Result<()> {
        self.0.call(LightUserData((&raw mut next).cast()))
    }
}

unsafe extern "C-unwind" fn call_each(state: *mut lua_State) -> c_int {
    // SAFETY: the argument points to `run`'s own, which outlives the call. The stack has room for
    // three values. An error jumps over this frame alone, which has nothing to drop.
    unsafe {
        let next = &mut *ffi::lua_touserdata(state, 1).cast::<Next<'_>>();
        while let Some(UpdateCall { function, handle }) = next() {
            ffi::lua_rawgeti(state, ffi::LUA_REGISTRYINDEX, function.into());
            ffi::lua_rawgeti(state, ffi::LUA_REGISTRYINDEX, handle.into());
            ffi::lua_pushnumber(state, TICK);
            ffi::lua_call(state, 2, 0);
        }
    }
    0
}
