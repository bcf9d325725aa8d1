//! Notices edits to the files that a world has used.
//!
//! A file's metadata alone decides whether it has changed: see `file`. The system's notifications
//! only say which files are worth a look, so that an idle world does not ask about all of them many
//! times a second. Every file is looked at in every call (*polled*) where notifications cannot be
//! relied on:
//!
//! - **Where none can be had**, as on a shared folder or through a link: see `notifications`.
//! - **Where they turn out not to come.** A slow *sweep* looks at a few files in each call. If it
//!   finds a change that no notification follows, notifications are given up for good.
//! - **When calls come in quick succession.** Notifications arrive on another thread, a moment
//!   after the write, so a caller that writes a file and asks at once would outrun them. `notify`
//!   has no documented way to flush that thread, and waiting for it would hold up a tick. So they
//!   are used only after several calls in a row have had a pause before them, and until then there
//!   is no watcher and no thread.

mod file;
mod file_system;
mod notifications;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use notify::{RecommendedWatcher, Watcher};
use parking_lot::Mutex;

use self::file::WatchedFile;
use self::notifications::{Changes, Notifications};

/// A script can ask for any number of files that are not there.
const MAX_FILES: usize = 4096;

/// A call that comes sooner than this after the end of the one before is in quick succession.
const MIN_PAUSE: Duration = Duration::from_millis(5);

/// How many calls in a row must come after a pause, before notifications are relied on.
const CALLS_BEFORE_NOTIFICATIONS: usize = 8;

/// The sweep takes one file in each call, or more if it needs that to get round in this many calls.
const MAX_CALLS_PER_SWEEP: usize = 256;

/// How many calls a notification may come after the sweep has found its change. It is about a
/// second in the window.
const CALLS_TO_AWAIT_NOTIFICATION: usize = 16;

/// The files that are watched. `W` is the source of notifications, which tests replace.
// `Files` is `UnwindSafe` as released, and the watchers of `notify` need not be.
pub(crate) struct Watch<W = RecommendedWatcher>(Mutex<AssertUnwindSafe<State<W>>>);

struct State<W> {
    /// By the path that each is reported as.
    entries: BTreeMap<String, Entry>,
    /// `None` where there is no folder, or once notifications have been given up.
    notifications: Option<Notifications<W>>,
    calls: usize,
    /// How many of the latest calls in a row have come after a pause.
    paced_calls: usize,
    last_call: Option<Call>,
}

#[derive(Clone, Copy)]
struct Call {
    /// By the clock that stamps files.
    began: SystemTime,
    ended: Instant,
}

struct Entry {
    file: WatchedFile,
    method: Method,
}

/// How a change to one file will be noticed.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// The file is new to the watch or was named by a notification, so it may have become a link.
    Undecided,
    Polled,
    Notified,
    /// The sweep has found a change, and its notification has not come yet.
    AwaitingNotification {
        since_call: usize,
    },
}

impl<W> Watch<W> {
    /// Files in this folder, which has its links resolved, may be watched by notifications.
    pub(crate) fn in_folder(root: PathBuf) -> Self {
        Self::new(Some(Notifications::new(root)))
    }

    fn new(notifications: Option<Notifications<W>>) -> Self {
        Self(Mutex::new(AssertUnwindSafe(State {
            entries: BTreeMap::new(),
            notifications,
            calls: 0,
            paced_calls: 0,
            last_call: None,
        })))
    }

    /// Starts to watch the file at `location`, which need not exist. It is reported as `path`.
    pub(crate) fn add(&self, path: &str, location: PathBuf) {
        let entries = &mut self.0.lock().entries;
        if entries.len() < MAX_FILES && !entries.contains_key(path) {
            let file = WatchedFile::new(location);
            let method = Method::Undecided;
            entries.insert(path.into(), Entry { file, method });
        }
    }
}

impl<W: Watcher> Watch<W> {
    /// The paths of the files that have been saved: see [`Files::changed`](crate::Files::changed).
    pub(crate) fn changed(&self) -> Vec<String> {
        self.0.lock().changed()
    }
}

impl<W: Watcher> State<W> {
    fn changed(&mut self) -> Vec<String> {
        let began = SystemTime::now();
        let last_call = self.last_call;
        let is_quick = last_call.is_some_and(|call| call.ended.elapsed() < MIN_PAUSE);
        self.calls += 1;
        self.paced_calls = if is_quick { 0 } else { self.paced_calls + 1 };

        let polls_all =
            self.paced_calls <= CALLS_BEFORE_NOTIFICATIONS || !self.take_notifications();
        let sweep_period = self.entries.len().min(MAX_CALLS_PER_SWEEP);
        let mut changed = Vec::new();
        for (index, (path, Entry { file, method })) in self.entries.iter_mut().enumerate() {
            let is_due = polls_all || *method == Method::Polled || file.needs_look();
            let is_swept = index % sweep_period == self.calls % sweep_period;
            if !is_due && !is_swept {
                file.skip();
                continue;
            }
            // If the last call skipped the file, would it have found what is there now?
            let was_there = |modified| is_quick || last_call.is_some_and(|c| modified <= c.began);
            let look = file.look(was_there);
            if look.is_saved {
                changed.push(path.clone());
            }
            if look.is_different && !is_due && *method == Method::Notified {
                let since_call = self.calls;
                *method = Method::AwaitingNotification { since_call };
            }
        }
        let ended = Instant::now();
        self.last_call = Some(Call { began, ended });
        changed
    }

    /// Marks the files that notifications have named, and subscribes to those of new files. Returns
    /// whether it is enough to look at the files that are marked or polled.
    fn take_notifications(&mut self) -> bool {
        let Some(notifications) = &mut self.notifications else {
            return false;
        };
        let changes = notifications.take();
        let folders_before = notifications.watched_folders();
        for Entry { file, method } in self.entries.values_mut() {
            let is_named = match &changes {
                Changes::Files(names) => names.contains(file.location()),
                Changes::Unknown => true,
            };
            if is_named || *method == Method::Undecided {
                // The look comes after the subscription, so that no write falls between them.
                *method = if notifications.subscribe(file.location()) {
                    Method::Notified
                } else {
                    Method::Polled
                };
                file.mark();
            } else if let Method::AwaitingNotification { since_call } = *method
                && self.calls > since_call + CALLS_TO_AWAIT_NOTIFICATION
            {
                self.notifications = None;
                return false;
            }
        }
        // On macOS a new folder restarts the stream of events for all, which might lose some.
        notifications.watched_folders() == folders_before
    }
}

impl<W> Default for Watch<W> {
    /// With no folder of its own, so every file is polled.
    fn default() -> Self {
        Self::new(None)
    }
}

impl<W> fmt::Debug for Watch<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Watch").finish_non_exhaustive()
    }
}
