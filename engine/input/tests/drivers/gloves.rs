//! Both kinds of glove, on a pseudo-terminal that stands in for the serial port.

use std::io::{Read, Write};

use galpix_input::{Devices, GloveSetup, Sample};
use serialport::{SerialPort, TTYPort};

use crate::{assert_has, eventually, value};

/// A pseudo-terminal behind a link, as udev gives a real port.
struct Fixture {
    folder: tempfile::TempDir,
    devices: Devices,
    ends: Option<(TTYPort, TTYPort)>,
    warnings: Vec<String>,
}

impl Fixture {
    fn unplugged(kind: &str, settings: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut devices = Devices::default();
        devices.add_glove(
            &format!("{kind}:{}/port{settings}", folder.path().display())
                .parse()
                .unwrap(),
        );
        Self {
            folder,
            devices,
            ends: None,
            warnings: Vec::new(),
        }
    }

    fn plug(&mut self, start_command: u8) {
        let (glove, host) = TTYPort::pair().unwrap();
        std::os::unix::fs::symlink(host.name().unwrap(), self.folder.path().join("port")).unwrap();
        self.ends = Some((glove, host));
        self.expect(start_command);
    }

    fn unplug(&mut self) -> Sample {
        std::fs::remove_file(self.folder.path().join("port")).unwrap();
        self.ends = None;
        self.samples(1).remove(0)
    }

    fn expect(&mut self, wanted: u8) {
        let glove = &mut self.ends.as_mut().unwrap().0;
        let mut byte = [0];
        eventually("a byte from the host", || {
            glove.read_exact(&mut byte).is_ok()
        });
        assert_eq!(byte, [wanted]);
    }

    fn send(&mut self, bytes: impl AsRef<[u8]>, count: usize) -> Vec<Sample> {
        self.ends
            .as_mut()
            .unwrap()
            .0
            .write_all(bytes.as_ref())
            .unwrap();
        self.samples(count)
    }

    fn samples(&mut self, count: usize) -> Vec<Sample> {
        let mut samples = Vec::new();
        eventually("the samples", || {
            let report = self.devices.poll(0.0);
            samples.extend(report.samples);
            self.warnings.extend(report.warnings);
            samples.len() >= count
        });
        assert_eq!(samples.len(), count, "{samples:?}");
        samples
    }
}

fn packet(x: i8, key: u8) -> [u8; 7] {
    [0xA0, x.cast_unsigned(), 0, 0, 0, 0, key]
}

#[test]
fn a_power_glove_is_found_in_mid_packet_and_after_garbage() {
    let mut fixture = Fixture::unplugged("powerglove", ",invert-z");
    fixture.plug(b'C');
    let yes = [0xA0, 0xA0, 10, 2, 3, 0b0011_1110, 0xFF];
    let samples = fixture.send(
        [
            &yes[1..],
            &yes,
            &yes,
            b"\xA0\x01noise\xA0",
            &yes,
            &yes,
            &yes,
        ]
        .concat(),
        5,
    );
    for sample in &samples {
        assert_has(
            sample,
            &[
                ("x", -0.288),
                ("y", 0.03),
                ("z", -0.028),
                ("roll", 90.0),
                ("connected", 1.0),
            ],
        );
        assert_has(
            sample,
            &[
                ("thumb", 0.0),
                ("index", 1.0),
                ("ring", 0.667),
                ("little", 0.667),
                ("key0", 0.0),
            ],
        );
    }
}

#[test]
fn a_spike_is_rejected_a_move_is_accepted_and_key_0_centres() {
    let mut fixture = Fixture::unplugged("powerglove", "");
    fixture.plug(b'C');
    let mut follow = |steps: &[i8], key| -> Vec<_> {
        let samples = fixture.send(
            steps
                .iter()
                .flat_map(|&x| packet(x, key))
                .collect::<Vec<_>>(),
            steps.len(),
        );
        samples
            .iter()
            .map(|sample| (value(sample, "x").unwrap() / 0.003).round() as i8)
            .collect()
    };
    assert_eq!(
        follow(&[1, 2, 120, 3, -100, 100, -100, 4], 0xFF),
        [1, 2, 2, 3, 3, 3, 3, 4]
    );
    assert_eq!(follow(&[90, 91, 92, 93], 0xFF), [4, 4, 92, 93]);
    assert_eq!(follow(&[93], 0), [0]);
    assert_eq!(follow(&[95], 0xFF), [2]);
    // A box that centres by itself when the key is let go.
    assert_eq!(follow(&[95], 0), [0]);
    assert_eq!(follow(&[0, 5], 0xFF), [0, 5]);
}

#[test]
fn both_gloves_let_go_when_unplugged_and_come_back() {
    let gloves = [
        ("powerglove", b'C', packet(0, 0x0A).repeat(2)),
        ("opengloves", b'\n', b"A0B0C0D0E0J\n".repeat(2)),
    ];
    for (kind, start_command, bytes) in gloves {
        let mut fixture = Fixture::unplugged(kind, "");
        eventually("a warning", || {
            !fixture.devices.poll(0.0).warnings.is_empty()
        });
        for outages in 1..=2 {
            fixture.plug(start_command);
            assert_has(
                &fixture.send(&bytes, 2)[1],
                &[("a", 1.0), ("connected", 1.0)],
            );
            let last = fixture.unplug();
            assert_has(&last, &[("a", 0.0), ("connected", 0.0)]);
            assert_eq!(
                (value(&last, "thumb"), fixture.warnings.len()),
                (None, outages)
            );
        }
    }
}

#[test]
fn opengloves_records_are_answered_and_damage_is_skipped() {
    let mut fixture = Fixture::unplugged("opengloves", "");
    fixture.plug(b'\n');
    let damaged = b"95C4095D4095E4095\n\
                    A Bad Cable? DEVICE READY\n\
                    \xff\xfeA1B\n\
                    A1B2C3A1B2C3D4E5\n\
                    1&2&3\n\
                    (AB\n";
    let valid = b"LA0B4095C9999D4095E2047(AB)7Z3F2047G4095IJ\r\n(AAA)0(AAB)4095B0C0D0E0P1024\n";
    let samples = fixture.send([&damaged[..], valid].concat(), 2);
    assert_has(
        &samples[0],
        &[
            ("thumb", 0.0),
            ("middle", 1.0),
            ("little", 0.5),
            ("stick_x", 0.0),
            ("stick_y", 1.0),
        ],
    );
    assert_has(
        &samples[0],
        &[("trigger", 1.0), ("a", 1.0), ("b", 0.0), ("grab", 1.0)],
    );
    assert_has(
        &samples[1],
        &[
            ("thumb", 0.5),
            ("trigger", 0.25),
            ("stick_y", 0.0),
            ("a", 0.0),
        ],
    );
    (0..8).for_each(|_| fixture.expect(b'\n'));
}

#[test]
fn opengloves_has_an_older_encoding_and_a_scale() {
    let mut fixture = Fixture::unplugged("opengloves", ",full-scale=1023");
    fixture.plug(b'\n');
    let sample = &fixture.send("0&1023&0&0&0&0&511&1&0&0&1&0&1\n", 1)[0];
    assert_has(
        sample,
        &[
            ("index", 1.0),
            ("stick_x", -1.0),
            ("click", 1.0),
            ("a", 0.0),
            ("b", 1.0),
            ("pinch", 1.0),
        ],
    );
}

#[test]
fn values_below_zero_are_clamped() {
    let mut fixture = Fixture::unplugged("opengloves", "");
    fixture.plug(b'\n');
    for sample in fixture.send(
        "A4095B-7C0D0E-99999F-1G2047P-3\n4095&-7&0&0&-1&-1&2047&0&0&0&0&0&0\n",
        2,
    ) {
        assert_has(
            &sample,
            &[
                ("thumb", 1.0),
                ("index", 0.0),
                ("little", 0.0),
                ("stick_x", -1.0),
                ("trigger", 0.0),
            ],
        );
    }
}

#[test]
fn noise_and_silence_are_warnings_that_name_the_baud_rate() {
    let mut noisy = Fixture::unplugged("opengloves", ",baud=9600");
    let mut silent = Fixture::unplugged("powerglove", "");
    noisy.plug(b'\n');
    silent.plug(b'C');
    let mut warnings = Vec::new();
    eventually("the warnings", || {
        noisy
            .ends
            .as_mut()
            .unwrap()
            .0
            .write_all(b"\xf0\x80")
            .unwrap();
        warnings.extend(
            [&mut noisy, &mut silent]
                .into_iter()
                .flat_map(|fixture| fixture.devices.poll(0.0).warnings),
        );
        warnings.retain(|warning| warning.contains("at 9600 baud"));
        warnings
            .iter()
            .any(|warning| warning.contains("sends nothing"))
    });
    assert_eq!(
        warnings
            .iter()
            .filter(|warning| warning.contains("sends what cannot be read"))
            .count(),
        1
    );
    assert_eq!(noisy.ends.as_ref().unwrap().1.baud_rate().unwrap(), 9600);
}

#[test]
fn calibration_learns_a_fingers_range_but_not_a_spike() {
    let mut fixture = Fixture::unplugged("opengloves", ",full-scale=1000");
    fixture.plug(b'\n');
    let records = ["100O", "100", "400", "400", "400", "1000", "250", "100"]
        .map(|a| format!("B0C0D0E0A{a}\n"));
    let samples = fixture.send(records.concat(), 8);
    [(4, 1.0), (6, 0.5), (7, 0.0)]
        .into_iter()
        .for_each(|(n, curl)| assert_has(&samples[n], &[("thumb", curl)]));
}

#[test]
fn wrong_setups_are_refused() {
    let settings = [
        "powerglove:x,full-scale=9",
        "opengloves:x,full-scale=0",
        "opengloves:x,baud=fast",
    ];
    for text in ["powerglove", "powerglove:", "mitten:x"]
        .into_iter()
        .chain(settings)
    {
        assert!(text.parse::<GloveSetup>().is_err(), "{text}");
    }
}
