//! Shared worlds, by client-server replication. The server, a [`Host`], is authoritative: it runs
//! every script and tells each client, a [`Guest`], what that client can see. A client sends only
//! its devices' samples, and renders for itself.
//!
//! Each client has one QUIC connection, which carries four kinds of traffic:
//!
//! | what | how | why |
//! |---|---|---|
//! | objects, their looks, file hashes | one reliable stream | it must all arrive, in order |
//! | models, pictures and sounds | a stream for each | they download side by side |
//! | motion | datagrams | a lost one holds up nothing |
//! | input | the stream and datagrams | one is sure, and the other is quick |
//!
//! Motion is sent by dead reckoning: both ends extrapolate each object from its last state, and the
//! server sends a new state only when the object has drifted from that. A client hides the latency
//! of its own user by client-side prediction.
//!
//! The network has a thread of its own. The worlds exchange data with it only between ticks, and
//! never wait for it.

mod channel_binding;
mod compat;
mod error;
mod free_name;
#[cfg(test)]
mod fuzz;
mod guest;
mod hash;
mod host;
mod identity;
mod invitation;
mod machine_key;
mod quic;
mod secret_file;
mod wire;

pub use error::Error;
pub use free_name::free_name;
pub use guest::{Guest, GuestStatus, JoinOptions};
pub use host::Host;
pub use identity::Identity;
pub use invitation::Invitation;
pub use machine_key::MachineKey;
#[doc(hidden)]
pub use {host::UnpluggedHost, quic::dial};
