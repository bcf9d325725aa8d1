//! Head tracking by OpenTrack's "UDP over network" output.
//!
//! Each datagram is one whole pose, as six little-endian doubles: x, y and z in centimetres, and
//! yaw, pitch and roll in degrees. A pose replaces the one before it, so a poll reports only the
//! newest.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};

use crate::Sample;
use crate::driver::{Driver, Report};

const AXES: [&str; 6] = ["x", "y", "z", "yaw", "pitch", "roll"];
/// OpenTrack's x grows to the left and its yaw to the right, and ours the other way. Its other four
/// axes are ours.
const WIRE_UNITS_PER_UNIT: [f64; 6] = [-100.0, 100.0, 100.0, -1.0, 1.0, 1.0];
const DATAGRAM_BYTES: usize = 48;
const DEFAULT_PORT: u16 = 4242;

/// In centimetres or degrees. No head gets this far, and far more would overflow a pose.
const MAX_WIRE_VALUE: f64 = 1e5;

/// So that a poll ends however fast datagrams come.
const MAX_DATAGRAMS_PER_POLL: usize = 4096;

/// Where a tracker sends, parsed from `opentrack[:ADDRESS][,invert-AXIS]...`.
#[derive(Clone, Debug, PartialEq)]
pub struct TrackerSetup {
    address: SocketAddr,
    /// For each of `AXES`, -1 if it is inverted and otherwise 1.
    signs: [f64; 6],
}

/// What is wrong with the text of a [`TrackerSetup`].
#[derive(Debug, thiserror::Error)]
pub(crate) enum SetupError {
    #[error("it must be opentrack or opentrack:ADDRESS")]
    UnknownKind,
    #[error("\"{0}\" is not an address like 127.0.0.1:{DEFAULT_PORT}, 0.0.0.0 or {DEFAULT_PORT}")]
    BadAddress(String),
    #[error("\"{0}\" is not one of invert-{axes}", axes = AXES.join(", invert-"))]
    UnknownSetting(String),
}

/// The socket cannot be opened, as when another program has its port.
#[derive(Debug, thiserror::Error)]
#[error("the tracker cannot listen on {address}: {cause}")]
pub(crate) struct ListenError {
    address: SocketAddr,
    cause: io::Error,
}

impl TrackerSetup {
    pub(crate) fn try_from_str(text: &str) -> Result<Self, SetupError> {
        let mut parts = text.split(',');
        let device = parts.next().unwrap_or_default();
        let address = match device.split_once(':') {
            None if device == "opentrack" => (Ipv4Addr::LOCALHOST, DEFAULT_PORT).into(),
            Some(("opentrack", given)) => {
                address(given).ok_or_else(|| SetupError::BadAddress(given.into()))?
            }
            _ => return Err(SetupError::UnknownKind),
        };
        let mut signs = [1.0; 6];
        for setting in parts {
            let axis = AXES
                .iter()
                .position(|&axis| setting.strip_prefix("invert-") == Some(axis))
                .ok_or_else(|| SetupError::UnknownSetting(setting.into()))?;
            signs[axis] = -1.0;
        }
        Ok(Self { address, signs })
    }

    /// In metres and degrees. `None` for a datagram of another size, or with a wild value or NaN.
    #[doc(hidden)]
    pub fn pose(&self, datagram: &[u8]) -> Option<[f64; 6]> {
        let (words, []) = datagram.as_chunks::<8>() else {
            return None;
        };
        let wire = <[[u8; 8]; 6]>::try_from(words)
            .ok()?
            .map(f64::from_le_bytes);
        // Adding 0 keeps a head at rest from being recorded as -0.
        let pose = std::array::from_fn(|axis| {
            wire[axis] * self.signs[axis] / WIRE_UNITS_PER_UNIT[axis] + 0.0
        });
        wire.iter()
            .all(|value| value.abs() <= MAX_WIRE_VALUE)
            .then_some(pose)
    }
}

/// A host and a port, or either alone. Names are not looked up, as that can take seconds.
fn address(text: &str) -> Option<SocketAddr> {
    let text = text.replace("localhost", "127.0.0.1");
    let host_alone = text
        .trim_matches(['[', ']'])
        .parse()
        .map(|host: IpAddr| (host, DEFAULT_PORT).into());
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
    pub(crate) fn open(setup: &TrackerSetup) -> Result<Self, ListenError> {
        let listen = || {
            let socket = UdpSocket::bind(setup.address)?;
            socket.set_nonblocking(true)?;
            // Where port 0 was asked for, the system has chosen one.
            let setup = TrackerSetup {
                address: socket.local_addr()?,
                ..*setup
            };
            io::Result::Ok(Self { socket, setup })
        };
        listen().map_err(|cause| ListenError {
            address: setup.address,
            cause,
        })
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
        for _ in 0..MAX_DATAGRAMS_PER_POLL {
            let Ok(length) = self.socket.recv(&mut datagram) else {
                break;
            };
            newest = self.setup.pose(&datagram[..length]).or(newest);
        }
        if let Some(pose) = newest {
            let values = AXES.into_iter().zip(pose);
            report.samples.push(Sample::new(time, "tracker", values));
        }
    }
}
