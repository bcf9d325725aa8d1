//! What a remote user sees of particles and billboards.

use galpix::kernel::{ObjectId, Sight};
use galpix::net::{Guest, Host, Identity, JoinOptions};
use galpix::scene::Scene;
use galpix::script::Universe;

use super::{colors, lit, open, scene_of, stage};
use crate::harness::{Folder, eventually};

/// A world with a guest, whose scenes are only made when they are asked for.
struct Shared {
    universe: Universe,
    host: Host,
    guest: Guest,
}

impl Shared {
    fn new(folder: &Folder) -> Self {
        let mut universe = open(folder);
        let address = "127.0.0.1:0".parse().unwrap();
        let mut host = Host::listen(address, &Identity::generate().unwrap()).unwrap();
        let invitation = host.invitation().clone();
        let joining = std::thread::spawn(move || {
            let mut options = JoinOptions::default();
            options.name = "Ann".into();
            Guest::connect(&invitation, options, || false).unwrap()
        });
        eventually("the guest", || {
            Self::tick_host(&mut host, &mut universe);
            joining.is_finished().then_some(())
        });
        Self {
            universe,
            host,
            guest: joining.join().unwrap(),
        }
    }

    fn tick_host(host: &mut Host, universe: &mut Universe) {
        let time = universe.time();
        host.before_tick(universe, time);
        universe.tick();
        host.after_tick(universe);
    }

    /// What the guest sees after so many ticks.
    fn remote_scene(&mut self, ticks: usize) -> Scene {
        for _ in 0..ticks {
            Self::tick_host(&mut self.host, &mut self.universe);
            std::thread::sleep(std::time::Duration::from_millis(1));
            self.guest.tick(&[]).unwrap();
        }
        self.guest.scene(Sight::new(ObjectId(0), 0.0), 0.0)
    }
}

#[test]
fn a_remote_user_sees_the_same_burst_and_billboards_that_face_them() {
    let world = stage(
        "world:spawn { model = 'cube', position = vec3(0, 0, 5), billboard = true }
        return { update = function()
          local guest = world:users()[2]
          if guest and not guest.state.is_placed then
            guest.state.is_placed = true
            guest.position = vec3(5, 0, 5)
            world:burst { position = vec3(5, 0, 0), radius = 1, speed = 0, lifetime = 60,
              opacity = 1, texture = picture(2, 2, function(u) return u, 1, 0 end) }
          end
        end }",
    );
    let folder = Folder::with(&[("world.lua", &world)]);
    let mut shared = Shared::new(&folder);
    let remote = eventually("the burst at the guest", || {
        let remote = shared.remote_scene(6);
        let seen = colors(&remote);
        (lit(&seen) > 100 && seen == colors(&scene_of(&shared.universe, 1))).then_some(remote)
    });
    let front = |scene: &Scene| scene.items[0].motion.pose.matrix3.z_axis;
    assert!(front(&remote).x > 0.999 && front(&scene_of(&shared.universe, 0)).z < -0.999);
}

#[test]
fn a_remote_trail_is_whole_however_seldom_it_is_drawn() {
    let world = stage(
        "local arm = world:spawn { position = vec3(0, 0, -5), spin = vec3(0, 0, 400) }
        world:spawn { parent = arm, position = vec3(2, 0, 0),
          particles = { rate = 300, speed = 0, lifetime = 1, size = 0.4, opacity = 1 } }",
    );
    let folder = Folder::with(&[("world.lua", &world)]);
    let mut shared = Shared::new(&folder);
    eventually("a ring at the guest", || {
        let seen = colors(&shared.remote_scene(70));
        let own = colors(&scene_of(&shared.universe, 1));
        let differing = (seen.iter().zip(&own)).filter(|(a, b)| (**a == 0) != (**b == 0));
        (differing.count() < lit(&own) / 10).then_some(())
    });
}
