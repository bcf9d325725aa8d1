//! The order of a tick.

use galpix_kernel::{Event, ObjectId, Value, Writer};

use super::ScriptHost;
use super::instance::SLOTS;
use super::instances::Updater;
use crate::controls::Controls;

/// How often in one tick messages that were sent in answer to others are delivered.
const DELIVERY_ROUNDS: usize = 4;

impl ScriptHost {
    pub(crate) fn tick(&mut self) {
        self.context().world.begin_tick();
        // Input comes first, so that this tick's updates act on it.
        self.deliver_input();
        self.update_all();
        self.resume_processes();
        self.tell_of_contacts();
        self.flush(DELIVERY_ROUNDS);
        self.context().world.end_tick();
        self.sweep_tombstones();
        self.lua.expire_registry_values();
    }

    /// In place of a tick while time stands still. Events are delivered, and nothing else runs.
    pub(crate) fn tick_paused(&mut self) {
        self.deliver_input();
        self.flush(DELIVERY_ROUNDS);
        self.sweep_tombstones();
        self.lua.expire_registry_values();
    }

    fn deliver_input(&mut self) {
        {
            let context = &mut *self.context();
            context.messages.begin_tick();
            context.spawns_by_spawned = 0;
            context.world.forget_parting_sounds();
        }
        self.out_of_memory.clear();
        self.heap.check(&self.lua);
        self.queue_samples();
        self.flush(1);
        // One at a time, so that a button which the first press takes away gets no second.
        for (user, answer) in std::mem::take(&mut self.answers) {
            let Some((id, value)) = self.context().world.accept(user, &answer) else {
                continue;
            };
            let arguments = [id, value, user.into()];
            if answer.is_for_the_world() {
                self.deliver(Writer::World, "on_ui", &arguments);
            }
            self.deliver(Writer::Object(user), "on_ui", &arguments);
            self.follow_kernel_events();
        }
    }

    fn queue_samples(&mut self) {
        let context = &mut *self.context.lock();
        context.controls.values_mut().for_each(Controls::begin_tick);
        for (user, sample) in self.samples.drain(..) {
            let keys = context.controls.entry(user).or_default().take(&sample);
            let keys: Vec<_> = keys
                .into_iter()
                .map(|(key, is_down)| vec![key.into(), is_down.into(), user.into()])
                .collect();
            let holder = context
                .holders
                .get(&(user, sample.device.clone()))
                .copied()
                .unwrap_or(user);
            let values = Value::map(
                sample
                    .values
                    .into_iter()
                    .map(|(name, value)| (name, value.into())),
            );
            let fields = [
                ("device", sample.device.into()),
                ("time", sample.time.into()),
                ("user", user.into()),
                ("values", values),
            ];
            context.messages.push_event(
                Writer::Object(holder),
                "on_sample",
                vec![Value::map(fields)],
            );
            for arguments in keys {
                for listener in [Writer::World, Writer::Object(user)] {
                    context
                        .messages
                        .push_event(listener, "on_key", arguments.clone());
                }
            }
        }
    }

    fn update_all(&mut self) {
        let updaters = self.instances.updaters();
        let mut remaining = updaters.iter();
        let mut refused = Vec::new();
        while remaining.len() > 0 {
            let mut current = None;
            self.watchdog.begin(self.limits.time);
            let outcome = self.update_loop.run(&mut || {
                current = remaining.find(|updater| {
                    let may_run = self.prepare_call(updater.key.0, updater.object, &updater.path);
                    if !may_run {
                        refused.push(updater.key);
                    }
                    may_run
                });
                current.map(|updater| updater.call)
            });
            self.context().updating = None;
            let Some((error, Updater { key, path, .. })) = outcome.err().zip(current) else {
                break;
            };
            self.handle_failure(key.0, path, &error);
            self.with_instance(*key, |host, instance| host.fail(key.0, instance));
        }
        // A script that has used up the memory is stopped for all its objects, or they would take
        // what has been set aside for the others.
        for key in refused {
            self.with_instance(key, |host, instance| host.fail(key.0, instance));
        }
    }

    /// Starts what is new, forgets what is gone, and delivers events and messages. Those that are
    /// sent meanwhile wait for the next of the `rounds`.
    pub(crate) fn flush(&mut self, rounds: usize) {
        self.follow_kernel_events();
        for _ in 0..rounds {
            let messages = std::mem::take(&mut self.context().messages.queue);
            if messages.is_empty() {
                return;
            }
            for message in &messages {
                self.deliver(message.to, &message.event, &message.arguments);
            }
            self.follow_kernel_events();
        }
    }

    /// A script that starts may spawn more, so this goes on until nothing is new.
    fn follow_kernel_events(&mut self) {
        // The kernel does not say when the world's own script changes.
        let mut changed = vec![Writer::World];
        loop {
            let events = self.context().world.take_events();
            let mut gone = Vec::new();
            for event in events {
                match event {
                    Event::ScriptChanged(id) => changed.push(Writer::Object(id)),
                    Event::Gone(id) => {
                        self.forget(id);
                        gone.push(id);
                    }
                    Event::Fault(cause) => self.report_fault(cause),
                    Event::Call(id, event, arguments) => {
                        self.context()
                            .messages
                            .push_event(Writer::Object(id), event, arguments);
                    }
                }
            }
            self.part_from(gone);
            changed.sort_unstable();
            changed.dedup();
            // All exist before any starts, so that a `start` can use the others.
            let fresh: Vec<_> = changed
                .drain(..)
                .flat_map(|writer| self.instantiate(writer))
                .collect();
            if fresh.is_empty() {
                return;
            }
            for key in fresh {
                self.begin(key);
            }
        }
    }

    fn report_fault(&self, cause: String) {
        let context = &mut *self.context();
        let path = context.world.file().clone();
        context.report(&path, context.error_in(&path, cause).into());
    }

    fn forget(&mut self, id: ObjectId) {
        // It may have come back since.
        if self.context().world.contains(id) {
            return;
        }
        let writer = Writer::Object(id);
        for slot in SLOTS {
            self.instances.remove((writer, slot));
        }
        self.resuming.remove(&writer);
        self.context()
            .holders
            .retain(|(user, _), holder| *user != id && *holder != id);
        self.set_entry("declared", writer, mlua::Nil);
        self.gone.push(id);
    }

    /// Messages that have to wait for the next tick may speak of what has gone in this one.
    fn sweep_tombstones(&mut self) {
        let mut gone = std::mem::take(&mut self.gone);
        {
            let context = &mut *self.context();
            context
                .world
                .sweep_tombstones(!context.messages.queue.is_empty());
            gone.retain(|&id| !context.world.contains(id));
        }
        for id in gone.extract_if(.., |&mut id| !self.context().world.has_tombstone(id)) {
            self.set_entry("states", Writer::Object(id), mlua::Nil);
            self.set_entry("behaviours", Writer::Object(id), mlua::Nil);
        }
        self.gone = gone;
    }
}
