//! The part that this process plays in a shared world.

use galpix_net::{Guest, Host};

use super::status_reporter::StatusReporter;

pub(super) enum NetRole {
    Offline,
    /// With the number of ticks between saves.
    Server(Box<Host>, u64),
    /// The worlds are the server's. The universe here is only a stand-in, which predicts the user.
    Client(Box<Guest>, StatusReporter),
}

impl NetRole {
    pub(super) fn guest(&self) -> Option<&Guest> {
        match self {
            Self::Client(guest, _) => Some(guest),
            _ => None,
        }
    }
}
