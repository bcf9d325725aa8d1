//! The side that has the worlds.

mod audience;
mod door;
mod herald;
mod inbox;
mod names;
mod seating;
mod wares;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Instant;

use galpix_kernel::{ObjectId, TICK_HZ};
use galpix_script::Universe;
use quinn::Endpoint;
use tokio::runtime::Runtime;

use self::audience::Audience;
use self::door::{Door, Line};
use self::herald::Herald;
use crate::{Error, Identity, Invitation, hash, quic};

/// Guests hear from the host at every so many ticks.
const TICKS_BETWEEN_NEWS: u32 = 2;

struct Visitor {
    name: String,
    user: ObjectId,
    line: Arc<Line>,
    audience: Audience,
}

/// Lets guests into a universe. Call [`before_tick`](Self::before_tick) and
/// [`after_tick`](Self::after_tick) round each of its ticks, at the pace of the wall clock.
pub struct Host {
    /// The most guests at once; 128 at first.
    pub most_guests: usize,
    /// A name that no guest may have, because the host's own user has it.
    pub own_name: String,
    invitation: Invitation,
    door: Arc<Door>,
    /// Each with when it came.
    waiting: Vec<(Arc<Line>, Instant)>,
    visitors: Vec<Visitor>,
    herald: Herald,
    tick: u32,
    endpoint: Endpoint,
    runtime: Runtime,
}

/// The address by which this machine would reach others. Nothing is sent.
fn outward_address(any: IpAddr) -> Option<IpAddr> {
    let elsewhere: IpAddr = if any.is_ipv4() {
        Ipv4Addr::new(192, 0, 2, 1).into()
    } else {
        Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1).into()
    };
    let socket = UdpSocket::bind((any, 0)).ok()?;
    socket
        .connect((elsewhere, 9))
        .and_then(|()| socket.local_addr())
        .ok()
        .map(|own| own.ip())
}

impl Host {
    /// Port 0 takes any that is free.
    pub fn listen(mut address: SocketAddr, identity: &Identity) -> Result<Self, Error> {
        let runtime = quic::runtime()?;
        let endpoint = runtime.block_on(async { quic::listen(address, identity) })?;
        address = endpoint.local_addr().unwrap_or(address);
        if address.ip().is_unspecified() {
            let loopback = if address.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            };
            address.set_ip(outward_address(address.ip()).unwrap_or(loopback));
        }
        let herald = Herald::default();
        let secret = identity.secret;
        let door = Arc::new(Door {
            identity: identity.clone(),
            names_to_free: Vec::new().into(),
            shelf: herald.wares.shelf.clone(),
            arrivals: Vec::new().into(),
            refusal: None.into(),
        });
        runtime.spawn(door.clone().keep(endpoint.clone()));
        let invitation = Invitation {
            address: address.to_string(),
            fingerprint: hash(&identity.certificate),
            secret,
        };
        let (own_name, waiting, visitors) = Default::default();
        Ok(Self {
            most_guests: 128,
            own_name,
            invitation,
            door,
            waiting,
            visitors,
            herald,
            tick: 0,
            endpoint,
            runtime,
        })
    }

    /// What a guest needs to get in.
    pub fn invitation(&self) -> &Invitation {
        &self.invitation
    }

    /// Lets guests come and go, and gives the universe their samples. Returns a line for the log
    /// about each.
    pub fn before_tick(&mut self, universe: &mut Universe, time: f64) -> Vec<String> {
        universe.assets().keep_contents();
        let mut log = Vec::new();
        for (name, connection) in self.door.names_to_free.lock().drain(..) {
            match Self::free_name(&name, universe) {
                Ok(answer) => {
                    connection.close(quic::DONE, answer.as_bytes());
                    log.push(answer);
                }
                Err(refusal) => quic::hang_up(&connection, &refusal),
            }
        }
        self.visitors.retain(|visitor| {
            let Some(ending) = visitor.line.ending() else {
                return true;
            };
            universe.excuse(visitor.user);
            log.push(format!("{} {ending}", visitor.name));
            false
        });
        self.waiting.extend(
            self.door
                .arrivals
                .lock()
                .drain(..)
                .map(|line| (line, Instant::now())),
        );
        for (line, came) in std::mem::take(&mut self.waiting) {
            log.extend(self.seat(line, came, universe));
        }
        if self.tick.is_multiple_of(TICK_HZ) {
            log.extend(
                self.door
                    .refusal
                    .lock()
                    .take()
                    .map(|(address, fault)| format!("{address} was refused: {fault}")),
            );
        }
        for Visitor { user, line, .. } in &self.visitors {
            line.inbox
                .lock()
                .next_tick(time)
                .into_iter()
                .for_each(|sample| universe.feed(*user, sample));
        }
        log
    }

    /// Tells guests what has changed.
    pub fn after_tick(&mut self, universe: &Universe) {
        self.tick += 1;
        if !self.tick.is_multiple_of(TICKS_BETWEEN_NEWS) {
            return;
        }
        let views: Vec<_> = self
            .visitors
            .iter()
            .map(|visitor| universe.view_of(visitor.user))
            .collect();
        self.herald.survey(
            universe,
            views.iter().flatten().copied().collect(),
            self.tick,
        );
        for (visitor, view) in self.visitors.iter_mut().zip(&views) {
            if view.is_empty() {
                visitor
                    .line
                    .hang_up("their user is no longer in any world".into());
            } else {
                visitor.audience.tell(
                    &visitor.line,
                    (visitor.user, view),
                    universe,
                    &mut self.herald,
                    self.tick,
                );
            }
        }
        self.herald.has_edits = false;
        if self.tick.is_multiple_of(10 * TICK_HZ) {
            self.herald.wares.sweep();
        }
    }

    /// Passes on what [`Universe::follow_edits`] has brought in.
    pub fn follow_edits(&mut self, paths: &[String]) {
        if paths
            .iter()
            .any(|path| !matches!(galpix_import::extension(path).as_str(), "lua" | "ron"))
        {
            self.herald.wares.forget_files(paths);
            self.herald.has_edits = true;
        }
    }

    /// Brings the guests back into a universe that has gone back to a save.
    pub fn follow_load(&mut self, universe: &mut Universe) {
        self.visitors
            .iter_mut()
            .for_each(|visitor| visitor.user = universe.admit(&visitor.name));
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        quic::shut(&self.runtime, &self.endpoint, "the server has stopped");
    }
}
