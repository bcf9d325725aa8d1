//! `galpix free-name`: asks a running server to release a user name.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use galpix_net::{Identity, Invitation, free_name};

use crate::data_folder::in_data_folder;
use crate::file_errors::cannot_read;
use crate::terminal;

#[derive(Args)]
#[command(
    after_help = "Run it where the server's identity is, while the server runs. The next machine \
                  that joins by the name gets it, with its user.\n\nExample:\n  galpix free-name \
                  INVITATION Ann"
)]
pub(super) struct FreeName {
    /// As galpix serve prints it
    invitation: Invitation,
    /// A name that belongs to some machine
    name: String,
    /// The server's [default: in the user's data folder]
    #[arg(long, value_name = "FILE")]
    identity: Option<PathBuf>,
}

impl FreeName {
    pub(super) fn run(self) -> Result<()> {
        let path = self
            .identity
            .or_else(|| in_data_folder("identity"))
            .context("the server's --identity is needed")?;
        // `kept_in` would make a new identity, which no server would accept.
        path.metadata().with_context(|| cannot_read(&path))?;
        terminal::say(free_name(
            &self.invitation,
            &Identity::kept_in(&path)?,
            &self.name,
        )?);
        Ok(())
    }
}
