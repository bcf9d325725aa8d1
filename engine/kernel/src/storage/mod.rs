//! What a game keeps between runs, for `world.storage`.
//!
//! Worlds tick in parallel, so each gathers its writes in [`StorageChanges`] of its own. Those are
//! committed between ticks, in the order of the worlds, and the file is written after that.

mod file;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use galpix_import::{BUILT_IN, FileError, Files};
use parking_lot::Mutex;

use self::file::StorageFile;
use crate::error::{Error, Result};
use crate::save::game::game_id;
use crate::value::Value;

const QUOTA: usize = 1 << 20;

/// What a value counts as, besides its text. It is fixed, so that no release finds a game too full.
const BYTES_OF_A_VALUE: usize = 16;

/// A game that writes in every tick must not wear out the disk, or wait for it much.
const BETWEEN_WRITES: Duration = Duration::from_millis(250);
const RESTS_FOR_A_WRITE: u32 = 20;

type Entries = BTreeMap<Arc<str>, Value>;

#[derive(Debug, thiserror::Error)]
enum StorageError {
    #[error("would take world.storage past its quota of {} MiB", QUOTA >> 20)]
    OverQuota,
    #[error("has {0} in it, which means nothing in another run")]
    NotLasting(String),
}

/// Where storage is kept, and whose it is.
#[derive(Clone, Debug)]
pub struct StorageHome {
    /// galpix's part of the user's data folder.
    pub folder: PathBuf,
    /// The game's folder, file or packed program, with every link resolved. With none, nothing
    /// outlasts the run.
    pub place: Option<PathBuf>,
}

/// The storage of each game of a run: the one that was opened, and the demos that it leads to. By
/// default nothing outlasts the run.
#[derive(Debug, Default)]
pub struct Storages {
    home: Option<StorageHome>,
    /// By the name of the demo, or by none.
    open: Mutex<BTreeMap<String, Arc<Storage>>>,
}

impl Storages {
    /// No file is opened until a script asks.
    pub fn kept_in(home: StorageHome) -> Self {
        Self {
            home: Some(home),
            ..Self::default()
        }
    }

    /// The folder that no script may read.
    pub fn folder(&self) -> Option<&Path> {
        self.home.as_ref().map(|home| home.folder.as_path())
    }

    /// That of the game which has the world at a path.
    pub fn of(&self, files: &Files, world: &str) -> Arc<Storage> {
        let demo = world
            .strip_prefix(BUILT_IN)
            .and_then(|path| path.split('/').next());
        let open = || {
            let place = self.home.as_ref().and_then(|home| home.place.as_deref());
            let file = self.folder().zip(place).map(|(folder, place)| match demo {
                Some(demo) => StorageFile::new(folder, format!("{BUILT_IN}{demo}"), None),
                None => StorageFile::new(folder, place.to_string_lossy().into(), game_id(files)),
            });
            Arc::new(Storage::open(file))
        };
        let name = demo.unwrap_or_default().to_owned();
        self.open.lock().entry(name).or_insert_with(open).clone()
    }

    /// Writes what has changed, unless the last write was only just now and the run goes on.
    /// Returns what the user has to be warned of.
    pub fn flush(&self, is_last: bool) -> Vec<FileError> {
        let open = self.open.lock();
        let warnings = open.values().flat_map(|storage| storage.flush(is_last));
        warnings.collect()
    }
}

/// One world's writes since they were last committed. Nothing stands for a removal.
#[derive(Clone, Debug, Default)]
pub struct StorageChanges {
    entries: Entries,
    /// The bytes that they add, or take away.
    growth: isize,
}

/// One game's.
#[derive(Debug)]
pub struct Storage(Mutex<State>);

#[derive(Debug)]
struct State {
    /// `None` if it is kept in memory alone.
    file: Option<StorageFile>,
    entries: Entries,
    bytes: usize,
    /// What the file lacks.
    unwritten: Entries,
    next_write: Instant,
    warnings: Vec<FileError>,
}

fn bytes_of(value: &Value) -> usize {
    BYTES_OF_A_VALUE
        + match value {
            Value::Text(text) => text.len(),
            Value::Bytes(bytes) => bytes.len(),
            Value::Table(table) => table.values().map(bytes_of).sum(),
            _ => 0,
        }
}

fn entry_bytes(name: &str, value: &Value) -> usize {
    match value {
        Value::Nil => 0,
        _ => name.len() + bytes_of(value),
    }
}

fn check_lasting(value: &Value) -> Result<()> {
    match value {
        Value::Object(_) | Value::Made(_) => {
            Err(Error::feature(StorageError::NotLasting(value.to_string())))
        }
        Value::Table(table) => table.values().try_for_each(check_lasting),
        _ => Ok(()),
    }
}

fn apply(changes: &Entries, entries: &mut Entries) {
    for (name, value) in changes {
        match value {
            Value::Nil => entries.remove(name),
            _ => entries.insert(name.clone(), value.clone()),
        };
    }
}

impl Storage {
    fn open(mut file: Option<StorageFile>) -> Self {
        let mut warnings = Vec::new();
        let read = file.as_ref().map(|file| file.open(&mut warnings));
        let entries = read.transpose().unwrap_or_else(|refusal| {
            warnings.push(refusal);
            file = None;
            None
        });
        let entries: Entries = entries.unwrap_or_default();
        let bytes = entries.iter().map(|(name, own)| entry_bytes(name, own));
        Self(Mutex::new(State {
            file,
            bytes: bytes.sum(),
            entries,
            unwritten: Entries::new(),
            next_write: Instant::now(),
            warnings,
        }))
    }

    /// One entry, as a world with these changes sees it.
    pub fn get(&self, changes: &StorageChanges, name: &str) -> Value {
        let committed = || self.0.lock().entries.get(name).cloned();
        changes.entries.get(name).cloned().or_else(committed).into()
    }

    /// All of them.
    pub fn all(&self, changes: &StorageChanges) -> Value {
        let mut entries = self.0.lock().entries.clone();
        apply(&changes.entries, &mut entries);
        Value::map(entries)
    }

    /// Adds a write to a world's changes. Nothing removes the entry.
    pub fn set(&self, changes: &mut StorageChanges, name: &str, value: Value) -> Result<(), Error> {
        check_lasting(&value)?;
        let old = self.get(changes, name);
        if old == value {
            return Ok(());
        }
        let added = entry_bytes(name, &value) as isize - entry_bytes(name, &old) as isize;
        let total = self
            .0
            .lock()
            .bytes
            .saturating_add_signed(changes.growth + added);
        if added > 0 && total > QUOTA {
            return Err(Error::feature(StorageError::OverQuota));
        }
        changes.growth += added;
        // An entry that comes and goes within a tick must leave nothing behind.
        if value == Value::Nil && !self.0.lock().entries.contains_key(name) {
            changes.entries.remove(name);
        } else {
            changes.entries.insert(name.into(), value);
        }
        Ok(())
    }

    /// Lets all worlds see some changes.
    pub fn commit(&self, changes: StorageChanges) {
        let state = &mut *self.0.lock();
        for (name, value) in &changes.entries {
            let old = state
                .entries
                .get(name)
                .map_or(0, |old| entry_bytes(name, old));
            state.bytes = state.bytes - old + entry_bytes(name, value);
        }
        apply(&changes.entries, &mut state.entries);
        if state.file.is_some() {
            state.unwritten.extend(changes.entries);
        }
    }

    fn flush(&self, is_last: bool) -> Vec<FileError> {
        let state = &mut *self.0.lock();
        if let Some(file) = state.file.as_ref().filter(|_| !state.unwritten.is_empty())
            && (is_last || state.next_write <= Instant::now())
        {
            let began = Instant::now();
            // The game may be running twice, and the other run's entries must stay.
            let mut entries = file
                .read()
                .ok()
                .flatten()
                .unwrap_or_else(|| state.entries.clone());
            apply(&state.unwritten, &mut entries);
            match file.write(entries) {
                Ok(()) => state.unwritten.clear(),
                Err(warning) => state.warnings.push(warning),
            }
            state.next_write = began + BETWEEN_WRITES.max(began.elapsed() * RESTS_FOR_A_WRITE);
        }
        std::mem::take(&mut state.warnings)
    }
}
