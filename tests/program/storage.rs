//! Every file that is written is whole or reported, however the program ends.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::harness::{Folder, eventually, send_signal};

/// Its state is large, and tells whether it is whole.
const HOARD: &str = "return { start = function(self)
      self.state.text = ('x'):rep(world.attributes.n or 1e6) print('up') end,
    update = function(self) self.state.ticks = (self.state.ticks or 0) + 1 end,
    on_load = function(self) print(#self.state.text, self.state.ticks > 0) end }";

fn hoard() -> Folder {
    Folder::with(&[("world.lua", HOARD)])
}

fn quietly(mut command: Command) -> Child {
    command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

fn names_in(folder: &Folder) -> Vec<String> {
    let names = folder
        .path("")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name != "data").collect();
    names.sort();
    names
}

#[test]
fn a_kill_at_any_moment_leaves_a_whole_save_and_no_litter_for_long() {
    let folder = hoard();
    let mut random = fastrand::Rng::with_seed(1);
    folder.output("simulate . --seconds 0.1 --set n=4000000 --save a.save");
    for round in 0..12 {
        let mut server =
            quietly(folder.command("serve . --listen 127.0.0.1:0 --save a.save --save-every 0.1"));
        // Every other kill comes just as a save is being written.
        let is_saving = || {
            folder
                .path("a.save.partial")
                .metadata()
                .is_ok_and(|about| about.len() > 0)
        };
        let _ = (0..if round % 2 == 0 { 20_000 } else { 0 }).find(|_| {
            std::thread::sleep(Duration::from_micros(100));
            is_saving()
        });
        std::thread::sleep(Duration::from_micros(
            random.u64(..if round % 2 == 0 { 500 } else { 300_000 }),
        ));
        server.kill().and_then(|()| server.wait()).unwrap();
        assert_eq!(
            folder.output("simulate . --seconds 0 --load a.save --save a.save"),
            "4000000\ttrue\n"
        );
        assert_eq!(names_in(&folder), ["a.save", "world.lua"]);
    }
}

#[test]
fn runs_that_save_to_one_file_at_once_leave_one_whole_save() {
    let folder = hoard();
    for _ in 0..6 {
        let run = |n| {
            quietly(folder.command(&format!(
                "simulate . --seconds 0.05 --set n={n}000000 --save a.save"
            )))
        };
        assert!(
            [2, 3, 2, 3]
                .map(run)
                .iter_mut()
                .all(|run| run.wait().unwrap().success())
        );
        assert!(
            folder
                .output("simulate . --seconds 0 --load a.save")
                .ends_with("000000\ttrue\n")
        );
    }
    assert_eq!(names_in(&folder), ["a.save", "world.lua"]);
}

#[test]
fn a_full_disk_is_reported_and_leaves_the_earlier_file() {
    let folder = hoard();
    folder.write("keys.txt", "0.01 keyboard w=1\n".repeat(200));
    for (file, line) in [
        ("a.save", "simulate . --seconds 0.1 --save a.save"),
        ("a.gif", "render galileo --size 64x36 --frames 3 -o a.gif"),
        ("b.gif", "compare galileo --size 64x36 --frames 3 -o b.gif"),
        ("a.png", "render galileo --size 320x180 -o a.png"),
        ("game", "pack . -o game"),
    ] {
        folder.write(file, "earlier");
        let output = folder.in_shell("ulimit -f 1", line).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && said.contains(file) && said.contains("too large"),
            "{line}: {said}"
        );
        assert_eq!(folder.read(file), "earlier");
    }
    let recorded = folder
        .in_shell(
            "ulimit -f 1",
            "simulate . --seconds 1 --input keys.txt --record tape.txt",
        )
        .output();
    assert_eq!(
        (recorded.unwrap().status.code(), folder.read("tape.txt")),
        (Some(1), "galpix-recording 1\n".into())
    );
    assert!(
        names_in(&folder)
            .iter()
            .all(|name| !name.contains("partial"))
    );
}

#[test]
fn a_path_is_made_or_refused_before_the_run() {
    let folder = hoard();
    folder.output("simulate . --seconds 0 --save saves/first/a.save");
    assert!(folder.path("saves/first/a.save").is_file());
    for option in [
        "simulate --seconds 1 --save",
        "serve --listen 127.0.0.1:0 --save",
        "render -o",
    ] {
        let (printed, said) = folder.ends(1, &format!("{option} world.lua/a.png ."));
        assert!(
            printed.is_empty() && said.contains("world.lua/a.png: cannot be"),
            "{option}: {said}"
        );
    }
    folder.fails(
        1,
        "simulate . --seconds 1 --save saves",
        &["it is not a file"],
    );
}

#[test]
fn a_save_keeps_its_mode_and_its_link() {
    let folder = hoard();
    symlink("elsewhere/real.save", folder.path("link.save")).unwrap();
    for mode in [0o600, 0o664] {
        folder.output("simulate . --seconds 0 --save link.save");
        fs::set_permissions(
            folder.path("elsewhere/real.save"),
            Permissions::from_mode(mode),
        )
        .unwrap();
        folder.output("simulate . --seconds 0 --save link.save");
        assert!(folder.path("link.save").is_symlink());
        assert_eq!(
            folder
                .path("link.save")
                .metadata()
                .unwrap()
                .permissions()
                .mode()
                & 0o777,
            mode
        );
    }
}

#[test]
fn any_signal_that_can_be_caught_and_a_closed_pipe_end_with_the_save() {
    for signal in ["INT", "TERM", "HUP", "QUIT", "USR1", "XCPU"] {
        let folder = hoard();
        let mut command = folder.command("simulate . --seconds 1e8 --save a.save");
        let mut run = command
            .stdout(fs::File::create(folder.path("out")).unwrap())
            .spawn()
            .unwrap();
        eventually("its start", || {
            folder.read("out").contains("up").then_some(())
        });
        // Tests that run in the background pass on signals that are ignored, so one that never is
        // has to follow.
        [signal, "TERM"]
            .into_iter()
            .for_each(|name| send_signal(&run, name));
        assert_eq!(run.wait().unwrap().code(), Some(130), "{signal}");
        assert!(folder.read("a.save").contains("xxx"), "{signal}");
    }
    let folder = hoard();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert!(
        folder
            .command("simulate . --seconds 1 --save a.save")
            .stdout(writer)
            .status()
            .unwrap()
            .success()
    );
    assert!(folder.read("a.save").contains("xxx"));
}

#[test]
fn a_pause_is_not_a_scripts_time() {
    let world = "return { update = function() for _ = 1, 1e5 do end
          if world.time % 1 == 0 then print('alive') end end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let mut command = folder.command("simulate . --seconds 1e8 --script-time 300");
    let mut run = command
        .stdout(fs::File::create(folder.path("out")).unwrap())
        .spawn()
        .unwrap();
    for round in 0..4 {
        let lines = folder.read("out").len();
        eventually("a sign of life", || {
            (folder.read("out").len() > lines + 6).then_some(())
        });
        if round < 3 {
            send_signal(&run, "STOP");
            std::thread::sleep(Duration::from_millis(500));
            send_signal(&run, "CONT");
        }
    }
    run.kill().and_then(|()| run.wait()).unwrap();
}

#[test]
fn games_that_began_from_one_template_keep_their_saves_apart_packed_or_not() {
    let folder = Folder::with(&[]);
    for line in [
        "new farm",
        "new rocket",
        "simulate farm --seconds 0.1 --save a.save",
        "pack farm -o game",
    ] {
        folder.output(line);
    }
    let before = folder.read("a.save");
    folder.fails(
        1,
        "serve rocket --listen 127.0.0.1:0 --seconds 0.1 --save a.save",
        &["another game, \"farm\""],
    );
    assert_eq!(folder.read("a.save"), before);
    let packed = |line| {
        folder
            .command_of(&folder.path("game"), line)
            .output()
            .unwrap()
            .status
            .success()
    };
    assert!(packed("simulate --seconds 0.1 --load a.save --save b.save"));
    folder.fails(
        1,
        "simulate rocket --seconds 0.1 --load b.save",
        &["another game"],
    );
}
