//! The time limit.

use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_kernel::Assets;
use mlua::{HookTriggers, Lua, VmState};
use parking_lot::Mutex;

/// One instruction can copy a hundred megabytes, so the clock has to be read this often.
const INSTRUCTIONS_BETWEEN_LOOKS: u32 = 100;

pub(crate) struct Watchdog {
    call: Mutex<Call>,
    assets: Arc<Assets>,
}

struct Call {
    began: Instant,
    limit: Duration,
    extra: Duration,
    is_late: bool,
}

impl Watchdog {
    pub(crate) fn new(assets: Arc<Assets>) -> Arc<Self> {
        let call = Call { began: Instant::now(), limit: Duration::MAX / 2, extra: Duration::ZERO, is_late: false };
        Arc::new(Self { call: Mutex::new(call), assets })
    }

    /// Watches every coroutine of a state.
    pub(crate) fn watch(self: &Arc<Self>, lua: &Lua) -> mlua::Result<()> {
        let watchdog = self.clone();
        lua.set_global_hook(HookTriggers::new().every_nth_instruction(INSTRUCTIONS_BETWEEN_LOOKS), move |_, _| {
            watchdog.check().map(|()| VmState::Continue).map_err(mlua::Error::runtime)
        })
    }

    pub(crate) fn begin(&self, limit: Duration) {
        *self.call.lock() = Call { began: Instant::now(), limit, extra: Duration::ZERO, is_late: false };
    }

    /// Lets this call run longer, by half of its limit at most.
    pub(crate) fn allow(&self, extra: Duration) {
        let mut call = self.call.lock();
        call.extra = (call.extra + extra).min(call.limit / 2);
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        self.check_with(Duration::ZERO)
    }

    /// Fails if the call is late, or would be after work that takes `still_to_do`.
    pub(crate) fn check_with(&self, still_to_do: Duration) -> Result<(), String> {
        let mut call = self.call.lock();
        let (spent, allowed) = (call.began.elapsed() + still_to_do, call.limit + call.extra);
        call.is_late |= spent > allowed && spent > allowed + self.assets.time_reading(call.began);
        if call.is_late {
            return Err(
                "the script ran past its time limit without returning; long work belongs in run, with wait".into()
            );
        }
        Ok(())
    }

    pub(crate) fn is_late(&self) -> bool {
        self.call.lock().is_late
    }
}
