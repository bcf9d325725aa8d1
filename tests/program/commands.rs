//! The command line, its files and its errors.

use std::io::Read;
use std::process::Stdio;

use image::AnimationDecoder;

use crate::harness::{Folder, public_models};

#[test]
fn render_writes_each_kind_of_output() {
    let folder = Folder::with(&[]);
    let raw = folder.frames((64, 48), "galileo --frames 3");
    for output in ["one.png", "many --frames 3", "film.gif --frames 3"] {
        folder.output(&format!("render galileo --size 64x48 -o {output}"));
    }
    let open = |name| image::open(folder.path(name)).unwrap().into_rgb8();
    assert!(open("one.png") == raw[0] && open("many/frame-00002.png") == raw[2]);
    let gif = std::io::Cursor::new(std::fs::read(folder.path("film.gif")).unwrap());
    assert_eq!(
        image::codecs::gif::GifDecoder::new(gif)
            .unwrap()
            .into_frames()
            .count(),
        3
    );
}

#[test]
fn with_ambient_1_surfaces_show_exactly_their_own_colours() {
    let world = r##"(background: "#203040", light: (ambient: 1),
        objects: [(model: "sphere", position: (0, 1.7, -2), color: "#e04030")])"##;
    let frame = Folder::with(&[("world.ron", world)])
        .frames((64, 64), ".")
        .remove(0);
    assert_eq!(
        [frame[(0, 0)].0, frame[(32, 32)].0],
        [[0x20, 0x30, 0x40], [0xe0, 0x40, 0x30]]
    );
}

#[test]
fn bench_counts_the_frames_and_updates_that_render_would_make() {
    let report = Folder::with(&[]).json("bench galileo --size 64x48 --frames 13 --update-hz 10");
    assert_eq!(
        [
            &report["frames"],
            &report["updates"],
            &report["stages"]["refresh"]["count"]
        ],
        [13, 3, 10]
    );
}

#[test]
fn simulate_prints_only_what_scripts_print_and_repeats_for_a_seed() {
    let folder = Folder::with(&[(
        "world.lua",
        "return { run = function() wait(0.5) print(world.time, math.random(1e9)) end }",
    )]);
    let run = |seed| folder.output(&format!("simulate . --seconds 1 --seed {seed}"));
    assert!(run(1).starts_with("0.5\t") && run(1).lines().count() == 1);
    assert!(run(1) == run(1) && run(1) != run(2));
}

#[test]
fn faults_name_their_file_and_line() {
    let folder = Folder::with(&[
        (
            "missing.ron",
            "(objects: [\n(model: \"cube\"),\n(model: \"chair.obj\")])",
        ),
        (
            "syntax.ron",
            "(\nobjects: [(name: \"a\"\n model: \"cube\")])",
        ),
        (
            "fields.ron",
            "(\nbackgrund: \"#000000\",\nobjects: [(colour: 1),\n(position: (1, 2))])",
        ),
        ("future.ron", "(version: 2, weather: 3)"),
        (
            "deep.ron",
            &format!("(attributes: {{\"a\": {}", "[(".repeat(50_000)),
        ),
        ("broken.lua", "\nlocal x = = 1"),
        (
            "late.lua",
            "return { update = function()\n if world.time > 0.1 then wrld:find('a') end end }",
        ),
    ]);
    folder.fails(
        1,
        "render missing.ron -o a.png",
        &["missing.ron:3", "chair.obj"],
    );
    assert!(folder.path("a.png").exists());
    folder.fails(1, "render syntax.ron -o b.png", &["syntax.ron:3"]);
    folder.fails(
        1,
        "check fields.ron",
        &[
            "fields.ron:2",
            "\"background\"?",
            "fields.ron:3",
            "\"color\"?",
            "fields.ron:4",
        ],
    );
    folder.fails(1, "check future.ron", &["version 2 is newer"]);
    folder.fails(1, "check deep.ron", &["deep.ron:1", "nested too deeply"]);
    folder.fails(1, "simulate broken.lua --seconds 1", &["broken.lua:2"]);
    folder.fails(
        1,
        "simulate late.lua --seconds 1",
        &["late.lua:2", "did you mean \"world\"?"],
    );
    folder.fails(1, "render forrest -o a.png", &["did you mean \"forest\"?"]);
    folder.fails(
        1,
        "render galileo --size 8x8 -o missing.ron/a.png",
        &["missing.ron/a.png: cannot be written"],
    );
}

#[test]
fn a_wrong_command_line_gets_status_2() {
    let folder = Folder::with(&[]);
    for (option, word) in [
        ("--size 0x0", "--size"),
        ("--size 99999x99999", "8192"),
        ("--refresh-hz -5", "from 0.01"),
        ("--update-hz nan", "auto"),
        ("--order 3", "0, 1, 2"),
        ("--threads 0", "--threads"),
        ("--frames 2", "one frame"),
    ] {
        folder.fails(2, &format!("render galileo -o a.png {option}"), &[word]);
    }
    folder.fails(2, "render -o a.png", &["WORLD"]);
    folder.fails(2, "rendr galileo", &["did you mean \"render\"?"]);
    folder.fails(2, "--size 8x8 render galileo -o a.png", &["comes first"]);
    folder.fails(
        2,
        "simulate galileo --seconds 0 --save a.lua",
        &["names a script"],
    );
    folder.fails(2, "pack forest --set trees=5 -o game", &["not packed"]);
}

#[cfg(target_os = "linux")]
#[test]
fn no_display_points_to_render() {
    Folder::with(&[]).fails(1, "galileo", &["galpix render"]);
}

#[test]
fn a_closed_pipe_ends_a_render_quietly() {
    let folder = Folder::with(&[]);
    let mut command = folder.command("render galileo -o - --size 320x240 --frames 1000000");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 100])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{output:?}"
    );
}

#[test]
fn the_bunny_is_lit_and_framed() {
    let Some(models) = public_models() else {
        return;
    };
    let frame = Folder::with(&[])
        .frames(
            (200, 200),
            &format!(
                "{}/common-3d-test-models/stanford-bunny.obj",
                models.display()
            ),
        )
        .remove(0);
    let of_bunny: Vec<_> = frame
        .enumerate_pixels()
        .filter(|(_, _, pixel)| pixel[0] == pixel[2])
        .collect();
    assert!(
        (6000..30_000).contains(&of_bunny.len()),
        "{}",
        of_bunny.len()
    );
    assert!(
        of_bunny
            .iter()
            .all(|(x, y, _)| (2..198).contains(x) && (2..198).contains(y))
    );
    assert!(
        of_bunny.iter().any(|(_, _, pixel)| pixel[0] > 220)
            && of_bunny.iter().any(|(_, _, pixel)| pixel[0] < 120)
    );
}

#[test]
fn every_command_has_an_example_and_is_completed_by_the_shells() {
    let folder = Folder::with(&[]);
    let help = folder.output("--help");
    let commands = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = commands
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    let scripts = ["bash", "zsh", "fish", "powershell"]
        .map(|shell| folder.output(&format!("completions {shell}")));
    assert_eq!(commands.len(), 13);
    for command in commands {
        assert!(
            folder
                .output(&format!("{command} --help"))
                .contains(&format!("  galpix {command}")),
            "{command}"
        );
        assert!(scripts.iter().all(|script| script.contains(command)));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn what_a_script_prints_cannot_steer_a_terminal_but_reaches_a_pipe_whole() {
    let folder = Folder::with(&[("w.lua", r"print('a\27]0;title\7\u{9b}2J\rb\tc')")]);
    assert_eq!(
        folder.output("simulate w.lua --seconds 0"),
        "a\x1b]0;title\x07\u{9b}2J\rb\tc\n"
    );
    let mut on_a_terminal = folder.command_of("script".as_ref(), "--quiet /dev/null --command");
    on_a_terminal.arg(format!(
        "'{}' simulate w.lua --seconds 0 2>/dev/null",
        env!("CARGO_BIN_EXE_galpix")
    ));
    let shown = String::from_utf8(on_a_terminal.output().unwrap().stdout).unwrap();
    assert_eq!(
        shown.replace('\u{fffd}', "?").trim_end(),
        "a?]0;title??2J?b\tc"
    );
}
