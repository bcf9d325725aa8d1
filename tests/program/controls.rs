//! The standard controls, played from recorded samples.

use crate::harness::Folder;

const WORLD: &str = "local box = world:spawn { model = 'cube', position = vec3(0, 1.7, -2),
      scale = 0.4, script = 'box.lua' }
    local function round(v)
      return ('%.1f %.1f %.1f'):format(v.x + 0.001, v.y + 0.001, v.z + 0.001) end
    return { on_gesture = function(_, gesture)
        if world.attributes.echo then print(gesture) end end,
      run = function() wait(5)
        print(round(world.viewer.position), round(world.viewer.rotation), round(box.position)) end }";
const BOX: &str = "return { on_claim = function() print('taken') end,
      on_release = function() print('dropped') end }";

/// What is printed, ending with the user's position and rotation and the box's position.
fn play(recording: &str, options: &str) -> String {
    let folder = Folder::with(&[
        ("world.lua", WORLD),
        ("box.lua", BOX),
        ("input.txt", recording),
    ]);
    folder
        .output(&format!(
            "simulate . --seconds 5 --input input.txt {options}"
        ))
        .trim()
        .replace('\n', ", ")
        .replace('\t', " / ")
}

/// Each word is a posture, from the thumb on, with its roll and the number of samples that show it.
fn glove(postures: &str) -> String {
    let samples = postures.split(' ').flat_map(|word| {
        let parts: Vec<_> = word.split(',').collect();
        let curls = ["thumb", "index", "middle", "ring"]
            .iter()
            .zip(parts[0].chars());
        let curls: String = curls
            .map(|(finger, bend)| format!(" {finger}={}", u8::from(bend == 'b')))
            .collect();
        vec![format!("glove{curls} roll={}", parts[1]); parts[2].parse().unwrap()]
    });
    samples
        .zip(1..)
        .map(|(sample, number)| format!("{} {sample}\n", f64::from(number) * 0.05))
        .collect()
}

#[test]
fn the_seven_postures_are_told_apart() {
    let seen = play(
        &glove("oooo,0,3 obbb,90,3 obbb,0,3 obbb,270,3 bobb,0,3 oobb,0,3 bboo,0,3 bbbb,0,3"),
        "--set echo=true",
    );
    assert!(
        seen.starts_with("FLAT, YES, NO, POINT, TURN, GRIP, FIST, "),
        "{seen}"
    );
}

#[test]
fn a_glove_must_confirm_and_one_bad_sample_does_nothing() {
    let events = |postures| {
        play(&glove(postures), "")
            .rsplit_once(", ")
            .map(|(events, _)| events.to_owned())
    };
    assert_eq!(
        events("bbbb,0,3 obbb,90,3 bbbb,0,3 obbb,270,3 bbbb,0,3 obbb,90,3").unwrap(),
        "taken, dropped"
    );
    assert_eq!(
        events("bbbb,0,3 obbb,90,1 bbbb,0,3 obbb,270,3 obbb,90,3"),
        None
    );
    assert_eq!(
        events("bbbb,0,3 obbb,90,3 bbbb,0,3 obbb,90,1 bbbb,0,3").unwrap(),
        "taken"
    );
}

#[test]
fn keys_make_gestures_and_a_moving_flat_hand_waves() {
    let strokes: String = (0..6)
        .map(|stroke| format!("{} mouse x={}\n", 1.0 + f64::from(stroke) * 0.2, stroke % 2))
        .collect();
    let seen = play(
        &format!("0.1 keyboard numpad7=1\n0.1 keyboard numpad7=0\n0.5 keyboard h=1\n{strokes}"),
        "--set echo=true",
    );
    assert!(seen.starts_with("NUMBER_7, FLAT, WAVE"), "{seen}");
}

#[test]
fn speed_grows_to_a_cap_on_every_device() {
    // 1.4 m/s, tripled over two seconds and kept for one: 5.6 + 4.2 m.
    for (device, control) in [("keyboard", "s"), ("keyboard", "b"), ("gamepad2", "left_y")] {
        let amount = if device == "keyboard" { 1 } else { -1 };
        let seen = play(
            &format!("1 {device} {control}={amount}\n4 {device} {control}=0"),
            "",
        );
        assert!(seen.starts_with("0.0 1.7 9.8 "), "{device}: {seen}");
    }
}

#[test]
fn the_mouse_drags_things_and_else_the_view() {
    let drag = |x| {
        format!(
            "0.1 mouse x={x} y=0\n0.2 mouse left=1\n0.3 mouse x={} dx=100\n1 mouse left=0",
            x + 0.5
        )
    };
    assert_eq!(
        play(&drag(0.0), ""),
        "taken, dropped, 0.0 1.7 0.0 / 0.0 0.0 0.0 / 0.5 1.7 -1.9"
    );
    assert_eq!(
        play(&drag(1.0), ""),
        "0.0 1.7 0.0 / 0.0 -15.0 0.0 / 0.0 1.7 -2.0"
    );
}

#[test]
fn a_tap_within_one_tick_is_not_lost_and_a_tracker_moves_the_head() {
    let seen = play(
        "0.101 gamepad1 south=1\n\
         0.102 gamepad1 south=0\n\
         1 tracker x=0.1 y=0 z=0 yaw=90 pitch=0 roll=5",
        "",
    );
    assert_eq!(seen, "taken, 0.1 1.7 0.0 / 0.0 90.0 5.0 / -1.9 1.7 0.0");
}

#[test]
fn one_object_holds_a_device_at_a_time() {
    let script = "return { start = function(self) print(self:hold('keyboard')) end,
        on_sample = function(self, sample) print(self.name, sample.values.w)
          self:let_go('keyboard') end }";
    let world = "for _, name in ipairs { 'a', 'b' } do
          world:spawn { name = name, script = 's.lua' } end
        return { on_action = function(_, action) print(action) end }";
    let folder = Folder::with(&[
        ("world.lua", world),
        ("s.lua", script),
        ("input.txt", "0.1 keyboard w=1\n0.2 keyboard s=1"),
    ]);
    assert_eq!(
        folder.output("simulate . --seconds 1 --input input.txt"),
        "true\nfalse\na\t1.0\nback\n"
    );
}

fn printed(world: &str, recording: &str) -> String {
    let folder = Folder::with(&[("world.lua", world), ("input.txt", recording)]);
    folder
        .output("simulate . --seconds 3 --input input.txt")
        .trim()
        .replace('\n', ", ")
        .replace('\t', " ")
}

#[test]
fn the_hand_and_the_head_are_in_no_list() {
    let world = "world:spawn { model = 'cube' } world.viewer.attributes.nickname = 'Ann'
        return { run = function() wait(0.5)
          print(#world:objects(), #world.viewer.children, #world.viewer.owned)
          for object in world:objects() do if not object.is_user then object:destroy() end end
          print('level cleared') end }";
    assert_eq!(
        printed(world, "0.1 mouse x=0.1 y=0"),
        "2 0 0, level cleared"
    );
}

#[test]
fn a_script_and_the_controls_do_not_wipe_each_others_hud() {
    let world = "return { start = function() world.viewer.hud = { title = 'Level 1' } end,
        run = function()
          local user = world.viewer
          wait(0.5) print(user.hud.title, user.hud.capture)
          user.hud = { status = 'Score 1' }
          print(user.hud.title, user.hud.status, user.hud.capture)
          user.hud.hint = 'Run' wait(1) print(user.hud.status, user.hud.hint, user.hud.capture)
          user.controls = false print(user.hud.hint, user.hud.crosshair)
        end }";
    let recording = "0.1 mouse left=1\n\
                     0.2 mouse left=0\n\
                     0.3 mouse captured=1\n\
                     1 mouse captured=0\n\
                     1.1 keyboard g=1";
    assert_eq!(
        printed(world, recording),
        "Level 1 true, nil Score 1 true, Score 1 Run false, Run nil"
    );
}

#[test]
fn a_pointer_that_jumps_and_presses_has_clicked() {
    let seen = play(
        "0.101 mouse x=0 y=0 dx=300\n0.102 mouse left=1\n0.3 mouse left=0",
        "",
    );
    assert!(seen.starts_with("taken, 0.0"), "{seen}");
}

#[test]
fn a_user_on_a_deck_of_any_scale_walks_and_looks_as_on_the_ground() {
    let path = |scale: &str| {
        let world = format!(
            "local user = world.viewer
            user:attach(world:spawn {{ scale = {scale}, rotation = vec3(0, 30, 0) }})
            return {{ run = function() wait(2) local ahead = user:to_world(vec3(0, 0, -1))
              print(('%.3f %.3f %.3f'):format(ahead:unpack())) end }}"
        );
        printed(
            &world,
            "0.1 mouse right=1\n0.2 mouse dx=200 dy=-100\n0.5 keyboard w=1",
        )
    };
    for scale in ["10", "vec3(10, 0.2, 4)", "vec3(8, 0, 8)", "vec3(-1, 1, 1)"] {
        assert_eq!(path(scale), path("1"), "{scale}");
    }
}

/// A button on the viewer looks the same from any angle, and so must its outline.
#[test]
fn the_outline_fits_a_child() {
    let picture = |pitch: i32| {
        let world = format!(
            "world:set {{ light = {{ ambient = 1 }},
              viewer = {{ rotation = vec3({pitch}, 0, 0) }} }}
            local panel = world:spawn {{ parent = world.viewer, position = vec3(0, 0, -1),
              scale = vec3(2, 1, 1) }}
            world:spawn {{ parent = panel, model = 'cube', color = '#0000ff',
              rotation = vec3(0, 0, 20),
              scale = vec3(0.3, 0.3, 0.01), attributes = {{ button = true }} }}"
        );
        let folder = Folder::with(&[("world.lua", &world), ("input.txt", "0.05 mouse x=0 y=0")]);
        folder
            .frames((320, 180), ". --input input.txt --hud --start 0.5")
            .remove(0)
    };
    let level = picture(0);
    let tilted = picture(-30);
    assert!(crate::harness::psnr(&level, &tilted) > 35.0);
    // Above the middle, and so clear of the hand, the button is fringed with white on each row.
    let is_blue = |x, y| level[(x, y)].0 == [0, 0, 255];
    for y in 65..85 {
        let last = (0..320).rfind(|&x| is_blue(x, y)).unwrap();
        assert!(
            (last - 3..last + 8).any(|x| level[(x, y)][0] > 120),
            "row {y}"
        );
    }
}
