//! TLS channel binding: a value that ties a signature to one connection, so that it cannot be
//! replayed on another.

use quinn::Connection;

use crate::hash::Hash;

/// A value exported from the TLS session, which both ends of this connection know and nobody else.
pub(crate) fn challenge(connection: &Connection) -> Option<Hash> {
    let mut secret = Hash::default();
    connection
        .export_keying_material(&mut secret, b"galpix proof", b"")
        .ok()
        .map(|()| secret)
}
