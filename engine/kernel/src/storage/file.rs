//! The file that holds one game's storage, and how a game finds its own.
//!
//! A game is known by its place, and by its id if it has one. An id alone would not do: it is in
//! every copy of the game, so another could claim it. It only lets a game that has moved take over
//! the storage of a place where nothing is any more.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use galpix_import::{AtomicFile, FileError, SizeLimit, read_text_file};
use serde::{Deserialize, Serialize};

use super::Entries;
use crate::save::game::stable_hash;
use crate::save::options;

const VERSION: u32 = 1;
const ENDING: &str = "ron";

#[derive(Serialize, Deserialize)]
struct Contents {
    galpix_storage: u32,
    place: String,
    id: Option<String>,
    entries: Entries,
}

/// What every version begins with.
#[derive(Deserialize)]
struct Header {
    galpix_storage: u32,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum ReadError {
    #[error("it cannot be read: {0}")]
    Unreadable(io::Error),
    #[error("it is damaged")]
    Damaged,
    #[error("it is storage of version {0}, and this galpix reads version {VERSION}")]
    Newer(u32),
    #[error("it belongs to another game")]
    Foreign,
}

#[derive(Debug)]
pub(super) struct StorageFile {
    path: PathBuf,
    place: String,
    id: Option<String>,
}

/// `None` if there is no such file.
fn read(path: &Path) -> Result<Option<Contents>, ReadError> {
    let text = match read_text_file(path, SizeLimit::Large) {
        Ok(text) => text,
        Err(_) if !path.exists() => return Ok(None),
        Err(error) if error.kind() == ErrorKind::InvalidData => return Err(ReadError::Damaged),
        Err(error) => return Err(ReadError::Unreadable(error)),
    };
    match options().from_str::<Contents>(&text) {
        Ok(contents) if contents.galpix_storage == VERSION => Ok(Some(contents)),
        _ => Err(match options().from_str::<Header>(&text) {
            Ok(header) if header.galpix_storage > VERSION => {
                ReadError::Newer(header.galpix_storage)
            }
            _ => ReadError::Damaged,
        }),
    }
}

impl StorageFile {
    pub(super) fn new(home: &Path, place: String, id: Option<String>) -> Self {
        let known_by = [&place, "\0", id.as_deref().unwrap_or_default()].concat();
        let name = format!("{:016x}.{ENDING}", stable_hash(known_by.bytes()));
        Self {
            path: home.join("storage").join(name),
            place,
            id,
        }
    }

    fn error(&self, cause: String) -> FileError {
        FileError::new(self.path.display().to_string(), cause)
    }

    /// What it holds at the start of a run. An error means that it must be left alone.
    pub(super) fn open(&self, warnings: &mut Vec<FileError>) -> Result<Entries, FileError> {
        let refusal = |cause| self.error(format!("{cause}, so this run's storage is not kept"));
        match self.read() {
            Ok(Some(entries)) => Ok(entries),
            Ok(None) => Ok(self.take_over().unwrap_or_default()),
            Err(ReadError::Damaged) => {
                let mut names =
                    (1..).map(|number| self.path.with_extension(format!("damaged{number}")));
                let aside = names.find(|path| !path.exists()).unwrap_or_default();
                std::fs::rename(&self.path, &aside).map_err(|_| refusal(ReadError::Damaged))?;
                let cause = format!("it is damaged, and has been kept as {}", aside.display());
                warnings.push(self.error(cause));
                Ok(Entries::new())
            }
            Err(cause) => Err(refusal(cause)),
        }
    }

    pub(super) fn read(&self) -> Result<Option<Entries>, ReadError> {
        match read(&self.path)? {
            // The file's name is a hash, which an id could be chosen to match.
            Some(own) if (&own.place, &own.id) != (&self.place, &self.id) => {
                Err(ReadError::Foreign)
            }
            contents => Ok(contents.map(|own| own.entries)),
        }
    }

    /// Takes the newest storage that this game had before it was moved, or before it had an id.
    fn take_over(&self) -> Option<Entries> {
        self.id.as_ref()?;
        let is_earlier = |old: &Contents| match old.id {
            Some(_) => old.id == self.id && !Path::new(&old.place).exists(),
            None => old.place == self.place,
        };
        let earlier = self.path.parent()?.read_dir().ok()?.filter_map(|entry| {
            let path = entry.ok()?.path();
            let contents = read(&path).ok()?.filter(is_earlier)?;
            let written = path.metadata().ok()?.modified().ok();
            (path.extension()? == ENDING).then_some((written, path, contents.entries))
        });
        let (_, path, entries) = earlier.max_by_key(|(written, ..)| *written)?;
        if self.write(entries.clone()).is_ok() {
            let _ = std::fs::remove_file(path);
        }
        Some(entries)
    }

    /// A kill or a power cut leaves the old file or the new one.
    pub(super) fn write(&self, entries: Entries) -> Result<(), FileError> {
        let contents = Contents {
            galpix_storage: VERSION,
            place: self.place.clone(),
            id: self.id.clone(),
            entries,
        };
        let write = || {
            let layout = ron::ser::PrettyConfig::new().depth_limit(2);
            let text = options().to_string_pretty(&contents, layout);
            let mut file = AtomicFile::create_private(&self.path)?;
            file.write_all(text.map_err(io::Error::other)?.as_bytes())?;
            file.commit()
        };
        write().map_err(|cause| self.error(format!("the storage cannot be written: {cause}")))
    }
}
