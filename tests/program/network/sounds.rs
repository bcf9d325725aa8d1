//! What guests hear.

use super::Process;
use crate::harness::Folder;
use crate::sound::PRELUDE;
use crate::sound::files::sox;
use crate::sound::signal::{Signal, assert_near};

/// What a guest hears in its first three seconds.
fn heard_by(folder: &Folder, invitation: &str, name: &str) -> Signal {
    let line = format!(
        "join {invitation} --name {name} --seconds 3 -o {name}.png --size 16x16 --audio {name}.wav"
    );
    assert_eq!(Process::start(folder, name, &line).status(), Some(0));
    Signal::read(&folder.path(&format!("{name}.wav")))
}

#[test]
fn a_late_guest_hears_a_hidden_objects_file_from_its_side() {
    let world = "world:spawn { model = 'cube', visible = false, position = vec3(-2, 1.7, 0), sound = 'hum.ogg' }";
    let folder = Folder::with(&[("world.lua", world)]);
    sox(&folder, "-n -r 44100 hum.ogg synth 12 sine 300 vol 0.5");
    let (_server, invitation) = Process::serve(&folder, ".");
    let signal = heard_by(&folder, &invitation, "Ann");
    assert_near(signal.hertz(0.5..2.5), 300.0, 0.01);
    assert!(signal.levels(0.5..2.5)[0] > 0.6 && signal.levels(0.5..2.5)[1] < 0.15);
}

#[test]
fn the_shortest_click_reaches_a_guest_and_another_users_music_does_not() {
    let world = "local click = synth { frequency = 2000, seconds = 0.01, attack = 0, release = 0 }
        return {
          on_arrive = function(_, user)
            if user.attributes.nickname == 'Ann' then world:play(tone, { loop = true, user = user }) end
          end,
          run = function() while true do wait(0.25) world:play(click, { volume = 0.2 }) end end,
        }";
    let folder = Folder::with(&[("world.lua", &[PRELUDE, world].concat())]);
    let (server, invitation) = Process::serve(&folder, ".");
    let mut ann = Process::start(
        &folder,
        "Ann",
        &format!("join {invitation} --name Ann --seconds 600 -o a.png --audio Ann.wav"),
    );
    server.says("Ann");
    let bob = heard_by(&folder, &invitation, "Bob");
    let [first, last] = bob.span().unwrap();
    assert!(
        last - first > 0.5 && bob.level(0.0..2.9) < 0.03,
        "{first} {last}"
    );
    assert_near(bob.hertz(last - 0.009..last), 2000.0, 0.01);
    ann.signal("INT");
    ann.status();
    let own = Signal::read(&folder.path("Ann.wav"));
    assert_near(
        own.level(own.seconds() - 0.5..own.seconds() - 0.01),
        0.5,
        0.02,
    );
}
