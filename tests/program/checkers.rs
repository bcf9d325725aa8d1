//! The checkers demo: its rules, its computer, and games played from recorded samples.

use std::fs;

use crate::harness::{Folder, ROOT};

/// A game with double jumps and kings, cut in the middle of the jump 15-22-29.
pub(crate) const OPENING: &str = "9-13 24-20 11-16 20-11 7-16 22-17 13-22 25-18 10-15 18-11 8-15 \
                                  21-17 16-19 23-16 12-19 26-22 5-9 29-25 9-13 28-24 19-28 27-23 \
                                  6-10 22-18 15-22";
pub(crate) const ENDING: &str = "29 31-26 13-22-31 30-25 29-22 23-18 22-15 32-27 31-24";

const TWO_PLAYERS: &str = "--input input.txt --set opponent=0";
const UNTOUCHED: &str = "moves ; lit 9 10 11 12; cone red; 0 astray\n";

/// The demo's files, with the scripts that test it beside them.
pub(crate) fn demo() -> Folder {
    let folder = Folder::with(&[]);
    for place in ["worlds/checkers", "tests/lua"] {
        for file in fs::read_dir(format!("{ROOT}/{place}"))
            .unwrap()
            .map(Result::unwrap)
        {
            let name = file.file_name().into_string().unwrap();
            if place == "worlds/checkers" || name.starts_with("checkers") {
                folder.write(&name, fs::read(file.path()).unwrap());
            }
        }
    }
    folder
}

/// Writes `input.txt`, in which a device plays the steps: two seconds for a step or jump, and one
/// for a button.
pub(crate) fn record(folder: &Folder, device: &str, steps: &str) {
    folder.write("steps.lua", format!("return '{steps}'"));
    let line = format!(
        "simulate checkers_input.lua --seconds 0 --script-time 60000 --set device={device}"
    );
    folder.write("input.txt", folder.output(&line));
}

/// What the demo prints and its notices, and then how things stand.
fn watch(folder: &Folder, seconds: u32, options: &str) -> String {
    let times = format!(
        "--seconds {} --set report={seconds} --script-time 60000",
        seconds + 1
    );
    folder.output(&format!("simulate checkers_watch.lua {times} {options}"))
}

fn won() -> String {
    format!("Red wins after 33 moves\nmoves {OPENING}-{ENDING}; lit ; cone none; 0 astray\n")
}

fn play_a_whole_game(device: &str) {
    let folder = demo();
    record(&folder, device, &format!("{OPENING}-{ENDING}"));
    assert_eq!(watch(&folder, 73, TWO_PLAYERS), won());
}

#[test]
fn the_rules_hold_and_give_the_known_move_counts() {
    let counts = demo().output("simulate checkers_rules.lua --seconds 0 --script-time 60000");
    assert_eq!(counts, "7 49 302 1469 7361 36768 179740\n");
}

#[test]
fn the_easiest_computer_beats_a_random_mover() {
    let wins = demo().output("simulate checkers_strength.lua --seconds 0 --script-time 60000");
    assert!(wins.trim().parse::<u32>().unwrap() >= 95, "{wins}");
}

#[test]
fn a_whole_game_is_played_with_the_mouse() {
    play_a_whole_game("mouse");
}

#[test]
fn a_whole_game_is_played_with_the_mouse_and_the_keyboard() {
    play_a_whole_game("keyboard");
}

#[test]
fn a_whole_game_is_played_with_a_gamepad() {
    play_a_whole_game("gamepad1");
}

#[test]
fn a_whole_game_is_played_with_a_glove() {
    play_a_whole_game("glove");
}

#[test]
fn a_lifted_piece_lights_its_squares_and_only_red_bounces() {
    let folder = demo();
    record(&folder, "mouse", "9-13 22-18");
    assert_eq!(
        watch(&folder, 1, TWO_PLAYERS),
        "moves ; lit 13 14; cone red; 1 astray\n"
    );
    let seen = watch(&folder, 5, &format!("{TWO_PLAYERS} --set bounces=true"));
    assert_eq!(
        seen,
        "piece 9 bounces\nmoves 9-13 22-18; lit 5 6 10 11 12 13; cone red; 0 astray\n"
    );
}

#[test]
fn an_illegal_drop_goes_home_and_says_why() {
    let folder = demo();
    record(&folder, "mouse", "9-18 22-18 9-10");
    let reasons =
        "Move one square diagonally, or jump an enemy\nIt is red's move\nThat square is taken\n";
    assert_eq!(
        watch(&folder, 8, TWO_PLAYERS),
        format!("{reasons}{UNTOUCHED}")
    );
}

#[test]
fn every_device_can_undo_and_begin_again() {
    let folder = demo();
    for device in ["mouse", "gamepad1", "glove"] {
        record(&folder, device, "9-13 22-18 10-14 undo");
        let seen = watch(&folder, 9, TWO_PLAYERS);
        assert_eq!(
            seen, "moves 9-13 22-18; lit 5 6 10 11 12 13; cone red; 0 astray\n",
            "{device}"
        );
        record(&folder, device, "9-13 22-18 new_game");
        assert_eq!(watch(&folder, 7, TWO_PLAYERS), UNTOUCHED, "{device}");
    }
}

#[test]
fn the_computer_replies_and_undo_takes_back_its_reply_or_its_thoughts() {
    let folder = demo();
    record(&folder, "mouse", "9-13");
    assert!(watch(&folder, 5, "--input input.txt").starts_with("moves 9-13 2"));
    let opening = folder.read("input.txt");
    for (time, level) in [(4, 1), (2, 3)] {
        folder.write("input.txt", format!("{opening}{time} keyboard u=1\n"));
        assert_eq!(
            watch(
                &folder,
                7,
                &format!("--input input.txt --set opponent={level}")
            ),
            UNTOUCHED
        );
    }
}

#[test]
fn a_save_keeps_a_game_in_the_middle_of_a_jump() {
    let folder = demo();
    record(&folder, "mouse", OPENING);
    watch(&folder, 51, &format!("{TWO_PLAYERS} --save game.save"));
    record(&folder, "mouse", &format!("22-{ENDING}"));
    assert_eq!(
        watch(&folder, 23, "--input input.txt --load game.save"),
        won()
    );
}

#[test]
fn a_computer_that_was_saved_in_thought_still_moves() {
    let folder = demo();
    record(&folder, "mouse", "9-13");
    let seen = watch(
        &folder,
        2,
        "--input input.txt --set opponent=3 --save game.save",
    );
    assert!(seen.starts_with("moves 9-13; lit ; cone blue"), "{seen}");
    assert!(watch(&folder, 7, "--load game.save").starts_with("moves 9-13 2"));
}

#[test]
fn a_piece_that_is_carried_to_the_lobby_is_replaced() {
    let folder = demo();
    folder.write("lobby.ron", "()");
    record(&folder, "mouse", "9-13");
    folder.write(
        "input.txt",
        folder.read("input.txt").replace("left=0", "left=1") + "2 keyboard s=1\n4 keyboard s=0\n",
    );
    assert_eq!(watch(&folder, 6, TWO_PLAYERS), UNTOUCHED);
}

#[test]
fn a_second_arrival_sits_at_the_far_end_in_place_of_the_computer() {
    let folder = demo();
    let script = "local referee, guest = require('world'), world:spawn {}
        function referee:run()
          wait(0.1) referee.on_arrive(self, guest) wait(0.1)
          print(guest.position.z < -1, world.state.match.opponent,
            world:find('Blue buttons').visible)
        end
        return referee";
    folder.write("guest.lua", script);
    assert_eq!(
        folder.output("simulate guest.lua --seconds 1 --script-time 60000"),
        "true\t0\ttrue\n"
    );
}
