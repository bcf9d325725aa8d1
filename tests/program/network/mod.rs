//! Shared worlds, with real processes on loopback.

mod faults;
mod fonts;
mod lasting;
mod play;
mod prediction;
mod relay;
mod screens;
mod sounds;
mod watcher;

use std::fs::File;
use std::process::Child;

use glam::Vec3;

use crate::harness::{Folder, eventually, send_signal};

/// A cube to take, in a world that tells what its users do.
const ROOM: [(&str, &str); 2] = [
    (
        "world.lua",
        "world:set { light = { ambient = 1 } }
        world:spawn { model = 'cube', position = vec3(0, 1.7, -2), scale = 0.4, color = '#ff0000',
          script = 'cube.lua' }
        return { on_action = function(_, action, user)
          user.state.presses = (user.state.presses or 0) + 1
          print(('%s: %s %d'):format(user.attributes.nickname, action, user.state.presses))
        end }",
    ),
    (
        "cube.lua",
        "return { on_claim = function(_, owner)
          print('taken by ' .. owner.attributes.nickname) end,
                  on_release = function() print('let go') end }",
    ),
];

/// A run of the program beside the test. Both of its outputs go to one file.
struct Process<'a> {
    folder: &'a Folder,
    log: String,
    child: Child,
}

impl<'a> Process<'a> {
    fn start(folder: &'a Folder, name: &str, line: &str) -> Self {
        let log = format!("{name}.log");
        let file = File::create(folder.path(&log)).unwrap();
        let mut command = folder.command(&format!("{line} --script-time 60000"));
        Self {
            folder,
            log,
            child: command
                .stdout(file.try_clone().unwrap())
                .stderr(file)
                .spawn()
                .unwrap(),
        }
    }

    /// With its invitation.
    fn serve(folder: &'a Folder, options: &str) -> (Self, String) {
        let listen = if options.contains("--listen") {
            ""
        } else {
            "--listen 127.0.0.1:0"
        };
        let server = Self::start(folder, "server", &format!("serve {options} {listen}"));
        server.says("Only this machine");
        let invitation = server.invitation();
        (server, invitation)
    }

    fn invitation(&self) -> String {
        let find = || {
            Some(
                self.said()
                    .lines()
                    .find_map(|line| line.strip_prefix("galpix join "))?
                    .to_owned(),
            )
        };
        eventually("the invitation", find)
    }

    /// It plays `input`, and stays until it is stopped.
    fn join(folder: &'a Folder, invitation: &str, name: &str, input: &str) -> Self {
        folder.write(&format!("{name}.txt"), input);
        Self::start(
            folder,
            name,
            &format!(
                "join {invitation} --name {name} --input {name}.txt --seconds 600 -o {name}.png \
                 --size 320x180"
            ),
        )
    }

    fn said(&self) -> String {
        self.folder.read(&self.log)
    }

    /// The places that it has printed, each after the word `at`.
    fn places(&self) -> Vec<Vec3> {
        let place = |line: &str| {
            let words = line.strip_prefix("at\t")?.split('\t');
            let numbers: Vec<_> = words.map(|word| word.parse().unwrap()).collect();
            Some(Vec3::from_slice(&numbers))
        };
        self.said().lines().filter_map(place).collect()
    }

    #[track_caller]
    fn says(&self, words: &str) {
        eventually(words, || self.said().contains(words).then_some(()));
    }

    fn signal(&self, name: &str) {
        send_signal(&self.child, name);
    }

    fn status(&mut self) -> Option<i32> {
        eventually("its end", || self.child.try_wait().unwrap()).code()
    }
}

impl Drop for Process<'_> {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
        if std::thread::panicking() {
            eprintln!("{}:\n{}", self.log, self.said());
        }
    }
}
