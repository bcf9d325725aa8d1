//! What the program says, and how it is stopped.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use galpix_kernel::Problem;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

/// The shell's number for an end by Ctrl-C.
pub(crate) const INTERRUPTED: u8 = 130;

static HAS_FAILED: AtomicBool = AtomicBool::new(false);
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Draws only when stderr is a terminal.
static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A line on stderr. A world's text cannot steer the terminal through it.
pub(crate) fn say(message: impl Display) {
    let tame = |letter: char| if letter.is_control() && !"\n\t".contains(letter) { '\u{fffd}' } else { letter };
    let line: String = message.to_string().chars().map(tame).chain(['\n']).collect();
    let _ = BARS.suspend(|| io::stderr().write_all(line.as_bytes()));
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
    writeln!(io::stdout(), "{text}")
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
        match self {
            _ if lines.is_empty() => Ok(()),
            Self::Stdout => BARS.suspend(|| io::stdout().write_all(lines)),
            Self::Stderr => BARS.suspend(|| io::stderr().write_all(lines)),
        }
    }
}

/// The first Ctrl-C lets the command finish its files. A later one ends the program at once, but not one that comes
/// straight after: `timeout` and its like send each signal twice.
pub(crate) fn catch_interrupts() {
    let mut first = None;
    let _ = ctrlc::set_handler(move || {
        IS_INTERRUPTED.store(true, Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_millis(500) {
            std::process::exit(INTERRUPTED.into());
        }
    });
}

pub(crate) fn forgive_interrupt() {
    IS_INTERRUPTED.store(false, Relaxed);
}

pub(crate) fn is_interrupted() -> bool {
    IS_INTERRUPTED.load(Relaxed)
}

/// A bar for `steps` of work, or with `None` a spinner. It is wiped when dropped.
pub(crate) fn progress(label: &'static str, steps: Option<u64>) -> ProgressBar {
    let template =
        if steps.is_some() { "{msg} {wide_bar} {pos}/{len}, {eta} left" } else { "{msg} {spinner} {elapsed}" };
    let bar = BARS.add(steps.map_or_else(ProgressBar::no_length, ProgressBar::new));
    let bar =
        bar.with_style(ProgressStyle::with_template(template).expect("both templates are sound")).with_message(label);
    if steps.is_none() && !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}
