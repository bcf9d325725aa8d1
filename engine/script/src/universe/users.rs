//! Users who come and go. Each is known by a name, which is empty for the one at this machine, and
//! is kept while they are away. Scripts get a copy of the name, as the attribute `nickname`.

use galpix_kernel::{Arrival, ObjectId, OfflineUser};

use super::Universe;

pub(super) const NICKNAME: &str = "nickname";

/// Past this, whoever has been away longest is forgotten.
const MAX_ABSENT: usize = 1024;

impl Universe {
    /// Every user, oldest first within each world of origin.
    pub fn users(&self) -> Vec<ObjectId> {
        let mut users: Vec<_> = self
            .hosts
            .iter()
            .flat_map(|host| host.context().world.users())
            .collect();
        users.sort_unstable();
        users
    }

    /// Lets a user in. One who has been here comes back as they were, and a new one starts in the
    /// first world.
    #[doc(alias = "join")]
    pub fn admit(&mut self, name: &str) -> ObjectId {
        let away = self
            .absent
            .iter()
            .position(|away| away.name == name)
            .map(|place| self.absent.remove(place));
        let returning = away.and_then(|OfflineUser { world, parcel, .. }| {
            let user = parcel.objects.first()?.id;
            let is_there =
                self.host_at(&world).is_some() || self.assets.files().try_find("", &world).is_ok();
            match is_there.then(|| self.open_world(&world, false)).flatten() {
                Some((host, _)) => self.hosts[host].unpack(&parcel, Arrival::InPlace, "on_load"),
                None => self.hosts[0].unpack(&parcel, Arrival::Start, "on_load"),
            }
            Some(user)
        });
        let user = returning.unwrap_or_else(|| {
            let user = self.hosts[0].context().world.spawn_user();
            self.hosts[0].announce_arrival(user);
            user
        });
        if !name.is_empty() {
            self.guests.insert(user, name.into());
            self.set_nickname(user, name);
        }
        self.flush();
        user
    }

    /// Gives a user the name by which others see them.
    pub fn set_nickname(&mut self, user: ObjectId, name: &str) {
        self.with_world_of(user, |world| {
            world.try_set_attribute(Some(user), NICKNAME, name.into())
        });
    }

    /// Those of a user's devices that some other object holds.
    pub fn lent_devices(&self, user: ObjectId) -> Vec<String> {
        let Some(context) = self.host_of(user).map(|host| self.hosts[host].context()) else {
            return Vec::new();
        };
        let lent = context
            .holders
            .iter()
            .filter(|((own, _), holder)| *own == user && **holder != user);
        lent.map(|((_, device), _)| device.clone()).collect()
    }

    /// Takes a user out. They let go of what they hold, and are kept, in saves too, until they are
    /// admitted again.
    #[doc(alias = "leave", alias = "disconnect")]
    pub fn excuse(&mut self, user: ObjectId) {
        let name = self.guests.remove(&user).unwrap_or_default();
        let Some(host) = self.host_of(user) else {
            return;
        };
        let host = &mut self.hosts[host];
        host.context().world.drop_holdings(user);
        host.context().controls.remove(&user);
        let world = host.context().world.file().to_string();
        self.absent.retain(|away| away.name != name);
        self.absent
            .extend(host.pack(user).map(|parcel| OfflineUser {
                name,
                world,
                parcel,
            }));
        for forgotten in self
            .absent
            .drain(..self.absent.len().saturating_sub(MAX_ABSENT))
        {
            self.name_keys.remove(&forgotten.name);
        }
    }

    /// The names of all guests, present or away, each with the key of the machine that it belongs
    /// to.
    #[doc(hidden)]
    pub fn known_names(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        let names = self
            .guests
            .values()
            .chain(self.absent.iter().map(|away| &away.name))
            .filter(|name| !name.is_empty());
        names.map(|name| (name.as_str(), self.name_keys.get(name).map(String::as_str)))
    }

    /// Gives a name to the machine with a key, or frees it.
    #[doc(hidden)]
    pub fn set_name_key(&mut self, name: &str, key: Option<String>) {
        match key {
            Some(key) => self.name_keys.insert(name.into(), key),
            None => self.name_keys.remove(name),
        };
    }
}
