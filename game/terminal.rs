//! The program's messages, reports and progress bars.

use std::fmt::Display;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use galpix_kernel::Problem;
use indicatif::{ProgressBar, ProgressStyle};

use crate::server_log;
use crate::stream::{BARS, Stream};

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// Replaces control characters other than newline and tab, since they could form escape sequences.
fn sanitised(text: &str) -> String {
    let sanitise = |letter: char| {
        if letter.is_control() && !"\n\t".contains(letter) {
            '\u{fffd}'
        } else {
            letter
        }
    };
    text.replace("\r\n", "\n").chars().map(sanitise).collect()
}

/// Writes a line on stderr, sanitised, since it may hold a world's or a client's text.
pub(crate) fn say(message: impl Display) {
    let _ = write(
        Stream::Stderr,
        sanitised(&format!("{message}\n")).as_bytes(),
    );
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
    write(Stream::Stdout, format!("{text}\n").as_bytes())
}

/// Writes through the server's log queue if that is open, and else at once.
pub(crate) fn write(stream: Stream, lines: &[u8]) -> io::Result<()> {
    if lines.is_empty() || server_log::offer(stream, lines) {
        Ok(())
    } else {
        stream.write_now(lines)
    }
}

/// For what may hold a client's text. It is sanitised for a terminal, but a file or a pipe gets the
/// exact bytes.
pub(crate) fn write_untrusted(stream: Stream, lines: &[u8]) -> io::Result<()> {
    if !lines.is_empty() && stream.is_terminal() {
        write(
            stream,
            sanitised(&String::from_utf8_lossy(lines)).as_bytes(),
        )
    } else {
        write(stream, lines)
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
        .with_style(ProgressStyle::with_template(template).expect("both templates are valid"))
        .with_message(label);
    if steps.is_none() && !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(250));
    }
    bar
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
