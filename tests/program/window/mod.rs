//! The real window, under Xvfb, with real key and mouse events.

mod desktops;
mod pointer;
mod screen;
mod vnc;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use image::RgbImage;

use crate::harness::{Folder, blob, eventually};

const WORLD: &str = "world:set { light = { ambient = 1 }, background = '#0000ff' }
    world:spawn { model = 'cube', position = vec3(0, 1.7, -6), color = '#ff0000',
      script = 'cube.lua' }";

/// An X server with the program on it. Its output goes to the files `out` and `err`.
pub(crate) struct Desktop {
    pub(crate) folder: Folder,
    display: String,
    server: Child,
    program: Child,
}

impl Desktop {
    pub(crate) fn start(folder: Folder, line: &str, environment: &[(&str, &str)]) -> Self {
        let mut server = Command::new("Xvfb");
        server
            .args(["-screen", "0", "800x600x24", "-fbdir"])
            .arg(folder.path(""));
        Self::start_on(server, folder, line, environment)
    }

    fn start_on(
        mut server: Command,
        folder: Folder,
        line: &str,
        environment: &[(&str, &str)],
    ) -> Self {
        // A server that resets when its first client leaves would turn the next away.
        server
            .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut server = server.spawn().expect("tools/test installs the X servers");
        let number = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let display = format!(":{number}");
        let file = |name| File::create(folder.path(name)).unwrap();
        let mut program = folder.command(&format!("{line} --size 640x480 --refresh-hz 30"));
        program
            .env("DISPLAY", &display)
            .envs(environment.iter().copied())
            .stdout(file("out"))
            .stderr(file("err"));
        let desktop = Self {
            program: program.spawn().unwrap(),
            folder,
            display,
            server,
        };
        desktop
            .act("search --sync --onlyvisible --name galpix windowfocus --sync mousemove 500 400");
        desktop
    }

    pub(crate) fn act(&self, line: &str) {
        let mut xdotool = Command::new("timeout");
        let done = xdotool
            .args(["60", "xdotool"])
            .args(line.split_whitespace())
            .env("DISPLAY", &self.display)
            .status();
        assert!(
            done.unwrap().success(),
            "xdotool {line}\n{}",
            self.folder.read("err")
        );
    }

    /// Xvfb keeps its screen in a file, with four bytes a pixel after a header.
    pub(crate) fn screen(&self) -> RgbImage {
        let bytes = std::fs::read(self.folder.path("Xvfb_screen0")).unwrap();
        let pixels = bytes[bytes.len() - 800 * 600 * 4..]
            .chunks(4)
            .flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]);
        RgbImage::from_raw(800, 600, pixels.collect()).unwrap()
    }

    /// Waits until the pixels of one channel are as `wanted` says of their middle and their number.
    pub(crate) fn sees(
        &self,
        what: &str,
        channel: usize,
        wanted: impl Fn(f64, f64, usize) -> bool,
    ) {
        eventually(what, || {
            Some(blob(&self.screen(), channel)).filter(|&(x, y, count)| wanted(x, y, count))
        });
    }

    pub(crate) fn says(&self, file: &str, words: &str) {
        eventually(words, || {
            self.folder.read(file).contains(words).then_some(())
        });
    }

    fn report(&self) -> serde_json::Value {
        serde_json::from_str(&self.folder.read("out")).unwrap()
    }

    pub(crate) fn quit(&mut self) -> Option<i32> {
        self.act("key ctrl+q");
        eventually("the end", || self.program.try_wait().unwrap()).code()
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        let _ = (self.program.kill(), self.program.wait());
        if std::thread::panicking() {
            eprintln!(
                "The program said:\n{}{}",
                self.folder.read("out"),
                self.folder.read("err")
            );
        }
        // Asked politely, the server takes its lock file with it.
        let _ = (
            Command::new("kill")
                .arg(self.server.id().to_string())
                .status(),
            self.server.wait(),
        );
    }
}

fn cube() -> Folder {
    Folder::with(&[("world.lua", WORLD), ("cube.lua", "return {}")])
}

fn cube_world(options: &str) -> Desktop {
    let desktop = Desktop::start(cube(), &format!(". {options}"), &[]);
    desktop.sees("the cube", 0, |x, y, count| {
        (x, y) == (320.0, 240.0) && count > 5000
    });
    desktop
}

#[test]
fn keys_and_the_mouse_move_the_picture_with_either_presenter() {
    for presenter in ["softbuffer", "pixels"] {
        let mut desktop = cube_world(&format!("--presenter {presenter} --json"));
        desktop.act("keydown s");
        desktop.sees("the cube getting smaller", 0, |_, _, count| count < 4000);
        desktop.act(
            "keyup s mousedown 3 mousemove_relative 30 0 mousemove_relative 30 0 sleep 0.3 \
             mouseup 3",
        );
        desktop.sees("the cube moving left", 0, |x, _, _| x < 290.0);
        assert_eq!(desktop.quit(), Some(0));
        assert_eq!(desktop.report()["presenter"], presenter);
    }
}

#[test]
fn edits_show_and_a_broken_one_is_told_until_it_is_mended() {
    let mut desktop = cube_world("");
    let shows_problem = || {
        desktop
            .screen()
            .pixels()
            .filter(|pixel| (90..110).contains(&pixel[0]) && pixel[1] < 20)
            .count()
            > 3000
    };
    desktop.folder.write("cube.lua", "return {\n oops");
    desktop.says("err", "cube.lua:2");
    eventually("the problem on the screen", || {
        shows_problem().then_some(())
    });
    desktop.folder.write(
        "cube.lua",
        "return { update = function(self) self.color = '#00ff00' end }",
    );
    desktop.sees("a green cube", 1, |_, _, count| count > 5000);
    eventually("the problem gone", || (!shows_problem()).then_some(()));
    assert_eq!(desktop.quit(), Some(1));
}

#[test]
fn keys_save_load_and_take_a_screenshot() {
    let desktop = cube_world("");
    desktop.act("key F5");
    desktop.says("err", ".save");
    desktop.act("keydown d");
    desktop.sees("a step aside", 0, |x, _, _| x < 300.0);
    desktop.act("keyup d key F9");
    desktop.sees("the cube back in the middle", 0, |x, _, _| x == 320.0);
    desktop.act("key F12");
    let shot = eventually("the screenshot", || {
        image::open(desktop.folder.path("galpix-001.png")).ok()
    });
    assert_eq!(blob(&shot.into_rgb8(), 0).0, 320.0);
}

#[test]
fn the_window_closes_in_spite_of_a_script_that_never_returns() {
    let mut desktop = cube_world("");
    desktop.folder.write(
        "cube.lua",
        "return { update = function()
          while true do pcall(function() while true do end end) end end }",
    );
    desktop.says("err", "time limit");
    assert_eq!(desktop.quit(), Some(1));
}

#[test]
fn a_click_takes_what_it_is_on_at_any_scale() {
    let world = "world:set { light = { ambient = 1 }, attributes = { capture = false } }
        world:spawn { model = 'cube', position = vec3(1, 2.1, -2), scale = 0.06, color = '#ff0000',
          script = 'cube.lua' }";
    for scale in ["1.25", "2"] {
        let folder = Folder::with(&[
            ("world.lua", world),
            (
                "cube.lua",
                "return { on_claim = function() print('taken') end }",
            ),
        ]);
        let desktop = Desktop::start(folder, ".", &[("WINIT_X11_SCALE_FACTOR", scale)]);
        let (x, y, _) = eventually("the cube", || {
            Some(blob(&desktop.screen(), 0)).filter(|blob| blob.2 > 50)
        });
        desktop.act(&format!("mousemove {x:.0} {y:.0} sleep 0.2 click 1"));
        desktop.says("out", "taken");
    }
}

#[test]
fn the_window_bears_any_size_and_being_put_away() {
    for options in ["", "--presenter pixels --stereo side-by-side", "--surround"] {
        let mut desktop = Desktop::start(
            Folder::with(&[("world.lua", WORLD), ("cube.lua", "return {}")]),
            &format!(". {options}"),
            &[],
        );
        let mut random = fastrand::Rng::with_seed(2);
        let drag = (0..30).map(|_| (random.u32(1..800), random.u32(1..600)));
        let sizes = drag.chain([(1, 1), (1, 333), (333, 1), (2, 2), (17, 3)]);
        let steps: String = sizes
            .map(|(width, height)| format!(" windowsize %1 {width} {height} sleep 0.05"))
            .collect();
        desktop.act(&format!(
            "search --name galpix {steps} key F1 sleep 0.2 key F1 windowunmap %1 sleep 0.3 \
             windowmap --sync %1 windowsize %1 402 301 windowfocus --sync %1"
        ));
        eventually("the new size", || {
            (desktop.screen()[(401, 300)][2] > 0).then_some(())
        });
        // The hand would hide the cube.
        desktop.act("mousemove 399 299");
        desktop.sees("the cube in the new middle", 0, |x, y, count| {
            (x - 201.0).abs() < 1.0 && (y - 150.5).abs() < 1.0 && count > 1500
        });
        assert_eq!(desktop.quit(), Some(0), "{}", desktop.folder.read("err"));
    }
}

#[test]
fn a_world_at_rest_is_drawn_once_and_little_of_it_is_presented_again() {
    let mut desktop = Desktop::start(
        Folder::with(&[("world.lua", WORLD), ("cube.lua", "return {}")]),
        ". --json",
        &[],
    );
    desktop.act("sleep 4");
    assert_eq!(desktop.quit(), Some(0));
    let report = desktop.report();
    let whole_frames = report["presented_percent"].as_f64().unwrap() / 100.0
        * report["refreshes"].as_f64().unwrap();
    // The start, and the hand when the mouse comes.
    assert!(
        report["updates"].as_u64() <= Some(8) && whole_frames < 10.0,
        "{report}"
    );
}

#[test]
fn what_moves_leaves_no_trail_and_an_uncovered_window_is_whole_again() {
    let crossing = "return { run = function(self)
        self.position, self.velocity = vec3(-3, 1.7, -6), vec3(4, 0, 0)
        wait(1)
        self.position, self.velocity = vec3(0, 1.7, -6), vec3(0)
    end }";
    for presenter in ["softbuffer", "pixels"] {
        let desktop = cube_world(&format!("--presenter {presenter}"));
        desktop.act("key F6");
        let is_bare = |screen: &RgbImage| {
            screen[(20, 20)].0 == [0, 0, 255] && screen[(620, 20)].0 == [0, 0, 255]
        };
        let above_the_hand =
            || image::imageops::crop_imm(&desktop.screen(), 0, 0, 640, 300).to_image();
        let before = eventually("no HUD", || Some(above_the_hand()).filter(is_bare));
        desktop.folder.write("cube.lua", crossing);
        eventually("the cube moving", || {
            (blob(&above_the_hand(), 0).0 != 320.0).then_some(())
        });
        eventually("the same picture", || {
            (above_the_hand() == before).then_some(())
        });
        desktop.act("search --name galpix windowunmap --sync %1 windowmap --sync %1");
        eventually("the picture again", || {
            (above_the_hand() == before).then_some(())
        });
    }
}

#[test]
fn it_runs_on_wayland() {
    let folder = Folder::with(&[]);
    let mut weston = Command::new("weston");
    weston.args([
        "--backend=headless-backend.so",
        "--use-pixman",
        "--socket=wayland",
        "--no-config",
        "--idle-time=0",
    ]);
    let mut weston = weston
        .env("XDG_RUNTIME_DIR", folder.path(""))
        .stderr(Stdio::null())
        .spawn()
        .expect("tools/test installs weston");
    eventually("the compositor", || {
        folder.path("wayland").exists().then_some(())
    });
    let mut program =
        folder.command("galileo --seconds 3 --size 320x240 --json --script-time 60000");
    let output = program
        .env("XDG_RUNTIME_DIR", folder.path(""))
        .env("WAYLAND_DISPLAY", "wayland")
        .output()
        .unwrap();
    let _ = (weston.kill(), weston.wait());
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(
        report["updates"].as_u64() > Some(0) && report["present_ms"].as_f64() > Some(0.0),
        "{report}"
    );
}

#[test]
fn a_rest_is_ended_by_a_script_by_a_key_and_by_an_edit() {
    let waiting = "return { run = function(self) wait(2.5) self.color = '#00ff00' end }";
    let desktop = cube_world("");
    desktop.folder.write("cube.lua", waiting);
    desktop.sees("the cube turning green", 1, |_, _, count| count > 5000);
    desktop.act("sleep 1.5 keydown d");
    desktop.sees("a step aside", 1, |x, _, _| x < 300.0);
    desktop.act("keyup d sleep 1.5");
    desktop.folder.write(
        "cube.lua",
        "return { on_reload = function(self) self.color = '#ff0000' end }",
    );
    desktop.sees("the cube turning red", 0, |_, _, count| count > 5000);
}

#[test]
fn a_display_that_is_lost_still_leaves_the_save() {
    let mut desktop = cube_world("--save a.save");
    desktop.server.kill().unwrap();
    eventually("the end", || desktop.program.try_wait().unwrap());
    desktop
        .folder
        .output("simulate . --seconds 0 --load a.save");
}
