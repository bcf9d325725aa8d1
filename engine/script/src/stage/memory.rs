//! What scripts remember, taken out for a save or a change of world and put back afterwards.
//!
//! A *memory* is a table: `state`; how far `controls` and `script` have come; and `declared`, the
//! keys of the state whose tables the world's file made. Of memories that are taken together, the
//! first also has the values that their states share, as `shared`.

use galpix_import::FileError;
use galpix_kernel::{Value, Writer};
use mlua::Value as LuaValue;

use super::Stage;
use super::actor::{Part, Process};
use crate::api::number_of;
use crate::convert::GraphCopier;

const PARTS: [(Part, &str); 2] = [(Part::Controls, "controls"), (Part::Script, "script")];

/// How an object's actors go on. The arrays are indexed by [`Part`].
#[derive(Clone, Copy)]
pub(super) struct Resumption {
    pub(super) event: &'static str,
    pub(super) has_started: [bool; 2],
    /// A coroutine cannot be stored, so a `run` that had not ended begins again.
    pub(super) has_ended: [bool; 2],
}

impl Stage {
    pub(super) fn state_of(&self, writer: Writer) -> LuaValue {
        self.registered("states", writer)
    }

    /// How far its actors have come. Those that have yet to go on from a save are still where they
    /// were then.
    pub(super) fn progress_of(&self, writer: Writer, event: &'static str) -> Resumption {
        let unstarted = Resumption {
            event,
            has_started: [false; 2],
            has_ended: [false; 2],
        };
        let mut progress = Resumption {
            event,
            ..self.resuming.get(&writer).copied().unwrap_or(unstarted)
        };
        for (part, _) in PARTS {
            if let Some(actor) = self
                .actors
                .get(&(writer, part))
                .filter(|actor| actor.has_started)
            {
                progress.has_started[part as usize] = true;
                progress.has_ended[part as usize] = matches!(actor.process, Process::Ended);
            }
        }
        progress
    }

    /// One for each writer.
    pub(super) fn memories(&self, writers: &[Writer]) -> Vec<Value> {
        let (states, shared) = self.without_limits(|| self.copy_states(writers));
        let mut shared = (!shared.is_empty()).then(|| ("shared", Value::list(shared)));
        let memory = |(&writer, state): (&Writer, Value)| {
            let Resumption {
                has_started,
                has_ended,
                ..
            } = self.progress_of(writer, "");
            let started = PARTS
                .into_iter()
                .filter(|(part, _)| has_started[*part as usize]);
            let mut entries: Vec<(&str, Value)> = started
                .map(|(part, name)| {
                    (
                        name,
                        if has_ended[part as usize] {
                            "ended"
                        } else {
                            "running"
                        }
                        .into(),
                    )
                })
                .collect();
            entries.extend(self.declared_keys(writer).map(|keys| ("declared", keys)));
            entries.extend((state != Value::Nil).then_some(("state", state)));
            entries.extend(shared.take());
            if entries.is_empty() {
                Value::Nil
            } else {
                Value::map(entries)
            }
        };
        writers.iter().zip(states).map(memory).collect()
    }

    fn declared_keys(&self, writer: Writer) -> Option<Value> {
        self.registered("declared", writer).as_table()?;
        let mut keys: Vec<String> = self.call_engine("declared_keys", number_of(writer))?;
        keys.sort();
        Some(Value::list(keys.into_iter().map(Value::from)))
    }

    /// With the values that they share.
    fn copy_states(&self, writers: &[Writer]) -> (Vec<Value>, Vec<Value>) {
        let desk = &mut *self.desk();
        let mut copier = GraphCopier::new(&self.types, &self.lua, &desk.world);
        writers
            .iter()
            .for_each(|&writer| copier.count(self.state_of(writer)));
        let mut faults = Vec::new();
        let copy = |&writer: &Writer| {
            let state = copier.copy(&self.state_of(writer));
            faults.extend(copier.left_out.drain(..).map(|fault| (writer, fault)));
            state
        };
        let copies = (writers.iter().map(copy).collect(), copier.shared);
        for (writer, fault) in faults {
            let actor = self
                .actors
                .range((writer, Part::Controls)..=(writer, Part::Script))
                .next_back();
            let script = actor.map_or_else(
                || desk.world.file().clone(),
                |(_, actor)| actor.path.clone(),
            );
            let cause = format!(
                "a part of state cannot be saved or taken to another world, and was left out: \
                 {fault}"
            );
            desk.report(
                &script,
                FileError::new(desk.world.assets().files().shown(&script), cause).into(),
            );
        }
        copies
    }

    /// Puts back memories that were taken together. Their actors get `event` in place of `start`.
    pub(super) fn remember(&mut self, memories: &[(Writer, &Value)], event: &'static str) {
        for &(writer, memory) in memories {
            let progress = PARTS.map(|(_, name)| memory.entry(name));
            let has_started = progress.map(|progress| progress.is_some());
            let has_ended = progress.map(|progress| progress == Some(&"ended".into()));
            self.resuming.insert(
                writer,
                Resumption {
                    event,
                    has_started,
                    has_ended,
                },
            );
        }
        let before = self.heap.used();
        // With no limit, only a key that is not a number can fail, and only damage puts one in a
        // save.
        let _ = self.without_limits(|| self.build_states(memories));
        self.heap.admit(self.heap.used().saturating_sub(before));
        self.heap.enforce();
    }

    fn build_states(&self, memories: &[(Writer, &Value)]) -> mlua::Result<()> {
        let shared = match memories
            .first()
            .and_then(|(_, memory)| memory.entry("shared"))
        {
            Some(Value::Table(values)) => Some(self.types.build_shared(&self.lua, &values.list)?),
            _ => None,
        };
        let declare: mlua::Function = self.engine.raw_get("declare_keys")?;
        for &(writer, memory) in memories {
            let Some(state) = memory.entry("state") else {
                continue;
            };
            let Ok(LuaValue::Table(state)) =
                self.types.build(&self.lua, state, false, shared.as_ref())
            else {
                continue;
            };
            self.register("states", writer, state);
            if let Some(keys @ Value::Table(_)) = memory.entry("declared") {
                declare.call::<()>((
                    number_of(writer),
                    self.types.to_lua(&self.lua, keys, false)?,
                ))?;
            }
        }
        Ok(())
    }
}
