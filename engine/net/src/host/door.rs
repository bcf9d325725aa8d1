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
use crate::invitation::Secret;
use crate::quic::{TIMEOUT, hang_up, read_frame};
use crate::wire::{Hello, MOST_BYTES_FROM_A_GUEST, VERSION, decode};
use crate::{Error, Hash};

/// Connections that have not shown the secret yet.
const MOST_STRANGERS: usize = 128;
const LONGEST_NAME: usize = 32;

/// Bounds the rate of a guest's requests.
const BETWEEN_FILES: std::time::Duration = std::time::Duration::from_micros(500);

/// A guest's connection, as both threads see it.
pub(super) struct Line {
    pub(super) name: String,
    pub(super) connection: Connection,
    pub(super) inbox: Mutex<Inbox>,
    outbox: UnboundedSender<Vec<u8>>,
    /// The bytes that are in it.
    pub(super) backlog: AtomicUsize,
    /// Why this end hung up.
    fault: Mutex<Option<Error>>,
}

impl Line {
    pub(super) fn send(&self, bytes: Vec<u8>) {
        self.backlog.fetch_add(bytes.len(), Relaxed);
        let _ = self.outbox.send(bytes);
    }

    pub(super) fn hang_up(&self, reason: Error) {
        if self.connection.close_reason().is_none() {
            hang_up(&self.connection, self.fault.lock().insert(reason));
        }
    }

    /// How it ended, to follow the guest's name.
    pub(super) fn ending(&self) -> Option<String> {
        Some(match (self.connection.close_reason()?, &*self.fault.lock()) {
            (_, Some(fault)) => format!("was sent away: {fault}"),
            (ConnectionError::ApplicationClosed(_), _) => "left".into(),
            _ => "stopped answering".into(),
        })
    }
}

pub(super) struct Door {
    pub(super) secret: Secret,
    pub(super) shelf: Shelf,
    /// Those who have shown the secret, until the worlds take them in.
    pub(super) arrivals: Mutex<Vec<Arc<Line>>>,
    /// The last one who was turned away. Keeping no more than that, a flood cannot fill the log.
    pub(super) refusal: Mutex<Option<(SocketAddr, Error)>>,
}

impl Door {
    pub(super) async fn keep(self: Arc<Self>, endpoint: Endpoint) {
        let strangers = Arc::new(Semaphore::new(MOST_STRANGERS));
        while let Some(incoming) = endpoint.accept().await {
            // In a crowd, only an address that can answer gets a place.
            if strangers.available_permits() < MOST_STRANGERS / 2 && !incoming.remote_address_validated() {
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
        match read_frame(&mut reader, 1024).await?.and_then(|hello| self.name_in(&hello)) {
            Ok(name) => {
                let (outbox, letters) = unbounded_channel();
                let line = Arc::new(Line {
                    name,
                    connection,
                    inbox: Inbox::new().into(),
                    outbox,
                    backlog: 0.into(),
                    fault: None.into(),
                });
                self.arrivals.lock().push(line.clone());
                tokio::spawn(async move {
                    let fault = tokio::select! {
                        Err(fault) = read_stream(&line, reader) => fault,
                        Err(fault) = read_datagrams(&line) => fault,
                        Err(fault) = write_stream(&line, writer, letters) => fault,
                        Err(fault) = self.serve_wares(&line) => fault,
                        _ = line.connection.closed() => return,
                    };
                    line.hang_up(fault);
                });
            }
            Err(fault) => {
                hang_up(&connection, &fault);
                *self.refusal.lock() = Some((connection.remote_address(), fault));
            }
        }
        Some(())
    }

    fn name_in(&self, hello: &[u8]) -> Result<String, Error> {
        if let Ok((version, _)) = postcard::take_from_bytes::<u16>(hello)
            && version != VERSION
        {
            return Err(Error(format!(
                "the server speaks version {VERSION} of the protocol, and the client version {version}"
            )));
        }
        let Hello { secret, name, .. } = decode(hello)?;
        if !bool::from(secret.ct_eq(&self.secret)) {
            return Err("the invitation's secret is wrong".into());
        }
        let name: String = name.trim().chars().filter(|letter| !letter.is_control()).take(LONGEST_NAME).collect();
        Ok(if name.is_empty() { "Guest".into() } else { name })
    }

    /// A stream that names no file on offer gets nothing.
    async fn serve_wares(self: &Arc<Self>, line: &Line) -> Result<(), Error> {
        while let Ok((mut writer, mut reader)) = line.connection.accept_bi().await {
            let door = self.clone();
            tokio::spawn(async move {
                let mut hash = Hash::default();
                reader.read_exact(&mut hash).await.ok()?;
                writer.write_all(&door.shelf.find(&hash)?).await.ok()
            });
            tokio::time::sleep(BETWEEN_FILES).await;
        }
        Ok(())
    }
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
    if bytes.is_empty() { Ok(()) } else { inbox.take(decode(bytes)?) }
}

async fn write_stream(
    line: &Line,
    mut writer: SendStream,
    mut letters: UnboundedReceiver<Vec<u8>>,
) -> Result<(), Error> {
    while let Some(bytes) = letters.recv().await {
        write(&mut writer, &bytes).await?;
        line.backlog.fetch_sub(bytes.len(), Relaxed);
    }
    Ok(())
}

/// However slow the link, it must take something now and then.
async fn write(writer: &mut SendStream, mut bytes: &[u8]) -> Result<(), Error> {
    while !bytes.is_empty() {
        let written = timeout(TIMEOUT, writer.write(bytes)).await.map_err(|_| "it has stopped reading")?;
        bytes = &bytes[written.map_err(|_| "it has stopped reading")?..];
    }
    Ok(())
}
