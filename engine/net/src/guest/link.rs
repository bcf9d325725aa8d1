//! The network's side of a guest.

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
use super::dialer::Dialer;
use crate::quic::{self, TRY_AGAIN, WRONG_CERTIFICATE, hang_up, read_frame};
use crate::wire::{Additions, Hello, MOST_BYTES_FROM_A_HOST, Motions, News, Offer, decode, frame};
use crate::{Error, hash};

pub(super) const POLL: Duration = Duration::from_millis(5);
const HEARTBEAT: Duration = Duration::from_millis(250);
const MOST_WAITING_MOTIONS: usize = 256;

/// Of one batch, with its files.
const MOST_BYTES: u64 = 2 << 30;

/// News and files that are read ahead of a file that is still coming.
const MOST_BYTES_AHEAD: u32 = 512 << 20;

pub(super) const GIVEN_UP: &str = "it was given up before the world had come";

/// Each piece of news, with the contents of what it offers.
pub(super) type Batch = Vec<(News, Vec<u8>)>;

type Fetch = JoinHandle<Result<Vec<u8>, Error>>;
type Announced = (News, Option<Fetch>, Option<OwnedSemaphorePermit>);

/// How a connection ended, or an attempt to make one.
pub(super) enum Ending {
    /// Another may well work.
    Dropped(Error),
    Final(Error),
}

impl From<Ending> for Error {
    fn from((Ending::Dropped(error) | Ending::Final(error)): Ending) -> Self {
        error
    }
}

#[derive(Default)]
pub(super) struct Shared {
    pub(super) motions: Mutex<VecDeque<Motions>>,
    /// The bytes of all files that have been offered, and of those the ones that have come.
    pub(super) offered: AtomicU64,
    pub(super) fetched: AtomicU64,
    is_admitted: AtomicBool,
    /// Why this end hung up.
    fault: Mutex<Option<Error>>,
}

pub(super) struct Link {
    pub(super) connection: Connection,
    pub(super) shared: Arc<Shared>,
    pub(super) batches: Receiver<Batch>,
    pub(super) outbox: UnboundedSender<Vec<u8>>,
    endpoint: Endpoint,
    runtime: Runtime,
}

impl Link {
    /// Returns once the server has let the guest in. `patience` is for its first answer.
    pub(super) fn open(
        dialer: &Dialer,
        has_additions: bool,
        patience: Duration,
        gives_up: &impl Fn() -> bool,
    ) -> Result<Self, Ending> {
        let runtime = quic::runtime().map_err(Ending::Dropped)?;
        let (endpoint, connection) = runtime.block_on(connect(dialer, patience, gives_up))?;
        let streams = runtime
            .block_on(connection.open_bi())
            .map_err(|error| ending(&error))?;
        let (outbox, letters) = mpsc::unbounded_channel();
        let (finished, batches) = mpsc::channel(256);
        let _ = outbox.send(hello(dialer, has_additions, &connection));
        let link = Self {
            connection,
            shared: Arc::default(),
            batches,
            outbox,
            endpoint,
            runtime,
        };
        let cache = Cache::open(dialer.options.cache.as_deref());
        let fetcher = Fetcher {
            connection: link.connection.clone(),
            cache,
            shared: link.shared.clone(),
        };
        link.runtime
            .spawn(attend(fetcher.into(), streams, letters, finished));
        while !link.shared.is_admitted.load(Relaxed) {
            link.check()?;
            if gives_up() {
                return Err(Ending::Dropped(GIVEN_UP.into()));
            }
            std::thread::sleep(POLL);
        }
        Ok(link)
    }

    /// An error once the connection has ended.
    pub(super) fn check(&self) -> Result<(), Ending> {
        let Some(reason) = self.connection.close_reason() else {
            return Ok(());
        };
        Err(self
            .shared
            .fault
            .lock()
            .clone()
            .map_or_else(|| ending(&reason), Ending::Final))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        quic::shut(&self.runtime, &self.endpoint, "");
    }
}

async fn connect(
    dialer: &Dialer,
    patience: Duration,
    gives_up: &impl Fn() -> bool,
) -> Result<(Endpoint, Connection), Ending> {
    let began = Instant::now();
    let mut dialing = std::pin::pin!(quic::dial(&dialer.invitation));
    while began.elapsed() < patience && !gives_up() {
        match tokio::time::timeout(POLL, &mut dialing).await {
            Ok(Err(error)) if error.0.ends_with(WRONG_CERTIFICATE) => {
                return Err(Ending::Final(error));
            }
            Ok(outcome) => return outcome.map_err(Ending::Dropped),
            Err(_) => {}
        }
    }
    Err(Ending::Dropped(GIVEN_UP.into()))
}

fn hello(
    Dialer {
        invitation,
        options,
        earlier_name,
    }: &Dialer,
    has_additions: bool,
    connection: &Connection,
) -> Vec<u8> {
    let hello = Hello::new(invitation, &options.name);
    let key = options.key.as_ref().and_then(|key| key.prove(connection));
    let mut bytes = Vec::new();
    match has_additions {
        true => frame(
            &(
                hello,
                Additions::Join {
                    key,
                    earlier_name: earlier_name.clone(),
                },
            ),
            &mut bytes,
        ),
        false => frame(&hello, &mut bytes),
    }
    bytes
}

fn ending(reason: &ConnectionError) -> Ending {
    match reason {
        ConnectionError::ApplicationClosed(close) => {
            let error = Error(format!(
                "the connection was closed: {}",
                String::from_utf8_lossy(&close.reason)
            ));
            if close.error_code == TRY_AGAIN {
                Ending::Dropped(error)
            } else {
                Ending::Final(error)
            }
        }
        ConnectionError::TimedOut | ConnectionError::Reset => {
            Ending::Dropped("the server has stopped answering".into())
        }
        other => Ending::Dropped(Error(format!("the connection was lost: {other}"))),
    }
}

async fn attend(
    fetcher: Arc<Fetcher>,
    (writer, reader): (SendStream, RecvStream),
    letters: UnboundedReceiver<Vec<u8>>,
    finished: Sender<Batch>,
) {
    let Fetcher {
        connection, shared, ..
    } = &*fetcher;
    let (announced, fetching) = mpsc::unbounded_channel();
    let fault = tokio::select! {
        Err(fault) = read_stream(&fetcher, reader, announced) => fault,
        Err(fault) = gather(fetching, finished) => fault,
        Err(fault) = read_datagrams(connection, shared) => fault,
        () = write_stream(connection, writer, letters) => return,
        _ = connection.closed() => return,
    };
    if connection.close_reason().is_none() {
        hang_up(
            connection,
            shared
                .fault
                .lock()
                .insert(Error(format!("the server is at fault: {fault}"))),
        );
    }
}

/// Files are fetched side by side while the stream goes on, and `gather` puts them back in order.
async fn read_stream(
    fetcher: &Arc<Fetcher>,
    mut reader: RecvStream,
    announced: UnboundedSender<Announced>,
) -> Result<(), Error> {
    let ahead = Arc::new(Semaphore::new(MOST_BYTES_AHEAD as usize));
    let mut in_batch = 0_u64;
    while let Some(message) = read_frame(&mut reader, MOST_BYTES_FROM_A_HOST).await {
        fetcher.shared.is_admitted.store(true, Relaxed);
        let message = message?;
        let news = decode(&message)?;
        let offer = if let News::Offer(offer) = &news {
            Some(offer.clone())
        } else {
            None
        };
        // A message takes more room decoded than it did on the wire.
        let decoded = 32 * message.len() as u64 + size_of::<News>() as u64;
        let bytes = decoded.saturating_add(offer.as_ref().map_or(0, |offer| offer.bytes));
        in_batch = if matches!(news, News::End { .. }) {
            0
        } else {
            in_batch.saturating_add(bytes)
        };
        if in_batch > MOST_BYTES {
            return Err(Error(format!(
                "it sends more than {} GiB at once",
                MOST_BYTES >> 30
            )));
        }
        let permit = ahead
            .clone()
            .acquire_many_owned(bytes.min(MOST_BYTES_AHEAD.into()) as u32)
            .await
            .ok();
        let fetch = offer.map(|offer| tokio::spawn(fetcher.clone().fetch(offer)));
        let _ = announced.send((news, fetch, permit));
    }
    Ok(())
}

struct Fetcher {
    connection: Connection,
    cache: Cache,
    shared: Arc<Shared>,
}

impl Fetcher {
    async fn fetch(self: Arc<Self>, offer: Offer) -> Result<Vec<u8>, Error> {
        if let Some(bytes) = self.cache.find(&offer.hash) {
            return Ok(bytes);
        }
        self.shared.offered.fetch_add(offer.bytes, Relaxed);
        let bytes = self
            .download(&offer)
            .await
            .filter(|bytes| hash(bytes) == offer.hash);
        let bytes = bytes
            .ok_or_else(|| Error(format!("\"{}\" did not come as it was offered", offer.name)))?;
        self.cache.keep(&offer.hash, &bytes);
        Ok(bytes)
    }

    async fn download(&self, offer: &Offer) -> Option<Vec<u8>> {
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

async fn gather(
    mut fetching: UnboundedReceiver<Announced>,
    finished: Sender<Batch>,
) -> Result<(), Error> {
    let mut batch = Batch::new();
    while let Some((news, fetch, _permit)) = fetching.recv().await {
        let contents = match fetch {
            Some(fetch) => fetch.await.map_err(|_| "a file cannot be fetched")??,
            None => Vec::new(),
        };
        let is_last = matches!(news, News::End { .. });
        batch.push((news, contents));
        if is_last {
            let _ = finished.send(std::mem::take(&mut batch)).await;
        }
    }
    Ok(())
}

async fn read_datagrams(connection: &Connection, shared: &Shared) -> Result<(), Error> {
    while let Ok(bytes) = connection.read_datagram().await {
        let mut motions = shared.motions.lock();
        motions.push_back(decode(&bytes)?);
        if motions.len() > MOST_WAITING_MOTIONS {
            motions.pop_front();
        }
    }
    Ok(())
}

/// Also shows that the guest is there, even while it is loading and does not tick.
async fn write_stream(
    connection: &Connection,
    mut writer: SendStream,
    mut letters: UnboundedReceiver<Vec<u8>>,
) {
    loop {
        match tokio::time::timeout(HEARTBEAT, letters.recv()).await {
            Ok(Some(bytes)) => drop(writer.write_all(&bytes).await),
            Ok(None) => return,
            Err(_) => drop(connection.send_datagram(Vec::new().into())),
        }
    }
}
