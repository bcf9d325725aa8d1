//! Notices edits by looking at the few files that a world has used.
//!
//! Asking again and again, unlike a notice from the system, sees a save by rename the same as any
//! other, and works on shared folders.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use parking_lot::Mutex;

/// A script can ask for any number of files that are not there.
const MOST_FILES: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Stamp {
    bytes: u64,
    modified: Option<SystemTime>,
    created: Option<SystemTime>,
}

fn stamp(file: &Path) -> Option<Stamp> {
    let about = file.metadata().ok()?;
    Some(Stamp {
        bytes: about.len(),
        modified: about.modified().ok(),
        created: about.created().ok(),
    })
}

#[derive(Debug)]
struct Watched {
    location: PathBuf,
    reported: Option<Stamp>,
    last_seen: Option<Stamp>,
}

#[derive(Debug, Default)]
pub(crate) struct Watch(Mutex<BTreeMap<String, Watched>>);

impl Watch {
    /// `path` is what it is reported as.
    pub(crate) fn add(&self, path: &str, location: PathBuf) {
        let mut files = self.0.lock();
        if files.len() < MOST_FILES && !files.contains_key(path) {
            let now = stamp(&location);
            files.insert(
                path.into(),
                Watched {
                    location,
                    reported: now,
                    last_seen: now,
                },
            );
        }
    }

    /// A file that is missing or empty is taken to be in the middle of a save.
    pub(crate) fn changed(&self) -> Vec<String> {
        let mut files = self.0.lock();
        let mut changed = Vec::new();
        for (path, file) in files.iter_mut() {
            let now = stamp(&file.location);
            let has_settled = std::mem::replace(&mut file.last_seen, now) == now;
            if has_settled && now != file.reported && now.is_some_and(|stamp| stamp.bytes > 0) {
                file.reported = now;
                changed.push(path.clone());
            }
        }
        changed
    }
}
