//! The head tracker, given datagrams on the loopback address.

use std::net::UdpSocket;

use galpix_input::{Devices, TrackerSetup};

use crate::{eventually, has};

fn datagram(values: [f64; 6]) -> Vec<u8> {
    values.into_iter().flat_map(f64::to_le_bytes).collect()
}

#[test]
fn the_newest_valid_datagram_is_the_sample() {
    let mut devices = Devices::default();
    devices.add_tracker(&"opentrack:0,invert-roll".parse().unwrap());
    let description = devices.describe().remove(0);
    let address = description.strip_prefix("tracker: opentrack on ").unwrap();
    assert!(address.starts_with("127.0.0.1:"));

    let sender = UdpSocket::bind("127.0.0.1:0").unwrap();
    let bad = datagram([7.0; 6]);
    let sound = [
        datagram([0.0; 6]),
        datagram([10.0, 20.0, -30.0, 40.0, 50.0, 60.0]),
    ];
    for bytes in sound.into_iter().chain([
        datagram([f64::NAN; 6]),
        bad[..40].into(),
        bad.repeat(2),
        Vec::new(),
    ]) {
        sender.send_to(&bytes, address).unwrap();
    }
    let newest = [
        ("x", -0.1),
        ("y", 0.2),
        ("z", -0.3),
        ("yaw", -40.0),
        ("pitch", 50.0),
        ("roll", -60.0),
    ];
    eventually("the pose", || {
        let samples = devices.poll(0.0).samples;
        assert!(
            samples.len() <= 1
                && samples
                    .iter()
                    .all(|sample| has(sample, &newest) || has(sample, &[("x", 0.0)]))
        );
        samples.iter().any(|sample| has(sample, &newest))
    });
    assert_eq!(devices.poll(0.0).samples, []);
}

#[test]
fn a_port_in_use_is_a_warning() {
    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut devices = Devices::default();
    devices.add_tracker(
        &format!("opentrack:{}", taken.local_addr().unwrap())
            .parse()
            .unwrap(),
    );
    assert!(devices.poll(0.0).warnings[0].contains("cannot listen"));
}

#[test]
fn setups_default_to_loopback() {
    assert_eq!(
        "opentrack".parse::<TrackerSetup>(),
        "opentrack:127.0.0.1:4242".parse()
    );
    assert_eq!(
        "opentrack:[::1]".parse::<TrackerSetup>().unwrap(),
        "opentrack:[::1]:4242".parse().unwrap()
    );
    for text in [
        "freetrack",
        "opentrack:",
        "opentrack:99999",
        "opentrack,invert-w",
    ] {
        assert!(text.parse::<TrackerSetup>().is_err(), "{text}");
    }
}
