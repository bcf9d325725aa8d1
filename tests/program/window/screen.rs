//! Screen elements in the real window.

use std::path::Path;

use super::{Desktop, cube_world};
use crate::harness::{Folder, eventually};

const FORM: &str = "world.theme = { accent = '#00ff00' }
    world.ui = {
      { kind = 'button', id = 'corner', anchor = 'top_right', width = 200, height = 100, color = '#ff0000' },
      { kind = 'field', id = 'name', anchor = 'bottom', value = '' },
    }
    return { on_ui = function(_, id, value, user)
      print(id, value, user.position.z)
      world.ui[2].value = ''
    end }";

impl Desktop {
    fn run(&self, program: &str, line: &str) -> std::process::Command {
        let mut command = self.folder.command_of(Path::new(program), line);
        command.env("DISPLAY", &self.display);
        command
    }
}

#[test]
fn a_field_takes_any_layout_dead_keys_and_paste_and_its_recording_does_the_same() {
    let folder = Folder::with(&[("world.lua", FORM), ("pasted", "你好 w\n")]);
    let mut desktop = Desktop::start(folder, ". --record run.txt", &[("LC_ALL", "C.UTF-8")]);
    desktop.sees("the button", 0, |_, _, count| count > 5000);
    desktop.act("mousemove 560 40 sleep 0.2 click 1 mousemove 320 455 sleep 0.2 click 1");
    desktop.sees("the focus", 1, |_, y, count| y > 400.0 && count > 300);

    // These are the codes of the keys that a US keyboard has for W, A, [ and E.
    assert!(desktop.run("setxkbmap", "fr").status().unwrap().success());
    desktop.act("sleep 0.5 key --delay 100 25 38 34 26 25 BackSpace Return");
    desktop.says("out", "name\tzqê\t0.0\n");

    let mut owner = desktop.run("xclip", "-quiet -selection clipboard pasted");
    let mut owner = owner.stderr(std::process::Stdio::null()).spawn().unwrap();
    eventually("the clipboard", || {
        let held = desktop
            .run("xclip", "-o -selection clipboard")
            .output()
            .unwrap();
        (!held.stdout.is_empty()).then_some(())
    });
    desktop.act("click 1");
    desktop.sees("the focus", 1, |_, y, count| y > 400.0 && count > 300);
    desktop.act("key --delay 100 ctrl+v Left ctrl+v Return");
    desktop.says("out", "name\t你好 你好 ww\t0.0\n");
    let _ = (owner.kill(), owner.wait());

    assert_eq!(desktop.quit(), Some(0));
    let played = desktop.folder.read("out");
    assert!(played.starts_with("corner\ttrue"), "{played}");
    assert_eq!(
        desktop
            .folder
            .output("simulate . --seconds 120 --input run.txt"),
        played
    );
}

#[test]
fn the_timings_and_the_gesture_panel_wait_until_they_are_asked_for() {
    let desktop = cube_world("");
    let has_panels = |wanted: bool| {
        eventually("the corners", || {
            let screen = desktop.screen();
            let is_covered = |x| screen.get_pixel(x, 15).0 != [0, 0, 255];
            ([20, 620].map(is_covered) == [wanted; 2]).then_some(())
        });
    };
    desktop.act("keydown s");
    desktop.sees("the cube getting smaller", 0, |_, _, count| count < 4000);
    has_panels(false);
    desktop.act("key F8");
    has_panels(true);
    desktop.act("key F8");
    has_panels(false);
}

#[test]
fn the_pause_menu_dims_and_stills_the_picture_and_gives_it_back() {
    let world = "world:set { light = { ambient = 1 }, background = '#0000ff', attributes = { pause_menu = true } }
        world:spawn { model = 'cube', position = vec3(-2, 1.7, -4), color = '#ff0000', spin = vec3(0, 0, 90) }";
    let desktop = Desktop::start(Folder::with(&[("world.lua", world)]), ".", &[]);
    desktop.sees("the cube", 0, |_, _, count| count > 5000);
    desktop.act("key Escape");
    desktop.sees("the menu", 0, |_, _, count| count == 0);
    eventually("a still picture", || {
        let before = desktop.screen();
        std::thread::sleep(std::time::Duration::from_millis(300));
        (before == desktop.screen() && before.get_pixel(5, 5).0 == [0, 0, 127]).then_some(())
    });
    desktop.act("key Return");
    desktop.sees("the cube", 0, |_, _, count| count > 5000);
    eventually("the sky", || {
        (desktop.screen().get_pixel(400, 240).0 == [0, 0, 255]).then_some(())
    });
}

#[test]
fn the_pause_menus_last_button_closes_the_window() {
    let world = "world:set { background = '#ff0000', attributes = { pause_menu = true } }";
    let mut desktop = Desktop::start(Folder::with(&[("world.lua", world)]), ".", &[]);
    desktop.sees("the sky", 0, |_, _, count| count > 5000);
    desktop.act("key Escape");
    desktop.sees("the menu", 0, |_, _, count| count == 0);
    desktop.act("key Up sleep 0.2 key Return");
    let status = eventually("the end", || desktop.program.try_wait().unwrap());
    assert!(status.success());
}
