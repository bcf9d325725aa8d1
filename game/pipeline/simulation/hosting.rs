//! The options of a server, its identity file, and starting to listen.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, value_parser};
use galpix_net::{Host, Identity};

use crate::data_folder::in_data_folder;
use crate::options::{MAX_SECONDS, number};
use crate::stream::Stream;
use crate::terminal;

const PORT: u16 = 4747;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Server")]
pub(crate) struct HostOptions {
    /// 0.0.0.0 lets other machines in, and port 0 takes any that is free [default: 127.0.0.1:4747]
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    pub(crate) listen: Option<SocketAddr>,
    /// Where the certificate and the secret are kept; it is made if need be [default: in the user's
    /// data folder]
    #[arg(long, value_name = "FILE")]
    identity: Option<PathBuf>,
    /// The most users who may have joined at once
    #[arg(
        long,
        value_name = "N",
        default_value_t = 128,
        value_parser = value_parser!(u16).range(1..=1024)
    )]
    max_users: u16,
    /// The time between saves to the file of --save
    #[arg(
        long,
        value_name = "S",
        default_value_t = 30.0,
        value_parser = number(0.1..=MAX_SECONDS)
    )]
    pub(super) save_every: f64,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let host = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .unwrap_or(text);
    let found = text
        .to_socket_addrs()
        .or_else(|_| (host, PORT).to_socket_addrs());
    found
        .ok()
        .and_then(|all| all.min_by_key(SocketAddr::is_ipv6))
        .ok_or_else(|| "it must be like 0.0.0.0:4747".into())
}

/// Opens a file that is made when it is first needed: the one that was `given`, or else `name` in
/// the user's data folder. If that default cannot be made, it warns with `without` and returns
/// `None`. Any other failure is an error.
pub(crate) fn open_or_create<T, E>(
    given: Option<&Path>,
    name: &str,
    open: impl Fn(&Path) -> Result<T, E>,
    without: &str,
) -> Result<Option<T>, E> {
    let path = given.map(Path::to_owned).or_else(|| in_data_folder(name));
    match path.map(|path| (open(&path), given.is_some() || path.exists())) {
        Some((Ok(kept), _)) => Ok(Some(kept)),
        Some((Err(error), true)) => Err(error),
        _ => {
            terminal::say(format_args!("warning: {without}"));
            Ok(None)
        }
    }
}

impl HostOptions {
    fn identity(&self) -> Result<Identity> {
        let without =
            "the identity cannot be kept, so the invitation ends with this run; see --identity";
        let kept = open_or_create(
            self.identity.as_deref(),
            "identity",
            Identity::kept_in,
            without,
        )?;
        Ok(kept.map_or_else(Identity::generate, Ok)?)
    }

    /// Begins to listen, and prints the command that joins.
    pub(super) fn listen(&self, script_output: Stream) -> Result<Host> {
        let identity = self.identity()?;
        let address = self.listen.unwrap_or(([127, 0, 0, 1], PORT).into());
        // Nobody asked for the usual port, so another will do.
        let other_port = |error| {
            if self.listen.is_none() {
                Host::listen((address.ip(), 0).into(), &identity)
            } else {
                Err(error)
            }
        };
        let mut host = Host::listen(address, &identity).or_else(other_port)?;
        host.most_guests = self.max_users.into();
        // A shell would take the brackets of an IPv6 address for a pattern.
        let quote = if address.is_ipv6() { "'" } else { "" };
        let command = format!("galpix join {quote}{}{quote}\n", host.invitation());
        terminal::write(script_output, command.as_bytes())?;
        if address.ip().is_loopback() {
            terminal::say("Only this machine can join. With --listen 0.0.0.0, others can.");
        }
        Ok(host)
    }
}
