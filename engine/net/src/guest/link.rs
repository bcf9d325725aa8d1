//! The network's side of a guest.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use quinn::{Connection, ConnectionError, Endpoint, RecvStream, SendStream};
use tokio::runtime::Runtime;
use tokio::sync::mpsc::{self, Receiver, Sender, UnboundedReceiver, UnboundedSender};
use tokio::task::JoinHandle;

use super::cache::Cache;
use crate::quic::{self, MOST_FETCHES, hang_up, read_frame};
use crate::wire::{Hello, MOST_BYTES_FROM_A_HOST, Motions, News, Offer, VERSION, decode, frame};
use crate::{Error, Invitation, hash};

const HEARTBEAT: Duration = Duration::from_millis(250);
const MOST_WAITING_MOTIONS: usize = 256;

/// Of one batch, with its files.
const MOST_BYTES: u64 = 2 << 30;

/// Each piece of news, with the contents of what it offers.
pub(super) type Batch = Vec<(News, Vec<u8>)>;

type Fetch = JoinHandle<Result<Vec<u8>, Error>>;

#[derive(Default)]
pub(super) struct Shared {
    pub(super) motions: Mutex<VecDeque<Motions>>,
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
    pub(super) fn open(invitation: &Invitation, name: &str, cache: Cache) -> Result<Self, Error> {
        let runtime = quic::runtime()?;
        let (endpoint, connection) = runtime.block_on(quic::dial(invitation))?;
        let (writer, reader) = runtime.block_on(connection.open_bi()).map_err(|error| ending(&error))?;
        let ((outbox, letters), (finished, batches), mut hello) =
            (mpsc::unbounded_channel(), mpsc::channel(256), Vec::new());
        frame(
            &Hello { version: VERSION, secret: invitation.secret, name: name.chars().take(64).collect() },
            &mut hello,
        );
        let _ = outbox.send(hello);
        let link = Self { connection: connection.clone(), shared: Arc::default(), batches, outbox, endpoint, runtime };
        let shared = link.shared.clone();
        link.runtime.spawn(async move {
            let (announced, fetching) = mpsc::channel(MOST_FETCHES as usize);
            let fault = tokio::select! {
                Err(fault) = read_stream(&connection, reader, cache.into(), announced) => fault,
                Err(fault) = gather(fetching, finished) => fault,
                Err(fault) = read_datagrams(&connection, &shared) => fault,
                () = write_stream(&connection, writer, letters) => return,
                _ = connection.closed() => return,
            };
            if connection.close_reason().is_none() {
                hang_up(&connection, shared.fault.lock().insert(Error(format!("the server is at fault: {fault}"))));
            }
        });
        Ok(link)
    }

    /// An error once the connection has ended.
    pub(super) fn check(&self) -> Result<(), Error> {
        self.connection
            .close_reason()
            .map_or(Ok(()), |reason| Err(self.shared.fault.lock().clone().unwrap_or_else(|| ending(&reason))))
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        quic::shut(&self.runtime, &self.endpoint, "");
    }
}

fn ending(reason: &ConnectionError) -> Error {
    Error(match reason {
        ConnectionError::ApplicationClosed(close) => {
            format!("the connection was closed: {}", String::from_utf8_lossy(&close.reason))
        }
        ConnectionError::TimedOut | ConnectionError::Reset => {
            "the server has stopped answering; the same command joins it again once it is back".into()
        }
        other => format!("the connection was lost: {other}"),
    })
}

/// Files are fetched side by side while the stream goes on, and `gather` puts them back in order.
async fn read_stream(
    connection: &Connection,
    mut reader: RecvStream,
    cache: Arc<Cache>,
    announced: Sender<(News, Option<Fetch>)>,
) -> Result<(), Error> {
    let mut bytes = 0_u64;
    while let Some(message) = read_frame(&mut reader, MOST_BYTES_FROM_A_HOST).await {
        let (message, mut fetching) = (message?, None);
        let news = decode(&message)?;
        // A message takes more room decoded than it did on the wire.
        bytes += 32 * message.len() as u64 + size_of::<News>() as u64;
        match &news {
            News::Offer(offer) => bytes = bytes.saturating_add(offer.bytes),
            News::End { .. } => bytes = 0,
            _ => {}
        }
        if bytes > MOST_BYTES {
            return Err(Error(format!("it sends more than {} GiB at once", MOST_BYTES >> 30)));
        } else if let News::Offer(offer) = &news {
            fetching = Some(tokio::spawn(fetch(connection.clone(), cache.clone(), offer.clone())));
        }
        let _ = announced.send((news, fetching)).await;
    }
    Ok(())
}

async fn fetch(connection: Connection, cache: Arc<Cache>, offer: Offer) -> Result<Vec<u8>, Error> {
    if let Some(bytes) = cache.find(&offer.hash) {
        return Ok(bytes);
    }
    let ask = async {
        let (mut writer, mut reader) = connection.open_bi().await.ok()?;
        writer.write_all(&offer.hash).await.ok()?;
        drop(writer);
        reader.read_to_end(offer.bytes as usize).await.ok()
    };
    let bytes = ask.await.filter(|bytes| hash(bytes) == offer.hash);
    let bytes = bytes.ok_or_else(|| Error(format!("\"{}\" did not come as it was offered", offer.name)))?;
    cache.keep(&offer.hash, &bytes);
    Ok(bytes)
}

async fn gather(mut fetching: Receiver<(News, Option<Fetch>)>, finished: Sender<Batch>) -> Result<(), Error> {
    let mut batch = Batch::new();
    while let Some((news, fetch)) = fetching.recv().await {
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
async fn write_stream(connection: &Connection, mut writer: SendStream, mut letters: UnboundedReceiver<Vec<u8>>) {
    loop {
        match tokio::time::timeout(HEARTBEAT, letters.recv()).await {
            Ok(Some(bytes)) => drop(writer.write_all(&bytes).await),
            Ok(None) => return,
            Err(_) => drop(connection.send_datagram(Vec::new().into())),
        }
    }
}
