//! Users who come and go. Each is known by the attribute `nickname`, and is kept while they are away.

use galpix_kernel::{Absentee, Arrival, ObjectId, Value};

use super::Universe;

const NICKNAME: &str = "nickname";

/// Past this, whoever has been away longest is forgotten.
const MOST_ABSENT: usize = 1024;

impl Universe {
    /// Every user, oldest first within each world of origin.
    pub fn users(&self) -> Vec<ObjectId> {
        let mut users: Vec<_> = self.stages.iter().flat_map(|stage| stage.desk().world.users()).collect();
        users.sort_unstable();
        users
    }

    /// Empty for the user of a world that is not shared.
    pub(super) fn nickname(&self, user: ObjectId) -> String {
        let written = self.with_world_of(user, |world| world.attributes(Some(user)).ok()?.get(NICKNAME).cloned());
        if let Some(Some(Value::Text(name))) = written { name.to_string() } else { String::new() }
    }

    /// Lets a user in. One who has been here comes back as they were, and a new one starts in the first world.
    pub fn admit(&mut self, name: &str) -> ObjectId {
        let away = self.absent.iter().position(|away| away.name == name).map(|place| self.absent.remove(place));
        let returning = away.and_then(|Absentee { world, parcel, .. }| {
            let (stage, user) = (self.open_stage(&world, false)?.0, parcel.objects.first()?.id);
            self.stages[stage].unpack(&parcel, Arrival::InPlace, "on_load");
            Some(user)
        });
        let user = returning.unwrap_or_else(|| {
            let user = self.stages[0].desk().world.spawn_user();
            self.stages[0].welcome(user);
            user
        });
        self.rename(user, name);
        self.settle();
        user
    }

    /// Gives a user a nickname, by which they are seen and can come back.
    pub fn rename(&mut self, user: ObjectId, name: &str) {
        let name = Some(name).filter(|name| !name.is_empty());
        self.with_world_of(user, |world| world.set_attribute(Some(user), NICKNAME, name.into()));
    }

    /// Takes a user out. They let go of what they hold, and are kept, in saves too, until they are admitted again.
    pub fn excuse(&mut self, user: ObjectId) {
        let (Some(stage), name) = (self.stage_of(user), self.nickname(user)) else { return };
        let stage = &mut self.stages[stage];
        stage.desk().world.drop_holdings(user);
        let world = stage.desk().world.file().to_string();
        self.absent.retain(|away| away.name != name);
        self.absent.extend(stage.pack(user).map(|parcel| Absentee { name, world, parcel }));
        self.absent.drain(..self.absent.len().saturating_sub(MOST_ABSENT));
    }
}
