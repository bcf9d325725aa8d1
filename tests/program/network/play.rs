//! Playing together.

use galpix::kernel::TICK;
use galpix::scene::Scene;
use glam::Vec3;

use super::relay::Relay;
use super::watcher::Watcher;
use super::{Process, ROOM};
use crate::checkers;
use crate::harness::{Folder, blob, eventually, psnr};
use crate::window::Desktop;

fn window_on(invitation: &str, name: &str) -> Desktop {
    Desktop::start(
        Folder::with(&[]),
        &format!("join {invitation} --name {name} --update-hz 3 --order 0 --script-time 60000"),
        &[],
    )
}

#[test]
fn two_clients_play_a_whole_game_of_checkers_in_their_windows() {
    let folder = checkers::demo();
    // Where each square is for red. Blue sees the board turned half round.
    checkers::record(
        &folder,
        "mouse",
        &(1..=16)
            .map(|pair| format!("{}-{} ", 2 * pair - 1, 2 * pair))
            .collect::<String>(),
    );
    let samples = galpix::input::recording::parse(&folder.read("input.txt")).unwrap();
    let places: Vec<_> = samples
        .iter()
        .filter(|sample| sample.values.len() == 2)
        .map(|sample| [0, 1].map(|axis| sample.values[axis].1))
        .collect();
    let (server, invitation) = Process::serve(&folder, "checkers_shared.lua");
    let players = ["Ann", "Bob"].map(|name| {
        let window = window_on(&invitation, name);
        server.says(&format!("{name} waits"));
        (name, window)
    });
    for (number, turn) in format!("{}-{}", checkers::OPENING, checkers::ENDING)
        .split_whitespace()
        .enumerate()
    {
        let (name, window) = &players[number % 2];
        let act = |action: &str, outcome: &str| {
            window.act(action);
            let last = || {
                server
                    .said()
                    .lines()
                    .rev()
                    .find_map(|line| line.strip_prefix(name).map(str::to_owned))
            };
            eventually(&format!("{turn}: {outcome}"), || {
                last().filter(|last| last.trim() == outcome)
            });
        };
        let point_at = |square: usize| {
            let [x, y] = places[if number % 2 == 0 {
                square - 1
            } else {
                32 - square
            }];
            format!(
                "mousemove {:.0} {:.0}",
                320.0 + 240.0 * x,
                240.0 - 240.0 * y
            )
        };
        let squares: Vec<usize> = turn
            .split('-')
            .map(|square| square.parse().unwrap())
            .collect();
        for step in squares.windows(2) {
            act("mousemove 320 20", "waits");
            act(&point_at(step[0]), "points at a piece");
            act("key e", &format!("carries it over {}", step[0]));
            act(
                &format!("{} sleep 0.15", point_at(step[1])),
                &format!("carries it over {}", step[1]),
            );
            act("key e", "points at a piece");
        }
    }
    server.says("Red wins after 33 moves");
}

#[test]
fn of_two_who_grab_one_thing_one_gets_it() {
    let folder = Folder::with(&ROOM);
    let (server, invitation) = Process::serve(&folder, ".");
    let _both = ["Ann", "Bob"].map(|name| {
        Process::join(
            &folder,
            &invitation,
            name,
            "0.5 keyboard e=1\n0.6 keyboard u=1",
        )
    });
    ["Ann: undo 2", "Bob: undo 2"]
        .into_iter()
        .for_each(|words| server.says(words));
    assert_eq!(
        (
            server.said().matches("taken by").count(),
            server.said().contains("let go")
        ),
        (1, false)
    );
}

#[test]
fn a_client_sees_what_the_server_would_render() {
    let folder = Folder::with(&[]);
    let (_server, invitation) = Process::serve(&folder, "walkthrough");
    folder.output(&format!(
        "join {invitation} --seconds 0.5 -o seen.png --size 320x180 --script-time 60000"
    ));
    let rendered = folder
        .frames((320, 180), "walkthrough --script-time 60000")
        .remove(0);
    assert!(
        psnr(
            &image::open(folder.path("seen.png")).unwrap().into_rgb8(),
            &rendered
        ) > 40.0
    );
}

#[test]
fn edits_reach_a_window_and_only_models_reach_the_cache() {
    let world = "world:set { light = { ambient = 1 } }
        world:spawn { model = mesh { parts = { { model = 'Models/a.obj' } } },
          position = vec3(0, 1.7, -3) }
        world:spawn { model = 'hidden.obj', visible = false }";
    let square = "mtllib A.MTL\nusemtl paint\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4";
    let files = [
        ("models/a.obj", square),
        ("models/a.mtl", "newmtl paint\nKd 1 0 0"),
        ("hidden.obj", "v 7 7 7\nv 0 1 0\nv 1 0 0\nf 1 2 3"),
    ];
    let folder = Folder::with(&[&files[..], &[("world.lua", world)]].concat());
    let (_server, invitation) = Process::serve(&folder, ".");
    let window = window_on(&invitation, "Ann");
    window.sees("a red square", 0, |_, _, count| count > 50_000);
    folder.write("models/a.mtl", "newmtl paint\nKd 0 1 0");
    window.sees("a green square", 1, |_, _, count| count > 50_000);
    folder.write(
        "world.lua",
        world.replace("ambient = 1 }", "ambient = 1 }, background = '#0000ff'"),
    );
    window.sees("a blue background", 2, |_, _, count| count > 100_000);
    let cached: Vec<_> = window
        .folder
        .path("cache/galpix")
        .read_dir()
        .unwrap()
        .map(|entry| std::fs::read(entry.unwrap().path()).unwrap())
        .collect();
    let is_cached = |text: &str| {
        cached
            .iter()
            .any(|bytes| String::from_utf8_lossy(bytes).contains(text))
    };
    assert!(
        is_cached(square) && is_cached("Kd 0 1 0") && !is_cached("world:") && !is_cached("v 7 7 7")
    );
}

#[test]
fn a_host_in_a_window_sees_a_guest_until_a_portal_takes_the_guest_alone() {
    let world = "world:set { light = { ambient = 1 },
          portals = { { to = 'yard', position = vec3(0, 1.7, -3), size = { 9, 9 } } } }
        return { on_arrive = function(_, user) if #world:users() > 1 then
          user:teleport(vec3(0, 1.7, -0.7)) end end,
                 on_leave = function(_, user) print(user.exists, #world:users()) end }";
    let folder = Folder::with(&[
        ("world.lua", world),
        ("yard.ron", "(background: \"#00ff00\")"),
    ]);
    let host = Desktop::start(
        folder,
        ". --host --listen 127.0.0.1:0 --name Ann --script-time 60000",
        &[],
    );
    host.says("out", "galpix join ");
    let guest = window_on(
        host.folder
            .read("out")
            .trim()
            .trim_start_matches("galpix join "),
        "Bob",
    );
    let skin = |window: &Desktop| {
        window
            .screen()
            .pixels()
            .filter(|pixel| pixel.0 == [0xf4, 0xdc, 0xc4])
            .count()
    };
    host.act("mousemove 630 470");
    eventually("the guest's head", || (skin(&host) > 5000).then_some(()));
    guest.act("keydown w");
    guest.sees("the yard", 1, |_, _, count| count > 200_000);
    host.says("out", "false\t1");
    eventually("the head gone", || {
        (skin(&host) < 2000 && blob(&host.screen(), 1).2 == 0).then_some(())
    });
}

#[test]
fn a_client_is_shown_what_it_wears_and_does_not_walk_by_a_device_that_an_object_holds() {
    let world = "world:set { light = { ambient = 1 } }
        world:spawn { name = 'post', model = 'sphere', color = '#00ff00',
          position = vec3(-2, 1.7, -3), script = 'post.lua' }
        return { on_arrive = function(_, user)
          user:claim(world:spawn { parent = user, model = 'sphere', color = '#ff0000',
            position = vec3(2, 0, -3), hud_only = true })
          world:find('post'):notify('on_user', user)
        end }";
    let post = "return { on_user = function(self, user) self:hold('keyboard', user) end }";
    let folder = Folder::with(&[
        ("world.lua", world),
        ("post.lua", post),
        ("w.txt", "2 keyboard w=1"),
    ]);
    let (_server, invitation) = Process::serve(&folder, ".");
    folder.output(&format!(
        "join {invitation} --seconds 2.5 --input w.txt --hud -o seen.png --size 320x180 \
         --script-time 60000"
    ));
    let seen = image::open(folder.path("seen.png")).unwrap().into_rgb8();
    let worn = blob(&seen, 0);
    let post = blob(&seen, 1);
    assert!(
        worn.2 > 1000 && (worn.0 + post.0 - 320.0).abs() < 0.5,
        "{worn:?} {post:?}"
    );
}

#[test]
fn a_walking_client_stays_in_its_own_head() {
    let folder = Folder::with(&[("world.lua", "world:set { attributes = { speed = 10 } }")]);
    let (_server, invitation) = Process::serve(&folder, ".");
    let mut watcher = Watcher::join(&invitation, "Ann");
    let head = |scene: &Scene| {
        scene
            .items
            .iter()
            .find(|item| !item.is_lettering())
            .map(|item| item.motion.pose)
    };
    assert!((0..1800).any(|_| head(&watcher.tick(&[])).is_some()));
    watcher.tick(&[("w", 1.0)]);
    let scenes: Vec<_> = (0..60).map(|_| watcher.tick(&[])).collect();
    assert!(
        scenes
            .iter()
            .any(|scene| scene.viewer.motion.velocity.translation.length() > 9.0)
    );
    for scene in &scenes {
        let gap = head(scene)
            .unwrap()
            .translation
            .distance(scene.viewer.motion.pose.translation);
        assert!(gap < 1e-3, "{gap} m");
    }
}

#[test]
fn over_a_slow_and_lossy_link_motion_is_smooth_and_all_sides_end_the_same() {
    let world = "local balls = {} world:set { light = { ambient = 1 } }
        for n = 1, 30 do balls[n] = world:spawn { model = 'sphere', color = '#ff0000' } end
        return { update = function()
            for n, ball in ipairs(world.state.is_over and {} or balls) do
              ball.position = vec3(0, 3, -30)
                + quat(0, 20 * world.time + 12 * n, 0) * vec3(3, n / 2, 0)
            end
          end,
          on_action = function(_, action, user)
            world.state.is_over = world.state.is_over or action == 'undo'
            if action == 'undo' then
              for _, thing in ipairs(balls) do print('at', thing.position:unpack()) end
              print('at', user.position:unpack()) print('over')
            end
          end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let (server, invitation) = Process::serve(&folder, ".");
    let relays = [1, 2].map(|seed| Relay::to(&invitation, seed));
    let mut onlooker = Process::join(&folder, &relays[0].invitation, "Bob", "");
    let mut watcher = Watcher::join(&relays[1].invitation, "Ann");
    let balls = |scene: &Scene| -> Vec<Vec3> {
        let mut places: Vec<Vec3> = scene
            .items
            .iter()
            .filter(|item| item.tint == Vec3::X)
            .map(|item| item.motion.pose.translation.into())
            .collect();
        places.sort_by(|a, b| a.y.total_cmp(&b.y));
        places
    };
    let eye = |scene: &Scene| Vec3::from(scene.viewer.motion.pose.translation);

    let before = eye(&watcher.tick(&[]));
    watcher.tick(&[("s", 1.0)]);
    assert!(
        eye(&watcher.tick(&[])).z > before.z + 0.02,
        "the head waits for the network"
    );
    let scenes: Vec<_> = (0..240)
        .map(|tick| watcher.tick(if tick == 150 { &[("s", 0.0)] } else { &[] }))
        .collect();
    let even = 3.0 * (20.0 * TICK as f32).to_radians();
    let is_even = |pair: &&[Scene]| {
        balls(&pair[0])
            .iter()
            .zip(balls(&pair[1]))
            .all(|(a, b)| (a.distance(b) / even - 1.0).abs() < 0.5)
    };
    assert!(scenes.windows(2).filter(is_even).count() > 200);

    watcher.tick(&[("u", 1.0)]);
    let mut wait_for = |what: &str, is_so: &dyn Fn(&Scene) -> bool| {
        assert!((0..1800).any(|_| is_so(&watcher.tick(&[]))), "{what}")
    };
    wait_for("the end", &|_| server.said().contains("over\n"));
    let truth = server.places();
    wait_for("the same state", &|scene| {
        balls(scene)
            .into_iter()
            .chain([eye(scene)])
            .zip(&truth)
            .all(|(a, b)| a.distance(*b) < 1e-3)
    });
    assert!(truth[30].z > 3.0);

    let mut direct = Process::join(&folder, &invitation, "Cy", "");
    server.says("Cy joined");
    (0..120).for_each(|_| drop(watcher.tick(&[])));
    let pictures = [("Bob", &mut onlooker), ("Cy", &mut direct)].map(|(name, client)| {
        client.signal("INT");
        assert_eq!(client.status(), Some(130));
        blob(
            &image::open(folder.path(&format!("{name}.png")))
                .unwrap()
                .into_rgb8(),
            0,
        )
    });
    assert!(
        pictures[0] == pictures[1] && pictures[0].2 > 100,
        "{pictures:?}"
    );
}
