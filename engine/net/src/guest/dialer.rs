//! Getting in, at first and after the link has dropped.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::link::{Ending, Link};
use crate::wire::NOT_UNDERSTOOD;
use crate::{Error, Invitation, MachineKey};

/// QUIC waits ever longer between its own tries, so a new attempt finds a server that is back
/// sooner.
const ATTEMPT: Duration = Duration::from_secs(4);
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(500);

/// How a [`Guest`](crate::Guest) joins.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct JoinOptions {
    /// What others see the user as.
    pub name: String,
    /// Where the server's files are kept.
    pub cache: Option<PathBuf>,
    /// Without one, the name does not become this machine's.
    pub key: Option<MachineKey>,
    /// For how long to try to get back in when the link drops.
    pub reconnect_for: Duration,
    /// Bytes for the server's models and pictures, if not 2 GiB.
    pub asset_memory: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Dialer {
    pub(super) invitation: Invitation,
    pub(super) options: JoinOptions,
    /// What the server has called this guest.
    pub(super) earlier_name: Option<String>,
}

/// Attempts to get back in, on a thread that ends when this is dropped.
pub(super) struct Redial {
    outcome: Receiver<Result<Link, Error>>,
    _is_wanted: Arc<()>,
}

impl Dialer {
    /// Returns once the server has let the guest in.
    pub(super) fn dial(
        &self,
        patience: Duration,
        gives_up: &impl Fn() -> bool,
    ) -> Result<Link, Ending> {
        match Link::open(self, true, patience, gives_up) {
            // A server of the first release takes no additions.
            Err(Ending::Final(error)) if error.0.ends_with(NOT_UNDERSTOOD) => {
                Link::open(self, false, patience, gives_up)
            }
            outcome => outcome,
        }
    }

    /// `lost` is closed on that thread too, which takes a moment.
    pub(super) fn redial(&self, lost: Option<Link>, cause: Error) -> Redial {
        let (sender, outcome) = mpsc::channel();
        let is_wanted = Arc::new(());
        let dialer = self.clone();
        let wanted = Arc::downgrade(&is_wanted);
        std::thread::spawn(move || {
            drop(lost);
            let _ = sender.send(dialer.keep_dialing(&wanted, cause));
        });
        Redial {
            outcome,
            _is_wanted: is_wanted,
        }
    }

    fn keep_dialing(&self, wanted: &Weak<()>, cause: Error) -> Result<Link, Error> {
        let began = Instant::now();
        let gives_up =
            || wanted.strong_count() == 0 || began.elapsed() >= self.options.reconnect_for;
        while !gives_up() {
            match self.dial(ATTEMPT, &gives_up) {
                Ok(link) => return Ok(link),
                Err(Ending::Final(error)) => return Err(error),
                Err(Ending::Dropped(_)) => std::thread::sleep(BETWEEN_ATTEMPTS),
            }
        }
        Err(cause)
    }
}

impl Redial {
    /// `None` while it is still trying.
    pub(super) fn poll(&self) -> Result<Option<Link>, Error> {
        match self.outcome.try_recv() {
            Ok(outcome) => outcome.map(Some),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err("the connection was lost".into()),
        }
    }
}
