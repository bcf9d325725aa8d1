//! What the program says.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use galpix_kernel::Problem;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use crate::server_log;

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// Draws only when stderr is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// Control characters, but for the ends of lines and tabs, could steer a terminal.
fn tamed(text: &str) -> String {
    let tame = |letter: char| {
        if letter.is_control() && !"\n\t".contains(letter) {
            '\u{fffd}'
        } else {
            letter
        }
    };
    text.replace("\r\n", "\n").chars().map(tame).collect()
}

/// A line on stderr. A world's text cannot steer the terminal through it.
pub(crate) fn say(message: impl Display) {
    let _ = Printing::Stderr.write(tamed(&format!("{message}\n")).as_bytes());
}

/// Tells of a problem. Unless it is a warning, the program will end with status 1.
pub(crate) fn report(problem: &Problem) {
    HAS_FAILED.fetch_or(!problem.is_warning, Relaxed);
    say(problem);
}

pub(crate) fn has_failed() -> bool {
    HAS_FAILED.load(Relaxed)
}

/// Lines on stdout.
pub(crate) fn print(text: impl Display) -> io::Result<()> {
    Printing::Stdout.write(format!("{text}\n").as_bytes())
}

/// Where the lines that scripts print go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Printing {
    Stdout,
    /// For when stdout carries pictures or a report.
    Stderr,
}

impl Printing {
    pub(crate) fn write(self, lines: &[u8]) -> io::Result<()> {
        if lines.is_empty() || server_log::offer(self, lines) {
            Ok(())
        } else {
            self.write_now(lines)
        }
    }

    /// For what may hold a guest's text. A file or a pipe gets the very bytes.
    pub(crate) fn write_untrusted(self, lines: &[u8]) -> io::Result<()> {
        let is_terminal = || {
            if self == Self::Stdout {
                io::stdout().is_terminal()
            } else {
                io::stderr().is_terminal()
            }
        };
        if !lines.is_empty() && is_terminal() {
            self.write(tamed(&String::from_utf8_lossy(lines)).as_bytes())
        } else {
            self.write(lines)
        }
    }

    pub(crate) fn write_now(self, lines: &[u8]) -> io::Result<()> {
        match self {
            Self::Stdout => BARS.suspend(|| io::stdout().write_all(lines)),
            Self::Stderr => BARS.suspend(|| io::stderr().write_all(lines)),
        }
    }
}

/// A bar for `steps` of work, or with `None` a spinner. It is wiped when dropped.
pub(crate) fn progress(label: &'static str, steps: Option<u64>) -> ProgressBar {
    let template = if steps.is_some() {
        "{msg} {wide_bar} {pos}/{len}, {eta} left"
    } else {
        "{msg} {spinner} {elapsed}"
    };
    let bar = BARS.add(steps.map_or_else(ProgressBar::no_length, ProgressBar::new));
    let bar = bar
        .with_style(ProgressStyle::with_template(template).expect("both templates are sound"))
        .with_message(label);
    if steps.is_none() && !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}
