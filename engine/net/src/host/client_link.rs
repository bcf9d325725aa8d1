//! One admitted client's connection, and the tasks that serve it on the network's thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use quinn::{Connection, ConnectionError, RecvStream, SendStream};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::timeout;

use super::asset_store::ContentStore;
use super::client_state::{Progress, Round};
use super::input_buffer::InputBuffer;
use crate::error::{Error, ErrorKind};
use crate::hash::Hash;
use crate::quic::{TIMEOUT, TRY_AGAIN, close_with_error, read_frame};
use crate::wire::MAX_BYTES_FROM_A_GUEST;

/// Limits the rate of a client's requests for files.
const BETWEEN_FILES: Duration = Duration::from_micros(500);

/// Who a client is, from its hello.
pub(super) struct Login {
    /// The name that it asks for.
    pub(super) name: String,
    /// The name that it had before its link dropped.
    pub(super) earlier_name: Option<String>,
    /// Its machine's public key, whose signature has been checked.
    pub(super) key: Option<String>,
    /// Clients of the first release do not understand the later messages.
    pub(super) has_extension: bool,
}

/// It is shared by the network's thread and the one that ticks.
pub(super) struct ClientLink {
    pub(super) login: Login,
    pub(super) connection: Connection,
    pub(super) input_buffer: Mutex<InputBuffer>,
    /// Bytes for the reliable stream.
    send_queue: UnboundedSender<Vec<u8>>,
    /// How many of those have not been written yet.
    backlog: AtomicUsize,
    /// How many files are being sent.
    fetches: AtomicUsize,
    /// Why this end closed the connection.
    fault: Mutex<Option<Error>>,
}

impl ClientLink {
    /// Starts the connection's tasks. It must be called on the network's thread.
    pub(super) fn spawn(
        login: Login,
        connection: Connection,
        streams: (SendStream, RecvStream),
        downloads: ContentStore,
    ) -> Arc<Self> {
        let (send_queue, queued) = unbounded_channel();
        let link = Arc::new(Self {
            login,
            connection,
            input_buffer: InputBuffer::new().into(),
            send_queue,
            backlog: 0.into(),
            fetches: 0.into(),
            fault: None.into(),
        });
        tokio::spawn(run_connection(link.clone(), streams, queued, downloads));
        link
    }

    pub(super) fn progress(&self) -> Progress {
        let backlog = self.backlog.load(Relaxed);
        self.input_buffer.lock().progress(backlog)
    }

    pub(super) fn send(&self, Round { batch, datagram }: Round) {
        if !batch.is_empty() {
            self.backlog.fetch_add(batch.len(), Relaxed);
            let _ = self.send_queue.send(batch);
        }
        // One that cannot be sent is never acknowledged, and so counts as lost.
        let _ = self.connection.send_datagram(datagram.into());
    }

    /// Closes the connection and tells the client why, unless it is closed already.
    pub(super) fn close_with_error(&self, reason: Error) {
        if self.connection.close_reason().is_some() {
            return;
        }
        match self.fault.lock().insert(reason) {
            // A client that has only stalled may reconnect.
            reason @ Error(ErrorKind::StoppedReading) => self
                .connection
                .close(TRY_AGAIN, reason.to_string().as_bytes()),
            reason => close_with_error(&self.connection, reason),
        }
    }

    /// How the connection ended, in words that follow the client's name in the log. `None` while it
    /// is open.
    pub(super) fn describe_end(&self) -> Option<String> {
        let words = match (self.connection.close_reason()?, &*self.fault.lock()) {
            (_, Some(fault)) => format!("was sent away: {fault}"),
            (ConnectionError::ApplicationClosed(_), _) => "left".into(),
            _ => "stopped answering".into(),
        };
        Some(words)
    }
}

/// Runs a connection's tasks until it closes, or one of them finds the client at fault.
async fn run_connection(
    link: Arc<ClientLink>,
    (writer, reader): (SendStream, RecvStream),
    queued: UnboundedReceiver<Vec<u8>>,
    downloads: ContentStore,
) {
    let fault = tokio::select! {
        Err(fault) = read_stream(&link, reader) => fault,
        Err(fault) = read_datagrams(&link) => fault,
        Err(fault) = write_stream(&link, writer, queued) => fault,
        Err(fault) = serve_downloads(&link, &downloads) => fault,
        _ = link.connection.closed() => return,
    };
    link.close_with_error(fault);
}

/// Answers each further stream with the asset whose hash it brings. An unknown hash gets nothing.
async fn serve_downloads(link: &Arc<ClientLink>, downloads: &ContentStore) -> Result<(), Error> {
    while let Ok((writer, mut reader)) = link.connection.accept_bi().await {
        let downloads = downloads.clone();
        let link = link.clone();
        tokio::spawn(async move {
            let mut hash = Hash::default();
            reader.read_exact(&mut hash).await.ok()?;
            let bytes = downloads.find(&hash)?;
            link.fetches.fetch_add(1, Relaxed);
            send_file(writer, &bytes).await;
            Some(link.fetches.fetch_sub(1, Relaxed))
        });
        tokio::time::sleep(BETWEEN_FILES).await;
    }
    Ok(())
}

/// Returns when all of it has arrived, or never will.
async fn send_file(mut writer: SendStream, contents: &[u8]) -> Option<()> {
    // Messages go before files, so that the client learns early how much is to come.
    writer.set_priority(-1).ok()?;
    writer.write_all(contents).await.ok()?;
    writer.finish().ok()?;
    writer.stopped().await.ok().map(drop)
}

async fn read_stream(link: &ClientLink, mut reader: RecvStream) -> Result<(), Error> {
    while let Some(bytes) = read_frame(&mut reader, MAX_BYTES_FROM_A_GUEST).await {
        link.input_buffer.lock().take_message(&bytes?)?;
    }
    Ok(())
}

async fn read_datagrams(link: &ClientLink) -> Result<(), Error> {
    while let Ok(bytes) = link.connection.read_datagram().await {
        link.input_buffer.lock().take_message(&bytes)?;
    }
    Ok(())
}

async fn write_stream(
    link: &ClientLink,
    mut writer: SendStream,
    mut queued: UnboundedReceiver<Vec<u8>>,
) -> Result<(), Error> {
    while let Some(bytes) = queued.recv().await {
        write(link, &mut writer, &bytes).await?;
        link.backlog.fetch_sub(bytes.len(), Relaxed);
    }
    Ok(())
}

/// Fails if the client reads nothing for `TIMEOUT`, unless it is downloading: then it may be
/// waiting for a file before it reads on.
async fn write(link: &ClientLink, writer: &mut SendStream, mut bytes: &[u8]) -> Result<(), Error> {
    while !bytes.is_empty() {
        let was_fetching = link.fetches.load(Relaxed) > 0;
        let written = timeout(TIMEOUT, writer.write(bytes)).await;
        match written {
            Ok(Ok(count)) => bytes = &bytes[count..],
            Err(_) if was_fetching || link.fetches.load(Relaxed) > 0 => {}
            _ => return Err(ErrorKind::StoppedReading.into()),
        }
    }
    Ok(())
}
