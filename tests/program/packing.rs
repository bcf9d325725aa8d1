//! Worlds that are shipped as one executable.

use crate::harness::Folder;

const TRIANGLE: &str = "mtllib Paint.mtl\nusemtl red\nv -1 0 0\nv 1 0 0\nv 0 2 0\nf 1 2 3";

fn castle() -> Folder {
    Folder::with(&[
        (
            "castle/world.lua",
            "require('parts.wall') return { run = function(self)
              wait(0.2) self.viewer:move_to_world('cellar') end }",
        ),
        (
            "castle/parts/wall.lua",
            "world:spawn { model = 'cube', position = vec3(0, 1.7, -3) }",
        ),
        (
            "castle/cellar.ron",
            "(objects: [(model: \"Models\\\\flag.OBJ\", position: (0, 1, -3))])",
        ),
        ("castle/models/flag.obj", TRIANGLE),
        ("castle/models/paint.mtl", "newmtl red\nKd 1 0 0"),
        ("castle/spare.lua", ""),
        ("castle/diary.txt", "private"),
        ("castle/.git/hook.lua", "private"),
    ])
}

#[test]
fn a_packed_world_runs_with_its_folder_gone() {
    const RENDER: &str = "render -o - --size 64x48 --frames 2 --refresh-hz 2";
    for world in [
        "castle",
        "castle/world.lua",
        "castle/models/flag.obj",
        "galileo",
    ] {
        let folder = castle();
        let expected = folder.ends(0, &format!("{RENDER} {world}")).0;
        folder.output(&format!("pack {world} -o game"));
        std::fs::remove_dir_all(folder.path("castle")).unwrap();
        let run = |program: &str, line: &str| {
            let output = folder
                .command_of(&folder.path(program), line)
                .output()
                .unwrap();
            assert!(
                output.status.success(),
                "{world}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
            output.stdout
        };
        assert!(run("game", RENDER) == expected, "{world}");
        run("game", "check");
    }
}

#[test]
fn a_packed_games_help_speaks_of_the_game() {
    let folder = castle();
    folder.output("pack castle -o dungeon");
    for line in ["--help", "play --help", "join --help"] {
        let help = String::from_utf8(
            folder
                .command_of(&folder.path("dungeon"), line)
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap();
        assert!(help.contains("Usage: dungeon"), "{help}");
        assert!(
            ["demo", "forest", "checkers", "engine", "WORLD", "  galpix"]
                .iter()
                .all(|word| !help.contains(word)),
            "{help}"
        );
    }
}

#[test]
fn only_what_a_world_can_use_is_packed() {
    let files = |world| castle().json(&format!("pack {world} -o game"))["files"].to_string();
    let named = r#""cellar.ron","models/flag.obj","models/paint.mtl","parts/wall.lua""#;
    assert_eq!(
        files("castle"),
        format!(r#"[{named},"spare.lua","world.lua"]"#)
    );
    assert_eq!(
        files("castle/world.lua"),
        format!(r#"[{named},"world.lua"]"#)
    );
}

#[test]
fn a_broken_world_is_not_packed_and_no_file_of_a_world_is_overwritten() {
    let folder = castle();
    folder.fails(
        2,
        "pack castle -o castle/spare.lua",
        &["a part of the world"],
    );
    folder.fails(2, "pack castle -o castle", &["is a folder"]);
    folder.write("castle/parts/wall.lua", "oops");
    folder.fails(
        1,
        "pack castle -o game",
        &["wall.lua:1", "nothing was packed"],
    );
    assert!(!folder.path("game").exists());
}

#[test]
fn a_game_that_has_lost_its_end_says_so_and_opens_no_lobby() {
    let folder = castle();
    folder.output("pack castle -o game");
    let program = std::fs::metadata(env!("CARGO_BIN_EXE_galpix"))
        .unwrap()
        .len();
    std::fs::File::options()
        .write(true)
        .open(folder.path("game"))
        .unwrap()
        .set_len(program)
        .unwrap();
    let output = folder
        .command_of(
            &folder.path("game"),
            "serve --seconds 0 --listen 127.0.0.1:0",
        )
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("missing from the end")
    );
}
