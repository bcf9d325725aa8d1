//! Running instances' events and processes.

use galpix_kernel::{ObjectId, TICK, Value, Writer};
use mlua::{Function, MultiValue, Thread, Value as LuaValue};

use super::ScriptHost;
use super::instance::{Behaviour, Instance, Key, Process, keys_of};
use super::instances::TickWork;

/// In seconds. Sums of ticks are rounded, and a wait must not be a tick late for that.
const SLACK: f64 = 1e-9;

fn collect_objects(value: &Value, objects: &mut Vec<ObjectId>) {
    match value {
        Value::Object(id) => objects.push(*id),
        Value::Table(table) => table
            .values()
            .for_each(|part| collect_objects(part, objects)),
        _ => {}
    }
}

impl ScriptHost {
    /// Changes an instance, and keeps the indexes right. The others cannot be seen meanwhile.
    pub(super) fn with_instance(&mut self, key: Key, act: impl FnOnce(&mut Self, &mut Instance)) {
        let mut all = std::mem::take(&mut self.instances.all);
        if let Some(instance) = all.get_mut(&key) {
            self.change(key, instance, act);
        }
        self.instances.all = all;
    }

    fn change(
        &mut self,
        key: Key,
        instance: &mut Instance,
        act: impl FnOnce(&mut Self, &mut Instance),
    ) {
        let before = TickWork::of(instance);
        act(self, instance);
        self.instances
            .reindex(key, instance, before, TickWork::of(instance));
    }

    /// [`with_instance`](Self::with_instance), for keys in their order. They are mostly neighbours,
    /// so each is looked for just after the last before the tree is searched.
    fn with_instances(
        &mut self,
        keys: &[Key],
        mut act: impl FnMut(&mut Self, Writer, &mut Instance),
    ) {
        let mut all = std::mem::take(&mut self.instances.all);
        let mut keys = keys.iter().peekable();
        while let Some(&&first) = keys.peek() {
            for (&key, instance) in all.range_mut(first..) {
                if keys.next_if_eq(&&key).is_none() {
                    break;
                }
                self.change(key, instance, |host, instance| act(host, key.0, instance));
            }
            // It has no instance.
            keys.next_if_eq(&&first);
        }
        self.instances.all = all;
    }

    pub(super) fn deliver(&mut self, to: Writer, event: &str, arguments: &[Value]) {
        let mut all = std::mem::take(&mut self.instances.all);
        for (&key, instance) in all.range_mut(keys_of(to)) {
            self.change(key, instance, |host, instance| {
                _ = host.call_event(to, instance, event, arguments)
            });
        }
        self.instances.all = all;
    }

    /// Tells whether the instance is running and the call succeeded.
    pub(super) fn call_event(
        &mut self,
        writer: Writer,
        instance: &mut Instance,
        event: &str,
        arguments: &[Value],
    ) -> bool {
        let Some(behaviour) = instance.running() else {
            return false;
        };
        let outcome = self.guarded(writer, &instance.path, |host| {
            for argument in arguments {
                collect_objects(argument, &mut host.context().event_objects);
            }
            let arguments = arguments
                .iter()
                .map(|argument| host.types.to_lua(&host.lua, argument, false));
            let arguments = arguments.collect::<mlua::Result<MultiValue>>()?;
            host.dispatch
                .call::<()>((&behaviour.table, event, &instance.handle, arguments))
        });
        if outcome.is_none() {
            self.fail(writer, instance);
        }
        outcome.is_some()
    }

    /// Stops an instance, unless it has an earlier version to go back to.
    pub(super) fn fail(&mut self, writer: Writer, instance: &mut Instance) {
        if !matches!(instance.process, Process::Ended) {
            instance.process = Process::Due;
        }
        match instance.fallback.take() {
            Some(fallback) => instance.behaviour = Some(fallback),
            None => instance.has_failed = true,
        }
        self.publish_behaviour(writer, instance);
    }

    pub(super) fn resume_processes(&mut self) {
        let now = self.context().world.time();
        let due = self.instances.take_due(now + SLACK);
        self.with_instances(&due, Self::advance);
    }

    /// Runs the process up to its next wait, if its time has come.
    pub(super) fn advance(&mut self, writer: Writer, instance: &mut Instance) {
        let Some(behaviour) = instance.running() else {
            return;
        };
        let now = self.context().world.time();
        // A wait counts from when the last one was due, so that waits do not add up to a drift.
        let due = match instance.process {
            Process::Due => now,
            Process::Waiting(_, due) if due <= now + SLACK => due.max(now - TICK),
            _ => return,
        };
        let outcome = self.guarded(writer, &instance.path, |host| {
            let Some((thread, yielded)) = host.resume_thread(instance, behaviour)? else {
                return Ok(Process::Ended);
            };
            let seconds = host.lua.coerce_number(yielded)?.unwrap_or(0.0);
            if !thread.is_resumable() {
                return Ok(Process::Ended);
            }
            // Even the shortest wait lasts until the next tick.
            Ok(Process::Waiting(
                thread,
                (due + seconds).max(now + 2.0 * SLACK),
            ))
        });
        match outcome {
            Some(process) => instance.process = process,
            None => self.fail(writer, instance),
        }
    }

    /// Goes on with an instance's coroutine or begins one, and gives it with what it yielded.
    /// `None` if the behaviour has no `run`.
    fn resume_thread(
        &self,
        instance: &Instance,
        behaviour: &Behaviour,
    ) -> mlua::Result<Option<(Thread, LuaValue)>> {
        if let Process::Waiting(thread, _) = &instance.process {
            return Ok(Some((thread.clone(), thread.resume(())?)));
        }
        let process_of: Function = self.engine.raw_get("process_of")?;
        let (Some(body), run): (Option<Function>, LuaValue) = process_of.call(&behaviour.table)?
        else {
            return Ok(None);
        };
        let thread = self.lua.create_thread(body)?;
        let yielded = thread.resume((run, &instance.handle))?;
        Ok(Some((thread, yielded)))
    }
}
