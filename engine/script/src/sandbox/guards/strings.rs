//! The string functions that can run for long.

use std::ffi::c_int;

use mlua::ffi;

use super::buffers::build_string;
use super::call::Call;
use crate::sandbox::pattern::DryRun;
use crate::sandbox::watchdog::TIMEOUT_MESSAGE;

/// Fails if the search would pass the time limit. Wrong arguments are left for Lua to report.
fn dry_run(call: Call, start: Option<i64>, is_plain: bool, every_match: bool) {
    let Some((text, pattern)) = call.text(1).zip(call.text(2)) else {
        return;
    };
    let start = match start.unwrap_or(1) {
        from_end @ ..0 => text.len().saturating_sub(from_end.unsigned_abs() as usize),
        from_start => (from_start as usize).saturating_sub(1),
    };
    let outcome = DryRun::new(text, pattern, call.watchdog()).run(start, is_plain, every_match);
    if outcome.is_err() {
        call.fail(TIMEOUT_MESSAGE);
    }
}

pub(super) fn find(call: Call) -> c_int {
    // SAFETY: it only reads.
    let is_plain = unsafe { ffi::lua_toboolean(call.0, 4) } != 0;
    dry_run(call, call.integer(3), is_plain, false);
    call.original()
}

pub(super) fn first_match(call: Call) -> c_int {
    dry_run(call, call.integer(3), false, false);
    call.original()
}

pub(super) fn gmatch(call: Call) -> c_int {
    dry_run(call, call.integer(3), false, true);
    call.original()
}

pub(super) fn gsub(call: Call) -> c_int {
    dry_run(call, None, false, true);
    build_string(call)
}

/// Nothing can be repeated any number of times without meeting the memory limit.
pub(super) fn rep(call: Call) -> c_int {
    let is_empty = |index| call.text(index).is_none_or(<[u8]>::is_empty);
    if is_empty(1) && is_empty(3) && call.integer(2).is_some() {
        // SAFETY: the second argument is there.
        unsafe {
            ffi::lua_pushinteger(call.0, 0);
            ffi::lua_replace(call.0, 2);
        }
    }
    build_string(call)
}
