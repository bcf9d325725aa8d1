//! A client in this process, to look at each of its ticks.

use std::time::{Duration, Instant};

use galpix::import::Files;
use galpix::input::Sample;
use galpix::kernel::{Sight, TICK};
use galpix::net::Guest;
use galpix::scene::Scene;
use galpix::script::{Settings, Universe};

pub(super) struct Watcher {
    guest: Guest,
    stand_in: Universe,
    due: Instant,
}

impl Watcher {
    pub(super) fn join(invitation: &str, name: &str) -> Self {
        let files = Files::default();
        let mut settings = Settings::default();
        galpix::add_built_in_files(&files);
        settings.limits.time *= 60;
        let stand_in = Universe::open(files, "galpix:std/stand_in.lua", settings).unwrap();
        Self {
            guest: Guest::join(&invitation.parse().unwrap(), name, None, || false).unwrap(),
            stand_in,
            due: Instant::now(),
        }
    }

    pub(super) fn tick(&mut self, keys: &[(&str, f64)]) -> Scene {
        self.due += Duration::from_secs_f64(TICK);
        std::thread::sleep(self.due.saturating_duration_since(Instant::now()));
        let user = self.stand_in.users()[0];
        let samples = Vec::from_iter(
            keys.chunks(9)
                .map(|keys| Sample::new(0.0, "keyboard", keys.to_vec())),
        );
        samples
            .iter()
            .for_each(|sample| self.stand_in.feed(user, sample.clone()));
        self.stand_in.tick();
        self.guest.tick(&samples).unwrap();
        self.stand_in
            .with_world_of(user, |world| self.guest.steer(world, user));
        self.guest.scene(Sight::new(user, 0.0), 0.0)
    }
}
