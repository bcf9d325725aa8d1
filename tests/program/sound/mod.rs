//! What is heard, as `--audio` writes it, against the formulas and against files that SoX makes.

pub(crate) mod files;
#[cfg(target_os = "linux")]
mod server;
pub(crate) mod signal;

use self::signal::{Signal, assert_near};
use crate::harness::Folder;

/// `tone` is a second of 440 Hz with an amplitude of 0.5, and `at` gives a place from the head.
pub(crate) const PRELUDE: &str = "
    tone = synth(1, function(time) return 0.5 * math.sin(2 * math.pi * 440 * time) end)
    function at(x, z) return vec3(x, 1.7, z) end\n";

fn folder(world: &str) -> Folder {
    Folder::with(&[("world.lua", &[PRELUDE, world].concat())])
}

fn listen(folder: &Folder, line: &str) -> Signal {
    let (_, said) = folder.ends(0, &format!("{line} --audio out.wav --script-time 60000"));
    assert_eq!(said, "");
    Signal::read(&folder.path("out.wav"))
}

fn heard(world: &str, seconds: f64) -> Signal {
    listen(&folder(world), &format!("simulate . --seconds {seconds}"))
}

#[test]
fn a_sound_begins_at_its_tick_and_has_its_pitch_volume_and_length() {
    let world =
        "return { run = function() wait(0.5) world:play(tone, { pitch = 2, volume = 0.5 }) end }";
    let signal = heard(world, 1.505);
    assert_eq!(signal.seconds(), 1.505);
    let [start, end] = signal.span().unwrap();
    assert!(
        (start - 0.5).abs() < 1e-4 && (end - 1.0).abs() < 1e-3,
        "{start} {end}"
    );
    assert_near(signal.hertz(0.5..1.0), 880.0, 1e-4);
    assert_near(signal.level(0.5..1.0), 0.25, 0.002);
    assert!(signal.roughness(0.51..0.99, 880.0) < 2e-4);
}

#[test]
fn the_file_spans_a_renders_frames_repeats_exactly_and_is_silent_when_muted() {
    let folder =
        folder("world:spawn { sound = tone, position = at(-3, 0), velocity = vec3(3, 0, 0) }");
    let whole = listen(&folder, "simulate . --seconds 2 --threads 1");
    let part = listen(
        &folder,
        "render . -o - --size 8x8 --start 1 --frames 25 --refresh-hz 50 --threads 2",
    );
    assert_eq!(part.0[1], whole.part(1, 1.0..1.5));
    let muted = listen(&folder, "simulate . --seconds 2 --mute");
    assert_eq!((muted.seconds(), muted.span()), (2.0, None));
    folder.fails(
        2,
        "simulate . --seconds 1 --audio world.lua",
        &["must end in .wav"],
    );
    folder.fails(
        2,
        "simulate . --seconds 99999 --audio out.wav",
        &["at most 6 hours"],
    );
}

#[test]
fn a_sound_halves_with_each_doubling_of_its_distance_and_ends_at_its_range() {
    let level = |distance: f64, range: f64| {
        let sound = format!("{{ file = tone, range = {range} }}");
        heard(
            &format!("world:spawn {{ sound = {sound}, position = at(0, -{distance}) }}"),
            0.5,
        )
        .level(0.0..0.5)
    };
    for (distance, range, expected) in [
        (1.0, 50.0, 0.5),
        (4.0, 50.0, 0.25),
        (8.0, 50.0, 0.125),
        (8.0, 200.0, 0.5),
    ] {
        assert_near(level(distance, range), expected, 0.01);
    }
    assert!(level(9.9, 10.0) < 0.002);
    assert_eq!(level(10.0, 10.0), 0.0);
}

#[test]
fn a_sound_is_on_its_side_of_the_head_as_that_turns_with_no_click() {
    let signal = heard(
        "world:spawn { sound = tone, position = at(2, 0), visible = false }
        return { run = function()
          wait(0.5) world.viewer.rotation = vec3(0, 180, 0)
          wait(0.5) world.viewer.rotation = vec3(0, -90, 0)
        end }",
        1.5,
    );
    let [left, right] = signal.levels(0.1..0.4);
    assert!(right > 5.0 * left && left > 0.0);
    assert_near(signal.levels(0.6..0.9)[0], right, 0.01);
    assert_near(signal.levels(1.1..1.4)[0], signal.levels(1.1..1.4)[1], 0.01);
    assert_near(signal.level(0.1..0.4), signal.level(1.1..1.4), 0.01);
    assert!(signal.roughness(0.1..1.4, 440.0) < 0.005);
}

#[test]
fn speed_shifts_the_pitch_as_doppler_says() {
    let passing = "position = at(0.01, -34.3), velocity = vec3(0, 0, 34.3)";
    for source in [
        format!("world:spawn {{ sound = {{ file = tone, range = 500 }}, {passing} }}"),
        format!("world:spawn {{ {passing} }}:play(tone, {{ range = 500, loop = true }})"),
    ] {
        let signal = heard(&source, 2.0);
        assert_near(signal.hertz(0.2..0.8), 440.0 / 0.9, 1e-3);
        assert_near(signal.hertz(1.2..1.8), 440.0 / 1.1, 1e-3);
    }
    let walking = "world:spawn { sound = { file = tone, range = 500 }, position = at(0, -60) }
        world.viewer.velocity = vec3(0, 0, -34.3)";
    assert_near(heard(walking, 1.0).hertz(0.2..0.8), 440.0 * 1.1, 1e-3);
}

#[test]
fn what_an_object_plays_outlasts_it_and_its_own_sound_does_not() {
    let ending = |how: &str| {
        let world = format!(
            "local thing = world:spawn {{ position = at(-1, 0) }}
            return {{ run = function() {how} wait(0.25) thing:destroy() wait(1) assert(#world:objects() == 1) end }}"
        );
        let signal = heard(&world, 1.5);
        assert!(signal.levels(0.0..0.2)[0] > 0.5);
        signal.span().unwrap()[1]
    };
    assert_near(ending("thing:play(tone)"), 1.0, 0.001);
    assert!((0.25..0.32).contains(&ending("thing.sound = tone")));
}

#[test]
fn an_object_stops_what_it_has_played_and_its_loops_end_with_it() {
    for (options, ending) in [("{}", "stop()"), ("{ loop = true }", "destroy()")] {
        let world = format!(
            "local thing = world:spawn {{ position = at(-1, 0) }}
            return {{ run = function() thing:play(tone, {options}) wait(0.25) thing:{ending} end }}"
        );
        let end = heard(&world, 1.5).span().unwrap()[1];
        assert!((0.25..0.32).contains(&end), "{ending}: {end}");
    }
}

#[test]
fn what_is_played_in_the_tick_of_a_restart_or_a_journey_is_heard_whole_and_once() {
    for leaving in ["world:restart()", "user:move_to_world('next')"] {
        for source in ["world", "world:spawn { position = at(-1, 0) }"] {
            let listen_to = |leaving: &str| {
                let folder = folder(&format!(
                    "return {{ on_key = function(_, _, _, user) local source = {source} source:play(tone) {leaving} end }}"
                ));
                folder.write("next.lua", "");
                folder.write("in.txt", "0.25 keyboard m=1\n");
                listen(&folder, "simulate . --seconds 1.5 --input in.txt")
            };
            let [left, stayed] = [leaving, ""].map(listen_to);
            assert_near(left.level(0.4..1.1), stayed.level(0.4..1.1), 0.01);
            assert_near(left.span().unwrap()[1], 1.25, 0.03);
        }
    }
}

#[test]
fn a_restart_from_a_pause_does_not_repeat_the_sound_that_began_it() {
    let folder = folder(
        "return { on_ui = function() world:restart() end, on_key = function()
          world:play(tone) world.ui = { { kind = 'button', text = 'Again', pauses = true } }
        end }",
    );
    folder.write("in.txt", "0.25 keyboard m=1\n1.5 keyboard enter=1\n");
    let signal = listen(&folder, "simulate . --seconds 2 --input in.txt");
    assert_near(signal.span().unwrap()[1], 1.25, 0.03);
}

#[test]
fn music_loops_with_no_gap_fades_evenly_and_stops() {
    let signal = heard(
        "return { run = function()
          local music = world:play(tone, { loop = true, fade = 1 })
          wait(2.5) music:fade(0.5, 0.5)
          wait(1) music:stop()
          wait(0.2) assert(not music.exists) music:stop()
        end }",
        4.0,
    );
    for (time, level) in [
        (0.25, 0.125),
        (0.75, 0.375),
        (2.0, 0.5),
        (2.75, 0.375),
        (3.25, 0.25),
    ] {
        assert_near(signal.level(time - 0.025..time + 0.025), level, 0.06);
    }
    assert!(signal.roughness(0.1..3.45, 440.0) < 1e-3);
    assert!((3.5..3.52).contains(&signal.span().unwrap()[1]));
}

#[test]
fn music_and_its_handle_go_on_from_a_save_and_end_at_a_portal() {
    let folder = folder(
        "local scale = synth { notes = 'A4 A5 A3', seconds = 2, release = 0 }
        return {
          start = function(self) self.state.music = world:play(scale, { loop = true }) end,
          on_load = function(self) self.state.music:fade(0.5, 0) end,
          update = function() if world.time >= 3.5 then for user in world:users() do user:move_to_world('next') end end end,
        }",
    );
    folder.write("next.lua", "");
    folder.output("simulate . --seconds 2.5 --save game.save --script-time 60000");
    let signal = listen(&folder, "simulate . --seconds 2 --load game.save");
    assert_near(signal.hertz(0.1..0.9), 880.0, 1e-3);
    assert_near(signal.level(0.1..0.9), 0.25, 0.01);
    assert!((1.0..1.1).contains(&signal.span().unwrap()[1]));
}

#[test]
fn recipes_have_their_notes_and_a_loud_mix_is_turned_down_and_not_clipped() {
    let signal = heard(
        "world:play(synth { notes = 'C4 . F#5 - Bb2', seconds = 0.25, release = 0.01 })",
        1.5,
    );
    for (time, hertz) in [
        (0.0, 261.626),
        (0.5, 739.989),
        (0.75, 739.989),
        (1.0, 116.541),
    ] {
        assert_near(signal.hertz(time + 0.01..time + 0.24), hertz, 1e-3);
    }
    assert_eq!(signal.level(0.26..0.49), 0.0);
    let slide = heard(
        "world:play(synth { frequency = 200, slide = 800, seconds = 1 })",
        1.0,
    );
    assert_near(slide.hertz(0.48..0.52), 400.0, 0.01);

    let crowd = heard(
        "for _ = 1, 2000 do world:play(tone, { volume = 0.05 }) end",
        1.0,
    );
    let clipped = crowd
        .part(0, 0.1..0.9)
        .iter()
        .filter(|own| own.abs() >= 1.0)
        .count();
    assert!(
        crowd.level(0.1..0.9) > 0.9 && crowd.level(0.1..0.9) < 1.15,
        "{}",
        crowd.level(0.1..0.9)
    );
    assert!(clipped < 48_000 / 4, "{clipped}");
}

#[test]
fn a_wrong_call_names_its_line() {
    for (call, cause) in [
        ("world:play(tone, { pich = 2 })", "did you mean \"pitch\""),
        (
            "world:play(tone, { volume = -1 })",
            "volume must be from 0 to 100",
        ),
        (
            "world:play(mesh { model = 'cube' })",
            "a file's name or what synth gives",
        ),
        (
            "world:play(tone, { user = world:spawn {} })",
            "user must be a user",
        ),
        (
            "world:spawn { model = 'cube', texture = tone }",
            "not a sound",
        ),
        ("synth { notes = 'C4 H2' }", "\"H2\", which is no note"),
        (
            "synth { notes = 'C4 - -', seconds = 100 }",
            "longer than 120 seconds",
        ),
        ("synth(1, function() end)", "must give a number"),
    ] {
        folder(call).fails(
            1,
            "simulate . --seconds 0 --script-time 60000",
            &["world.lua:4", cause],
        );
    }
}
