//! What users have stored opens in every later release. The fixtures are never made again.

use crate::harness::{Folder, ROOT};

fn told(count: u8, ball: &str) -> String {
    let data = "1 2.5 three 4.0 255 1.0 90";
    format!(
        "world\t{count}\t{data}\tcrate (held) at 0.9, lid at 0.9\n\
         shed\t{count}\t{data}\tball at {ball}\n"
    )
}

#[test]
fn a_world_a_recording_and_a_save_of_version_1_open() {
    let folder = Folder::with(&[]);
    let fixture = format!("{ROOT}/tests/fixtures/version1");
    let run = |options: String| folder.output(&format!("simulate {fixture} --seconds 1 {options}"));
    assert_eq!(
        run(format!("--input {fixture}/recording.txt")),
        told(1, "1.0")
    );
    assert_eq!(run(format!("--load {fixture}/alone.save")), told(2, "3.0"));
}

#[test]
fn a_servers_save_of_version_1_keeps_a_user_who_was_there_and_one_who_was_away() {
    let fixture = format!("{ROOT}/tests/fixtures/version1");
    let files = galpix::import::Files::in_folder(fixture.as_ref()).unwrap();
    galpix::add_built_in_files(&files);
    let mut universe = galpix::script::Universe::resume(
        files,
        "world.ron",
        Default::default(),
        format!("{fixture}/shared.save").as_ref(),
    )
    .unwrap();
    let users = ["Ann", "Bob"].map(|name| universe.admit(name));
    universe.tick();
    let places = users.map(|user| {
        universe
            .with_world_of(user, |world| world.pose(user).unwrap().translation)
            .unwrap()
    });
    assert!(
        places.iter().all(|place| (place.x - 0.87).abs() < 0.1)
            && universe.take_problems().is_empty(),
        "{places:?}"
    );
}

#[test]
fn a_save_of_version_2_opens_with_its_seed_its_shapes_and_a_world_that_was_dropped() {
    let fixture = format!("{ROOT}/tests/fixtures/version2");
    let folder = Folder::with(&[]);
    let run = |game: &str| {
        folder.output(&format!(
            "simulate {game} --seconds 1 --load {fixture}/alone.save"
        ))
    };
    let told = "world\t3\t2\t100\t1.0\t59 at 59, 53 at 53, 21 at 21\nshed\t3\t2\t100\t1.0\t\n";
    assert_eq!(run(&fixture), told);

    for file in [
        "world.lua",
        "keeper.lua",
        "token.lua",
        "shed.ron",
        "dropped/cellar.lua",
    ] {
        folder.write(
            file.trim_start_matches("dropped/"),
            std::fs::read(format!("{fixture}/{file}")).unwrap(),
        );
    }
    assert_eq!(run("."), format!("{told}cellar\t2\t2\t100\t1.0\t\n"));
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let save =
        std::fs::read_to_string(format!("{ROOT}/tests/fixtures/version1/alone.save")).unwrap();
    let folder = Folder::with(&[
        ("world.ron", "(version: 1)"),
        ("newer.ron", "(version: 2)"),
        (
            "newer.save",
            &save.replace("galpix_save: 1", "galpix_save: 3, weather: 3"),
        ),
        ("newer.txt", "galpix-recording 2"),
    ]);
    for (options, file, version) in [
        ("", "newer.ron", 2),
        (". --load", "newer.save", 3),
        (". --input", "newer.txt", 2),
    ] {
        folder.fails(
            1,
            &format!("simulate --seconds 1 {options} {file}"),
            &[file, &format!("version {version}"), "version 1"],
        );
    }
}
