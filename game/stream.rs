//! The standard output streams, written so that text does not run into a progress bar.

use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;

use indicatif::MultiProgress;

/// All progress bars. They are drawn only when stderr is a terminal.
pub(crate) static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stream {
    Stdout,
    Stderr,
}

impl Stream {
    /// Where scripts print: stdout, unless that carries pictures or a report.
    pub(crate) fn for_scripts(is_stdout_taken: bool) -> Self {
        if is_stdout_taken {
            Self::Stderr
        } else {
            Self::Stdout
        }
    }

    pub(crate) fn is_terminal(self) -> bool {
        match self {
            Self::Stdout => io::stdout().is_terminal(),
            Self::Stderr => io::stderr().is_terminal(),
        }
    }

    /// Blocks until it is written. `terminal::write` goes through a server's log queue instead, if
    /// there is one.
    pub(crate) fn write_now(self, lines: &[u8]) -> io::Result<()> {
        match self {
            Self::Stdout => BARS.suspend(|| io::stdout().write_all(lines)),
            Self::Stderr => BARS.suspend(|| io::stderr().write_all(lines)),
        }
    }
}
