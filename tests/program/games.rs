//! What a game asks of its players' devices, its cameras, and starting again.

use galpix::import::Files;
use galpix::script::{Settings, Universe};

use crate::harness::{Folder, blob};

/// Lua for the worlds of these tests.
const HELPERS: &str = "local function within(a, b, most)
      if a:distance(b) > most then error(('%s is not near %s'):format(a, b), 2) end end
    local function at(time) wait(time - world.time) end
    local function solid(position, scale)
      return world:spawn { model = 'cube', body = 'fixed', position = position, scale = scale } end
    solid(vec3(0, -0.5, 0), vec3(200, 1, 200))";

/// Plays a recording into a world whose `run` is `checks`, which must come to their end.
#[track_caller]
pub(crate) fn holds(setup: &str, recording: &str, checks: &str) {
    let helpers = HELPERS.replace('\n', " ");
    let world =
        format!("{helpers} {setup}\nreturn {{ run = function() {checks} print('held') end }}");
    let folder = Folder::with(&[("world.lua", &world), ("input.txt", recording)]);
    let said = folder.output("simulate . --seconds 15 --input input.txt --script-time 60000");
    assert_eq!(said, "held\n");
}

#[test]
fn keys_buttons_sticks_and_the_pointer_are_read_as_they_are_held() {
    holds(
        "world:set { viewer = { controls = 'std.fixed', fov = 90 } }",
        "1 keyboard q=1 w=1 d=1\n2 keyboard q=0 w=0 d=0
         2 gamepad2 south=1 left_x=-0.4 right_y=1\n3 gamepad2 south=0 left_x=0
         3 mouse left=1 x=1 y=0",
        "local user = world.viewer
        assert(not user:is_down('q') and user:stick() == vec3(0))
        at(1.5)
        assert(user:is_down('q') and user:is_down('forward') and not user:is_down('south'))
        within(user:stick(), vec3(1, 0, -1):normalized(), 1e-6)
        at(2.5)
        assert(not user:is_down('q') and user:is_down('south') and user:is_down('use'))
        assert(user:amount('left_x') == -0.4 and user:amount('left_x+') == 0)
        within(user:stick(), vec3(-0.4, 0, 0), 1e-6)
        within(user:stick('right'), vec3(0, 0, -1), 1e-6)
        at(3.5)
        assert(not user:is_down('south') and user:stick() == vec3(0))
        assert(user:is_down('left') and user:is_down('mouse:left') and not user:is_down('action:left'))
        local eye, direction = user:pointer()
        within(eye, vec3(0, 1.7, 0), 1e-6)
        within(direction, vec3(1, 0, -1):normalized(), 1e-6)
        assert(select(2, pcall(user.is_down, user, 3)):find('a control is a name'))",
    );
}

#[test]
fn each_key_is_told_once_down_and_once_up_to_the_world_and_the_user() {
    let listener = |who| {
        format!(
            "return {{ on_key = function(_, key, is_down, user)
              print('{who}', key, is_down, user == world.viewer) end }}"
        )
    };
    let world = format!(
        "world:set {{ viewer = {{ controls = 'user.lua' }} }} {}",
        listener("world")
    );
    let folder = Folder::with(&[
        ("world.lua", &world),
        ("user.lua", &listener("user")),
        (
            "input.txt",
            "0.1 keyboard q=1\n0.2 keyboard q=1\n0.3 keyboard q=0\n0.4 mouse x=0.9
             0.501 gamepad1 south=1 left_x=1\n0.502 gamepad1 south=0",
        ),
    ]);
    let said = folder.output("simulate . --seconds 1 --input input.txt");
    for who in ["world", "user"] {
        let told: Vec<_> = said
            .lines()
            .filter_map(|line| line.strip_prefix(who)?.strip_suffix("\ttrue"))
            .collect();
        assert_eq!(
            told.concat(),
            "\tq\ttrue\tq\tfalse\tsouth\ttrue\tsouth\tfalse"
        );
    }
}

#[test]
fn a_user_who_is_a_character_falls_walks_and_jumps_on_every_device() {
    for [walk, stop, jump] in [
        ["keyboard w=1", "keyboard w=0", "keyboard space=1"],
        ["gamepad1 left_y=1", "gamepad1 left_y=0", "gamepad1 south=1"],
        ["keyboard p=1", "keyboard p=0", "keyboard y=1"],
    ] {
        holds(
            "world:set { viewer = { body = 'character', position = vec3(0, 4, 0) } }
            solid(vec3(0, 2, -5.5), vec3(9, 4, 1))",
            &format!("1 {walk}\n4 {stop}\n5 {jump}"),
            "local user = world.viewer
            at(1) within(user.position, vec3(0, 1.7, 0), 0.06)
            at(2) within(user.position, vec3(0, 1.7, -3), 0.06)
            at(5) within(user.position, vec3(0, 1.7, -4.7), 0.01)
            at(5 + 5 / 9.81) within(user.position, vec3(0, 1.7 + 5 ^ 2 / (2 * 9.81), -4.7), 0.02)
            at(7) assert(user.grounded)",
        );
    }
}

const HERO: &str = "local hero = world:spawn { name = 'hero', model = 'cone', body = 'character',
      position = vec3(0, 0.5, 0), color = '#ff0000' }";

#[test]
fn a_third_person_camera_steers_its_character_and_keeps_out_of_walls() {
    holds(
        &format!(
            "{HERO} solid(vec3(9, 5, 2.5), vec3(9, 10, 1))
            world:set {{ viewer = {{ controls = 'std.third_person', follow = hero,
              camera = {{ pitch = 0, height = 1, distance = 4 }} }} }}"
        ),
        "1 keyboard d=1\n4 keyboard d=0\n5 keyboard w=1\n7 keyboard w=0",
        "local user = world.viewer
        at(0.02) within(user.position, vec3(0, 1.5, 4), 0.01)
        at(4.5)
        within(hero.position, vec3(9, 0.5, 0), 0.06)
        within(hero.rotation, vec3(0, -90, 0), 0.01)
        within(user.position, hero.position + vec3(0, 1, 1.8), 0.01)
        at(8)
        within(user.position, hero.position + vec3(0, 1, 4), 0.01)",
    );
}

#[test]
fn a_third_person_camera_looks_past_another_character_but_not_from_inside_it() {
    holds(
        &format!(
            "{HERO} local other = world:spawn {{ model = 'cube', body = 'character',
              scale = vec3(1, 3, 1), position = vec3(0, 1.5, 2) }}
            world:set {{ viewer = {{ controls = 'std.third_person', follow = hero,
              camera = {{ pitch = 0, height = 1, distance = 4 }} }} }}"
        ),
        "",
        "at(1) within(world.viewer.position, vec3(0, 1.5, 4), 0.02)
        other:teleport(vec3(0, 1.5, 4))
        at(2) within(world.viewer.position, vec3(0, 1.5, 3.3), 0.02)",
    );
}

#[test]
fn a_third_person_camera_swings_round_behind_a_vehicle() {
    holds(
        "local car = world:spawn { model = 'cube', position = vec3(0, 1, 0) }
        world:set { viewer = { controls = 'std.third_person', follow = car,
          camera = { pitch = 0, height = 0 } } }",
        "",
        "at(0.02) car.rotation, car.velocity = vec3(0, 90, 0), vec3(-4, 0, 0)
        at(0.1) assert(world.viewer.rotation.y < 45)
        at(4) within(world.viewer.position, car.position + vec3(5, 0, 0), 0.01)",
    );
}

/// A camera that the display did not correct would move in jerks, and lose the middle.
#[test]
fn every_camera_keeps_a_walking_character_in_the_middle_of_frames_that_are_moved() {
    for camera in ["third_person", "top_down", "fixed"] {
        let world = format!(
            "{HELPERS} {HERO} hero.model = 'sphere'
            world:set {{ light = {{ ambient = 1 }}, viewer = {{ controls = 'std.{camera}',
              position = vec3(0, 3, 6), follow = hero, camera = {{ height = 0 }} }} }}"
        );
        let folder = Folder::with(&[("world.lua", &world), ("input.txt", "0 keyboard d=1")]);
        let options = ". --start 0.5 --frames 30 --update-hz 5 --input input.txt";
        for frame in folder.frames((320, 180), options) {
            let (x, y, count) = blob(&frame, 0);
            assert!(
                count > 80 && (x - 160.0).hypot(y - 90.0) < 1.0,
                "{camera}: {x}, {y}"
            );
        }
    }
}

#[test]
fn a_user_goes_through_a_portal_with_the_character_that_they_follow() {
    let world = format!(
        "{HELPERS} {HERO} world:set {{ viewer = {{ controls = 'std.top_down', follow = hero }},
          portals = {{ {{ to = 'yard', position = vec3(0, 1, -2), size = {{ 4, 4 }},
            arrive = 'start' }} }} }}"
    );
    let yard = format!(
        "{HELPERS} return {{ on_arrive = function(_, user) world.state.user = user end,
          run = function()
            repeat wait() until world.state.user
            wait(1)
            print(world.viewer.follow.name, world.viewer.follow.position.z < -2, world.viewer.controls)
          end }}"
    );
    let folder = Folder::with(&[
        ("world.lua", &world),
        ("yard.lua", &yard),
        ("input.txt", "0 keyboard w=1"),
    ]);
    assert_eq!(
        folder.output("simulate . --seconds 3 --input input.txt"),
        "hero\ttrue\tgalpix:std/top_down.lua\n"
    );
}

const GAME: &str = "count = (count or 0) + 1
    local coin = world:spawn { model = 'sphere', body = 'dynamic',
      position = vec3(math.random(99), 0, 0) }
    local function report(word)
      print(word, count, #world:objects(), coin.position, world.viewer.position, world.state.score,
        ('%.1f'):format(world.time)) end
    return {
      start = function() report('start') end,
      on_key = function(_, key, is_down)
        if key == 'r' and is_down then
          world.state.score = 5
          world:spawn { model = 'cube' }
          world:restart()
        elseif key == 'x' then
          print(world.viewer:is_down('r'), ('%.1f'):format(world.time))
        end
      end,
    }";

#[test]
fn a_restart_is_a_fresh_start_and_a_save_keeps_its_clock() {
    let folder = Folder::with(&[
        ("world.lua", GAME),
        (
            "input.txt",
            "0 keyboard w=1\n1 keyboard w=0\n2 keyboard r=1\n2.5 keyboard x=1",
        ),
        ("later.txt", "1 keyboard x=1"),
    ]);
    let said = folder.output("simulate . --seconds 3 --input input.txt --save game.save");
    let lines: Vec<_> = said.lines().collect();
    assert_eq!(lines, [lines[0], lines[0], "true\t0.5"]);
    assert_eq!(
        folder.output("simulate . --seconds 2 --input later.txt --load game.save"),
        "false\t2.0\n"
    );
}

#[test]
fn a_restart_keeps_its_users_and_a_broken_file_leaves_the_game_running() {
    let world = "world:spawn { name = 'mark' }
        return { on_arrive = function(_, user) print('came', user.attributes.nickname) end,
          run = function() wait(0.5) world:find('mark'):destroy() world:restart() end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let mut settings = Settings::default();
    settings.limits.time *= 60;
    let files = Files::in_folder(&folder.path("")).unwrap();
    let mut universe = Universe::open(files, "world.lua", settings).unwrap();
    let users = universe.users();
    let has_mark = |universe: &Universe| universe.with_world(0, |own| own.find("mark").is_some());
    (0..45).for_each(|_| universe.tick());
    assert!(universe.users() == users && has_mark(&universe));
    assert_eq!(universe.take_problems(), []);
    folder.write("world.lua", "world:spawn {");
    (0..30).for_each(|_| universe.tick());
    assert!(universe.users() == users && !has_mark(&universe));
    assert!(format!("{:?}", universe.take_problems()).contains("world.lua"));
}

#[test]
fn a_restart_leaves_the_mouse_captured_and_keys_held_but_presses_none_again() {
    let world = "return { on_action = function(_, action)
          if action == 'undo' then print('again') world:restart() end end,
        run = function() wait(1)
          print(world.viewer.default_hud.capture, world.viewer.position.z < -1.5) end }";
    let input = "0.1 mouse x=0.5 y=0\n0.2 mouse captured=1\n0.3 keyboard w=1\n0.5 keyboard u=1";
    let folder = Folder::with(&[("world.lua", world), ("input.txt", input)]);
    assert_eq!(
        folder.output("simulate . --seconds 2 --input input.txt"),
        "again\ntrue\ttrue\n"
    );
}
