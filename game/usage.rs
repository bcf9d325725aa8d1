//! Mistakes in the command line that only show once it has been parsed.

use std::fmt;

/// `commands::main` prints it as it does clap's own errors, with the usage line and status 2.
#[derive(Debug)]
pub(crate) struct UsageError(String);

impl fmt::Display for UsageError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for UsageError {}

pub(crate) fn wrong_usage(message: impl fmt::Display) -> anyhow::Error {
    UsageError(message.to_string()).into()
}
