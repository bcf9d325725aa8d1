//! Tells from one file's metadata when it has been saved.
//!
//! Editors save in steps: they empty the file and write it, or move it away and put another in its
//! place. So a change counts only once two looks in a row have found the file the same, and a file
//! that is missing or empty is taken to be in the middle of a save.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// The metadata that tells one version of a file from another.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Version {
    bytes: u64,
    modified: Option<SystemTime>,
    /// A file that is renamed into place may have the size and the time of the one before it.
    created: Option<SystemTime>,
}

impl Version {
    /// `None` if the file is missing. Links are followed.
    fn of(file: &Path) -> Option<Self> {
        let metadata = file.metadata().ok()?;
        Some(Self {
            bytes: metadata.len(),
            modified: metadata.modified().ok(),
            created: metadata.created().ok(),
        })
    }
}

pub(super) struct WatchedFile {
    location: PathBuf,
    /// The version that was first seen, or last reported as saved.
    reported: Option<Version>,
    last_seen: Option<Version>,
    /// It may have changed, or it has and may not have settled yet.
    needs_look: bool,
    /// The last call passed it over, so `last_seen` is from before that.
    pub(super) was_skipped: bool,
}

/// What a look at a file has found.
pub(super) struct Look {
    /// It is not as it was at the look before.
    pub(super) is_different: bool,
    /// It has a new version, which has settled. Each is reported once.
    pub(super) is_saved: bool,
}

impl WatchedFile {
    pub(super) fn new(location: PathBuf) -> Self {
        let version = Version::of(&location);
        Self {
            location,
            reported: version,
            last_seen: version,
            needs_look: false,
            was_skipped: false,
        }
    }

    pub(super) fn location(&self) -> &Path {
        &self.location
    }

    pub(super) fn needs_look(&self) -> bool {
        self.needs_look
    }

    /// Asks for a look, because the file may have changed.
    pub(super) fn mark(&mut self) {
        self.needs_look = true;
    }

    /// Takes the place of a look, in a call that has no reason for one.
    pub(super) fn skip(&mut self) {
        self.was_skipped = true;
    }

    /// Reads the file's metadata.
    ///
    /// The last call may have skipped the file only because a notification was still on its way.
    /// `was_there` says whether that call would have found a version with this time of
    /// modification. If so, it counts as the first of the two looks.
    pub(super) fn look(&mut self, was_there: impl FnOnce(SystemTime) -> bool) -> Look {
        let version = Version::of(&self.location);
        let is_different = version != self.last_seen;
        let modified = version.and_then(|version| version.modified);
        let has_settled = !is_different || self.was_skipped && modified.is_some_and(was_there);
        let has_contents = version.is_some_and(|version| version.bytes > 0);
        let is_saved = has_settled && has_contents && version != self.reported;
        if is_saved {
            self.reported = version;
        }
        self.last_seen = version;
        self.needs_look = !has_settled;
        self.was_skipped = false;
        Look {
            is_different,
            is_saved,
        }
    }
}
