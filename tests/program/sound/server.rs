//! The window with a real sound server, and with none.

use std::fs::File;
use std::path::Path;
use std::process::{Child, Stdio};

use super::folder;
use super::signal::{RATE, Signal, assert_near};
use crate::harness::{Folder, eventually};
use crate::window::Desktop;

struct Helper(Child);

impl Drop for Helper {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

/// PulseAudio with a null sink, in the folder alone, and a recorder of that sink. Also gives the
/// server's address.
fn recorded_server(folder: &Folder) -> ([Helper; 2], String) {
    let socket = folder.path("socket");
    let script = format!(
        "load-module module-null-sink sink_name=nowhere rate=48000 channels=2
        load-module module-native-protocol-unix auth-anonymous=1 socket={}",
        socket.display()
    );
    folder.write("server.pa", script);
    let start = |program: &str, line: &str, output: &str| {
        let mut command = folder.command_of(Path::new(program), line);
        for name in ["HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"] {
            command.env(name, folder.path(""));
        }
        command
            .stdout(File::create(folder.path(output)).unwrap())
            .stderr(Stdio::null());
        Helper(command.spawn().expect("tools/test installs PulseAudio"))
    };
    let server = start(
        "pulseaudio",
        "-n -F server.pa --exit-idle-time=-1 --use-pid-file=no",
        "log",
    );
    eventually("the server", || socket.exists().then_some(()));
    let address = format!("unix:{}", socket.display());
    let line =
        format!("-s {address} -d nowhere.monitor --rate=48000 --format=s16le --latency-msec=50");
    let recorder = start("parec", &line, "heard");
    eventually("the recorder", || {
        (folder.path("heard").metadata().unwrap().len() > 0).then_some(())
    });
    ([recorder, server], address)
}

#[test]
fn a_sound_server_gets_an_unbroken_tone_from_its_side_while_a_script_stalls() {
    let server_folder = Folder::with(&[]);
    let (_helpers, address) = recorded_server(&server_folder);
    // The one call never ends.
    let world = folder(
        "world:spawn { sound = tone, position = at(2, 0) }
        return { run = function() wait(0.5) while true do end end }",
    );
    let _desktop = Desktop::start(
        world,
        ". --script-time 600000",
        &[("PULSE_SERVER", &address)],
    );
    // The other tests may starve the server now and then, so any whole second will do.
    let signal = eventually("a second with no gap", || {
        let bytes = std::fs::read(server_folder.path("heard")).unwrap();
        let samples = bytes.as_chunks::<4>().0.as_flattened().as_chunks().0.iter();
        let Signal(sides) = Signal::of_samples(samples.map(|&pair| i16::from_le_bytes(pair)));
        let start = sides[1].iter().position(|sample| sample.abs() > 0.01)?;
        let start = (start + 2 * RATE as usize).max(sides[1].len().checked_sub(RATE as usize)?);
        let last = Signal([0, 1].map(|side| sides[side].get(start..).unwrap_or_default().to_vec()));
        (last.seconds() == 1.0 && last.roughness(0.0..1.0, 440.0) < 1e-3).then_some(last)
    });
    assert_near(signal.hertz(0.0..1.0), 440.0, 1e-3);
    assert_near(signal.level(0.0..1.0), 0.5, 0.02);
    assert!(signal.levels(0.0..1.0)[1] > 5.0 * signal.levels(0.0..1.0)[0]);
}

#[test]
fn with_no_device_or_no_library_it_says_so_once_and_plays_on() {
    let world = "return { run = function() for _ = 1, 40 do world:play(tone) wait(0.1) end print('played') end }";
    let nothing = Folder::with(&[
        ("libpulse-simple.so.0", ""),
        ("libasound.so.2", ""),
        ("alsa.conf", ""),
    ]);
    let [libraries, alsa] = ["", "alsa.conf"].map(|name| nothing.path(name).display().to_string());
    let no_server = format!("unix:{libraries}/socket");
    for (environment, cause) in [
        (
            vec![("PULSE_SERVER", &*no_server), ("ALSA_CONFIG_PATH", &*alsa)],
            "PulseAudio: Connection refused",
        ),
        (
            vec![("LD_LIBRARY_PATH", &*libraries)],
            "PulseAudio: not installed; ALSA: not installed",
        ),
    ] {
        let mut desktop = Desktop::start(folder(world), ". --script-time 60000", &environment);
        desktop.says("out", "played");
        assert_eq!(desktop.quit(), Some(0));
        let said = desktop.folder.read("err");
        assert!(
            said.starts_with("warning: there is no sound device") && said.contains(cause),
            "{said}"
        );
        assert_eq!(said.lines().count(), 1, "{said}");
    }
}
