//! The time limit.
//!
//! Only a script's own time counts: that of its thread on a processor, less the reading of files. A
//! virtual machine that is paused may not tell its threads so, and therefore the longest interval
//! between two checks is left out too.
//!
//! The hook is set through Lua's C API. mlua's own hook clears the stack before it raises an error,
//! and that runs a script's `__close` handlers inside the hook, where nothing can stop them.
#![allow(unsafe_code, reason = "the hook is a C function")]

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use galpix_kernel::Assets;
use mlua::{Lua, ffi};
use parking_lot::{Mutex, MutexGuard};

/// One instruction can copy a hundred megabytes, so the clock has to be read this often.
const INSTRUCTIONS_BETWEEN_CHECKS: i32 = 100;

/// The thread's clock takes a system call, so it is read no more often than this, and never in a
/// short call.
const MIN_INTERVAL: Duration = Duration::from_millis(1);

const STARTED: u64 = u64::MAX;

pub(super) const TIMEOUT_MESSAGE: &str =
    "the script ran past its time limit without returning; long work belongs in run, with wait";

#[derive(Debug, thiserror::Error)]
#[error("{TIMEOUT_MESSAGE}")]
pub(crate) struct TimeLimit;

/// Its address is the key of the watchdog's in Lua's registry.
static KEY: u8 = 0;

unsafe extern "C-unwind" fn hook(state: *mut ffi::lua_State, _: *mut ffi::lua_Debug) {
    // SAFETY: a hook has room on the stack. `watch` stored the pointer, and gave the state a share
    // in what it points to. Nothing here has a destructor for the error to skip.
    unsafe {
        ffi::lua_rawgetp(state, ffi::LUA_REGISTRYINDEX, (&raw const KEY).cast());
        let watchdog = &*ffi::lua_touserdata(state, -1).cast::<Watchdog>();
        ffi::lua_pop(state, 1);
        if watchdog.check().is_err() {
            ffi::lua_pushlstring(
                state,
                TIMEOUT_MESSAGE.as_ptr().cast(),
                TIMEOUT_MESSAGE.len(),
            );
            ffi::lua_error(state);
        }
    }
}

pub(crate) struct Watchdog {
    call: Mutex<Call>,
    /// In nanoseconds, the limit of a call that has yet to be checked; or [`STARTED`].
    next_limit: AtomicU64,
    steps: AtomicU32,
    assets: Arc<Assets>,
}

struct Call {
    limit: Duration,
    extra: Duration,
    is_late: bool,
    /// When the present interval began, and the thread's clock then.
    interval_start: Instant,
    thread_time: Option<Duration>,
    /// All the intervals that have ended, and the longest of them.
    spent: Duration,
    longest: Duration,
}

impl Call {
    fn new(limit: Duration, interval_start: Instant) -> Self {
        Self {
            limit,
            extra: Duration::ZERO,
            is_late: false,
            interval_start,
            thread_time: None,
            spent: Duration::ZERO,
            longest: Duration::ZERO,
        }
    }
}

#[cfg(unix)]
fn thread_time() -> Option<Duration> {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime)
        .try_into()
        .ok()
}

#[cfg(not(unix))]
fn thread_time() -> Option<Duration> {
    None
}

impl Watchdog {
    pub(crate) const NO_LIMIT: Duration = Duration::from_secs(u32::MAX as u64);

    pub(crate) fn new(assets: Arc<Assets>) -> Arc<Self> {
        Arc::new(Self {
            call: Mutex::new(Call::new(Self::NO_LIMIT, Instant::now())),
            next_limit: STARTED.into(),
            steps: 0.into(),
            assets,
        })
    }

    /// Watches a state that has no coroutine yet. Those to come inherit the hook.
    pub(super) fn watch(self: &Arc<Self>, lua: &Lua) -> mlua::Result<()> {
        lua.set_app_data(self.clone());
        // SAFETY: the stack is left as it was found.
        unsafe {
            lua.exec_raw((), |state| {
                ffi::lua_pushlightuserdata(state, Arc::as_ptr(self).cast_mut().cast());
                ffi::lua_rawsetp(state, ffi::LUA_REGISTRYINDEX, (&raw const KEY).cast());
                ffi::lua_sethook(
                    state,
                    Some(hook),
                    ffi::LUA_MASKCOUNT,
                    INSTRUCTIONS_BETWEEN_CHECKS,
                );
            })
        }
    }

    pub(crate) fn begin(&self, limit: Duration) {
        self.next_limit.store(STARTED, Relaxed);
        *self.call.lock() = Call::new(limit, Instant::now());
    }

    /// Begins a call that comes straight after another, without a lock or the clock. Its
    /// first interval goes on from the last call's, so it may count about a millisecond too much.
    #[inline]
    pub(crate) fn begin_next(&self, limit: Duration) {
        self.next_limit
            .store(limit.min(Self::NO_LIMIT).as_nanos() as u64, Relaxed);
    }

    fn call(&self) -> MutexGuard<'_, Call> {
        let mut call = self.call.lock();
        let limit = self.next_limit.load(Relaxed);
        if limit != STARTED {
            self.next_limit.store(STARTED, Relaxed);
            *call = Call::new(Duration::from_nanos(limit), call.interval_start);
        }
        call
    }

    /// Lets this call run longer, by half of its limit at most.
    pub(crate) fn allow(&self, extra: Duration) {
        let mut call = self.call();
        call.extra = (call.extra + extra).min(call.limit / 2);
    }

    pub(crate) fn check(&self) -> Result<(), TimeLimit> {
        self.check_with(Duration::ZERO)
    }

    /// For a step of a loop in C, which costs about as much as a few instructions.
    pub(super) fn check_now_and_then(&self) -> Result<(), TimeLimit> {
        let steps = self.steps.load(Relaxed).wrapping_add(1);
        self.steps.store(steps, Relaxed);
        if steps.is_multiple_of(32) {
            self.check()
        } else {
            Ok(())
        }
    }

    /// Fails if the call is late, or would be after work that takes `still_to_do`.
    pub(crate) fn check_with(&self, still_to_do: Duration) -> Result<(), TimeLimit> {
        let call = &mut *self.call();
        let on_the_wall = call.interval_start.elapsed();
        if on_the_wall >= MIN_INTERVAL {
            let before = std::mem::replace(&mut call.thread_time, thread_time());
            let running = before
                .zip(call.thread_time)
                .map_or(on_the_wall, |(before, now)| now.saturating_sub(before));
            let interval = running.saturating_sub(self.assets.time_reading(call.interval_start));
            call.interval_start += on_the_wall;
            call.spent += interval;
            call.longest = call.longest.max(interval);
        }
        call.is_late |= call.spent - call.longest + still_to_do > call.limit + call.extra;
        if call.is_late { Err(TimeLimit) } else { Ok(()) }
    }

    pub(crate) fn is_late(&self) -> bool {
        self.call().is_late
    }
}
