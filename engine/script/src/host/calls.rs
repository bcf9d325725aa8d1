//! The one way into a script: under the limits, and with its failure contained.

use std::sync::Arc;
use std::time::Duration;

use galpix_kernel::{ObjectRef, Writer};
use mlua::{FromLuaMulti, Function, IntoLuaMulti};

use super::ScriptHost;
use crate::sandbox::{Watchdog, is_out_of_memory, problem_of};

/// A script that many objects share costs its whole limit only once: each overrun leaves it a
/// quarter, down to this.
const MIN_TIME: Duration = Duration::from_millis(10);

impl ScriptHost {
    /// Runs Lua on behalf of `writer`. A failure is reported, and gives `None`. So does an object
    /// that has gone, for which nothing is run.
    #[inline]
    pub(super) fn guarded<T>(
        &mut self,
        writer: Writer,
        script: &Arc<str>,
        call: impl FnOnce(&Self) -> mlua::Result<T>,
    ) -> Option<T> {
        if !self.prepare_call(writer, None, script) {
            return None;
        }
        call(self)
            .map_err(|error| self.handle_failure(writer, script, &error))
            .ok()
    }

    /// Makes the next call into Lua one of this script's, and starts its clock. Tells whether the
    /// call may be made.
    #[inline]
    pub(super) fn prepare_call(
        &self,
        writer: Writer,
        updating: Option<(usize, ObjectRef)>,
        script: &Arc<str>,
    ) -> bool {
        let context = &mut *self.context();
        let is_gone = match updating {
            Some((_, object)) => !context.world.is_live(object),
            None => context.is_gone(writer),
        };
        if is_gone || self.out_of_memory.contains(script) {
            return false;
        }
        context.writer = writer;
        context.updating = updating;
        context.is_runaway = false;
        context.spawned.clear();
        context.event_objects.clear();
        let limit = match self.overruns.get(script) {
            Some(&overruns) => (self.limits.time / 4_u32.saturating_pow(overruns)).max(MIN_TIME),
            None => self.limits.time,
        };
        if updating.is_some() {
            self.watchdog.begin_next(limit);
        } else {
            self.watchdog.begin(limit);
        }
        true
    }

    /// For the engine's own work, in which no script runs.
    pub(super) fn without_limits<T>(&self, work: impl FnOnce() -> T) -> T {
        self.watchdog.begin(Watchdog::NO_LIMIT);
        self.heap.lift();
        let outcome = work();
        self.heap.enforce();
        outcome
    }

    /// Calls a function of the engine's Lua, which runs no script.
    pub(super) fn call_engine<T: FromLuaMulti>(
        &self,
        name: &str,
        arguments: impl IntoLuaMulti,
    ) -> Option<T> {
        let outcome =
            self.without_limits(|| self.engine.raw_get::<Function>(name)?.call(arguments));
        debug_assert!(outcome.is_ok(), "{name}: {:?}", outcome.as_ref().err());
        outcome.ok()
    }

    /// Fails if the heap is full. Starting instances in its last bytes would take a collection for
    /// each.
    pub(super) fn check_room(&self) -> mlua::Result<()> {
        if self.heap.is_full(&self.lua) {
            Err(mlua::Error::MemoryError(String::new()))
        } else {
            Ok(())
        }
    }

    /// Reports a call's error, and takes back what a runaway call has spawned and sent.
    #[cold]
    pub(super) fn handle_failure(
        &mut self,
        writer: Writer,
        script: &Arc<str>,
        error: &mlua::Error,
    ) {
        let is_late = self.watchdog.is_late();
        if is_late {
            *self.overruns.entry(script.clone()).or_default() += 1;
        }
        let mut problem = {
            let context = &mut *self.context();

            // A script that destroys its own object may well go on to write to it.
            // The error has been through Lua, where it can only be a string.
            if context.is_gone(writer) && error.to_string().contains(" is gone") {
                return;
            }
            if is_late || context.is_runaway {
                for id in context.spawned.drain(..) {
                    context.world.destroy(id);
                }
                context
                    .messages
                    .queue
                    .retain(|message| message.from != Some(writer));
            }
            let paths: Vec<&str> = context.dependents.keys().map(String::as_str).collect();
            problem_of(
                error,
                script,
                &paths,
                context.world.assets().files(),
                self.limits.memory,
            )
        };
        if is_out_of_memory(error) && !self.heap.make_room(&self.lua) {
            self.out_of_memory.insert(script.clone());
        }
        let cause = &problem.error.cause;
        problem.error.cause += &self
            .hint_for_global(cause)
            .or_else(|| self.hint_for_module(cause))
            .unwrap_or_default();
        self.context().report(script, problem);
    }

    /// `require` gives `true` for a module that returns nothing.
    fn hint_for_module(&self, cause: &str) -> Option<String> {
        if !cause.contains("a boolean value") {
            return None;
        }
        let path: String = self.call_engine::<Option<_>>("module_without_result", ())??;
        Some(format!(
            "; {path} returns nothing, so should it end with a return?"
        ))
    }

    fn hint_for_global(&self, cause: &str) -> Option<String> {
        let name = cause
            .split_once("nil value (global '")?
            .1
            .split('\'')
            .next()?;
        if ["io", "os", "debug", "package", "dofile", "loadfile"].contains(&name) {
            return Some(format!("; worlds are shared, so scripts have no {name}"));
        }
        self.watchdog.begin(self.limits.time);
        self.engine
            .raw_get::<Function>("hint_for_global")
            .ok()?
            .call(name)
            .ok()
    }
}
