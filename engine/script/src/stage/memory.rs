//! What scripts remember, taken out for a save or a change of world and put back afterwards.

use galpix_import::FileError;
use galpix_kernel::{Arrival, Blueprint, ObjectId, ObjectRecord, Parcel, Problem, Value, WorldRecord, Writer};
use mlua::Table;

use super::Stage;
use super::actor::{Part, Process};
use crate::api::number_of;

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
    /// Its `state`, and how far each behaviour has come.
    pub(super) fn memory_of(&self, writer: Writer) -> Value {
        let mut entries = Vec::new();
        let mut script = None;
        for (part, name) in PARTS {
            if let Some(actor) = self.actors.get(&(writer, part)).filter(|actor| actor.has_started) {
                entries.push((name, if matches!(actor.process, Process::Ended) { "ended" } else { "running" }.into()));
                script = Some(actor.path.clone());
            }
        }
        let state = self.engine.raw_get::<Table>("states").and_then(|states| states.raw_get(number_of(writer)));
        let desk = &mut *self.desk();
        let (state, left_out) = self.types.salvage(&desk.world, &state.unwrap_or(mlua::Nil), 2 * self.limits.memory);
        let script = script.unwrap_or_else(|| desk.world.file().clone());
        for fault in left_out.into_iter().take(3) {
            let cause = format!("a part of state cannot be saved or taken to another world, and was left out: {fault}");
            desk.report(&script, FileError::new(desk.world.assets().files().shown(&script), cause).into());
        }
        entries.extend((state != Value::Nil).then_some(("state", state)));
        if entries.is_empty() { Value::Nil } else { Value::map(entries) }
    }

    pub(super) fn remember(&mut self, writer: Writer, memory: &Value, event: &'static str) {
        let progress = PARTS.map(|(_, name)| memory.entry(name));
        let has_ended = progress.map(|progress| progress == Some(&"ended".into()));
        self.resuming
            .insert(writer, Resumption { event, has_started: progress.map(|progress| progress.is_some()), has_ended });
        if let Some(state @ Value::Table(_)) = memory.entry("state") {
            // It had room where it came from, and nothing may be lost on the way.
            let limit = self.lua.set_memory_limit(0).unwrap_or(0);
            let before = self.lua.used_memory();
            self.register("states", writer, self.types.to_lua(&self.lua, state, false).unwrap_or(mlua::Nil));
            let is_over = self.lua.used_memory() > limit;
            let _ = self.lua.set_memory_limit(if is_over {
                limit + self.lua.used_memory().saturating_sub(before)
            } else {
                limit
            });
        }
    }

    pub(super) fn fill_memories(&self, objects: &mut [ObjectRecord]) {
        objects.iter_mut().for_each(|object| object.memory = self.memory_of(Writer::Object(object.id)));
    }

    pub(super) fn remember_all(&mut self, objects: &[ObjectRecord], event: &'static str) {
        objects.iter().for_each(|object| self.remember(Writer::Object(object.id), &object.memory, event));
    }

    /// Takes an object out, with all that goes where it goes.
    pub(crate) fn pack(&mut self, id: ObjectId) -> Option<Parcel> {
        self.settle(0);
        let was_user = self.desk().world.is_user(id);
        let mut parcel = self.desk().world.pack(id)?;
        self.fill_memories(&mut parcel.objects);
        if was_user {
            self.desk().mail.tell(Writer::World, "on_leave", vec![id.into()]);
        }
        self.settle(0);
        Some(parcel)
    }

    /// Takes out the letters that are on their way to a parcel's objects.
    pub(crate) fn forward_mail(&self, parcel: &Parcel) -> Vec<crate::api::Letter> {
        let is_aboard = |to: Writer| parcel.objects.iter().any(|object| Writer::Object(object.id) == to);
        self.desk().mail.letters.extract_if(.., |letter| is_aboard(letter.to)).collect()
    }

    pub(crate) fn unpack(&mut self, parcel: &Parcel, arrival: Arrival, event: &'static str) {
        self.desk().world.unpack(parcel, arrival);
        self.remember_all(&parcel.objects, event);
        parcel.objects.iter().for_each(|object| self.welcome(object.id));
    }

    /// Tells the world of a user who has come.
    pub(crate) fn welcome(&self, id: ObjectId) {
        let desk = &mut *self.desk();
        if desk.world.is_user(id) {
            desk.mail.tell(Writer::World, "on_arrive", vec![id.into()]);
        }
    }

    pub(crate) fn to_record(&self) -> WorldRecord {
        let mut record = self.desk().world.to_record();
        self.fill_memories(&mut record.objects);
        record.memory = self.memory_of(Writer::World);
        record
    }

    /// Becomes the world of a save. The file is then read as if it had just been edited, which gives a Lua world its
    /// behaviour again and brings in whatever has changed in the file since the save.
    pub(crate) fn load_record(&mut self, record: &WorldRecord, blueprint: Blueprint) -> Result<(), Problem> {
        let loaded = self.desk().world.load_record(record);
        loaded.map_err(|cause| FileError::new(self.desk().world.name().to_string(), cause))?;
        self.blueprint = blueprint;
        self.remember(Writer::World, &record.memory, "on_load");
        self.remember_all(&record.objects, "on_load");
        let printed = self.desk().printed.len();
        self.reread();
        self.desk().printed.truncate(printed);
        let last = self.desk().world.objects().last().copied();
        self.desk().last_from_file = last.unwrap_or(ObjectId(0));
        Ok(())
    }
}
