//! Lua's own libraries, made safe.
//!
//! The time limit is checked between Lua instructions, so nothing may run for long inside a C
//! function, run where hooks are off, or swallow the error that the limit raises. A *guard* sees to
//! that, and then runs Lua's own function in the same frame. Its errors therefore have the name and
//! the line that they would have had, and no stack is used up.
#![allow(unsafe_code, reason = "guards are C functions")]

mod buffers;
mod call;
mod coroutines;
mod errors;
mod globals;
mod key_order;
mod pairs;
mod random;
mod strings;
mod tables;

use std::sync::Arc;

use mlua::{Lua, Table, ffi};

use self::call::c_function;
pub(crate) use self::random::reseed;
use super::watchdog::Watchdog;

/// Puts the guards in the place of Lua's own functions. `limit` is the state's memory limit in
/// bytes.
pub(super) fn install(lua: &Lua, watchdog: &Arc<Watchdog>, limit: usize) -> mlua::Result<()> {
    let build_string = c_function!(buffers::build_string);
    let guards = [
        ("_G", "pcall", c_function!(errors::pcall)),
        ("_G", "xpcall", c_function!(errors::xpcall)),
        ("_G", "collectgarbage", c_function!(globals::collectgarbage)),
        ("_G", "load", c_function!(globals::load)),
        ("_G", "setmetatable", c_function!(globals::setmetatable)),
        ("_G", "pairs", c_function!(pairs::pairs)),
        ("coroutine", "wrap", c_function!(coroutines::wrap)),
        ("coroutine", "resume", c_function!(coroutines::resume)),
        ("coroutine", "close", c_function!(coroutines::close)),
        ("string", "find", c_function!(strings::find)),
        ("string", "match", c_function!(strings::first_match)),
        ("string", "gmatch", c_function!(strings::gmatch)),
        ("string", "gsub", c_function!(strings::gsub)),
        ("string", "rep", c_function!(strings::rep)),
        ("string", "char", build_string),
        ("string", "format", build_string),
        ("string", "lower", build_string),
        ("string", "pack", build_string),
        ("string", "reverse", build_string),
        ("string", "upper", build_string),
        ("utf8", "char", build_string),
        ("table", "concat", c_function!(tables::concat)),
        ("table", "insert", c_function!(tables::insert)),
        ("table", "move", c_function!(tables::move_items)),
        ("table", "remove", c_function!(tables::remove)),
        ("table", "sort", c_function!(tables::sort)),
    ];
    let watchdog = mlua::LightUserData(Arc::as_ptr(watchdog).cast_mut().cast());
    for (library, name, guard) in guards {
        let library: Table = lua.globals().raw_get(library)?;
        let subject = match name {
            "wrap" => "resume",
            "pairs" => "next",
            _ => name,
        };
        let subject: mlua::Function = library.raw_get(subject)?;
        assert_eq!(
            subject.info().num_upvalues,
            0,
            "{name} cannot run in a guard's frame"
        );
        let upvalues = (watchdog, limit >> 10, subject);
        // SAFETY: the three values on the stack become the upvalues.
        let guard: mlua::Function =
            unsafe { lua.exec_raw(upvalues, |state| ffi::lua_pushcclosure(state, guard, 3)) }?;
        library.raw_set(name, guard)?;
    }
    random::install(lua)?;
    lua.globals()
        .raw_get::<Table>("string")?
        .raw_remove("dump")?;
    ["dofile", "loadfile"]
        .into_iter()
        .try_for_each(|name| lua.globals().raw_remove(name))
}
