//! What a client sends, played on a server. An input is a hello, and then a message for each tick.

use galpix_fuzz::{Target, parts};
use galpix_net::UnpluggedHost;
use postcard::to_stdvec;

use crate::games::SAMPLE;

const MAX_TICKS: usize = 16;

pub const TARGET: Target = Target {
    name: "host",
    seeds,
    read,
};

fn read(_: &str, input: &[u8]) {
    let parts = parts::split(input);
    let mut universe = SAMPLE.open();
    let Ok(mut host) = UnpluggedHost::admit(parts[0], &mut universe) else {
        return;
    };
    for message in parts[1..].iter().take(MAX_TICKS) {
        if host.hear(message).is_err() {
            return;
        }
        host.tick(&mut universe)
            .expect("a server's messages are valid");
    }
}

/// As the first release sends it.
fn old_hello() -> Vec<u8> {
    to_stdvec(&(1_u16, [0_u8; 16], "Zoë")).unwrap()
}

pub fn hello() -> Vec<u8> {
    let key = Some(([7_u8; 32], vec![7_u8; 64]));
    [old_hello(), to_stdvec(&(0_u8, key, Some("Ann"))).unwrap()].concat()
}

/// A message for each tick, with one sample in each.
pub fn inputs() -> Vec<Vec<u8>> {
    let samples: [(&str, &[(&str, f32)]); 6] = [
        (
            "mouse",
            &[("left", 1.0), ("dx", 1.0), ("dy", -2.0), ("wheel", 1.0)],
        ),
        ("keyboard", &[("w", 1.0), ("space", 1.0)]),
        (
            "gamepad1",
            &[("left_x", 0.5), ("right_y", -1.0), ("a", 1.0)],
        ),
        ("tracker", &[("x", 0.1), ("yaw", 20.0), ("roll", 3.0)]),
        (
            "glove",
            &[("index", 1.0), ("thumb", 0.5), ("z", -0.2), ("roll", 30.0)],
        ),
        ("keyboard", &[("w", 0.0), ("e", 1.0)]),
    ];
    let message = |(tick, (device, values)): (u32, _)| {
        let ack = [tick - 1, 0, 1];
        to_stdvec(&(tick, tick - 1, vec![(tick, device, values)], ack)).unwrap()
    };
    (1..).zip(samples).map(message).collect()
}

fn seeds(_: &str) -> Vec<Vec<u8>> {
    let seed = |hello| parts::join(&[vec![hello], inputs()].concat());
    vec![seed(hello()), seed(old_hello())]
}
