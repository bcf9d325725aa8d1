//! Accepts connections on the network's thread, and authenticates their hellos.
//!
//! Anybody can reach the port, so a connection that has not shown the secret gets little: one of a
//! fixed number of places, a short message, and a time limit.

use std::net::SocketAddr;
use std::sync::Arc;

use parking_lot::Mutex;
use quinn::{Connection, Endpoint, Incoming, RecvStream, SendStream};
use subtle::ConstantTimeEq;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::asset_store::ContentStore;
use super::client_link::{ClientLink, Login};
use crate::error::{Error, ErrorKind};
use crate::identity::Identity;
use crate::invitation::Secret;
use crate::quic::{TIMEOUT, close_with_error, read_frame};
use crate::wire::{Hello, HelloExtension, VERSION, decode};

/// Connections that have not shown the secret yet.
const MAX_UNAUTHENTICATED: usize = 128;

/// The queues are filled by the network's thread, and emptied before a tick.
pub(super) struct Listener {
    pub(super) identity: Identity,
    pub(super) downloads: ContentStore,
    /// Clients that have shown the secret, and have no user yet.
    pub(super) arrivals: Mutex<Vec<Arc<ClientLink>>>,
    /// The operator's requests, each with the connection to answer on.
    pub(super) names_to_free: Mutex<Vec<(String, Connection)>>,
    /// The log's line about the last refusal. Only one is kept, so that a flood cannot fill the
    /// log.
    pub(super) refusal: Mutex<Option<String>>,
}

impl Listener {
    pub(super) fn log_refusal(&self, address: SocketAddr, reason: impl std::fmt::Display) {
        *self.refusal.lock() = Some(format!("{address} was refused: {reason}"));
    }

    pub(super) async fn accept_connections(self: Arc<Self>, endpoint: Endpoint) {
        let unauthenticated = Arc::new(Semaphore::new(MAX_UNAUTHENTICATED));
        while let Some(incoming) = endpoint.accept().await {
            // Under load, ask for a QUIC retry first, which a forged source address cannot answer.
            if unauthenticated.available_permits() < MAX_UNAUTHENTICATED / 2
                && !incoming.remote_address_validated()
            {
                let _ = incoming.retry();
            } else if let Ok(place) = unauthenticated.clone().try_acquire_owned() {
                let listener = self.clone();
                tokio::spawn(async move {
                    let _ = timeout(TIMEOUT, listener.receive(incoming)).await;
                    drop(place);
                });
            }
        }
    }

    async fn receive(self: Arc<Self>, incoming: Incoming) -> Option<()> {
        let connection = incoming.await.ok()?;
        let (writer, mut reader) = connection.accept_bi().await.ok()?;
        let hello = read_frame(&mut reader, 1024).await?;
        if let Err(fault) =
            hello.and_then(|hello| self.answer(&hello, &connection, (writer, reader)))
        {
            close_with_error(&connection, &fault);
            self.log_refusal(connection.remote_address(), fault);
        }
        Some(())
    }

    /// Queues a new client, or a request to free a name.
    fn answer(
        &self,
        hello: &[u8],
        connection: &Connection,
        streams: (SendStream, RecvStream),
    ) -> Result<(), Error> {
        let (name, extension) = read_hello(hello, &self.identity.secret)?;
        let has_extension = extension.is_some();
        let (key, earlier_name) = match extension {
            None => (None, None),
            Some(HelloExtension::Join { key, earlier_name }) => (key, earlier_name),
            Some(HelloExtension::FreeName { proof }) => {
                // Compared in constant time, like the secret.
                let expected = self.identity.prove(connection);
                if !expected.is_some_and(|expected| expected.ct_eq(&proof).into()) {
                    return Err(ErrorKind::NotTheHost.into());
                }
                self.names_to_free.lock().push((name, connection.clone()));
                return Ok(());
            }
        };
        let login = Login {
            name,
            earlier_name,
            key: key.map(|key| key.verified(connection)).transpose()?,
            has_extension,
        };
        let link = ClientLink::spawn(login, connection.clone(), streams, self.downloads.clone());
        self.arrivals.lock().push(link);
        Ok(())
    }
}

/// Checks the version and the secret. Returns the name, and the extension if there is one.
pub(super) fn read_hello(
    bytes: &[u8],
    expected: &Secret,
) -> Result<(String, Option<HelloExtension>), Error> {
    // The version is read by itself, since the rest may have another layout in another version.
    if let Ok((version, _)) = postcard::take_from_bytes::<u16>(bytes)
        && version != VERSION
    {
        return Err(ErrorKind::VersionMismatch {
            server: VERSION,
            client: version,
        }
        .into());
    }
    let (Hello { secret, name, .. }, rest) =
        postcard::take_from_bytes(bytes).map_err(|_| ErrorKind::Malformed)?;
    if !bool::from(secret.ct_eq(expected)) {
        return Err(ErrorKind::WrongSecret.into());
    }
    Ok((name, (!rest.is_empty()).then(|| decode(rest)).transpose()?))
}
