//! Sound files of each format, whole and broken.

use std::path::Path;

use super::signal::{Signal, assert_near};
use super::{folder, listen};
use crate::harness::{Folder, ROOT};

pub(crate) fn sox(folder: &Folder, line: &str) {
    let made = folder.command_of(Path::new("sox"), line).status();
    assert!(made.expect("tools/test installs sox").success());
}

#[test]
fn each_format_plays_at_its_pitch_and_on_its_side_whether_it_is_decoded_or_streamed() {
    for (name, format) in [
        ("a.wav", "-r 8000 -b 8"),
        ("b.wav", "-r 96000 -b 32 -e float"),
        ("c.wav", "-r 22050 -e ima-adpcm"),
        ("d.ogg", "-r 44100"),
        ("e.mp3", "-r 44100"),
        ("f.flac", "-r 32000 -b 24"),
    ] {
        for seconds in [1.0, 12.0] {
            let folder = folder(&format!("world:play('{name}', {{ pitch = 2 }})"));
            let tones = format!("synth {seconds} sine 300 sine 300 remix 1v0.5 2v0.125");
            sox(&folder, &format!("-D -c 2 -n {format} {name} {tones}"));
            let end = seconds / 2.0;
            let signal = listen(&folder, &format!("simulate . --seconds {}", end + 0.5));
            assert_near(signal.hertz(0.1..end - 0.05), 600.0, 1e-3);
            assert_near(signal.levels(0.1..end - 0.05)[0], 0.5, 0.06);
            assert_near(signal.levels(0.1..end - 0.05)[1], 0.125, 0.06);
            assert!((signal.span().unwrap()[1] - end).abs() < 0.04, "{name}");
        }
    }
}

#[test]
fn a_stream_loops_with_no_gap_takes_little_memory_and_goes_on_from_a_save() {
    let folder = folder("world:play('long.flac', { loop = true })");
    sox(
        &folder,
        "-D -n -r 44100 -b 16 long.flac synth 6 sine 500 vol 0.5 : synth 6 sine 250 vol 0.5",
    );
    // Decoded, it would take 4 MB.
    let signal = listen(&folder, "simulate . --seconds 13 --asset-memory 2");
    assert_near(signal.hertz(6.1..11.9), 250.0, 1e-4);
    assert_near(signal.hertz(12.0..13.0), 500.0, 1e-4);
    assert!(signal.roughness(11.9..12.1, 350.0) < 0.02);
    assert_near(signal.level(11.99..12.01), 0.5, 0.02);

    folder.output("simulate . --seconds 17.5 --save game.save --script-time 60000");
    let later = listen(&folder, "simulate . --seconds 1 --load game.save");
    assert_near(later.hertz(0.05..0.45), 500.0, 1e-3);
    assert_near(later.hertz(0.55..0.95), 250.0, 1e-3);
}

#[test]
fn the_public_sounds_are_heard_as_sox_decodes_them() {
    let kit = Path::new(ROOT).join("../shared/kits/sounds");
    for file in kit.read_dir().into_iter().flatten().map(Result::unwrap) {
        let name = file.file_name().into_string().unwrap();
        let folder = folder(&format!("world:play('{name}')"));
        folder.write(&name, std::fs::read(file.path()).unwrap());
        sox(
            &folder,
            &format!("-V1 {name} -r 48000 -c 2 -b 16 theirs.wav"),
        );
        let theirs = Signal::read(&folder.path("theirs.wav"));
        let ours = listen(
            &folder,
            &format!("simulate . --seconds {}", theirs.seconds()),
        );
        let pairs = || ours.0[0].iter().zip(&theirs.0[0]);
        let error: f64 = pairs().map(|(a, b)| (a - b).powi(2)).sum();
        let power: f64 = pairs().map(|(_, b)| b * b).sum();
        assert!(error < 0.02 * power, "{name}: {}", error / power);
    }
}

#[test]
fn a_broken_or_missing_file_is_told_once_with_its_line_and_the_world_goes_on() {
    let folder = folder(
        "return { update = function()
          world:play('bad.wav'):stop()
          world:play('gone.ogg')
          world:spawn { sound = 'empty.wav' }
          world:play('../outside.wav')
          if world.time == 0.5 then world:play(tone) end
        end }",
    );
    folder.write("bad.wav", "RIFF and then nothing of use");
    sox(&folder, "-n -r 8000 empty.wav trim 0 0");
    let (_, said) = folder.ends(
        1,
        "simulate . --seconds 1 --audio out.wav --script-time 60000",
    );
    let expected = [
        "world.lua:5: bad.wav: it is not a WAV",
        "world.lua:6: there is no file \"gone.ogg\"",
        "world.lua:7: empty.wav: it has no samples",
        "world.lua:8: \"../outside.wav\" is outside",
    ];
    assert_eq!(said.lines().count(), 4, "{said}");
    assert!(expected.iter().all(|line| said.contains(line)), "{said}");
    assert_near(
        Signal::read(&folder.path("out.wav")).level(0.5..1.0),
        0.5,
        0.01,
    );
}

#[test]
fn damaged_files_are_refused_or_played_and_never_break_the_mixer() {
    let folder = folder(
        "for number = 1, 160 do world:play('damaged/' .. number .. '.wav', { loop = true, pitch = 8 }) end
        return { run = function() wait(2) print('alive') end }",
    );
    let mut random = fastrand::Rng::with_seed(3);
    for (kind, ending) in ["wav", "ogg", "mp3", "flac"].into_iter().enumerate() {
        sox(
            &folder,
            &format!("-n -r 8000 -b 16 -V1 whole.{ending} synth 11 sine 300 vol 0.1"),
        );
        let whole = std::fs::read(folder.path(&format!("whole.{ending}"))).unwrap();
        for number in 1..=40 {
            let mut bytes = whole.clone();
            for _ in 0..random.usize(1..8) {
                let reach = [64, 4000, bytes.len()][random.usize(..3)].min(bytes.len());
                bytes[random.usize(..reach)] = random.u8(..);
            }
            bytes.truncate(random.usize(1..2 * whole.len()));
            folder.write(&format!("damaged/{}.wav", 40 * kind + number), bytes);
        }
    }
    let (printed, _) = folder.ends(
        1,
        "simulate . --seconds 2 --audio out.wav --script-time 60000",
    );
    assert_eq!(printed, b"alive\n");
    assert!(Signal::read(&folder.path("out.wav")).level(1.5..2.0) > 0.01);
}
