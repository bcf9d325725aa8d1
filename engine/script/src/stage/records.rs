//! Objects with their memories, as parcels for another world and as records for a save.

use galpix_import::FileError;
use galpix_kernel::{
    Arrival, ObjectId, ObjectRecord, Parcel, Problem, SavedWorld, WorldRecord, Writer,
};

use super::Stage;
use crate::api::Letter;

fn writers(objects: &[ObjectRecord]) -> impl Iterator<Item = Writer> {
    objects.iter().map(|object| Writer::Object(object.id))
}

impl Stage {
    /// Takes an object out, with all that goes where it goes.
    pub(crate) fn pack(&mut self, id: ObjectId) -> Option<Parcel> {
        self.settle(0);
        if self.desk().world.is_user(id) {
            self.desk()
                .mail
                .tell(Writer::World, "on_leave", vec![id.into()]);
        }
        let parcel = self.pack_silently(id);
        self.settle(0);
        parcel
    }

    /// The same, but no script runs.
    pub(crate) fn pack_silently(&mut self, id: ObjectId) -> Option<Parcel> {
        let mut parcel = self.desk().world.pack(id)?;
        let memories = self.memories(&writers(&parcel.objects).collect::<Vec<_>>());
        parcel
            .objects
            .iter_mut()
            .zip(memories)
            .for_each(|(object, memory)| object.memory = memory);
        Some(parcel)
    }

    /// Takes out the letters that are on their way to a parcel's objects.
    pub(crate) fn forward_mail(&self, parcel: &Parcel) -> Vec<Letter> {
        let is_aboard = |to: Writer| writers(&parcel.objects).any(|writer| writer == to);
        self.desk()
            .mail
            .letters
            .extract_if(.., |letter| is_aboard(letter.to))
            .collect()
    }

    pub(crate) fn unpack(&mut self, parcel: &Parcel, arrival: Arrival, event: &'static str) {
        self.desk().world.unpack(parcel, arrival);
        let memories =
            writers(&parcel.objects).zip(parcel.objects.iter().map(|object| &object.memory));
        self.remember(&memories.collect::<Vec<_>>(), event);
        parcel
            .objects
            .iter()
            .for_each(|object| self.welcome(object.id));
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
        let memories = self.memories(
            &[Writer::World]
                .into_iter()
                .chain(writers(&record.objects))
                .collect::<Vec<_>>(),
        );
        let places = [&mut record.memory]
            .into_iter()
            .chain(record.objects.iter_mut().map(|object| &mut object.memory));
        places
            .zip(memories)
            .for_each(|(place, memory)| *place = memory);
        record
    }

    /// Becomes a world as it was saved. No file is read, and no script runs.
    pub(crate) fn restore(
        &mut self,
        SavedWorld {
            record,
            blueprint,
            first_name,
            ..
        }: &SavedWorld,
    ) {
        let faults = self.desk().world.load_record(record);
        for fault in faults {
            self.warn(format!("a part of the save was left out: {fault}"));
        }
        self.blueprint = blueprint.clone();
        if let Some(name) = first_name {
            self.seed.name = name.clone();
        }
        let of_objects =
            writers(&record.objects).zip(record.objects.iter().map(|object| &object.memory));
        self.remember(
            &[(Writer::World, &record.memory)]
                .into_iter()
                .chain(of_objects)
                .collect::<Vec<_>>(),
            "on_load",
        );
    }

    /// Goes on from a save. The file is read as if it had just been edited, which gives a Lua world
    /// its behaviour again and brings in whatever has changed in the file since the save.
    pub(crate) fn resume(&mut self, saved: &SavedWorld) {
        self.restore(saved);
        self.awaits_its_file = true;
        self.reread();
        self.last_removal = None;
        let desk = &mut *self.desk();
        desk.printed.clear();
        desk.last_from_file = desk.world.objects().last().copied().unwrap_or(ObjectId(0));
    }

    /// About the world's file.
    pub(super) fn warn(&self, cause: String) {
        let desk = &mut *self.desk();
        let path = desk.world.file().clone();
        desk.report(
            &path,
            Problem::warning(FileError::new(
                desk.world.assets().files().shown(&path),
                cause,
            )),
        );
    }

    /// The scripts that objects have and that are not there.
    pub(crate) fn missing_scripts(&self) -> Vec<String> {
        let assets = self.desk().world.assets().clone();
        let unloaded = self
            .loaded
            .iter()
            .filter(|(_, behaviour)| behaviour.is_none())
            .map(|(path, _)| path.to_string());
        // A module's name that was never found has no ending.
        unloaded
            .filter(|path| {
                galpix_import::extension(path) == "lua" && assets.files().find("", path).is_err()
            })
            .collect()
    }
}
