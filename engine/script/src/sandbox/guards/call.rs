//! What every guard does with Lua's stack.

use std::ffi::c_int;

use mlua::ffi::{self, lua_State, lua_upvalueindex};

use crate::sandbox::watchdog::{TIMEOUT_MESSAGE, Watchdog};

/// The upvalues of every guard. The last is Lua's own function, or in a helper, what that works on.
pub(super) const WATCHDOG: c_int = lua_upvalueindex(1);
pub(super) const LIMIT_KILOBYTES: c_int = lua_upvalueindex(2);
pub(super) const SUBJECT: c_int = lua_upvalueindex(3);

/// The stack of a running guard, which has twenty free slots.
///
/// Any call into Lua may raise an error and jump out, so none is made while something is waiting to
/// be dropped.
#[derive(Clone, Copy)]
pub(super) struct Call(pub(super) *mut lua_State);

/// The C function for a `fn(Call) -> c_int`.
macro_rules! c_function {
    ($body:expr) => {{
        unsafe extern "C-unwind" fn function(state: *mut mlua::ffi::lua_State) -> std::ffi::c_int {
            $body($crate::sandbox::guards::call::Call(state))
        }
        function as mlua::ffi::lua_CFunction
    }};
}
pub(super) use c_function;

impl Call {
    pub(super) fn watchdog<'a>(self) -> &'a Watchdog {
        // SAFETY: `Watchdog::watch` gave the state a share in it.
        unsafe { &*ffi::lua_touserdata(self.0, WATCHDOG).cast() }
    }

    pub(super) fn type_of(self, index: c_int) -> c_int {
        // SAFETY: any index near the top may be asked about.
        unsafe { ffi::lua_type(self.0, index) }
    }

    /// An argument that is a string, or a number, which becomes one. It lasts while it is on the
    /// stack.
    pub(super) fn text<'a>(self, index: c_int) -> Option<&'a [u8]> {
        let mut length = 0;
        // SAFETY: the bytes are read within their length.
        unsafe {
            let start = ffi::lua_tolstring(self.0, index, &raw mut length);
            (!start.is_null()).then(|| std::slice::from_raw_parts(start.cast(), length))
        }
    }

    pub(super) fn integer(self, index: c_int) -> Option<i64> {
        let mut is_integer = 0;
        // SAFETY: it only reads.
        let integer = unsafe { ffi::lua_tointegerx(self.0, index, &raw mut is_integer) };
        (is_integer != 0).then_some(integer)
    }

    /// Runs Lua's own function on the arguments as they are now.
    pub(super) fn original(self) -> c_int {
        // SAFETY: it would take the guard's upvalues for its own. `install` sees that it has none,
        // and `random.rs` gives it the one that it expects.
        unsafe { ffi::lua_tocfunction(self.0, SUBJECT).map_or(0, |original| original(self.0)) }
    }

    /// Raises an error at the caller's line.
    pub(super) fn fail(self, message: &str) -> ! {
        // SAFETY: see the type.
        unsafe {
            ffi::luaL_where(self.0, 1);
            ffi::lua_pushlstring(self.0, message.as_ptr().cast(), message.len());
            ffi::lua_concat(self.0, 2);
            ffi::lua_error(self.0)
        }
    }

    pub(super) fn check_time(self) {
        if self.watchdog().check().is_err() {
            self.fail(TIMEOUT_MESSAGE);
        }
    }

    /// Pushes a C function that has the upvalues of a guard, with the value at `index` for its
    /// subject.
    pub(super) fn push_helper(self, function: ffi::lua_CFunction, index: c_int) {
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
    pub(super) fn wrap_argument(self, function: ffi::lua_CFunction, index: c_int) {
        self.push_helper(function, index);
        // SAFETY: the argument is there.
        unsafe { ffi::lua_replace(self.0, index) }
    }

    /// For a helper that Lua's C code calls in a loop: calls its subject, with an eye on the clock.
    pub(super) fn call_subject_in_time(self) -> c_int {
        if self.watchdog().check_now_and_then().is_err() {
            self.fail(TIMEOUT_MESSAGE);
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
