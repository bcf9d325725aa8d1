//! A client's connection, and the tasks that serve it on the network's thread.
//!
//! The reliable stream goes through a pipeline. `read_stream` decodes each message, and starts a
//! download for each asset that is offered. `assemble_batches` waits for the downloads in their
//! order, and hands over whole batches. So files come side by side, and yet no object is shown
//! before its files are there.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use quinn::{Connection, ConnectionError, Endpoint, RecvStream, SendStream};
use tokio::runtime::Runtime;
use tokio::sync::mpsc::{self, Receiver, Sender, UnboundedReceiver, UnboundedSender};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinHandle;

use super::cache::Cache;
use super::options::ConnectParams;
use crate::error::{Error, ErrorKind};
use crate::hash::hash;
use crate::quic::{self, TRY_AGAIN, close_with_error, read_frame};
use crate::wire::{
    AssetOffer, Hello, HelloExtension, MAX_BYTES_FROM_A_HOST, MotionPacket, ServerMessage, decode,
    frame,
};

/// How often a blocking call checks on the network, and on whether its caller has given up.
pub(super) const POLL: Duration = Duration::from_millis(5);
const HEARTBEAT: Duration = Duration::from_millis(250);
const MAX_WAITING_PACKETS: usize = 256;

/// The limit on one batch in memory, with its files.
const MAX_BYTES: u64 = 2 << 30;

/// The limit on messages and files that are read ahead of a file that is still coming.
const MAX_BYTES_AHEAD: u32 = 512 << 20;

/// Messages that take effect together, each with the contents of the asset that it offers, if any.
pub(super) type Batch = Vec<(ServerMessage, Vec<u8>)>;

type Fetch = JoinHandle<Result<Vec<u8>, Error>>;
/// A message, its download, and its share of the read-ahead limit, which is freed on drop.
type PendingMessage = (ServerMessage, Option<Fetch>, Option<OwnedSemaphorePermit>);

/// How a connection ended, or an attempt to make one.
pub(super) enum Disconnect {
    /// Reconnecting may work.
    Transient(Error),
    /// One end has refused the other, or the server has stopped on purpose.
    Fatal(Error),
}

impl From<Disconnect> for Error {
    fn from((Disconnect::Transient(error) | Disconnect::Fatal(error)): Disconnect) -> Self {
        error
    }
}

/// What the network's thread shares with the thread that ticks.
#[derive(Default)]
pub(super) struct Shared {
    pub(super) packets: Mutex<VecDeque<MotionPacket>>,
    /// The total size of all downloads that have been started.
    pub(super) offered: AtomicU64,
    /// How many of those bytes have come.
    pub(super) fetched: AtomicU64,
    /// The server has sent its first message.
    is_admitted: AtomicBool,
    /// Why this end closed the connection.
    fault: Mutex<Option<Error>>,
}

pub(super) struct Link {
    pub(super) connection: Connection,
    pub(super) shared: Arc<Shared>,
    pub(super) batches: Receiver<Batch>,
    /// Bytes for the reliable stream.
    pub(super) send_queue: UnboundedSender<Vec<u8>>,
    endpoint: Endpoint,
    runtime: Runtime,
}

impl Link {
    /// Blocks until the server has admitted the client. `timeout` is for the handshake.
    pub(super) fn open(
        params: &ConnectParams,
        has_extension: bool,
        timeout: Duration,
        gives_up: &impl Fn() -> bool,
    ) -> Result<Self, Disconnect> {
        let runtime = quic::runtime().map_err(Disconnect::Transient)?;
        let (endpoint, connection) = runtime.block_on(handshake(params, timeout, gives_up))?;
        let streams = runtime
            .block_on(connection.open_bi())
            .map_err(|error| classify_close(&error))?;
        let (send_queue, queued) = mpsc::unbounded_channel();
        let (finished, batches) = mpsc::channel(256);
        let _ = send_queue.send(hello(params, has_extension, &connection));
        let link = Self {
            connection,
            shared: Arc::default(),
            batches,
            send_queue,
            endpoint,
            runtime,
        };
        let cache = Cache::open(params.options.cache.as_deref());
        let fetcher = Fetcher {
            connection: link.connection.clone(),
            cache,
            shared: link.shared.clone(),
        };
        link.runtime
            .spawn(run_connection(fetcher.into(), streams, queued, finished));
        while !link.shared.is_admitted.load(Relaxed) {
            link.check()?;
            if gives_up() {
                return Err(Disconnect::Transient(ErrorKind::Cancelled.into()));
            }
            std::thread::sleep(POLL);
        }
        Ok(link)
    }

    /// An error once the connection has ended.
    pub(super) fn check(&self) -> Result<(), Disconnect> {
        let Some(reason) = self.connection.close_reason() else {
            return Ok(());
        };
        // If this end closed it, QUIC's own reason says no more than that.
        match self.shared.fault.lock().clone() {
            Some(fault) => Err(Disconnect::Fatal(fault)),
            None => Err(classify_close(&reason)),
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        quic::shut_down(&self.runtime, &self.endpoint, "");
    }
}

async fn handshake(
    params: &ConnectParams,
    timeout: Duration,
    gives_up: &impl Fn() -> bool,
) -> Result<(Endpoint, Connection), Disconnect> {
    let began = Instant::now();
    let mut connecting = std::pin::pin!(quic::dial(&params.invitation));
    while began.elapsed() < timeout && !gives_up() {
        match tokio::time::timeout(POLL, &mut connecting).await {
            Ok(Err(error)) if error.is_wrong_certificate() => {
                return Err(Disconnect::Fatal(error));
            }
            Ok(outcome) => return outcome.map_err(Disconnect::Transient),
            Err(_) => {}
        }
    }
    Err(Disconnect::Transient(ErrorKind::Cancelled.into()))
}

fn hello(params: &ConnectParams, has_extension: bool, connection: &Connection) -> Vec<u8> {
    let options = &params.options;
    let hello = Hello::new(&params.invitation, &options.name);
    let mut bytes = Vec::new();
    if has_extension {
        let extension = HelloExtension::Join {
            key: options.key.as_ref().and_then(|key| key.prove(connection)),
            earlier_name: params.earlier_name.clone(),
        };
        frame(&(hello, extension), &mut bytes);
    } else {
        frame(&hello, &mut bytes);
    }
    bytes
}

fn classify_close(reason: &ConnectionError) -> Disconnect {
    match reason {
        ConnectionError::ApplicationClosed(close) => {
            let reason = String::from_utf8_lossy(&close.reason).into_owned();
            let error = ErrorKind::ClosedByServer { reason }.into();
            if close.error_code == TRY_AGAIN {
                Disconnect::Transient(error)
            } else {
                Disconnect::Fatal(error)
            }
        }
        ConnectionError::TimedOut | ConnectionError::Reset => {
            Disconnect::Transient(ErrorKind::ServerTimedOut.into())
        }
        other => Disconnect::Transient(
            ErrorKind::ConnectionLost {
                detail: other.to_string(),
            }
            .into(),
        ),
    }
}

/// Runs a connection's tasks until it closes, or one of them finds the server at fault.
async fn run_connection(
    fetcher: Arc<Fetcher>,
    (writer, reader): (SendStream, RecvStream),
    queued: UnboundedReceiver<Vec<u8>>,
    finished: Sender<Batch>,
) {
    let Fetcher {
        connection, shared, ..
    } = &*fetcher;
    let (pending, fetching) = mpsc::unbounded_channel();
    let fault = tokio::select! {
        Err(fault) = read_stream(&fetcher, reader, pending) => fault,
        Err(fault) = assemble_batches(fetching, finished) => fault,
        Err(fault) = read_datagrams(connection, shared) => fault,
        () = write_stream(connection, writer, queued) => return,
        _ = connection.closed() => return,
    };
    if connection.close_reason().is_none() {
        close_with_error(connection, shared.fault.lock().insert(fault.server_fault()));
    }
}

/// Decodes the stream's messages, and starts their downloads.
async fn read_stream(
    fetcher: &Arc<Fetcher>,
    mut reader: RecvStream,
    pending: UnboundedSender<PendingMessage>,
) -> Result<(), Error> {
    let ahead = Arc::new(Semaphore::new(MAX_BYTES_AHEAD as usize));
    let mut in_batch = 0_u64;
    while let Some(encoded) = read_frame(&mut reader, MAX_BYTES_FROM_A_HOST).await {
        fetcher.shared.is_admitted.store(true, Relaxed);
        let encoded = encoded?;
        let message = decode(&encoded)?;
        let offer = if let ServerMessage::AssetOffer(offer) = &message {
            Some(offer.clone())
        } else {
            None
        };
        // A message takes more room decoded than it did on the wire.
        let decoded = 32 * encoded.len() as u64 + size_of::<ServerMessage>() as u64;
        let bytes = decoded.saturating_add(offer.as_ref().map_or(0, |offer| offer.bytes));
        in_batch = if matches!(message, ServerMessage::End { .. }) {
            0
        } else {
            in_batch.saturating_add(bytes)
        };
        if in_batch > MAX_BYTES {
            let most_gib = MAX_BYTES >> 30;
            return Err(ErrorKind::BatchTooLarge { most_gib }.into());
        }
        // Backpressure: stop reading while too much is waiting for an earlier download.
        let permit = ahead
            .clone()
            .acquire_many_owned(bytes.min(MAX_BYTES_AHEAD.into()) as u32)
            .await
            .ok();
        let fetch = offer.map(|offer| tokio::spawn(fetcher.clone().fetch(offer)));
        let _ = pending.send((message, fetch, permit));
    }
    Ok(())
}

/// Gets assets from the cache, or else from the server.
struct Fetcher {
    connection: Connection,
    cache: Cache,
    shared: Arc<Shared>,
}

impl Fetcher {
    async fn fetch(self: Arc<Self>, offer: AssetOffer) -> Result<Vec<u8>, Error> {
        if let Some(bytes) = self.cache.find(&offer.hash) {
            return Ok(bytes);
        }
        self.shared.offered.fetch_add(offer.bytes, Relaxed);
        let bytes = self
            .download(&offer)
            .await
            .filter(|bytes| hash(bytes) == offer.hash);
        let bytes = bytes.ok_or_else(|| ErrorKind::BadDownload {
            name: offer.name.clone(),
        })?;
        self.cache.keep(&offer.hash, &bytes);
        Ok(bytes)
    }

    /// `None` if the stream breaks, or brings more than was offered.
    async fn download(&self, offer: &AssetOffer) -> Option<Vec<u8>> {
        let (mut writer, mut reader) = self.connection.open_bi().await.ok()?;
        writer.write_all(&offer.hash).await.ok()?;
        drop(writer);
        let mut bytes = Vec::new();
        while bytes.len() as u64 <= offer.bytes {
            let Some(chunk) = reader.read_chunk(usize::MAX, true).await.ok()? else {
                return Some(bytes);
            };
            self.shared
                .fetched
                .fetch_add(chunk.bytes.len() as u64, Relaxed);
            bytes.extend_from_slice(&chunk.bytes);
        }
        None
    }
}

/// Joins messages with their downloads, in order, and passes on each batch when it is whole.
async fn assemble_batches(
    mut fetching: UnboundedReceiver<PendingMessage>,
    finished: Sender<Batch>,
) -> Result<(), Error> {
    let mut batch = Batch::new();
    while let Some((message, fetch, _permit)) = fetching.recv().await {
        let contents = match fetch {
            Some(fetch) => fetch.await.map_err(|_| ErrorKind::DownloadTaskDied)??,
            None => Vec::new(),
        };
        let is_last = matches!(message, ServerMessage::End { .. });
        batch.push((message, contents));
        if is_last {
            let _ = finished.send(std::mem::take(&mut batch)).await;
        }
    }
    Ok(())
}

async fn read_datagrams(connection: &Connection, shared: &Shared) -> Result<(), Error> {
    while let Ok(bytes) = connection.read_datagram().await {
        let mut packets = shared.packets.lock();
        packets.push_back(decode(&bytes)?);
        if packets.len() > MAX_WAITING_PACKETS {
            packets.pop_front();
        }
    }
    Ok(())
}

/// Writes what is queued. When idle it sends heartbeats, so that the server hears from a client
/// that is loading and does not tick.
async fn write_stream(
    connection: &Connection,
    mut writer: SendStream,
    mut queued: UnboundedReceiver<Vec<u8>>,
) {
    loop {
        match tokio::time::timeout(HEARTBEAT, queued.recv()).await {
            Ok(Some(bytes)) => drop(writer.write_all(&bytes).await),
            Ok(None) => return,
            Err(_) => drop(connection.send_datagram(Vec::new().into())),
        }
    }
}
