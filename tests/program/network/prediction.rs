//! What a remote user does with bodies shows at once, over a link with 100 ms of delay each way
//! and a loss of 2%.

use galpix::scene::Scene;
use glam::{Vec3, vec3};

use super::Process;
use super::relay::Relay;
use super::watcher::Watcher;
use crate::harness::Folder;

/// The wall that stops a walker is hidden. The U key prints where the red thing and the user are.
const STAGE: &str = "world:spawn { model = 'plane', body = 'fixed', scale = 99 }
    world:spawn { body = 'fixed', collider = { size = vec3(30, 6, 1) },
      position = vec3(0, 3, -6.5) }
    local Game = { on_key = function(_, key, is_down, user)
      if key == 'u' and is_down then
        print('at', world:find('red').position:unpack()) print('at', user.position:unpack()) print('told')
      end
    end }";

struct Player<'a> {
    server: Process<'a>,
    watcher: Watcher,
    _relay: Relay,
}

fn eye(scene: &Scene) -> Vec3 {
    scene.viewer.motion.pose.translation.into()
}

fn red(scene: &Scene) -> Vec3 {
    let item = scene.items.iter().find(|item| item.tint == Vec3::X);
    item.map_or(Vec3::NAN, |item| item.motion.pose.translation.into())
}

/// The furthest that something goes in one tick.
fn longest_step(path: &[Vec3]) -> f32 {
    let steps = path.windows(2).map(|pair| pair[0].distance(pair[1]));
    steps.fold(0.0, f32::max)
}

impl<'a> Player<'a> {
    fn join(folder: &'a Folder, world: &str) -> Self {
        folder.write("world.lua", format!("{STAGE} {world} return Game"));
        let (server, invitation) = Process::serve(folder, ".");
        let relay = Relay::lossy(&invitation, 3, 0.02);
        let mut watcher = Watcher::join(&relay.invitation, "Ann");
        assert!((0..1800).any(|_| red(&watcher.tick(&[])).is_finite()));
        let mut player = Self {
            server,
            watcher,
            _relay: relay,
        };
        player.play(&[], 90, eye);
        player
    }

    /// Where something is shown in each of some ticks, the first of which has the keys.
    fn play(&mut self, keys: &[(&str, f64)], ticks: usize, of: fn(&Scene) -> Vec3) -> Vec<Vec3> {
        (0..ticks)
            .map(|tick| of(&self.watcher.tick(if tick == 0 { keys } else { &[] })))
            .collect()
    }

    /// Waits until the red thing and the eye are shown where the server has them.
    fn agrees_with_the_server(&mut self) {
        self.play(&[("u", 1.0)], 1, eye);
        assert!((0..1800).any(|_| {
            self.watcher.tick(&[]);
            self.server.said().contains("told\n")
        }));
        let truth = self.server.places();
        let mut shown = [Vec3::NAN; 2];
        let agrees = (0..600).any(|_| {
            let scene = self.watcher.tick(&[]);
            shown = [red(&scene), eye(&scene)];
            shown.iter().zip(&truth).all(|(a, b)| a.distance(*b) < 0.02)
        });
        assert!(agrees, "{shown:?} is not {truth:?}");
    }

    /// Walks into the hidden wall, and jumps there.
    fn walks_and_jumps_at_once(&mut self, walker: fn(&Scene) -> Vec3) {
        let start = self.play(&[], 1, walker)[0];
        let walk = self.play(&[("w", 1.0)], 180, walker);
        assert!(walk[3].z < start.z - 0.1, "it waits for the network");
        assert!(longest_step(&walk) < 0.09, "{walk:?}");
        assert!(walk.iter().all(|place| place.z > -5.75), "{walk:?}");
        assert!(walk[179].z < -5.45);
        let jump = self.play(&[("w", 0.0), ("space", 1.0)], 120, walker);
        let highest = jump.iter().fold(0.0, |most, place| place.y.max(most));
        assert!(jump[3].y > start.y + 0.15, "it waits for the network");
        assert!((highest - start.y - 1.27).abs() < 0.15, "{jump:?}");
        assert!(longest_step(&jump) < 0.13, "{jump:?}");
        self.agrees_with_the_server();
    }
}

/// The link runs on the wall clock, where a stall of the machine is a jerk too. So it gets three
/// tries.
fn holds_in(world: &str, checks: fn(&mut Player<'_>)) {
    let attempt = || checks(&mut Player::join(&Folder::with(&[]), world));
    assert!((0..3).any(|_| std::panic::catch_unwind(attempt).is_ok()));
}

#[test]
fn a_guests_own_character_answers_at_once() {
    let world = "world:set { viewer = { body = 'character' } }
        world:spawn { name = 'red', model = 'cube', color = '#ff0000', position = vec3(3, 1, -9) }";
    holds_in(world, |player| player.walks_and_jumps_at_once(eye));
}

#[test]
fn so_does_the_character_that_their_camera_follows() {
    let world = "world:set { viewer = { controls = 'std.third_person' } }
        function Game.on_arrive(_, user)
          user.follow = world:spawn { name = 'red', model = 'cone', body = 'character',
            color = '#ff0000', position = vec3(0, 0.5, 0) }
        end";
    holds_in(world, |player| player.walks_and_jumps_at_once(red));
}

#[test]
fn what_a_guest_carries_and_throws_answers_at_once() {
    let world = "world:set { viewer = { body = 'character' } }
        world:spawn { model = 'cube', body = 'fixed', position = vec3(0, 0.75, -2),
          scale = vec3(0.3, 1.5, 0.3) }
        world:spawn { name = 'red', model = 'cube', body = 'dynamic', color = '#ff0000',
          scale = 0.4,
          position = vec3(0, 1.7, -2) }";
    holds_in(world, |player| {
        player.play(&[("e", 1.0)], 60, red);
        let carried = player.play(&[("d", 1.0)], 60, |scene| red(scene) - eye(scene));
        let is_in_hand = |place: &Vec3| place.distance(vec3(0.0, 0.0, -2.0)) < 0.2;
        assert!(carried.iter().all(is_in_hand), "{carried:?}");
        player.play(&[("d", 0.0)], 30, red);
        let thrown = player.play(&[("q", 1.0)], 240, red);
        assert!(thrown[4].z < -2.3, "it waits for the network");
        assert!(longest_step(&thrown) < 0.22, "{thrown:?}");
        assert!(thrown.iter().all(|place| place.z > -6.0), "{thrown:?}");
        player.agrees_with_the_server();
    });
}

#[test]
fn what_the_server_alone_foresees_is_corrected_smoothly() {
    let world = "world:set { viewer = { body = 'character' } }
        world:spawn { name = 'red', model = 'cube', color = '#ff0000', position = vec3(3, 1, -9) }
        function Game.on_action(_, action, user)
          if action == 'map' then user:push(vec3(6, 0, 0)) end
        end";
    holds_in(world, |player| {
        let shoved = player.play(&[("m", 1.0)], 120, eye);
        // It brakes at 20 m/s², from 6 m/s.
        assert!((shoved[119].x - 0.9).abs() < 0.1, "{shoved:?}");
        assert!(longest_step(&shoved) < 0.13, "{shoved:?}");
        player.agrees_with_the_server();
    });
}

#[test]
fn a_guest_stands_still_on_a_moving_platform() {
    let world = "world:set { viewer = { body = 'character', position = vec3(0, 2.8, 0) } }
        local lift = world:spawn { name = 'red', model = 'cube', body = 'kinematic',
          color = '#ff0000',
          position = vec3(0, 0.9, 0), scale = vec3(9, 0.2, 9) }
        function Game.update()
          lift.position = vec3(math.sin(world.time) * 2, 1.4 - math.cos(world.time) / 2, 0)
        end";
    holds_in(world, |player| {
        let ride = player.play(&[], 240, |scene| eye(scene) - red(scene));
        // A lost packet leaves the platform a little off its path, until the next.
        assert!(longest_step(&ride) < 0.02, "{ride:?}");
        assert!(ride.iter().all(|place| place.distance(ride[0]) < 0.05));
    });
}
