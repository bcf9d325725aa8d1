//! A client that has been given a name and a user.

use std::sync::Arc;

use galpix_kernel::ObjectId;

use super::client_link::ClientLink;
use super::client_state::ClientState;

pub(super) struct Client {
    pub(super) name: String,
    pub(super) user: ObjectId,
    pub(super) link: Arc<ClientLink>,
    pub(super) state: ClientState,
}
