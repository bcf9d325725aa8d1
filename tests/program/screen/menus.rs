//! The standard pause menu.

use super::recording;
use crate::harness::Folder;
use crate::sound::signal::{Signal, assert_near};

const WORLD: &str = "world:set { attributes = { pause_menu = true } }
    world:play(synth { seconds = 1, attack = 0, release = 0 }, { loop = true })
    local mover = world:spawn { model = 'cube', position = vec3(0, 1.7, -9), velocity = vec3(1, 0, 0) }
    return { on_key = function(_, key, is_down, user)
      if key == 'm' and is_down then
        print(('%.1f %.1f %s %.0f %s'):format(world.time, mover.position.x, user.position.z < 0,
          user.rotation.y, user:is_down('forward')))
      elseif key == 'r' and is_down then world:restart() end
    end }";

fn play(folder: &Folder, steps: &str) -> String {
    folder.write("in.txt", recording(steps));
    let line = "simulate . --seconds 2 --input in.txt --audio out.wav --script-time 60000";
    folder.output(line).trim().into()
}

#[test]
fn it_stops_time_and_keeps_the_keys_until_it_is_left() {
    let folder = Folder::with(&[("world.lua", WORLD)]);
    let waiting = ",".repeat(16);
    for (open, close) in [
        ("escape", "escape"),
        ("escape", "enter"),
        ("gamepad1 start", "gamepad1 start"),
        ("glove menu", "glove b"),
    ] {
        assert_eq!(
            play(&folder, &format!("{open}, w, m{waiting} {close}, m")),
            "0.1 0.1 false 0 false",
            "{open}"
        );
    }
    folder.write("world.lua", WORLD.replace("true } }", "false } }"));
    assert_eq!(
        play(&folder, &format!("escape, w{waiting}, escape, m")),
        "1.0 1.0 true 0 false"
    );
}

#[test]
fn volume_sensitivity_and_keys_take_effect_and_outlast_a_restart_and_the_run() {
    let folder = Folder::with(&[("world.lua", WORLD)]);
    let trial = "mouse right=1, mouse dx=200, w, m, keyboard z=1, m";
    let effects = |printed: String| -> Vec<String> {
        printed
            .lines()
            .map(|line| line.splitn(3, ' ').last().unwrap().into())
            .collect()
    };
    assert_eq!(effects(play(&folder, trial)), ["true -30 false"; 2]);

    let choices = "escape, tab, arrow_left, arrow_left, tab, arrow_right, tab, enter, enter, z, escape, escape";
    for steps in [
        format!("{choices}, {trial}"),
        format!("r, {trial}"),
        trial.into(),
    ] {
        assert_eq!(
            effects(play(&folder, &steps)),
            ["false -33 false", "true -33 true"],
            "{steps}"
        );
        assert_near(
            Signal::read(&folder.path("out.wav")).level(1.0..2.0),
            0.45,
            0.01,
        );
    }
    let reset = "escape, tab, tab, tab, enter, arrow_up, arrow_right, enter, escape, escape";
    assert_eq!(
        effects(play(&folder, &format!("{reset}, {trial}"))),
        ["true -33 false"; 2]
    );
}
