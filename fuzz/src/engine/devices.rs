//! Recordings, and what gloves and trackers send. A device's input begins with its setup, as on the
//! command line.

use galpix_fuzz::{Target, parts, seeds};
use galpix_import::decode_text;
use galpix_input::{GloveSetup, TrackerSetup, recording};

pub const RECORDING: Target = Target {
    name: "recording",
    seeds: |_| seeds::contents_ending_in(&["txt"]),
    read: read_recording,
};

pub const GLOVE: Target = Target {
    name: "glove",
    seeds: glove_seeds,
    read: read_glove,
};

pub const TRACKER: Target = Target {
    name: "tracker",
    seeds: |_| {
        let pose = [1.0, -2.0, 3.0, 40.0, 5.0, 6.0].map(f64::to_le_bytes);
        vec![parts::join(&[
            b"opentrack:[::1]:4242,invert-yaw",
            pose.as_flattened(),
        ])]
    },
    read: read_tracker,
};

fn read_recording(_: &str, input: &[u8]) {
    if let Ok(samples) = recording::parse(&decode_text(input.into())) {
        let written: Vec<_> = samples.iter().map(ToString::to_string).collect();
        assert_eq!(recording::parse(&written.join("\n")), Ok(samples));
    }
}

fn read_glove(_: &str, input: &[u8]) {
    let parts = parts::split(input);
    if let Ok(setup) = String::from_utf8_lossy(parts[0]).parse::<GloveSetup>() {
        let packets = setup.decode(&parts[1..]);
        assert!(packets.iter().flatten().all(|(_, value)| value.is_finite()));
        // Where the stream is cut makes no difference.
        assert_eq!(packets, setup.decode(&[&parts[1..].concat()]));
    }
}

fn glove_seeds(_: &str) -> Vec<Vec<u8>> {
    let keyed = b"A0B4095C4095D4095E4095F2047G2047ILO\n(AAB)9(BAA)-3C1D2P7\n";
    let legacy = b"0&1&2&3&4&5&6&0&1&0&1&0&1\n";
    let packets = b"\xa0\x01\x02\x03\x04\xf0\xff\xa0\x71\x02\x03\x04\x0f\x00";
    vec![
        parts::join(&[&b"opengloves:a,full-scale=1023,invert-x"[..], keyed, legacy]),
        parts::join(&[&b"powerglove:a,baud=9600,invert-z"[..], packets, packets]),
    ]
}

fn read_tracker(_: &str, input: &[u8]) {
    let parts = parts::split(input);
    if let Ok(setup) = String::from_utf8_lossy(parts[0]).parse::<TrackerSetup>() {
        let poses = parts[1..]
            .iter()
            .filter_map(|datagram| setup.pose(datagram));
        assert!(poses.flatten().all(f64::is_finite));
    }
}
