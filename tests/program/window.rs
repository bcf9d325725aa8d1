//! The real window, under Xvfb, with real key and mouse events.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use image::RgbImage;

use crate::harness::{Folder, blob, eventually};

const WORLD: &str = "world:set { light = { ambient = 1 }, background = '#0000ff' }
    world:spawn { model = 'cube', position = vec3(0, 1.7, -6), color = '#ff0000', script = 'cube.lua' }";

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
            .args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "800x600x24", "-fbdir"])
            .arg(folder.path(""));
        let mut server = server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("tools/test installs Xvfb");
        let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (display, file) = (format!(":{number}"), |name| File::create(folder.path(name)).unwrap());
        let mut program = folder.command(&format!("{line} --size 640x480 --refresh-hz 30"));
        program.env("DISPLAY", &display).envs(environment.iter().copied()).stdout(file("out")).stderr(file("err"));
        let desktop = Self { program: program.spawn().unwrap(), folder, display, server };
        desktop.act("search --sync --onlyvisible --name galpix windowfocus --sync mousemove 500 400");
        desktop
    }

    pub(crate) fn act(&self, line: &str) {
        let mut xdotool = Command::new("timeout");
        let done = xdotool.args(["60", "xdotool"]).args(line.split_whitespace()).env("DISPLAY", &self.display).status();
        assert!(done.unwrap().success(), "xdotool {line}\n{}", self.folder.read("err"));
    }

    /// Xvfb keeps its screen in a file, with four bytes a pixel after a header.
    pub(crate) fn screen(&self) -> RgbImage {
        let bytes = std::fs::read(self.folder.path("Xvfb_screen0")).unwrap();
        let pixels = bytes[bytes.len() - 800 * 600 * 4..].chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]);
        RgbImage::from_raw(800, 600, pixels.collect()).unwrap()
    }

    /// Waits until the pixels of one channel are as `wanted` says of their middle and their number.
    pub(crate) fn sees(&self, what: &str, channel: usize, wanted: impl Fn(f64, f64, usize) -> bool) {
        eventually(what, || Some(blob(&self.screen(), channel)).filter(|&(x, y, count)| wanted(x, y, count)));
    }

    pub(crate) fn says(&self, file: &str, words: &str) {
        eventually(words, || self.folder.read(file).contains(words).then_some(()));
    }

    pub(crate) fn quit(&mut self) -> Option<i32> {
        self.act("key ctrl+q");
        eventually("the end", || self.program.try_wait().unwrap()).code()
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        let _ = (self.program.kill(), self.program.wait());
        // Asked politely, the server takes its lock file with it.
        let _ = (Command::new("kill").arg(self.server.id().to_string()).status(), self.server.wait());
    }
}

fn cube_world(options: &str) -> Desktop {
    let desktop =
        Desktop::start(Folder::with(&[("world.lua", WORLD), ("cube.lua", "return {}")]), &format!(". {options}"), &[]);
    desktop.sees("the cube", 0, |x, y, count| (x, y) == (320.0, 240.0) && count > 5000);
    desktop
}

#[test]
fn keys_and_the_mouse_move_the_picture_with_either_presenter() {
    for presenter in ["softbuffer", "pixels"] {
        let mut desktop = cube_world(&format!("--presenter {presenter} --json"));
        desktop.act("keydown s");
        desktop.sees("the cube getting smaller", 0, |_, _, count| count < 4000);
        desktop.act("keyup s mousedown 3 mousemove_relative 30 0 mousemove_relative 30 0 sleep 0.3 mouseup 3");
        desktop.sees("the cube moving left", 0, |x, _, _| x < 290.0);
        assert_eq!(desktop.quit(), Some(0));
        let report: serde_json::Value = serde_json::from_str(&desktop.folder.read("out")).unwrap();
        assert_eq!(report["presenter"], presenter);
    }
}

#[test]
fn edits_show_and_a_broken_one_is_told_until_it_is_mended() {
    let mut desktop = cube_world("");
    let shows_problem =
        || desktop.screen().pixels().filter(|pixel| (90..110).contains(&pixel[0]) && pixel[1] < 20).count() > 3000;
    desktop.folder.write("cube.lua", "return {\n oops");
    desktop.says("err", "cube.lua:2");
    eventually("the problem on the screen", || shows_problem().then_some(()));
    desktop.folder.write("cube.lua", "return { update = function(self) self.color = '#00ff00' end }");
    desktop.sees("a green cube", 1, |_, _, count| count > 5000);
    eventually("the problem gone", || (!shows_problem()).then_some(()));
    assert_eq!(desktop.quit(), Some(1));
}

#[test]
fn keys_save_load_and_take_a_screenshot() {
    let desktop = cube_world("");
    desktop.act("key F5");
    desktop.says("err", "Saved galpix.save");
    desktop.act("keydown d");
    desktop.sees("a step aside", 0, |x, _, _| x < 300.0);
    desktop.act("keyup d key F9");
    desktop.sees("the cube back in the middle", 0, |x, _, _| x == 320.0);
    desktop.act("key F12");
    let shot = eventually("the screenshot", || image::open(desktop.folder.path("galpix-001.png")).ok());
    assert_eq!(blob(&shot.into_rgb8(), 0).0, 320.0);
}

#[test]
fn the_window_closes_in_spite_of_a_script_that_never_returns() {
    let mut desktop = cube_world("");
    desktop.folder.write(
        "cube.lua",
        "return { update = function() while true do pcall(function() while true do end end) end end }",
    );
    desktop.says("err", "time limit");
    assert_eq!(desktop.quit(), Some(1));
}
