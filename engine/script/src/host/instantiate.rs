//! Giving objects the instances that their fields ask for, and starting them.

use std::sync::Arc;

use galpix_kernel::{Value, Writer};
use mlua::{Function, Table};

use super::ScriptHost;
use super::instance::{Behaviour, Instance, Key, Process, SLOTS, Slot};
use crate::handles::{holder_of, number_of};

impl ScriptHost {
    /// The path for each slot.
    pub(super) fn wanted_scripts(&self, writer: Writer) -> [Option<Arc<str>>; 2] {
        let world = &self.context().world;
        if let Writer::Object(id) = writer {
            return world.scripts_of(id);
        }
        let script = match world.property("script") {
            Value::Text(path) => Some(path),
            _ => None,
        };
        [
            self.own_behaviour.as_ref().map(|_| world.file().clone()),
            script,
        ]
    }

    /// Replaces the instances whose scripts have changed, and returns the new ones.
    pub(super) fn instantiate(&mut self, writer: Writer) -> Vec<Key> {
        let mut fresh = Vec::new();
        for slot in SLOTS {
            let key = (writer, slot);
            // Loading the first runs its file, which may change the second.
            let wanted = self.wanted_scripts(writer)[slot as usize].take();
            if self.instances.get(key).map(|instance| &instance.path) == wanted.as_ref() {
                continue;
            }
            self.instances.remove(key);
            if let Some(instance) = wanted.and_then(|path| self.new_instance(key, path)) {
                self.publish_behaviour(writer, &instance);
                self.instances.insert(key, instance);
                fresh.push(key);
            }
        }
        if fresh.is_empty() {
            self.end_resumption(writer);
        }
        fresh
    }

    fn new_instance(&mut self, key @ (writer, _): Key, path: Arc<str>) -> Option<Instance> {
        let (address, handle) = self.guarded(writer, &path, |host| {
            let handle: Table = match writer {
                Writer::World => host.engine.raw_get("world")?,
                Writer::Object(id) => host
                    .check_room()
                    .and_then(|()| host.types.handle(&host.lua, id))?,
            };
            Ok((
                handle.to_pointer().addr(),
                host.lua.create_registry_value(handle)?,
            ))
        })?;
        let behaviour = match key {
            (Writer::World, Slot::Controls) => self.own_behaviour.clone(),
            _ => self.behaviour_at(&path),
        };
        let object =
            holder_of(number_of(writer)).map(|id| (address, self.context().world.locate(id)));
        Some(Instance {
            path,
            handle,
            object,
            behaviour,
            fallback: None,
            has_started: false,
            has_failed: false,
            process: Process::Due,
            touching: Vec::new(),
        })
    }

    /// While the world's file is broken after a load, its progress is kept, so that the mended file
    /// gets `on_load` and not `start`.
    fn end_resumption(&mut self, writer: Writer) {
        if writer != Writer::World || !self.needs_valid_file {
            self.resuming.remove(&writer);
        }
    }

    /// Runs a file with `loader`, which is a function of the engine's Lua.
    pub(super) fn load_behaviour(
        &self,
        loader: &str,
        path: &str,
    ) -> mlua::Result<Option<Arc<Behaviour>>> {
        let loader: Function = self.engine.raw_get(loader)?;
        let (table, update, wants_contacts): (Option<Table>, Option<Function>, _) =
            loader.call(path)?;
        let update = update
            .map(|update| self.lua.create_registry_value(update))
            .transpose()?;
        Ok(table.map(|table| {
            Arc::new(Behaviour {
                table,
                update,
                wants_contacts,
            })
        }))
    }

    /// Each file is loaded once, even if that fails.
    pub(super) fn behaviour_at(&mut self, path: &Arc<str>) -> Option<Arc<Behaviour>> {
        if let Some(known) = self.loaded.get(path) {
            return known.clone();
        }
        let is_there = self
            .context()
            .world
            .assets()
            .files()
            .try_find("", path)
            .is_ok();
        let load = |host: &Self| host.load_behaviour("load_behaviour", path);
        // One that is missing has been reported where it was named.
        let behaviour = if is_there {
            self.guarded(Writer::World, path, load).flatten()
        } else {
            None
        };
        self.loaded.insert(path.clone(), behaviour.clone());
        behaviour
    }

    /// Lets `self:helper()` find the behaviour's other functions.
    pub(super) fn publish_behaviour(&self, writer: Writer, instance: &Instance) {
        self.set_entry(
            "behaviours",
            writer,
            instance
                .behaviour
                .as_ref()
                .map(|behaviour| &behaviour.table),
        );
    }

    /// Runs `start`, or the event that stands in for it, and then the process up to its first wait.
    pub(super) fn begin(&mut self, key @ (writer, slot): Key) {
        let progress = self.resuming.get(&writer).copied();
        let is_last = slot == Slot::Script || self.instances.get((writer, Slot::Script)).is_none();
        if is_last {
            self.end_resumption(writer);
        }
        let progress = progress.filter(|progress| progress.has_started[slot as usize]);
        self.with_instance(key, |host, instance| {
            if progress.is_some_and(|progress| progress.has_ended[slot as usize]) {
                instance.process = Process::Ended;
            }
            if let Writer::Object(id) = writer
                && progress.is_some()
                && instance.running().is_some_and(|own| own.wants_contacts)
            {
                instance.touching = host.context().world.resting_contacts(id);
            }
            let event = progress.map_or("start", |progress| progress.event);
            instance.has_started =
                host.call_event(writer, instance, event, &[]) || progress.is_some();
            host.advance(writer, instance);
        });
    }
}
