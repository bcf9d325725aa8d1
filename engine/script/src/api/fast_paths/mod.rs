//! Vectors, and the commonest reads and writes of objects, written against Lua's C API.
//!
//! A line such as `self.position = self.position + step * dt` runs for every object in every tick,
//! and its time goes on calls into that API, so each function here makes as few as it can. It
//! handles only the case in which nothing is wrong. Others go to its *fallback* in Lua, which words
//! the errors.
#![allow(unsafe_code, reason = "these are C functions")]

mod call;
mod objects;
mod vectors;

use std::ffi::c_int;
use std::sync::Arc;

use mlua::ffi::{self, lua_State};
use mlua::{Function, LightUserData, Lua, Table};
use parking_lot::Mutex;

use self::call::{Call, Shared};
use crate::context::ScriptContext;
use crate::handles::ID_KEY;

macro_rules! c_functions {
    ($($name:literal => $fast:expr,)*) => {
        [$(($name, {
            unsafe extern "C-unwind" fn function(state: *mut lua_State) -> c_int {
                Call(state).run($fast)
            }
            function as ffi::lua_CFunction
        }),)*]
    };
}

/// Makes `fast_path(name, fallback, vector_metatable, keys)`, which gives the function of that name
/// its upvalues.
pub(super) fn maker(lua: &Lua, context: &Arc<Mutex<ScriptContext>>) -> mlua::Result<Function> {
    let functions = c_functions! {
        "read_object" => objects::read,
        "write_object" => objects::write,
        "read_vector" => vectors::read,
        "write_vector" => vectors::write,
        "take_apart" => vectors::take_apart,
        "make" => vectors::make,
        "add" => vectors::add,
        "subtract" => vectors::subtract,
        "multiply" => vectors::multiply,
        "length" => vectors::length,
        "normalized" => vectors::normalized,
    };
    let shared = Box::new(Shared::new(lua, context)?);
    lua.create_function(
        move |lua, (name, fallback, metatable, keys): (String, Function, Table, Table)| {
            let found = functions.into_iter().find(|(own, _)| *own == name);
            let (_, function) = found.ok_or_else(|| mlua::Error::runtime(name))?;
            let shared = LightUserData((&raw const *shared).cast_mut().cast());
            let upvalues = (fallback, metatable, keys, ID_KEY, shared);
            // SAFETY: the five values on the stack become the upvalues, in the order that `call.rs`
            // gives.
            unsafe {
                lua.exec_raw::<Function>(upvalues, |state| {
                    ffi::lua_pushcclosure(state, function, 5)
                })
            }
        },
    )
}
