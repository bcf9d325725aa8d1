//! The one way into a script: under the limits, and with its failure contained.

use std::sync::Arc;
use std::time::Duration;

use galpix_kernel::Writer;
use mlua::Function;

use super::Stage;
use crate::sandbox::problem_of;

/// A script that many objects share costs its whole limit only once: each overrun leaves it a quarter, down to this.
const LEAST_TIME: Duration = Duration::from_millis(10);

impl Stage {
    /// Runs Lua on behalf of `writer`. A failure is reported, and gives `None`. So does an object that has gone,
    /// for which nothing is run.
    #[inline]
    pub(super) fn guarded<T>(
        &mut self,
        writer: Writer,
        script: &Arc<str>,
        call: impl FnOnce(&Self) -> mlua::Result<T>,
    ) -> Option<T> {
        {
            let desk = &mut *self.desk();
            if matches!(writer, Writer::Object(id) if !desk.world.contains(id)) {
                return None;
            }
            (desk.writer, desk.is_storm) = (writer, false);
            desk.spawned.clear();
        }
        let shortened = |&overruns: &u32| (self.limits.time / 4_u32.saturating_pow(overruns)).max(LEAST_TIME);
        self.watchdog.begin(self.overruns.get(script).map_or(self.limits.time, shortened));
        call(self).map_err(|error| self.contain(writer, script, &error)).ok()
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
            // A script that destroys its own object may well go on to touch it.
            if is_gone && error.to_string().contains(" is gone") {
                return;
            }
            if is_late || desk.is_storm {
                desk.spawned.drain(..).for_each(|id| desk.world.destroy(id));
                desk.mail.letters.retain(|letter| letter.from != Some(writer));
            }
            let paths: Vec<&str> = desk.dependents.keys().map(String::as_str).collect();
            problem_of(error, script, &paths, desk.world.assets().files(), self.limits.memory)
        };
        self.make_room();
        problem.error.cause += &self.hint_for_global(&problem.error.cause).unwrap_or_default();
        self.desk().report(script, problem);
    }

    /// What a failed script hoarded may still be held, and must not starve the others.
    fn make_room(&self) {
        let is_tight = || self.lua.used_memory() > self.limits.memory / 2;
        if is_tight() && self.lua.gc_collect().is_ok() && is_tight() {
            let roomier =
                (self.lua.used_memory() + self.limits.memory / 4).clamp(self.limits.memory, 2 * self.limits.memory);
            let _ = self.lua.set_memory_limit(roomier);
        }
    }

    fn hint_for_global(&self, cause: &str) -> Option<String> {
        let name = cause.split_once("nil value (global '")?.1.split('\'').next()?;
        if ["io", "os", "debug", "package", "dofile", "loadfile"].contains(&name) {
            return Some(format!("; worlds are shared, so scripts have no {name}"));
        }
        self.watchdog.begin(self.limits.time);
        self.engine.raw_get::<Function>("hint_for_global").ok()?.call(name).ok()
    }
}
