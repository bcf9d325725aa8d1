//! What a client needs in order to connect.

use std::path::PathBuf;
use std::time::Duration;

use galpix_kernel::feature::Features;

use crate::invitation::Invitation;
use crate::machine_key::MachineKey;

/// How a [`Guest`](crate::Guest) joins.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct JoinOptions {
    /// What others see the user as.
    pub name: String,
    /// Where the server's files are kept.
    pub cache: Option<PathBuf>,
    /// Without one, the name does not become this machine's.
    pub key: Option<MachineKey>,
    /// For how long to try to get back in when the link drops.
    pub reconnect_for: Duration,
    /// Bytes for the server's models and pictures, if not 2 GiB.
    pub asset_memory: Option<usize>,
    /// Fields that the server sends and these lack are ignored.
    pub features: Features,
}

/// All that goes into a connection and its hello.
#[derive(Clone)]
pub(super) struct ConnectParams {
    pub(super) invitation: Invitation,
    pub(super) options: JoinOptions,
    /// The name that the server gave this client on its last connection.
    pub(super) earlier_name: Option<String>,
}
