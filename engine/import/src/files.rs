//! The files that a world may read: those in its folder, and those held in memory.
//!
//! Worlds come from strangers, so no name may lead out of the folder. A reference is checked by its
//! text first, and then again with its symbolic links resolved. Letter case is ignored where no
//! file matches exactly, so that a world that was made on Windows works on Linux. Every file that
//! is read or looked for is watched for edits.

mod listing;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use parking_lot::RwLock;
use unicode_normalization::UnicodeNormalization;

use crate::limited::{SizeLimit, is_large_and_blank, read_limited};
use crate::path::{self, MAX_FILE_BYTES};
use crate::watch::Watch;
use crate::{AccessError, BUILT_IN, FileError, PathError, decode_text};

/// One folder on disk, and files held in memory.
///
/// A *path* is relative to that folder, with `/` between its parts, or starts with [`BUILT_IN`]. A
/// *reference* is whatever somebody wrote in a file, and is relative to that file.
#[derive(Debug, Default)]
pub struct Files {
    /// As the user gave it, and with every link resolved.
    folder: Option<(PathBuf, PathBuf)>,
    /// The files in memory, by path. They hide those on disk.
    held: RwLock<BTreeMap<String, Cow<'static, [u8]>>>,
    /// The file on disk of each that was added by `hold_from`.
    origins: RwLock<BTreeMap<String, PathBuf>>,
    watch: Watch,
}

impl Files {
    /// The files in a folder and below it, and no others.
    pub fn in_folder(folder: &Path) -> Result<Self, FileError> {
        let real = Path::new(".").join(folder).canonicalize();
        let real = real.map_err(|error| FileError::new(folder.display().to_string(), error))?;
        Ok(Self {
            watch: Watch::in_folder(real.clone()),
            folder: Some((folder.into(), real)),
            ..Self::default()
        })
    }

    /// Adds a file that is not on disk, or replaces it.
    #[doc(alias = "insert", alias = "overlay")]
    pub fn hold(&self, path: impl Into<String>, bytes: impl Into<Cow<'static, [u8]>>) {
        self.held.write().insert(path.into(), bytes.into());
    }

    /// Holds a file from anywhere on disk. Errors name that file, and [`changed`](Self::changed)
    /// follows its edits.
    #[doc(alias = "mount")]
    pub fn hold_from(&self, path: &str, file: &Path) -> std::io::Result<()> {
        self.watch.add(path, file.into());
        self.hold(path, read_limited(file, SizeLimit::Large, false)?);
        self.origins.write().insert(path.into(), file.into());
        Ok(())
    }

    /// Takes away a file that was added by [`hold`](Self::hold).
    #[doc(hidden)]
    pub fn release(&self, path: &str) {
        self.held.write().remove(path);
    }

    /// The folder on disk, with every link resolved.
    #[doc(hidden)]
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_ref().map(|(_, real)| real.as_path())
    }

    /// A path as its user would type it.
    #[doc(alias = "display_path")]
    pub fn shown(&self, path: &str) -> String {
        if let Some(origin) = self.origins.read().get(path) {
            return origin.display().to_string();
        }
        match &self.folder {
            Some((folder, _))
                if folder != Path::new(".") && !self.held.read().contains_key(path) =>
            {
                folder.join(path).display().to_string()
            }
            _ => path.into(),
        }
    }

    /// The path that a reference in the file `from` would have, whether or not anything is there.
    pub fn try_join(from: &str, reference: &str) -> Result<String, PathError> {
        path::join(from, reference)
    }

    /// The path of the file that a reference in the file `from` names, in whatever letter case it
    /// is stored.
    #[doc(alias = "resolve")]
    pub fn try_find(&self, from: &str, reference: &str) -> Result<String, PathError> {
        let path = path::join(from, reference)?;
        if let Some(held) = self.find_held(&path) {
            return Ok(held);
        }
        let not_found = || PathError::NotFound {
            reference: reference.into(),
        };
        let root = self
            .folder()
            .filter(|_| !path.starts_with(BUILT_IN))
            .ok_or_else(not_found)?;
        let Some(found) = stored_case(root, &path) else {
            // It counts as an edit when the file is made.
            self.watch.add(&path, root.join(&path));
            return Err(not_found());
        };
        match self.real_path(&found) {
            Ok(_) => Ok(found),
            Err(cause) => Err(PathError::Unusable {
                reference: reference.into(),
                cause,
            }),
        }
    }

    /// The path of the held file of that name, in whatever letter case.
    fn find_held(&self, path: &str) -> Option<String> {
        let held = self.held.read();
        if held.contains_key(path) {
            return Some(path.into());
        }
        let wanted = folded(path);
        held.keys().find(|name| folded(name) == wanted).cloned()
    }

    /// Where a path is on disk with every link resolved, if the world may read what is there.
    fn real_path(&self, path: &str) -> Result<PathBuf, AccessError> {
        let root = self.folder().ok_or(AccessError::NoFolder)?;
        let real = root
            .join(path)
            .canonicalize()
            .map_err(AccessError::from_io)?;
        if !real.starts_with(root) {
            return Err(AccessError::LeadsOutside);
        }
        match real.metadata() {
            Ok(metadata) if !metadata.is_file() => Err(AccessError::NotAFile),
            Ok(metadata) if metadata.len() > MAX_FILE_BYTES => Err(AccessError::TooLarge),
            _ => Ok(real),
        }
    }

    /// The contents of the file at a path.
    pub fn read(&self, path: &str) -> Result<Vec<u8>, FileError> {
        if let Some(bytes) = self.held.read().get(path) {
            return Ok(bytes.to_vec());
        }
        // The watch comes first, so that a save during the reading is not missed.
        if let Some(root) = self.folder() {
            self.watch.add(path, root.join(path));
        }
        let bytes = self.real_path(path).and_then(|real| {
            if is_large_and_blank(&real).map_err(AccessError::from_io)? {
                return Err(AccessError::Blank);
            }
            std::fs::read(real).map_err(AccessError::from_io)
        });
        bytes.map_err(|cause| FileError::new(self.shown(path), cause))
    }

    /// The length of the file at a path, and where it really is if that is on disk.
    #[doc(hidden)]
    pub fn measure(&self, path: &str) -> Option<(u64, Option<PathBuf>)> {
        if let Some(bytes) = self.held.read().get(path) {
            return Some((bytes.len() as u64, None));
        }
        self.watch.add(path, self.folder()?.join(path));
        let real = self.real_path(path).ok()?;
        Some((real.metadata().ok()?.len(), Some(real)))
    }

    /// The contents as text: see [`decode_text`].
    pub fn read_text(&self, path: &str) -> Result<String, FileError> {
        self.read(path).map(decode_text)
    }

    /// The files that were read or looked for and have changed since, and then stayed the same from
    /// the last call to this one. Call it every few hundredths of a second.
    ///
    /// After a few calls at that pace it starts a thread that takes the system's notifications,
    /// and then costs next to nothing while no file changes. Calls in quick succession, and calls
    /// on a network or shared folder, look at every file.
    #[doc(alias = "watch", alias = "hot_reload")]
    pub fn changed(&self) -> Vec<String> {
        let mut changed = self.watch.changed();
        // A held copy is read again. If that fails, the old one stays and nothing has changed.
        changed.retain(|path| {
            let origin = self.origins.read().get(path).cloned();
            origin.is_none_or(|origin| self.hold_from(path, &origin).is_ok())
        });
        changed
    }
}

/// Equal for names that differ only in letter case, or in whether an accent is a character of its
/// own, as it is on macOS.
fn folded(name: &str) -> String {
    if name.is_ascii() {
        return name.to_ascii_lowercase();
    }
    name.to_lowercase().nfd().collect()
}

/// The path with each part in the letter case that it has on disk. An exact match wins, and then
/// the first by order of bytes, so the choice does not depend on how a folder is listed.
fn stored_case(root: &Path, path: &str) -> Option<String> {
    let mut found = Vec::new();
    let mut folder = root.to_path_buf();
    for part in path.split('/') {
        let name = if folder.join(part).exists() {
            part.to_owned()
        } else {
            let names = folder
                .read_dir()
                .ok()?
                .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
            let wanted = folded(part);
            names.filter(|name| folded(name) == wanted).min()?
        };
        folder.push(&name);
        found.push(name);
    }
    Some(found.join("/"))
}
