//! Shared worlds. A [`Host`] runs every script and tells each [`Guest`] what it can see; a guest
//! sends only samples.
//!
//! Each guest has one QUIC connection. What must arrive goes by a stream: which objects there are,
//! how they look, and the hashes of their files. What is soon out of date goes by datagrams, so
//! that a lost one holds up nothing: motion, by dead reckoning, and sent again only if it is lost
//! and still true. Input goes both ways at once.
//!
//! The network has a thread of its own. The worlds meet it only between ticks, and never wait for
//! it.

mod free_name;
mod guest;
mod host;
mod identity;
mod invitation;
mod machine_key;
mod quic;
mod wire;

pub use free_name::free_name;
pub use guest::{Guest, GuestStatus, JoinOptions};
pub use host::Host;
pub use identity::Identity;
pub use invitation::Invitation;
pub use machine_key::MachineKey;
#[doc(hidden)]
pub use quic::dial;

/// What went wrong, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl From<&str> for Error {
    fn from(cause: &str) -> Self {
        Self(cause.into())
    }
}

/// SHA-256.
type Hash = [u8; 32];

fn hash(bytes: &[u8]) -> Hash {
    ring::digest::digest(&ring::digest::SHA256, bytes)
        .as_ref()
        .try_into()
        .expect("SHA-256 has 32 bytes")
}

#[cfg(test)]
fn mutated(mut bytes: Vec<u8>, random: &mut fastrand::Rng) -> Vec<u8> {
    let at = random.usize(..bytes.len());
    match random.u8(..6) {
        0 => bytes.truncate(at),
        1 => drop(bytes.splice(at..at, [255; 9].into_iter().take(random.usize(1..10)))),
        2 => bytes[at] = [0, 127, 128, 255][random.usize(..4)],
        _ => bytes[at] = random.u8(..),
    }
    bytes
}
