//! What scripts remember, taken out for a save or a change of world and put back afterwards.
//!
//! A *snapshot* is a table: `state`; how far `controls` and `script` have come; and `declared`, the
//! keys of the state whose tables the world's file made. Of snapshots that are taken together, the
//! first also has the values that their states share, as `shared`.

use galpix_kernel::{Value, Writer};
use mlua::{Function, Value as LuaValue};

use super::ScriptHost;
use super::instance::{Process, Progress, SLOTS};
use crate::convert::GraphCopier;
use crate::handles::number_of;

/// What a snapshot calls each slot.
const SLOT_NAMES: [&str; 2] = ["controls", "script"];

impl ScriptHost {
    pub(super) fn state_of(&self, writer: Writer) -> LuaValue {
        self.entry("states", writer)
    }

    /// How far its instances have come. Those that have yet to go on from a save are still where
    /// they were then.
    pub(super) fn progress_of(&self, writer: Writer, event: &'static str) -> Progress {
        let mut progress = match self.resuming.get(&writer) {
            Some(&saved) => Progress { event, ..saved },
            None => Progress {
                event,
                has_started: [false; 2],
                has_ended: [false; 2],
            },
        };
        for slot in SLOTS {
            if let Some(instance) = self.instances.get((writer, slot))
                && instance.has_started
            {
                progress.has_started[slot as usize] = true;
                progress.has_ended[slot as usize] = matches!(instance.process, Process::Ended);
            }
        }
        progress
    }

    /// One for each writer.
    pub(super) fn snapshots(&self, writers: &[Writer]) -> Vec<Value> {
        let (states, shared) = self.without_limits(|| self.copy_states(writers));
        let mut shared = (!shared.is_empty()).then(|| ("shared", Value::list(shared)));
        let snapshot = |(&writer, state): (&Writer, Value)| {
            let progress = self.progress_of(writer, "");
            let mut entries: Vec<(&str, Value)> = Vec::new();
            for (slot, name) in SLOT_NAMES.into_iter().enumerate() {
                if progress.has_started[slot] {
                    let word = if progress.has_ended[slot] {
                        "ended"
                    } else {
                        "running"
                    };
                    entries.push((name, word.into()));
                }
            }
            entries.extend(self.declared_keys(writer).map(|keys| ("declared", keys)));
            entries.extend((state != Value::Nil).then_some(("state", state)));
            entries.extend(shared.take());
            if entries.is_empty() {
                Value::Nil
            } else {
                Value::map(entries)
            }
        };
        writers.iter().zip(states).map(snapshot).collect()
    }

    fn declared_keys(&self, writer: Writer) -> Option<Value> {
        self.entry("declared", writer).as_table()?;
        let mut keys: Vec<String> = self.call_engine("declared_keys", number_of(writer))?;
        keys.sort();
        Some(Value::list(keys.into_iter().map(Value::from)))
    }

    /// With the values that they share.
    fn copy_states(&self, writers: &[Writer]) -> (Vec<Value>, Vec<Value>) {
        let context = &mut *self.context();
        let mut copier = GraphCopier::new(&self.types, &self.lua, &context.world);
        for &writer in writers {
            copier.count(self.state_of(writer));
        }
        let mut states = Vec::new();
        let mut faults = Vec::new();
        for &writer in writers {
            states.push(copier.copy(&self.state_of(writer)));
            faults.extend(copier.left_out.drain(..).map(|fault| (writer, fault)));
        }
        let shared = copier.shared;
        for (writer, fault) in faults {
            let instance = self.instances.of(writer).next_back();
            let script = instance
                .map_or(context.world.file(), |instance| &instance.path)
                .clone();
            let cause = format!(
                "a part of state cannot be saved or taken to another world, and was left out: \
                 {fault}"
            );
            context.report(&script, context.error_in(&script, cause).into());
        }
        (states, shared)
    }

    /// Puts back snapshots that were taken together. Their instances get `event` in place of
    /// `start`.
    pub(super) fn restore_snapshots(
        &mut self,
        snapshots: &[(Writer, &Value)],
        event: &'static str,
    ) {
        for &(writer, snapshot) in snapshots {
            let words = SLOT_NAMES.map(|name| snapshot.entry(name));
            let has_started = words.map(|word| word.is_some());
            let has_ended = words.map(|word| word == Some(&"ended".into()));
            self.resuming.insert(
                writer,
                Progress {
                    event,
                    has_started,
                    has_ended,
                },
            );
        }
        let before = self.heap.used();
        // With no limit, only a key that is not a number can fail, and only damage puts one in a
        // save.
        let _ = self.without_limits(|| self.build_states(snapshots));
        self.heap.admit(self.heap.used().saturating_sub(before));
        self.heap.enforce();
    }

    fn build_states(&self, snapshots: &[(Writer, &Value)]) -> mlua::Result<()> {
        let shared = match snapshots
            .first()
            .and_then(|(_, first)| first.entry("shared"))
        {
            Some(Value::Table(values)) => Some(self.types.build_shared(&self.lua, &values.list)?),
            _ => None,
        };
        let declare: Function = self.engine.raw_get("declare_keys")?;
        for &(writer, snapshot) in snapshots {
            let Some(state) = snapshot.entry("state") else {
                continue;
            };
            let Ok(LuaValue::Table(state)) =
                self.types.build(&self.lua, state, false, shared.as_ref())
            else {
                continue;
            };
            self.set_entry("states", writer, state);
            if let Some(keys @ Value::Table(_)) = snapshot.entry("declared") {
                let keys = self.types.to_lua(&self.lua, keys, false)?;
                declare.call::<()>((number_of(writer), keys))?;
            }
        }
        Ok(())
    }
}
