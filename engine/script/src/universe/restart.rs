//! Starting a world again, for `world:restart()`.

use super::Universe;
use super::users::NICKNAME;

/// The fields that a user has chosen for themselves, and keeps.
const PREFERENCES: [&str; 3] = ["master_volume", "look_sensitivity", "own_bindings"];

impl Universe {
    /// Restarts the worlds that have asked. One that asks again as it starts waits for the next
    /// tick.
    pub(super) fn grant_restarts(&mut self) {
        let mut has_restarted = false;
        for number in 0..self.hosts.len() {
            if std::mem::take(&mut self.hosts[number].context().wants_restart) {
                self.restart(number);
                has_restarted = true;
            }
        }
        if has_restarted {
            self.open_neighbours();
            self.flush();
        }
    }

    fn restart(&mut self, number: usize) {
        self.gather_output();
        let old = &self.hosts[number];
        let users = old.context().world.users();
        let nickname = |&user| {
            let world = &old.context().world;
            world
                .try_attributes(Some(user))
                .ok()?
                .get(NICKNAME)
                .cloned()
        };
        let nicknames: Vec<_> = users.iter().map(nickname).collect();
        let chosen = |&user| PREFERENCES.map(|name| old.context().world.get_named(user, name).ok());
        let preferences: Vec<_> = users.iter().map(chosen).collect();
        let parting = |&user| old.context().world.parting_sounds(user);
        let sounds: Vec<_> = users.iter().map(parting).collect();
        match old.restarted(&users, &self.settings) {
            Ok(fresh) => self.hosts[number] = fresh,
            // The game that was running goes on.
            Err(problems) => return self.hosts[number].context().problems.extend(problems),
        }
        let host = &self.hosts[number];
        for ((&user, nickname), chosen) in users.iter().zip(nicknames).zip(preferences) {
            let world = &mut host.context().world;
            let _ = world.try_set_attribute(Some(user), NICKNAME, nickname.unwrap_or_default());
            for (name, value) in PREFERENCES.into_iter().zip(chosen) {
                let _ = world.set_named(user, name, &value.unwrap_or_default(), "");
            }
        }
        for (&user, sounds) in users.iter().zip(sounds) {
            host.context().world.resume_sounds(user, sounds);
        }
        users
            .into_iter()
            .for_each(|user| host.announce_arrival(user));
    }
}
