//! The small games of `examples`, played from recordings.

use crate::harness::{Folder, ROOT};
use crate::sound::signal::Signal;

/// What a game prints in some seconds, and then the values of the Lua in `question`.
fn play(game: &str, recording: &str, seconds: f64, question: &str) -> String {
    let world = format!(
        "local game = require('game')
        game.run = function() repeat wait() until world.viewer:is_down('m') print({question}) end
        return game"
    );
    let recording = format!("{recording}\n{seconds} keyboard m=1");
    let folder = Folder::with(&[("world.lua", &world), ("input.txt", &recording)]);
    for inner in ["", "std/"] {
        let files = std::fs::read_dir(format!("{ROOT}/examples/{game}/{inner}"));
        for file in files.into_iter().flatten().map(Result::unwrap) {
            let name = file.file_name().into_string().unwrap();
            if let Ok(text) = std::fs::read(file.path()) {
                folder.write(&(inner.to_owned() + &name.replace("world", "game")), text);
            }
        }
    }
    let line = format!(
        "simulate . --seconds {} --input input.txt --script-time 60000",
        seconds + 0.1
    );
    folder.output(&line).trim().replace(['\t', '\n'], " ")
}

#[test]
fn each_is_under_forty_lines() {
    for game in ["maze", "car", "stack"] {
        let files = std::fs::read_dir(format!("{ROOT}/examples/{game}")).unwrap();
        let text = |file: std::fs::DirEntry| std::fs::read_to_string(file.path()).unwrap();
        let lines: usize = files.map(|file| text(file.unwrap()).lines().count()).sum();
        assert!(lines < 40, "{game} has {lines}");
    }
}

const TO_THE_RAMP: &str = "0 keyboard w=1\n2.5 keyboard w=0 d=1\n4.3 keyboard d=0 s=1
    6.1 keyboard s=0 d=1\n7.8 keyboard d=0 w=1\n9.8 keyboard w=0 d=1
    10.87 keyboard d=0\n11 keyboard s=1";

#[test]
fn the_maze_is_won_by_a_jump_and_starts_again_after_a_fall() {
    let leap = format!("{TO_THE_RAMP}\n12.15 keyboard space=1");
    assert_eq!(
        play("maze", &leap, 15.0, "world.time > 14"),
        "Out in 13.1 seconds true"
    );
    let question = "world.time < 2, world.viewer.position.x";
    assert_eq!(play("maze", TO_THE_RAMP, 15.0, question), "true 6.0");
}

#[test]
fn the_car_jumps_its_ramp_turns_and_stops_with_the_camera_behind_it() {
    let car = |question: &str| question.replace("car", "world:find('car')");
    let drive = "0 keyboard w=1\n9 keyboard a=1\n12 keyboard w=0 a=0";
    let flying = car("car.position.y > 1.5, car.velocity.z < -14");
    assert_eq!(play("car", drive, 5.2, &flying), "true true");
    let parked = car("car.position.x < -20, car.velocity:length() < 0.1,
        math.abs(car.rotation.y - world.viewer.rotation.y) < 1, car.rotation.y > 60");
    assert_eq!(play("car", drive, 17.0, &parked), "true true true true");
    let again = format!("{drive}\n13 keyboard r=1");
    let at_the_start = car("car.position:length() < 1");
    assert_eq!(play("car", &again, 14.0, &at_the_start), "true");
}

#[test]
fn the_stack_stands_until_a_ball_hits_it_and_is_built_again() {
    let title = "world.attributes.title";
    assert_eq!(play("stack", "", 20.0, title), "0 of 15 are down");
    let throw = "1 mouse x=0 y=-0.26\n1.1 keyboard e=1\n1.2 mouse y=0.6\n2 keyboard q=1";
    let down = play("stack", throw, 6.0, title);
    let count: u8 = down.split(' ').next().unwrap().parse().unwrap();
    assert!(count >= 4, "{down}");
    let again = format!("{throw}\n6 keyboard backspace=1");
    assert_eq!(play("stack", &again, 8.0, title), "0 of 15 are down");
}

#[test]
fn the_planets_keep_their_years_and_follow_the_slider() {
    let turned = |name: &str, start: u32| {
        format!("('%.0f'):format((world:find(\"{name}'s arm\").rotation.y - {start}) % 360)")
    };
    let question = format!(
        "{}, {}, world.ui[1][1].text",
        turned("Earth", 411),
        turned("Mars", 548)
    );
    // 60 days a second, for three seconds.
    assert_eq!(play("solar", "", 3.0, &question), "176 94 Year 0.5");
    let faster = "0 keyboard tab=1\n0.1 keyboard arrow_right=1\n9 keyboard arrow_right=0 escape=1";
    let speeds = "world.ui[1][2].value, math.floor(world:find(\"Neptune's arm\").spin.y * 100)";
    assert_eq!(play("solar", faster, 10.0, speeds), "1000 598");
}

#[test]
fn pong_waits_at_its_title_is_heard_and_is_won() {
    let headline = "world.ui[1][1].text";
    assert_eq!(play("pong", "", 5.0, headline), "PONG");
    // Red goes to the top, and misses every ball.
    let game = "0.5 keyboard enter=1\n0.6 keyboard enter=0 w=1";
    let score = "world.ui[1][1].text, world.ui[1][2].text, world:find('Red').position.y > 3";
    assert_eq!(play("pong", game, 4.0, score), "0 2 true");
    assert_eq!(
        play("pong", game, 9.0, headline),
        "Blue wins 5 to 0 Blue wins"
    );

    let folder = Folder::with(&[("input.txt", game)]);
    folder.output(&format!(
        "simulate {ROOT}/examples/pong --seconds 3 --input input.txt --audio out.wav"
    ));
    let signal = Signal::read(&folder.path("out.wav"));
    let [left, right] = signal.levels(1.95..2.1);
    assert!(
        signal.span().unwrap()[0] >= 0.5 && left > 1.2 * right,
        "{left} {right}"
    );
}
