//! Tells a client's user about downloads and lost connections, in the terminal and on the HUD.

use std::time::{Duration, Instant};

use galpix_net::{Guest, GuestStatus};

use crate::terminal;

pub(super) const SCRIPT_STOPPED: &str =
    "the world's script has stopped with an error, which the server's log shows";

/// A shorter wait for files is not reported.
const BEFORE_FIRST_LINE: Duration = Duration::from_millis(500);
const BETWEEN_LINES: Duration = Duration::from_secs(2);

/// Lines for the terminal, and a notice for the picture.
#[derive(Default)]
pub(crate) struct StatusReporter {
    pub(super) notice: Option<String>,
    /// When the wait for files is next told of.
    next_line: Option<Instant>,
    is_reconnecting: bool,
    has_script_stopped: bool,
}

impl StatusReporter {
    pub(crate) fn follow_status(&mut self, status: GuestStatus) {
        let is_reconnecting = status == GuestStatus::Reconnecting;
        match (self.is_reconnecting, is_reconnecting) {
            (false, true) => {
                terminal::say("warning: the server has stopped answering; reconnecting")
            }
            (true, false) => terminal::say("Reconnected."),
            _ => {}
        }
        self.is_reconnecting = is_reconnecting;
        let notice = match status {
            GuestStatus::Fetching { done, total } => return self.follow_fetch(done, total),
            GuestStatus::Waiting => Some("The server is not answering…"),
            GuestStatus::Reconnecting => Some("The connection is lost. Reconnecting…"),
            _ => None,
        };
        self.notice = notice.map(str::to_owned);
        self.next_line = None;
    }

    fn follow_fetch(&mut self, done: u64, total: u64) {
        let now = Instant::now();
        let is_due = now >= *self.next_line.get_or_insert(now + BEFORE_FIRST_LINE);
        if !is_due && self.notice.is_none() {
            return;
        }
        let [done_mb, total_mb] = [done, total].map(|bytes| bytes as f64 / 1e6);
        let notice = self.notice.insert(
            match (100 * done).checked_div(total).filter(|_| done < total) {
                Some(percent) => format!(
                    "Fetching the world's files: {done_mb:.1} of {total_mb:.1} MB, {percent}%"
                ),
                None => "Fetching the world…".into(),
            },
        );
        if is_due {
            terminal::say(notice);
            self.next_line = Some(now + BETWEEN_LINES);
        }
    }

    /// Call it after each tick.
    pub(super) fn follow(&mut self, guest: &mut Guest) {
        self.follow_status(guest.status());
        guest.take_problems().iter().for_each(terminal::report);
        let had_stopped = self.has_script_stopped;
        self.has_script_stopped = guest.has_script_stopped();
        if self.has_script_stopped && !had_stopped {
            terminal::say(format_args!("warning: {SCRIPT_STOPPED}"));
        }
    }
}
