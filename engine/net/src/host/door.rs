//! The network's side of a host: letting guests in, and reading and writing for them.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;
use quinn::{Connection, ConnectionError, Endpoint, Incoming, RecvStream, SendStream};
use subtle::ConstantTimeEq;
use tokio::sync::Semaphore;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::timeout;

use super::inbox::Inbox;
use super::wares::Shelf;
use crate::quic::{TIMEOUT, TRY_AGAIN, hang_up, read_frame};
use crate::wire::{Additions, Hello, MOST_BYTES_FROM_A_GUEST, NOT_UNDERSTOOD, VERSION, decode};
use crate::{Error, Hash, Identity};

/// Connections that have not shown the secret yet.
const MOST_STRANGERS: usize = 128;

const STOPPED_READING: &str = "it has stopped reading";

/// Bounds the rate of a guest's requests.
const BETWEEN_FILES: std::time::Duration = std::time::Duration::from_micros(500);

/// A guest's connection, as both threads see it.
pub(super) struct Line {
    /// As it was asked for.
    pub(super) name: String,
    pub(super) earlier_name: Option<String>,
    /// Of the guest's machine, proven.
    pub(super) key: Option<String>,
    pub(super) knows_additions: bool,
    pub(super) connection: Connection,
    pub(super) inbox: Mutex<Inbox>,
    outbox: UnboundedSender<Vec<u8>>,
    /// The bytes that are in it.
    pub(super) backlog: AtomicUsize,
    /// The files that are on their way.
    fetches: AtomicUsize,
    /// Why this end hung up.
    fault: Mutex<Option<Error>>,
}

impl Line {
    pub(super) fn send(&self, bytes: Vec<u8>) {
        self.backlog.fetch_add(bytes.len(), Relaxed);
        let _ = self.outbox.send(bytes);
    }

    pub(super) fn hang_up(&self, reason: Error) {
        if self.connection.close_reason().is_some() {
            return;
        }
        match self.fault.lock().insert(reason) {
            // A stall is no misdeed.
            Error(reason) if reason == STOPPED_READING => {
                self.connection.close(TRY_AGAIN, reason.as_bytes())
            }
            reason => hang_up(&self.connection, reason),
        }
    }

    /// How it ended, to follow the guest's name.
    pub(super) fn ending(&self) -> Option<String> {
        Some(
            match (self.connection.close_reason()?, &*self.fault.lock()) {
                (_, Some(fault)) => format!("was sent away: {fault}"),
                (ConnectionError::ApplicationClosed(_), _) => "left".into(),
                _ => "stopped answering".into(),
            },
        )
    }
}

pub(super) struct Door {
    pub(super) identity: Identity,
    pub(super) shelf: Shelf,
    /// Those who have shown the secret, until the worlds take them in.
    pub(super) arrivals: Mutex<Vec<Arc<Line>>>,
    /// What the host's owner has asked, with where the answer goes.
    pub(super) names_to_free: Mutex<Vec<(String, Connection)>>,
    /// The last one who was turned away. Keeping no more than that, a flood cannot fill the log.
    pub(super) refusal: Mutex<Option<(SocketAddr, Error)>>,
}

impl Door {
    pub(super) async fn keep(self: Arc<Self>, endpoint: Endpoint) {
        let strangers = Arc::new(Semaphore::new(MOST_STRANGERS));
        while let Some(incoming) = endpoint.accept().await {
            // In a crowd, only an address that can answer gets a place.
            if strangers.available_permits() < MOST_STRANGERS / 2
                && !incoming.remote_address_validated()
            {
                let _ = incoming.retry();
            } else if let Ok(place) = strangers.clone().try_acquire_owned() {
                let door = self.clone();
                tokio::spawn(async move {
                    let _ = timeout(TIMEOUT, door.receive(incoming)).await;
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
            hang_up(&connection, &fault);
            *self.refusal.lock() = Some((connection.remote_address(), fault));
        }
        Some(())
    }

    fn answer(
        self: &Arc<Self>,
        hello: &[u8],
        connection: &Connection,
        streams: (SendStream, RecvStream),
    ) -> Result<(), Error> {
        let (name, additions) = self.read_hello(hello)?;
        let knows_additions = additions.is_some();
        let (key, earlier_name) = match additions {
            None => (None, None),
            Some(Additions::Join { key, earlier_name }) => (key, earlier_name),
            Some(Additions::FreeName { proof }) => {
                if !self
                    .identity
                    .prove(connection)
                    .is_some_and(|own| own.ct_eq(&proof).into())
                {
                    return Err(
                        "only the server's own identity can free a name; see --identity".into(),
                    );
                }
                self.names_to_free.lock().push((name, connection.clone()));
                return Ok(());
            }
        };
        let (outbox, letters) = unbounded_channel();
        let line = Arc::new(Line {
            name,
            earlier_name,
            key: key.map(|key| key.verified(connection)).transpose()?,
            knows_additions,
            connection: connection.clone(),
            inbox: Inbox::new().into(),
            outbox,
            backlog: 0.into(),
            fetches: 0.into(),
            fault: None.into(),
        });
        self.arrivals.lock().push(line.clone());
        tokio::spawn(self.clone().attend(line, streams, letters));
        Ok(())
    }

    fn read_hello(&self, bytes: &[u8]) -> Result<(String, Option<Additions>), Error> {
        if let Ok((version, _)) = postcard::take_from_bytes::<u16>(bytes)
            && version != VERSION
        {
            return Err(Error(format!(
                "the server speaks version {VERSION} of the protocol, and the client version \
                 {version}"
            )));
        }
        let (Hello { secret, name, .. }, rest) =
            postcard::take_from_bytes(bytes).map_err(|_| NOT_UNDERSTOOD)?;
        if !bool::from(secret.ct_eq(&self.identity.secret)) {
            return Err("the invitation's secret is wrong".into());
        }
        Ok((name, (!rest.is_empty()).then(|| decode(rest)).transpose()?))
    }

    async fn attend(
        self: Arc<Self>,
        line: Arc<Line>,
        (writer, reader): (SendStream, RecvStream),
        letters: UnboundedReceiver<Vec<u8>>,
    ) {
        let fault = tokio::select! {
            Err(fault) = read_stream(&line, reader) => fault,
            Err(fault) = read_datagrams(&line) => fault,
            Err(fault) = write_stream(&line, writer, letters) => fault,
            Err(fault) = self.serve_wares(&line) => fault,
            _ = line.connection.closed() => return,
        };
        line.hang_up(fault);
    }

    /// A stream that names no file on offer gets nothing.
    async fn serve_wares(self: &Arc<Self>, line: &Arc<Line>) -> Result<(), Error> {
        while let Ok((writer, mut reader)) = line.connection.accept_bi().await {
            let door = self.clone();
            let line = line.clone();
            tokio::spawn(async move {
                let mut hash = Hash::default();
                reader.read_exact(&mut hash).await.ok()?;
                let contents = door.shelf.find(&hash)?;
                line.fetches.fetch_add(1, Relaxed);
                send_file(writer, &contents).await;
                Some(line.fetches.fetch_sub(1, Relaxed))
            });
            tokio::time::sleep(BETWEEN_FILES).await;
        }
        Ok(())
    }
}

/// Returns when all of it has arrived, or never will.
async fn send_file(mut writer: SendStream, contents: &[u8]) -> Option<()> {
    // News goes first, so that the guest learns early how much is to come.
    writer.set_priority(-1).ok()?;
    writer.write_all(contents).await.ok()?;
    writer.finish().ok()?;
    writer.stopped().await.ok().map(drop)
}

async fn read_stream(line: &Line, mut reader: RecvStream) -> Result<(), Error> {
    while let Some(bytes) = read_frame(&mut reader, MOST_BYTES_FROM_A_GUEST).await {
        take(line, &bytes?)?;
    }
    Ok(())
}

async fn read_datagrams(line: &Line) -> Result<(), Error> {
    while let Ok(bytes) = line.connection.read_datagram().await {
        take(line, &bytes)?;
    }
    Ok(())
}

fn take(line: &Line, bytes: &[u8]) -> Result<(), Error> {
    let mut inbox = line.inbox.lock();
    inbox.charge(1)?;
    if bytes.is_empty() {
        Ok(())
    } else {
        inbox.take(decode(bytes)?)
    }
}

async fn write_stream(
    line: &Line,
    mut writer: SendStream,
    mut letters: UnboundedReceiver<Vec<u8>>,
) -> Result<(), Error> {
    while let Some(bytes) = letters.recv().await {
        write(line, &mut writer, &bytes).await?;
        line.backlog.fetch_sub(bytes.len(), Relaxed);
    }
    Ok(())
}

/// However slow the link, it must take something now and then, unless it is waiting for a file.
async fn write(line: &Line, writer: &mut SendStream, mut bytes: &[u8]) -> Result<(), Error> {
    while !bytes.is_empty() {
        let was_fetching = line.fetches.load(Relaxed) > 0;
        let written = timeout(TIMEOUT, writer.write(bytes)).await;
        match written {
            Ok(Ok(count)) => bytes = &bytes[count..],
            Err(_) if was_fetching || line.fetches.load(Relaxed) > 0 => {}
            _ => return Err(STOPPED_READING.into()),
        }
    }
    Ok(())
}
