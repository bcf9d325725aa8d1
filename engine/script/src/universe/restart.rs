//! Starting a world again, for `world:restart()`.

use super::Universe;
use super::users::NICKNAME;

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
        match old.restarted(&users, &self.settings) {
            Ok(fresh) => self.hosts[number] = fresh,
            // The game that was running goes on.
            Err(problems) => return self.hosts[number].context().problems.extend(problems),
        }
        let host = &self.hosts[number];
        for (&user, nickname) in users.iter().zip(nicknames) {
            let world = &mut host.context().world;
            let _ = world.try_set_attribute(Some(user), NICKNAME, nickname.unwrap_or_default());
        }
        users
            .into_iter()
            .for_each(|user| host.announce_arrival(user));
    }
}
