//! The authoritative server, which has the worlds.
//!
//! Before each tick it admits and drops clients, and feeds their input to their users. After every
//! second tick the `Replicator` takes the state of all worlds in view, and each client's
//! `ClientState` sends that client what it lacks.

mod admission;
mod asset_store;
mod client;
mod client_link;
mod client_state;
mod environment;
mod input_buffer;
mod listener;
mod names;
mod offered_assets;
mod replicator;
mod sent_screen;
mod unplugged;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Instant;

use galpix_kernel::TICK_HZ;
use galpix_script::Universe;
use quinn::Endpoint;
use tokio::runtime::Runtime;

use self::client::Client;
use self::client_link::ClientLink;
use self::listener::Listener;
use self::replicator::Replicator;
pub use self::unplugged::UnpluggedHost;
use crate::error::{Error, ErrorKind};
use crate::hash::hash;
use crate::identity::Identity;
use crate::invitation::Invitation;
use crate::quic;

/// Replication runs at half the tick rate.
const TICKS_BETWEEN_ROUNDS: u32 = 2;

/// Lets guests into a universe. Call [`before_tick`](Self::before_tick) and
/// [`after_tick`](Self::after_tick) round each of its ticks, at the pace of the wall clock.
#[doc(alias = "server")]
pub struct Host {
    /// The most guests at once; 128 at first.
    pub most_guests: usize,
    /// A name that no guest may have, because the host's own user has it.
    pub own_name: String,
    invitation: Invitation,
    listener: Arc<Listener>,
    /// Clients whose name is not settled yet, each with when it came.
    waiting: Vec<(Arc<ClientLink>, Instant)>,
    clients: Vec<Client>,
    replicator: Replicator,
    tick: u32,
    endpoint: Endpoint,
    runtime: Runtime,
}

/// The address by which this machine would reach others. Connecting a UDP socket only looks up the
/// route: nothing is sent.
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
        // An invitation needs an address that others can connect to.
        if address.ip().is_unspecified() {
            let loopback = if address.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            };
            address.set_ip(outward_address(address.ip()).unwrap_or(loopback));
        }
        let replicator = Replicator::default();
        let secret = identity.secret;
        let listener = Arc::new(Listener {
            identity: identity.clone(),
            names_to_free: Vec::new().into(),
            downloads: replicator.store.downloads.clone(),
            arrivals: Vec::new().into(),
            refusal: None.into(),
        });
        runtime.spawn(listener.clone().accept_connections(endpoint.clone()));
        let invitation = Invitation {
            address: address.to_string(),
            fingerprint: hash(&identity.certificate),
            secret,
        };
        Ok(Self {
            most_guests: 128,
            own_name: String::new(),
            invitation,
            listener,
            waiting: Vec::new(),
            clients: Vec::new(),
            replicator,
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
        // Files are served as they were loaded, so their bytes have to be kept.
        universe.assets().keep_contents();
        let mut log = Vec::new();
        for (name, connection) in self.listener.names_to_free.lock().drain(..) {
            match Self::free_name(&name, universe) {
                Ok(answer) => {
                    connection.close(quic::DONE, answer.as_bytes());
                    log.push(answer);
                }
                Err(refusal) => quic::close_with_error(&connection, &refusal),
            }
        }
        self.clients.retain(|client| {
            let Some(ending) = client.link.describe_end() else {
                return true;
            };
            universe.excuse(client.user);
            log.push(format!("{} {ending}", client.name));
            false
        });
        for link in self.listener.arrivals.lock().drain(..) {
            self.waiting.push((link, Instant::now()));
        }
        for (link, came) in std::mem::take(&mut self.waiting) {
            log.extend(self.admit(link, came, universe));
        }
        if self.tick.is_multiple_of(TICK_HZ) {
            log.extend(self.listener.refusal.lock().take());
        }
        for Client { user, link, .. } in &self.clients {
            link.input_buffer.lock().feed(universe, *user, time);
        }
        log
    }

    /// Tells guests what has changed.
    pub fn after_tick(&mut self, universe: &Universe) {
        self.tick += 1;
        if !self.tick.is_multiple_of(TICKS_BETWEEN_ROUNDS) {
            return;
        }
        let views: Vec<_> = self
            .clients
            .iter()
            .map(|client| universe.view_of(client.user))
            .collect();
        self.replicator.update(
            universe,
            views.iter().flatten().copied().collect(),
            self.tick,
        );
        for (client, view) in self.clients.iter_mut().zip(&views) {
            if view.is_empty() {
                client.link.close_with_error(ErrorKind::UserGone.into());
            } else {
                let round = client.state.replicate(
                    client.link.progress(),
                    (client.user, view),
                    universe,
                    &mut self.replicator,
                    self.tick,
                );
                client.link.send(round);
            }
        }
        self.replicator.has_edits = false;
        if self.tick.is_multiple_of(10 * TICK_HZ) {
            self.replicator.store.sweep();
        }
    }

    /// Passes on what [`Universe::follow_edits`] has brought in.
    pub fn follow_edits(&mut self, paths: &[String]) {
        // Scripts and world files are never sent, so only edits of other files matter.
        if paths
            .iter()
            .any(|path| !matches!(galpix_import::extension(path).as_str(), "lua" | "ron"))
        {
            self.replicator.store.forget_files(paths);
            self.replicator.has_edits = true;
        }
    }

    /// Brings the guests back into a universe that has gone back to a save.
    pub fn follow_load(&mut self, universe: &mut Universe) {
        for client in &mut self.clients {
            client.user = universe.admit(&client.name);
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        quic::shut_down(&self.runtime, &self.endpoint, "the server has stopped");
    }
}
