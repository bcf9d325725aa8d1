//! The system's notifications of changes in a world's folder, through the `notify` crate.
//!
//! Folders are watched rather than files, because a save by rename replaces the file, and because a
//! file may not exist yet. Only those on the way from the world's folder (the *root*) down to a
//! watched file are, each without its subfolders: the root may be a whole home folder. A folder
//! that is missing needs no watch, as the one above it tells when it is made.
//!
//! When one of these folders is made, removed or renamed, all watches are dropped and made again,
//! which is rare and leaves none on a folder that has gone elsewhere. Nothing above the root is
//! watched, so the root itself is looked at in each call.
//!
//! A change is told to the folder of the name that it was made through. So a file that has other
//! names, by a symbolic or a hard link, gets no subscription, and neither does one outside the
//! root.

use std::fs::Metadata;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use notify::event::ModifyKind;
use notify::{Config, Event, EventKind, EventKindMask, RecursiveMode, Watcher, WatcherKind};
use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::file_system::is_shared;

/// Other programs may be busy in the same folders, while nobody takes the notifications.
const MAX_QUEUED_PATHS: usize = 4096;

/// What may have changed since notifications were last taken.
pub(super) enum Changes {
    Files(PathSet),
    /// Anything may have. All subscriptions have ended, and must be made again.
    Unknown,
}

/// Paths in any letter case, since a file system that ignores case tells a name as it is stored.
#[derive(Default)]
pub(super) struct PathSet(FxHashSet<PathBuf>);

impl PathSet {
    fn key(path: &Path) -> PathBuf {
        path.to_string_lossy().to_lowercase().into()
    }

    fn insert(&mut self, path: &Path) {
        self.0.insert(Self::key(path));
    }

    pub(super) fn contains(&self, path: &Path) -> bool {
        !self.0.is_empty() && self.0.contains(&Self::key(path))
    }
}

/// What the watcher's thread has been told.
#[derive(Default)]
struct Inbox {
    changed: PathSet,
    /// Those of them that were made, removed or renamed.
    replaced: PathSet,
    has_lost_events: bool,
}

impl Inbox {
    fn receive(&mut self, event: notify::Result<Event>) {
        let has_room = self.changed.0.len() < MAX_QUEUED_PATHS;
        let Some(event) = event.ok().filter(|event| has_room && !event.need_rescan()) else {
            self.has_lost_events = true;
            return;
        };
        let is_replaced = match event.kind {
            EventKind::Modify(kind) => matches!(kind, ModifyKind::Name(_)),
            _ => true,
        };
        for path in &event.paths {
            self.changed.insert(path);
            if is_replaced {
                self.replaced.insert(path);
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Folder {
    Watched,
    /// No folder has that name.
    Missing,
    /// It is a link or on a shared file system, or the system refused, as at inotify's limits.
    Unwatchable,
}

/// Tells a folder from another that has taken its name.
#[derive(PartialEq)]
struct Identity {
    #[cfg(unix)]
    device_and_inode: (u64, u64),
    created: Option<SystemTime>,
}

impl Identity {
    fn of(folder: &Path) -> Option<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;

        let metadata = folder.metadata().ok()?;
        Some(Self {
            #[cfg(unix)]
            device_and_inode: (metadata.dev(), metadata.ino()),
            created: metadata.created().ok(),
        })
    }
}

pub(super) struct Notifications<W> {
    root: PathBuf,
    /// As it was when notifications were last taken.
    root_identity: Option<Identity>,
    /// It is made for the first folder that can be watched. Dropping it ends its thread.
    watcher: Option<W>,
    inbox: Arc<Mutex<Inbox>>,
    /// Each folder on the way to a file that has been subscribed to.
    folders: FxHashMap<PathBuf, Folder>,
}

impl<W> Notifications<W> {
    /// Asks nothing of the system yet.
    pub(super) fn new(root: PathBuf) -> Self {
        Self {
            root,
            root_identity: None,
            watcher: None,
            inbox: Arc::default(),
            folders: FxHashMap::default(),
        }
    }

    /// How many folders are watched.
    pub(super) fn watched_folders(&self) -> usize {
        let folders = self.folders.values();
        folders.filter(|&&state| state == Folder::Watched).count()
    }
}

impl<W: Watcher> Notifications<W> {
    /// Takes what has come since the last call. It never waits for the watcher's thread.
    pub(super) fn take(&mut self) -> Changes {
        let inbox = std::mem::take(&mut *self.inbox.lock());
        let root_identity = Identity::of(&self.root);
        let is_folder_replaced = self.folders.keys().any(|at| inbox.replaced.contains(at));
        if !inbox.has_lost_events && !is_folder_replaced && root_identity == self.root_identity {
            return Changes::Files(inbox.changed);
        }
        // The new inbox keeps out what the old watcher's thread is still delivering.
        *self = Self {
            root_identity,
            ..Self::new(std::mem::take(&mut self.root))
        };
        Changes::Unknown
    }

    /// Watches the folders on the way to a file. Returns whether a change to it will be told.
    pub(super) fn subscribe(&mut self, file: &Path) -> bool {
        let Ok(relative) = file.strip_prefix(&self.root) else {
            return false;
        };
        // From the top down, so that whatever happens to a folder after it has been looked at is
        // told by the one above.
        let mut folder = self.root.clone();
        for part in relative.components() {
            if !matches!(part, Component::Normal(_)) {
                return false;
            }
            if !self.folders.contains_key(&folder) {
                let state = self.watch_folder(&folder);
                self.folders.insert(folder.clone(), state);
            }
            match self.folders[&folder] {
                Folder::Watched => folder.push(part),
                Folder::Missing => return true,
                Folder::Unwatchable => return false,
            }
        }
        !file.symlink_metadata().is_ok_and(|found| is_link(&found))
    }

    fn watch_folder(&mut self, folder: &Path) -> Folder {
        match folder.symlink_metadata() {
            Err(error) if error.kind() == ErrorKind::NotFound => Folder::Missing,
            Ok(found) if found.is_file() => Folder::Missing,
            Ok(found) if found.is_dir() && !is_shared(folder) => {
                let watch = |watcher: &mut W| watcher.watch(folder, RecursiveMode::NonRecursive);
                match self.watcher().map(watch) {
                    Some(Ok(())) => Folder::Watched,
                    _ => Folder::Unwatchable,
                }
            }
            _ => Folder::Unwatchable,
        }
    }

    /// Starts the watcher if need be. `None` where there is none to be had.
    fn watcher(&mut self) -> Option<&mut W> {
        // One would poll whole folders, and the other needs a descriptor for each file.
        let is_useful = !matches!(W::kind(), WatcherKind::PollWatcher | WatcherKind::Kqueue);
        if self.watcher.is_none() && is_useful {
            let inbox = self.inbox.clone();
            // Without this mask, every opening of a file would be told too.
            let config = Config::default().with_event_kinds(EventKindMask::CORE);
            self.watcher = W::new(move |event| inbox.lock().receive(event), config).ok();
        }
        self.watcher.as_mut()
    }
}

/// Whether it is a symbolic link or, where that can be told, one of a file's several hard links.
fn is_link(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    if metadata.is_file() && std::os::unix::fs::MetadataExt::nlink(metadata) > 1 {
        return true;
    }
    metadata.is_symlink()
}
