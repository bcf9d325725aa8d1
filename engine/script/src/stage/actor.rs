//! An actor is one behaviour running for one object, or for the world.

use std::sync::Arc;

use galpix_kernel::{Field, ObjectId, TICK, Value, Writer};
use mlua::{Function, Table, Thread, Value as LuaValue};

use super::Stage;

/// Each object, and the world, can run two behaviours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    /// A user's controls, or what the world's Lua file returned.
    Controls,
    Script,
}

/// Shared, to keep actors small: a tick goes through them all.
pub(super) type Behaviour = Arc<Functions>;

pub(super) struct Functions {
    pub(super) table: Table,
    pub(super) update: Option<Function>,
    pub(super) collides: bool,
}

impl Functions {
    /// `loader` is a function of the engine's Lua.
    pub(super) fn load(stage: &Stage, loader: &str, path: &str) -> mlua::Result<Option<Behaviour>> {
        let (table, update, collides): (Option<Table>, _, _) =
            stage.engine.raw_get::<Function>(loader)?.call(path)?;
        Ok(table.map(|table| {
            Arc::new(Self {
                table,
                update,
                collides,
            })
        }))
    }
}

pub(super) enum Process {
    /// `run` is to begin from its top.
    Due,
    /// Until this time.
    Waiting(Box<Thread>, f64),
    Ended,
}

pub(super) struct Actor {
    pub(super) path: Arc<str>,
    pub(super) handle: Table,
    /// `None` when its file cannot be loaded.
    pub(super) behaviour: Option<Behaviour>,
    /// The version before the last edit, to go back to if the edit proves broken.
    pub(super) fallback: Option<Behaviour>,
    pub(super) has_started: bool,
    pub(super) has_failed: bool,
    pub(super) process: Process,
    pub(super) touching: Vec<ObjectId>,
}

impl Actor {
    pub(super) fn running(&self) -> Option<&Behaviour> {
        self.behaviour.as_ref().filter(|_| !self.has_failed)
    }
}

fn collect_objects(value: &Value, objects: &mut Vec<ObjectId>) {
    match value {
        Value::Object(id) => objects.push(*id),
        Value::Table(table) => {
            let entries = table.map.iter().flat_map(|(key, item)| [key, item]);
            table
                .list
                .iter()
                .chain(entries)
                .for_each(|part| collect_objects(part, objects));
        }
        _ => {}
    }
}

impl Stage {
    pub(super) fn wanted_script(&self, writer: Writer, part: Part) -> Option<Arc<str>> {
        let world = &self.desk().world;
        let value = match (writer, part) {
            (Writer::World, Part::Controls) => {
                return self.own_behaviour.as_ref().map(|_| world.file().clone());
            }
            (Writer::World, Part::Script) => world.property("script"),
            (Writer::Object(id), _) => world
                .get(
                    id,
                    Field::named(if part == Part::Script {
                        "script"
                    } else {
                        "controls"
                    })
                    .ok()?,
                )
                .ok()?,
        };
        if let Value::Text(path) = value {
            Some(path)
        } else {
            None
        }
    }

    /// Gives an object the actors that its fields ask for, and returns those that are new.
    pub(super) fn cast(&mut self, writer: Writer) -> Vec<(Writer, Part)> {
        let mut fresh = Vec::new();
        for key @ (_, part) in [(writer, Part::Controls), (writer, Part::Script)] {
            let wanted = self.wanted_script(writer, part);
            if self.actors.get(&key).map(|actor| &actor.path) == wanted.as_ref() {
                continue;
            }
            self.actors.remove(&key);
            let Some(path) = wanted else { continue };
            let handle = self.guarded(writer, &path, |stage| match writer {
                Writer::World => stage.engine.raw_get("world"),
                Writer::Object(id) => stage
                    .check_room()
                    .and_then(|()| stage.types.handle(&stage.lua, id)),
            });
            let Some(handle) = handle else { continue };
            let behaviour = match key {
                (Writer::World, Part::Controls) => self.own_behaviour.clone(),
                _ => self.behaviour_at(&path),
            };
            let process = Process::Due;
            let touching = Vec::new();
            let actor = Actor {
                path,
                handle,
                behaviour,
                fallback: None,
                has_started: false,
                has_failed: false,
                process,
                touching,
            };
            self.expose(writer, &actor);
            self.actors.insert(key, actor);
            fresh.push(key);
        }
        if fresh.is_empty() {
            self.end_resumption(writer);
        }
        fresh
    }

    /// The behaviour that a broken file will give must still find that it has started.
    fn end_resumption(&mut self, writer: Writer) {
        if writer != Writer::World || !self.awaits_its_file {
            self.resuming.remove(&writer);
        }
    }

    /// Each file is loaded once, even if that fails.
    pub(super) fn behaviour_at(&mut self, path: &Arc<str>) -> Option<Behaviour> {
        if let Some(known) = self.loaded.get(path) {
            return known.clone();
        }
        let is_there = self.desk().world.assets().files().find("", path).is_ok();
        let load = |stage: &Self| Functions::load(stage, "load_behaviour", path);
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
    pub(super) fn expose(&self, writer: Writer, actor: &Actor) {
        self.register(
            "behaviours",
            writer,
            actor.behaviour.as_ref().map(|behaviour| &behaviour.table),
        );
    }

    pub(super) fn with_actor(
        &mut self,
        key: (Writer, Part),
        act: impl FnOnce(&mut Self, &mut Actor),
    ) {
        if let Some(mut actor) = self.actors.remove(&key) {
            act(self, &mut actor);
            self.actors.insert(key, actor);
        }
    }

    /// Runs `start`, or the event that stands in for it, and then the process up to its first wait.
    pub(super) fn begin(&mut self, key @ (writer, part): (Writer, Part)) {
        let resumption = self.resuming.get(&writer).copied();
        if part == Part::Script || !self.actors.contains_key(&(writer, Part::Script)) {
            self.end_resumption(writer);
        }
        self.with_actor(key, |stage, actor| {
            let event = match resumption.filter(|resumption| resumption.has_started[part as usize])
            {
                Some(resumption) if resumption.has_ended[part as usize] => {
                    actor.process = Process::Ended;
                    resumption.event
                }
                Some(resumption) => resumption.event,
                None => "start",
            };
            actor.has_started = stage.call_event(writer, actor, event, &[]) || event != "start";
            stage.advance(writer, actor);
        });
    }

    pub(super) fn deliver(&mut self, to: Writer, event: &str, arguments: &[Value]) {
        let mut actors = std::mem::take(&mut self.actors);
        for (_, actor) in actors.range_mut((to, Part::Controls)..=(to, Part::Script)) {
            self.call_event(to, actor, event, arguments);
        }
        self.actors = actors;
    }

    /// Tells whether the actor is running and the call succeeded.
    pub(super) fn call_event(
        &mut self,
        writer: Writer,
        actor: &mut Actor,
        event: &str,
        arguments: &[Value],
    ) -> bool {
        let Some(behaviour) = actor.running() else {
            return false;
        };
        let outcome = self.guarded(writer, &actor.path, |stage| {
            arguments
                .iter()
                .for_each(|argument| collect_objects(argument, &mut stage.desk().handed));
            let arguments = arguments
                .iter()
                .map(|argument| stage.types.to_lua(&stage.lua, argument, false));
            let arguments = arguments.collect::<mlua::Result<mlua::MultiValue>>()?;
            stage
                .dispatch
                .call::<()>((&behaviour.table, event, &actor.handle, arguments))
        });
        if outcome.is_none() {
            self.fail(writer, actor);
        }
        outcome.is_some()
    }

    /// Stops an actor, unless it has an earlier version to go back to.
    pub(super) fn fail(&mut self, writer: Writer, actor: &mut Actor) {
        if !matches!(actor.process, Process::Ended) {
            actor.process = Process::Due;
        }
        match actor.fallback.take() {
            Some(fallback) => actor.behaviour = Some(fallback),
            None => actor.has_failed = true,
        }
        self.expose(writer, actor);
    }

    pub(super) fn resume_processes(&mut self) {
        let mut actors = std::mem::take(&mut self.actors);
        for (&(writer, _), actor) in actors
            .iter_mut()
            .filter(|(_, actor)| !matches!(actor.process, Process::Ended))
        {
            self.advance(writer, actor);
        }
        self.actors = actors;
    }

    /// Runs the process up to its next wait, if its time has come. A wait counts from when the last
    /// one was due, so that waits do not add up to a drift.
    pub(super) fn advance(&mut self, writer: Writer, actor: &mut Actor) {
        let Some(behaviour) = actor.running() else {
            return;
        };
        let now = self.desk().world.time();
        let due = match actor.process {
            Process::Due => now,
            Process::Waiting(_, due) if due <= now + 1e-9 => due.max(now - TICK),
            _ => return,
        };
        let outcome = self.guarded(writer, &actor.path, |stage| {
            let (thread, yielded): (Thread, LuaValue) =
                if let Process::Waiting(thread, _) = &actor.process {
                    (Thread::clone(thread), thread.resume(())?)
                } else {
                    let process_of: Function = stage.engine.raw_get("process_of")?;
                    let (Some(body), run): (Option<Function>, LuaValue) =
                        process_of.call(&behaviour.table)?
                    else {
                        return Ok(Process::Ended);
                    };
                    let thread = stage.lua.create_thread(body)?;
                    (thread.clone(), thread.resume((run, &actor.handle))?)
                };
            let seconds = stage.lua.coerce_number(yielded)?.unwrap_or(0.0);
            Ok(if thread.is_resumable() {
                Process::Waiting(thread.into(), (due + seconds).max(now + 2e-9))
            } else {
                Process::Ended
            })
        });
        match outcome {
            Some(process) => actor.process = process,
            None => self.fail(writer, actor),
        }
    }
}
