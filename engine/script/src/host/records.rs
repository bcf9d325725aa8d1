//! Objects with their snapshots, as parcels for another world and as records for a save.

use galpix_kernel::{
    Arrival, ObjectId, ObjectRecord, Parcel, Problem, SavedWorld, Value, WorldRecord, Writer,
};

use super::ScriptHost;
use crate::messages::Message;

fn writers(objects: &[ObjectRecord]) -> impl Iterator<Item = Writer> {
    objects.iter().map(|object| Writer::Object(object.id))
}

fn snapshots_of(objects: &[ObjectRecord]) -> impl Iterator<Item = (Writer, &Value)> {
    writers(objects).zip(objects.iter().map(|object| &object.script_snapshot))
}

impl ScriptHost {
    /// Takes an object out, with all that goes where it goes.
    pub(crate) fn pack(&mut self, id: ObjectId) -> Option<Parcel> {
        self.flush(0);
        if self.context().world.is_user(id) {
            self.context()
                .messages
                .push_event(Writer::World, "on_leave", vec![id.into()]);
        }
        let parcel = self.pack_silently(id);
        self.flush(0);
        parcel
    }

    /// The same, but no script runs.
    pub(crate) fn pack_silently(&mut self, id: ObjectId) -> Option<Parcel> {
        let mut parcel = self.context().world.pack(id)?;
        let snapshots = self.snapshots(&writers(&parcel.objects).collect::<Vec<_>>());
        for (object, snapshot) in parcel.objects.iter_mut().zip(snapshots) {
            object.script_snapshot = snapshot;
        }
        Some(parcel)
    }

    /// Takes out the messages that are on their way to a parcel's objects.
    pub(crate) fn take_messages_for(&self, parcel: &Parcel) -> Vec<Message> {
        let is_in_parcel = |to: Writer| writers(&parcel.objects).any(|writer| writer == to);
        self.context()
            .messages
            .queue
            .extract_if(.., |message| is_in_parcel(message.to))
            .collect()
    }

    pub(crate) fn unpack(&mut self, parcel: &Parcel, arrival: Arrival, event: &'static str) {
        self.context().world.unpack(parcel, arrival);
        self.restore_snapshots(&Vec::from_iter(snapshots_of(&parcel.objects)), event);
        for object in &parcel.objects {
            self.announce_arrival(object.id);
        }
    }

    /// Tells the world of a user who has come.
    pub(crate) fn announce_arrival(&self, id: ObjectId) {
        let context = &mut *self.context();
        if context.world.is_user(id) {
            context
                .messages
                .push_event(Writer::World, "on_arrive", vec![id.into()]);
        }
    }

    pub(crate) fn to_record(&self) -> WorldRecord {
        let mut record = self.context().world.to_record();
        let all: Vec<_> = [Writer::World]
            .into_iter()
            .chain(writers(&record.objects))
            .collect();
        let mut snapshots = self.snapshots(&all).into_iter();
        record.script_snapshot = snapshots.next().unwrap_or_default();
        for (object, snapshot) in record.objects.iter_mut().zip(snapshots) {
            object.script_snapshot = snapshot;
        }
        record
    }

    /// Becomes a world as it was saved. No file is read, and no script runs.
    pub(crate) fn restore(&mut self, saved: &SavedWorld) {
        let record = &saved.record;
        let faults = self.context().world.load_record(record);
        for fault in faults {
            self.warn(format!("a part of the save was left out: {fault}"));
        }
        self.blueprint = saved.blueprint.clone();
        if let Some(name) = &saved.first_name {
            self.seed.name = name.clone();
        }
        let own = (Writer::World, &record.script_snapshot);
        let all: Vec<_> = [own]
            .into_iter()
            .chain(snapshots_of(&record.objects))
            .collect();
        self.restore_snapshots(&all, "on_load");
    }

    /// Goes on from a save. The file is read as if it had just been edited, which gives a Lua world
    /// its behaviour again and brings in whatever has changed in the file since the save.
    pub(crate) fn resume(&mut self, saved: &SavedWorld) {
        self.restore(saved);
        self.needs_valid_file = true;
        self.reread();
        self.last_removal = None;
        let context = &mut *self.context();
        context.printed.clear();
        context.last_from_file = context
            .world
            .objects()
            .last()
            .copied()
            .unwrap_or(ObjectId(0));
    }

    /// About the world's file.
    pub(super) fn warn(&self, cause: String) {
        let context = &mut *self.context();
        let path = context.world.file().clone();
        context.report(&path, Problem::warning(context.error_in(&path, cause)));
    }

    /// The scripts that objects have and that are not there.
    pub(crate) fn missing_scripts(&self) -> Vec<String> {
        let assets = self.context().world.assets().clone();
        let unloaded = self
            .loaded
            .iter()
            .filter(|(_, behaviour)| behaviour.is_none())
            .map(|(path, _)| path.to_string());
        // A module's name that was never found has no ending.
        unloaded
            .filter(|path| {
                galpix_import::extension(path) == "lua"
                    && assets.files().try_find("", path).is_err()
            })
            .collect()
    }
}
