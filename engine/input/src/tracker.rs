//! Head tracking by OpenTrack's "UDP over network" output.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::str::FromStr;

use crate::Sample;
use crate::devices::{Driver, Report};

const AXES: [&str; 6] = ["x", "y", "z", "yaw", "pitch", "roll"];
/// OpenTrack's x grows to the left and its yaw to the right, and ours the other way. Its other four
/// axes are ours.
const WIRE_UNITS_PER_UNIT: [f64; 6] = [-100.0, 100.0, 100.0, -1.0, 1.0, 1.0];
const DATAGRAM_BYTES: usize = 48;
const PORT: u16 = 4242;

/// In centimetres or degrees. No head gets this far, and far more would overflow a pose.
const LARGEST_VALUE: f64 = 1e5;

/// So that a poll ends however fast datagrams come.
const MOST_DATAGRAMS_PER_POLL: usize = 4096;

/// Where a tracker sends, parsed from `opentrack[:ADDRESS][,invert-AXIS]...`.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackerSetup {
    address: SocketAddr,
    signs: [f64; 6],
}

impl FromStr for TrackerSetup {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.split(',');
        let device = parts.next().unwrap_or_default();
        let address = match device.split_once(':') {
            None if device == "opentrack" => (Ipv4Addr::LOCALHOST, PORT).into(),
            Some(("opentrack", given)) => address(given).ok_or_else(|| {
                format!("\"{given}\" is not an address like 127.0.0.1:{PORT}, 0.0.0.0 or {PORT}")
            })?,
            _ => return Err("it must be opentrack or opentrack:ADDRESS".into()),
        };
        let mut signs = [1.0; 6];
        for setting in parts {
            let axis = AXES
                .iter()
                .position(|&axis| setting.strip_prefix("invert-") == Some(axis));
            let unknown = || {
                format!(
                    "\"{setting}\" is not one of invert-{}",
                    AXES.join(", invert-")
                )
            };
            signs[axis.ok_or_else(unknown)?] = -1.0;
        }
        Ok(Self { address, signs })
    }
}

fn address(text: &str) -> Option<SocketAddr> {
    let text = text.replace("localhost", "127.0.0.1");
    let host_alone = text
        .trim_matches(['[', ']'])
        .parse()
        .map(|host: IpAddr| (host, PORT).into());
    let port_alone = text
        .parse()
        .map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
    text.parse().or(host_alone).or(port_alone).ok()
}

pub(crate) struct Tracker {
    socket: UdpSocket,
    setup: TrackerSetup,
}

impl Tracker {
    pub(crate) fn open(setup: &TrackerSetup) -> Result<Self, String> {
        let listen = || {
            let socket = UdpSocket::bind(setup.address)?;
            socket.set_nonblocking(true)?;
            let setup = TrackerSetup {
                address: socket.local_addr()?,
                ..*setup
            };
            std::io::Result::Ok(Self { socket, setup })
        };
        listen().map_err(|cause| format!("the tracker cannot listen on {}: {cause}", setup.address))
    }

    fn pose(&self, datagram: &[u8]) -> Option<[f64; 6]> {
        let (words, []) = datagram.as_chunks::<8>() else {
            return None;
        };
        let wire = <[[u8; 8]; 6]>::try_from(words)
            .ok()?
            .map(f64::from_le_bytes);
        // Adding 0 keeps a head at rest from being recorded as -0.
        let pose = std::array::from_fn(|axis| {
            wire[axis] * self.setup.signs[axis] / WIRE_UNITS_PER_UNIT[axis] + 0.0
        });
        wire.iter()
            .all(|value| value.abs() <= LARGEST_VALUE)
            .then_some(pose)
    }
}

impl Driver for Tracker {
    fn describe(&self) -> Vec<String> {
        vec![format!("tracker: opentrack on {}", self.setup.address)]
    }

    fn poll(&mut self, time: f64, report: &mut Report) {
        // The byte to spare tells a longer datagram from one that fits.
        let mut datagram = [0; DATAGRAM_BYTES + 1];
        let mut newest = None;
        for _ in 0..MOST_DATAGRAMS_PER_POLL {
            let Ok(length) = self.socket.recv(&mut datagram) else {
                break;
            };
            newest = self.pose(&datagram[..length]).or(newest);
        }
        report
            .samples
            .extend(newest.map(|pose| Sample::new(time, "tracker", AXES.into_iter().zip(pose))));
    }
}
