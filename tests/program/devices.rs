//! Recordings, bindings and `galpix devices`.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::Stdio;

use crate::harness::{Folder, eventually};

const WORLD: (&str, &str) = ("w.lua", "");

#[test]
fn a_recording_replays_to_the_same_state() {
    let folder = Folder::with(&[
        WORLD,
        ("walk.txt", "0.7 keyboard w=0\r\n0.11 keyboard w=1 # go\r\n"),
    ]);
    folder.output("simulate w.lua --seconds 1 --input walk.txt --record again.txt --save first");
    folder.output("simulate w.lua --seconds 1 --input again.txt --save second");
    folder.output("simulate w.lua --seconds 1 --save still");
    assert!(
        folder
            .read("again.txt")
            .starts_with("galpix-recording 1\n0.11 keyboard w=1\n0.7 keyboard w=0\n")
    );
    assert_eq!(folder.read("first"), folder.read("second"));
    assert_ne!(folder.read("first"), folder.read("still"));
}

#[test]
fn wrong_files_are_named_and_none_is_destroyed() {
    let folder = Folder::with(&[
        WORLD,
        ("bad.txt", "\n1 keyboard w\n"),
        ("good.txt", "9 keyboard w=1\n"),
    ]);
    folder.fails(
        1,
        "simulate w.lua --seconds 1 --input bad.txt",
        &["bad.txt:2:"],
    );
    folder.fails(
        1,
        "simulate w.lua --seconds 1 --record no/such.txt",
        &["no/such.txt"],
    );
    folder.fails(
        1,
        "simulate w.lua --seconds 1 --bindings none.lua",
        &["none.lua"],
    );
    folder.fails(
        2,
        "simulate w.lua --seconds 1 --input good.txt --record ./good.txt",
        &["overwrite"],
    );
    assert_eq!(folder.read("good.txt"), "9 keyboard w=1\n");
}

#[test]
fn bindings_come_from_a_file() {
    let folder = Folder::with(&[
        ("w.lua", "print(require('std.bindings').mine[1])"),
        ("b.lua", "return { mine = { 'keyboard:q' } }"),
    ]);
    assert_eq!(
        folder.output("simulate w.lua --seconds 0 --bindings b.lua"),
        "keyboard:q\n"
    );
}

#[test]
fn a_lone_binding_needs_no_list_and_a_wrong_file_says_what_is_wanted() {
    let folder = Folder::with(&[
        (
            "w.lua",
            "return { run = function() wait(0.5) print(world:users()[1].position.z < -0.1) end }",
        ),
        ("input.txt", "0.1 keyboard q=1\n"),
        ("lone.lua", "return { forward = 'keyboard:q' }"),
        ("unreturned.lua", "local bindings = {}"),
        ("number.lua", "return { forward = { 7 } }"),
    ]);
    let with = |file| format!("simulate w.lua --seconds 1 --input input.txt --bindings {file}");
    assert_eq!(folder.output(&with("lone.lua")), "true\n");
    folder.fails(
        1,
        &with("unreturned.lua"),
        &["bindings file must return a table"],
    );
    folder.fails(1, &with("number.lua"), &["\"7\" of forward is not like"]);
}

#[test]
fn live_samples_are_recorded_as_they_come_and_a_missing_glove_is_a_warning() {
    let folder = Folder::with(&[]);
    let mut command =
        folder.command("devices --seconds 60 --tracker opentrack:0 --record live.txt");
    let mut program = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(program.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let address = lines
        .find_map(|line| {
            line.strip_prefix("tracker: opentrack on ")
                .map(str::to_owned)
        })
        .unwrap();
    UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .send_to(&50f64.to_le_bytes().repeat(6), address)
        .unwrap();
    eventually("the sample", || {
        folder
            .read("live.txt")
            .contains(" tracker x=-0.5 y=0.5 ")
            .then_some(())
    });
    program.kill().unwrap();
    program.wait().unwrap();

    let warns = || {
        folder
            .ends(0, "devices --seconds 0.2 --glove powerglove:nowhere")
            .1
            .contains("glove on nowhere")
    };
    eventually("the warning", || warns().then_some(()));
}
