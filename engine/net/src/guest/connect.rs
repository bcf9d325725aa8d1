//! Connecting to a server, and reconnecting in the background after the link has dropped.

use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::link::{Disconnect, Link};
use super::options::ConnectParams;
use crate::error::{Error, ErrorKind};

/// How long one attempt may take. QUIC backs off exponentially between its own tries, so a new
/// attempt finds a restarted server sooner.
const ATTEMPT: Duration = Duration::from_secs(4);
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(500);

/// A thread that tries to reconnect, until it succeeds, runs out of time, or this is dropped.
pub(super) struct Reconnector {
    /// The lock is only there to keep a [`Guest`](crate::Guest) `Sync`.
    outcome: Mutex<Receiver<Result<Link, Error>>>,
    /// The thread holds a weak reference to this, and gives up when it is gone.
    _alive: Arc<()>,
}

/// Blocks until the server has admitted the client. `timeout` is for the handshake.
pub(super) fn connect(
    params: &ConnectParams,
    timeout: Duration,
    gives_up: &impl Fn() -> bool,
) -> Result<Link, Disconnect> {
    match Link::open(params, true, timeout, gives_up) {
        // A server of the first release cannot decode the hello's extension.
        Err(Disconnect::Fatal(error)) if error.is_malformed_message() => {
            Link::open(params, false, timeout, gives_up)
        }
        outcome => outcome,
    }
}

/// Fails with `cause`, the reason why the link dropped, if the time runs out.
fn retry(params: &ConnectParams, alive: &Weak<()>, cause: Error) -> Result<Link, Error> {
    let began = Instant::now();
    let gives_up = || alive.strong_count() == 0 || began.elapsed() >= params.options.reconnect_for;
    while !gives_up() {
        match connect(params, ATTEMPT, &gives_up) {
            Ok(link) => return Ok(link),
            Err(Disconnect::Fatal(error)) => return Err(error),
            Err(Disconnect::Transient(_)) => std::thread::sleep(BETWEEN_ATTEMPTS),
        }
    }
    Err(cause)
}

impl Reconnector {
    /// `lost` is closed on the new thread too, because closing blocks for a moment.
    pub(super) fn start(params: ConnectParams, lost: Option<Link>, cause: Error) -> Self {
        let (sender, outcome) = mpsc::channel();
        let alive = Arc::new(());
        let weak = Arc::downgrade(&alive);
        std::thread::spawn(move || {
            drop(lost);
            let _ = sender.send(retry(&params, &weak, cause));
        });
        Self {
            outcome: outcome.into(),
            _alive: alive,
        }
    }

    /// `None` while it is still trying.
    pub(super) fn poll(&self) -> Result<Option<Link>, Error> {
        match self.outcome.lock().try_recv() {
            Ok(outcome) => outcome.map(Some),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(ErrorKind::ReconnectorDied.into()),
        }
    }
}
