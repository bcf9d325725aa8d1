//! Guests' screen elements, and chat.

use galpix::kernel::{Answer, AnswerValue};
use galpix::net::{Guest, JoinOptions};

use super::Process;
use crate::harness::{Folder, blob, eventually};
use crate::screen::recording;

const WORLD: &str = "world.ui = {
      { kind = 'slider', id = 'level', anchor = 'top', min = 1, max = 5, step = 1, value = 1 },
      { kind = 'field', id = 'word', anchor = 'top', max_length = 6 },
      { kind = 'button', id = 'locked', anchor = 'top', enabled = false },
      { kind = 'button', id = 'hidden', visible = false },
    }
    return {
      on_arrive = function(_, user)
        if user.attributes.nickname == 'Ann' then
          user.ui = { { kind = 'button', id = 'kick', image = 'badge.png', size = 100 } }
        end
      end,
      on_ui = function(_, id, value, user) print(('%s: %s=%q'):format(user.attributes.nickname, id, value)) end,
    }";

#[test]
fn each_guest_sees_their_own_and_can_press_only_what_they_were_shown() {
    let folder = Folder::with(&[("world.lua", WORLD)]);
    image::RgbImage::from_pixel(1, 1, [255, 0, 0].into())
        .save(folder.path("badge.png"))
        .unwrap();
    let (server, invitation) = Process::serve(&folder, ".");
    let ann = Process::join(&folder, &invitation, "Ann", &recording("enter"));
    server.says("Ann: kick=true");

    // This guest's machine answers whatever it likes.
    let mut options = JoinOptions::default();
    options.name = "Bob".into();
    let mut bob = Guest::connect(&invitation.parse().unwrap(), options, || false).unwrap();
    bob.wait_for_world(|_| true).unwrap();
    let text = |text: &str| AnswerValue::Text(text.into());
    for (layer, id, value) in [
        (1, "kick", AnswerValue::Flag(true)),
        (0, "kick", AnswerValue::Flag(true)),
        (9, "level", AnswerValue::Number(2.0)),
        (0, "locked", AnswerValue::Flag(true)),
        (0, "hidden", AnswerValue::Flag(true)),
        (0, "level", text("2")),
        (0, "level", AnswerValue::Number(f64::NAN)),
        (0, "level", AnswerValue::Number(1e300)),
        (0, "word", text("%s\n\x1b\u{202e}]]<b> and more")),
    ] {
        bob.answer(&Answer {
            layer,
            id: id.into(),
            value,
        });
    }
    eventually("the server's answer", || {
        bob.tick(&[]).unwrap();
        (bob.answers_on_the_way() == 0).then_some(())
    });
    let screen = bob.screen();
    assert!(screen.layers[1].is_none());
    assert_eq!(screen.roots().next().unwrap().1.value, 5.0.into());
    server.says("Bob: word");
    let said = server.said();
    let answers: Vec<_> = said
        .lines()
        .filter(|line| line.starts_with("Bob: "))
        .collect();
    assert_eq!(answers, ["Bob: level=5", "Bob: word=\"%s ]]<\""]);

    let others = Process::join(&folder, &invitation, "Cy", &recording("tab, arrow_left"));
    server.says("Cy: level=4");
    for (mut guest, name, has_badge) in [(ann, "Ann", true), (others, "Cy", false)] {
        guest.signal("INT");
        guest.status();
        let picture = image::open(folder.path(&format!("{name}.png")));
        assert_eq!(blob(&picture.unwrap().to_rgb8(), 0).2 > 500, has_badge);
    }
}

#[test]
fn a_line_of_chat_reaches_the_others_as_it_was_typed_and_its_writer_does_not_walk() {
    let world = "world:set { attributes = { chat = true } }
        return { on_chat = function(_, text, user)
          local other = world:users()[1].controls_ui[1]
          print(text, user.position.z, other[#other].text)
        end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let (server, invitation) = Process::serve(&folder, ".");
    let _ann = Process::join(&folder, &invitation, "Ann", "");
    server.says("Ann");
    // The field has to come from the server first.
    let keys = "0 ui width=1280\n0.1 keyboard enter=1\n0.2 keyboard enter=0\n
        4 ui text=37 text=115\n4.1 keyboard w=1\n4.3 keyboard w=0\n4.4 keyboard enter=1";
    let _bob = Process::join(&folder, &invitation, "Bob", keys);
    server.says("%s\t0.0\tBob: %s");
}
