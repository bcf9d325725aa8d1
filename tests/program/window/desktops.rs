//! Desktops that are out of the ordinary.

use std::os::unix::net::UnixListener;
use std::process::Command;

use super::{Desktop, WORLD, cube, cube_world};
use crate::harness::{Folder, eventually};

#[test]
fn ctrl_q_quits_with_caps_lock_and_in_any_layout() {
    // X11's keys: 24 is in the place of a US Q, 38 of its A, 37 is Ctrl and 66 Caps Lock.
    for (layout, keys) in [("us", "66 24"), ("ru", "24"), ("fr", "38")] {
        let mut desktop = cube_world("");
        assert!(
            Command::new("setxkbmap")
                .args(["-display", &desktop.display, layout])
                .status()
                .unwrap()
                .success()
        );
        desktop.act(&format!("sleep 0.3 keydown 37 key {keys}"));
        assert!(eventually(layout, || desktop.program.try_wait().unwrap()).success());
    }
}

#[test]
fn x11_is_used_when_the_wayland_compositor_is_gone_or_hangs() {
    for hangs in [false, true] {
        let folder = cube();
        let socket = folder.path("wayland");
        let _listener = hangs.then(|| UnixListener::bind(&socket).unwrap());
        let desktop = Desktop::start(
            folder,
            ".",
            &[("WAYLAND_DISPLAY", socket.to_str().unwrap())],
        );
        desktop.sees("the cube", 0, |_, _, count| count > 5000);
    }
}

#[test]
fn any_depth_of_display_has_a_window() {
    for depth in [8, 15, 16, 30] {
        let mut server = Command::new("Xvfb");
        server.args(["-screen", "0", &format!("800x600x{depth}")]);
        let mut desktop = Desktop::start_on(server, cube(), ". --json --presenter pixels", &[]);
        desktop.says("err", &format!("{depth}-bit display"));
        desktop.act("search --name galpix windowsize %1 333 211 sleep 0.5 mousemove 50 50");
        assert_eq!(desktop.quit(), Some(0));
        assert!(desktop.report()["presented_percent"].as_f64() > Some(0.0));
    }
}

#[test]
fn a_window_that_is_put_away_is_not_drawn_while_its_world_goes_on() {
    let spinning = "return { update = function(self) self.rotation = vec3(0, world.time * 90, 0)
          print('tick') end }";
    let folder = Folder::with(&[("world.lua", WORLD), ("cube.lua", spinning)]);
    let mut desktop = Desktop::start(folder, ". --json --order 0", &[]);
    let ticks = |desktop: &Desktop| desktop.folder.read("err").lines().count();
    desktop.act("search --name galpix windowunmap --sync %1");
    let put_away = ticks(&desktop);
    eventually("five seconds", || {
        (ticks(&desktop) > put_away + 300).then_some(())
    });
    let hidden = ticks(&desktop) - put_away;
    desktop.act("search --name galpix windowmap --sync %1 windowfocus --sync %1");
    desktop.sees("the cube again", 0, |_, _, count| count > 5000);
    assert_eq!(desktop.quit(), Some(0));
    // There are 30 refreshes to 60 ticks, and a second is allowed for noticing.
    let most = (ticks(&desktop) - hidden) as u64 / 2 + 30;
    assert!(
        desktop.report()["updates"].as_u64() < Some(most),
        "{}",
        desktop.report()
    );
}

#[test]
fn bindings_reload_and_a_broken_edit_names_their_file() {
    let folder = cube();
    folder.write("keys/mine.lua", "return { right = { 'keyboard:j' } }");
    let desktop = Desktop::start(folder, ". --bindings keys/mine.lua", &[]);
    desktop.sees("the cube", 0, |x, _, _| x == 320.0);
    desktop.folder.write("keys/mine.lua", "return {\n oops");
    desktop.says("err", "keys/mine.lua:2");
    desktop.folder.write(
        "keys/mine.lua",
        "print('read') return { right = { 'keyboard:k' } }",
    );
    desktop.says("out", "read");
    desktop.act("keydown k");
    desktop.sees("a step aside", 0, |x, _, _| x < 300.0);
}
