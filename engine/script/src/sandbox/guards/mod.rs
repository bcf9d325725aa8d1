//! Lua's own libraries, made safe.
//!
//! The time limit is checked between Lua instructions, so nothing may run for long inside a C
//! function, run where hooks are off, or swallow the error that the limit raises. A *guard* sees to
//! that, and then runs Lua's own function in the same frame. Its errors therefore have the name and
//! the line that they would have had, and no stack is used up.
#![allow(unsafe_code, reason = "guards are C functions")]

mod buffers;
mod coroutines;
mod errors;
mod globals;
mod key_order;
mod pairs;
mod random;
mod strings;
mod tables;

use std::ffi::c_int;
use std::sync::Arc;

use mlua::ffi::{self, lua_State, lua_upvalueindex};
use mlua::{Lua, Table};

pub(crate) use self::random::reseed;
use super::Watchdog;
use super::watchdog::LATE;

/// The upvalues of every guard. The last is Lua's own function, or in a helper, what that works on.
const WATCHDOG: c_int = lua_upvalueindex(1);
const LIMIT_KILOBYTES: c_int = lua_upvalueindex(2);
const SUBJECT: c_int = lua_upvalueindex(3);

/// The stack of a running guard, which has twenty free slots.
///
/// Any call into Lua may raise an error and jump out, so none is made while something is waiting to
/// be dropped.
#[derive(Clone, Copy)]
struct Call(*mut lua_State);

/// The C function for a `fn(Call) -> c_int`.
macro_rules! c_function {
    ($body:expr) => {{
        unsafe extern "C-unwind" fn function(state: *mut mlua::ffi::lua_State) -> std::ffi::c_int {
            $body($crate::sandbox::guards::Call(state))
        }
        function as mlua::ffi::lua_CFunction
    }};
}
use c_function;

impl Call {
    fn watchdog<'a>(self) -> &'a Watchdog {
        // SAFETY: `Watchdog::watch` gave the state a share in it.
        unsafe { &*ffi::lua_touserdata(self.0, WATCHDOG).cast() }
    }

    fn type_of(self, index: c_int) -> c_int {
        // SAFETY: any index near the top may be asked about.
        unsafe { ffi::lua_type(self.0, index) }
    }

    /// An argument that is a string, or a number, which becomes one. It lasts while it is on the
    /// stack.
    fn text<'a>(self, index: c_int) -> Option<&'a [u8]> {
        let mut length = 0;
        // SAFETY: the bytes are read within their length.
        unsafe {
            let start = ffi::lua_tolstring(self.0, index, &raw mut length);
            (!start.is_null()).then(|| std::slice::from_raw_parts(start.cast(), length))
        }
    }

    fn integer(self, index: c_int) -> Option<i64> {
        let mut is_integer = 0;
        // SAFETY: it only reads.
        let integer = unsafe { ffi::lua_tointegerx(self.0, index, &raw mut is_integer) };
        (is_integer != 0).then_some(integer)
    }

    /// Runs Lua's own function on the arguments as they are now.
    fn original(self) -> c_int {
        // SAFETY: it would take the guard's upvalues for its own. `install` sees that it has none,
        // and `random.rs` gives it the one that it expects.
        unsafe { ffi::lua_tocfunction(self.0, SUBJECT).map_or(0, |original| original(self.0)) }
    }

    /// Raises an error at the caller's line.
    fn fail(self, message: &str) -> ! {
        // SAFETY: see the type.
        unsafe {
            ffi::luaL_where(self.0, 1);
            ffi::lua_pushlstring(self.0, message.as_ptr().cast(), message.len());
            ffi::lua_concat(self.0, 2);
            ffi::lua_error(self.0)
        }
    }

    fn check_time(self) {
        if self.watchdog().check().is_err() {
            self.fail(LATE);
        }
    }

    /// Pushes a C function that has the upvalues of a guard, with the value at `index` for its
    /// subject.
    fn push_helper(self, function: ffi::lua_CFunction, index: c_int) {
        // SAFETY: see the type.
        unsafe {
            let index = ffi::lua_absindex(self.0, index);
            [WATCHDOG, LIMIT_KILOBYTES, index]
                .into_iter()
                .for_each(|index| ffi::lua_pushvalue(self.0, index));
            ffi::lua_pushcclosure(self.0, function, 3);
        }
    }

    /// The same, in the place of its subject.
    fn wrap_argument(self, function: ffi::lua_CFunction, index: c_int) {
        self.push_helper(function, index);
        // SAFETY: the argument is there.
        unsafe { ffi::lua_replace(self.0, index) }
    }

    /// For a helper that Lua's C code calls in a loop: calls its subject, with an eye on the clock.
    fn call_subject_in_time(self) -> c_int {
        if self.watchdog().check_now_and_then().is_err() {
            self.fail(LATE);
        }
        // SAFETY: see the type.
        unsafe {
            let arguments = ffi::lua_gettop(self.0);
            if self.type_of(SUBJECT) == ffi::LUA_TNIL {
                ffi::lua_pushboolean(self.0, ffi::lua_compare(self.0, 1, 2, ffi::LUA_OPLT));
            } else {
                ffi::lua_pushvalue(self.0, SUBJECT);
                ffi::lua_insert(self.0, 1);
                ffi::lua_call(self.0, arguments, 1);
            }
        }
        1
    }
}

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
