//! Gives each authenticated client a name and a user.
//!
//! The hard case is a name that is in use: it may be a second player, or the same player whose old
//! connection has died unnoticed. Live clients send several messages a second, so the server waits.
//! If the holder is heard from, the newcomer gets a numbered name. If not, the holder is dropped.

use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_script::Universe;

use super::Host;
use super::client::Client;
use super::client_link::ClientLink;
use super::client_state::ClientState;
use super::names::{NameRegistry, comparable};
use crate::error::{Error, ErrorKind};

/// A guest whose name is wanted by another has this long to show that it is still there.
const LIVENESS_TIMEOUT: Duration = Duration::from_secs(2);

impl Host {
    /// Admits a client, refuses it, or puts it back to wait. Returns a line for the log if it is
    /// in.
    pub(super) fn admit(
        &mut self,
        link: Arc<ClientLink>,
        came: Instant,
        universe: &mut Universe,
    ) -> Option<String> {
        let registry = NameRegistry::of(universe);
        let Some(name) = self.name_for(&link, came, &registry) else {
            self.waiting.push((link, came));
            return None;
        };
        if self.clients.len() >= self.most_guests {
            let most_guests = self.most_guests;
            link.close_with_error(ErrorKind::ServerFull { most_guests }.into());
            self.listener
                .log_refusal(link.connection.remote_address(), "the server is full");
            return None;
        }
        let taken = registry
            .candidates(&link.login.name)
            .next()
            .filter(|asked| registry.is_anothers(asked, link.login.key.as_deref()));
        let why = taken.as_ref().map_or_else(String::new, |asked| {
            format!("; \"{asked}\" belongs to another machine")
        });
        let entry = format!(
            "{name} joined from {}{why}",
            link.connection.remote_address()
        );
        let state = ClientState::new(link.login.has_extension.then(|| (name.clone(), taken)));
        universe.set_name_key(&name, link.login.key.clone());
        self.clients.push(Client {
            user: universe.admit(&name),
            name,
            link,
            state,
        });
        Some(entry)
    }

    /// The best name that a client may have. `None` while that name's holder has been silent since
    /// the client came.
    fn name_for(
        &self,
        link: &ClientLink,
        came: Instant,
        registry: &NameRegistry<'_>,
    ) -> Option<String> {
        let earlier = link
            .login
            .earlier_name
            .as_deref()
            .and_then(|name| registry.known(name))
            .map(str::to_owned);
        let own = comparable(&self.own_name);
        let candidates = earlier
            .into_iter()
            .chain(registry.candidates(&link.login.name));
        for name in candidates.filter(|name| {
            comparable(name) != own && !registry.is_anothers(name, link.login.key.as_deref())
        }) {
            let Some(holder) = self.clients.iter().find(|client| client.name == name) else {
                return Some(name);
            };
            if holder.link.input_buffer.lock().last_heard < came {
                if came.elapsed() > LIVENESS_TIMEOUT {
                    holder.link.close_with_error(ErrorKind::Superseded.into());
                }
                break;
            }
        }
        None
    }

    /// Lets any machine have a name that was used before, and with it that user.
    pub(super) fn free_name(name: &str, universe: &mut Universe) -> Result<String, Error> {
        let Some(known) = NameRegistry::of(universe).known(name).map(str::to_owned) else {
            let hint =
                galpix_kernel::did_you_mean(name, universe.known_names().map(|(name, _)| name));
            let name = name.to_owned();
            return Err(ErrorKind::UnknownName { name, hint }.into());
        };
        universe.set_name_key(&known, None);
        Ok(format!(
            "\"{known}\" is free: the next machine that joins by that name gets it"
        ))
    }
}
