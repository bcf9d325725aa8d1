//! The one way into a script: under the limits, and with its failure contained.

use std::sync::Arc;
use std::time::Duration;

use galpix_kernel::Writer;
use mlua::{FromLuaMulti, Function, IntoLuaMulti};

use super::Stage;
use crate::sandbox::{Watchdog, is_out_of_memory, problem_of};

/// A script that many objects share costs its whole limit only once: each overrun leaves it a
/// quarter, down to this.
const LEAST_TIME: Duration = Duration::from_millis(10);

impl Stage {
    /// Runs Lua on behalf of `writer`. A failure is reported, and gives `None`. So does an object
    /// that has gone, for which nothing is run.
    #[inline]
    pub(super) fn guarded<T>(
        &mut self,
        writer: Writer,
        script: &Arc<str>,
        call: impl FnOnce(&Self) -> mlua::Result<T>,
    ) -> Option<T> {
        {
            let desk = &mut *self.desk();
            if matches!(writer, Writer::Object(id) if !desk.world.contains(id))
                || self.starved.contains(script)
            {
                return None;
            }
            desk.writer = writer;
            desk.is_storm = false;
            desk.spawned.clear();
            desk.handed.clear();
        }
        let shortened =
            |&overruns: &u32| (self.limits.time / 4_u32.saturating_pow(overruns)).max(LEAST_TIME);
        self.watchdog.begin(
            self.overruns
                .get(script)
                .map_or(self.limits.time, shortened),
        );
        call(self)
            .map_err(|error| self.contain(writer, script, &error))
            .ok()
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

    /// Fails if the heap is full. Starting actors in its last bytes would take a collection for
    /// each.
    pub(super) fn check_room(&self) -> mlua::Result<()> {
        if self.heap.is_full(&self.lua) {
            Err(mlua::Error::MemoryError(String::new()))
        } else {
            Ok(())
        }
    }

    #[cold]
    fn contain(&mut self, writer: Writer, script: &Arc<str>, error: &mlua::Error) {
        let is_late = self.watchdog.is_late();
        if is_late {
            *self.overruns.entry(script.clone()).or_default() += 1;
        }
        let mut problem = {
            let desk = &mut *self.desk();
            let is_gone = matches!(writer, Writer::Object(id) if !desk.world.contains(id));
            // A script that destroys its own object may well go on to write to it.
            if is_gone && error.to_string().contains(" is gone") {
                return;
            }
            if is_late || desk.is_storm {
                desk.spawned.drain(..).for_each(|id| desk.world.destroy(id));
                desk.mail
                    .letters
                    .retain(|letter| letter.from != Some(writer));
            }
            let paths: Vec<&str> = desk.dependents.keys().map(String::as_str).collect();
            problem_of(
                error,
                script,
                &paths,
                desk.world.assets().files(),
                self.limits.memory,
            )
        };
        if is_out_of_memory(error) && !self.heap.make_room(&self.lua) {
            self.starved.insert(script.clone());
        }
        let cause = &problem.error.cause;
        problem.error.cause += &self
            .hint_for_global(cause)
            .or_else(|| self.hint_for_module(cause))
            .unwrap_or_default();
        self.desk().report(script, problem);
    }

    /// `require` gives `true` for a module that returns nothing.
    fn hint_for_module(&self, cause: &str) -> Option<String> {
        cause.contains("a boolean value").then_some(())?;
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
