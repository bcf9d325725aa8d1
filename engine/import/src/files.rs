//! The files that a world may read.
//!
//! A *path* here is relative to the world's folder, with `/` between its parts and no `.` or `..`;
//! or it starts with [`BUILT_IN`] and names a file inside the program. A *reference* is whatever
//! somebody wrote in a file.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use parking_lot::RwLock;

use crate::watch::Watch;
use crate::{FileError, decode_text};

/// The start of the path of a file that is built into the program, as in `galpix:forest/world.lua`.
pub const BUILT_IN: &str = "galpix:";

const MAX_FILE_BYTES: u64 = 2 << 30;

/// One folder on disk, and files held in memory.
#[derive(Debug, Default)]
pub struct Files {
    /// As the user gave it, and with every link resolved.
    folder: Option<(PathBuf, PathBuf)>,
    held: RwLock<BTreeMap<String, Cow<'static, [u8]>>>,
    /// Where some of those came from.
    origins: RwLock<BTreeMap<String, PathBuf>>,
    watch: Watch,
}

impl Files {
    /// The files in a folder and below it, and no others.
    pub fn in_folder(folder: &Path) -> Result<Self, FileError> {
        let real = Path::new(".").join(folder).canonicalize();
        let real = real.map_err(|error| FileError::new(folder.display().to_string(), error))?;
        Ok(Self {
            folder: Some((folder.into(), real)),
            ..Self::default()
        })
    }

    /// Adds a file that is not on disk, or replaces it.
    pub fn hold(&self, path: impl Into<String>, bytes: impl Into<Cow<'static, [u8]>>) {
        self.held.write().insert(path.into(), bytes.into());
    }

    /// Holds a file from anywhere on disk. Errors name that file, and [`changed`](Self::changed)
    /// follows its edits.
    pub fn hold_from(&self, path: &str, file: &Path) -> std::io::Result<()> {
        self.watch.note(path, file.into());
        self.hold(path, std::fs::read(file)?);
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
    pub fn join(from: &str, reference: &str) -> Result<String, String> {
        let slashed = reference.replace('\\', "/");
        let (from, relative) = slashed
            .strip_prefix(BUILT_IN)
            .map_or((from, slashed.as_str()), |rest| (BUILT_IN, rest));
        let prefix = if from.starts_with(BUILT_IN) {
            BUILT_IN
        } else {
            ""
        };
        let mut parts: Vec<&str> = from[prefix.len()..].split('/').collect();
        parts.pop();
        let outside = || format!("\"{reference}\" is outside the world's folder");
        if relative.starts_with('/') || relative.get(1..2) == Some(":") {
            return Err(outside());
        }
        for part in relative
            .split('/')
            .filter(|part| !matches!(*part, "" | "."))
        {
            if part == ".." {
                parts.pop().ok_or_else(outside)?;
            } else {
                parts.push(part);
            }
        }
        Ok(format!("{prefix}{}", parts.join("/")))
    }

    /// The path of the file that a reference in the file `from` names, in whatever letter case it
    /// is stored.
    pub fn find(&self, from: &str, reference: &str) -> Result<String, String> {
        let path = Self::join(from, reference)?;
        if self.held.read().contains_key(&path) {
            return Ok(path);
        }
        let lower = path.to_lowercase();
        if let Some(held) = self
            .held
            .read()
            .keys()
            .find(|held| held.to_lowercase() == lower)
        {
            return Ok(held.clone());
        }
        let missing = || format!("there is no file \"{reference}\"");
        let (_, root) = self
            .folder
            .as_ref()
            .filter(|_| !path.starts_with(BUILT_IN))
            .ok_or_else(missing)?;
        let Some(found) = stored_case(root, &path) else {
            self.watch.note(&path, root.join(&path));
            return Err(missing());
        };
        self.real_path(&found)
            .map_err(|cause| format!("\"{reference}\" {cause}"))?;
        Ok(found)
    }

    fn real_path(&self, path: &str) -> Result<PathBuf, String> {
        let (_, root) = self.folder.as_ref().ok_or("is not there")?;
        let real = root
            .join(path)
            .canonicalize()
            .map_err(|error| format!("cannot be read: {error}"))?;
        match real.metadata() {
            _ if !real.starts_with(root) => Err("leads outside the world's folder".into()),
            Ok(about) if !about.is_file() => Err("is not a file".into()),
            Ok(about) if about.len() > MAX_FILE_BYTES => {
                Err(format!("is larger than {} GiB", MAX_FILE_BYTES >> 30))
            }
            _ => Ok(real),
        }
    }

    /// The contents of the file at a path.
    pub fn read(&self, path: &str) -> Result<Vec<u8>, FileError> {
        if let Some(bytes) = self.held.read().get(path) {
            return Ok(bytes.to_vec());
        }
        if let Some((_, root)) = &self.folder {
            self.watch.note(path, root.join(path));
        }
        let bytes = self.real_path(path).and_then(|real| {
            std::fs::read(real).map_err(|error| format!("cannot be read: {error}"))
        });
        bytes.map_err(|cause| FileError::new(self.shown(path), cause))
    }

    /// The contents as text: see [`decode_text`].
    pub fn read_text(&self, path: &str) -> Result<String, FileError> {
        self.read(path).map(decode_text)
    }

    /// The files that were read or looked for and have changed since, and then stayed the same from
    /// the last call to this one. Call it every few hundredths of a second.
    pub fn changed(&self) -> Vec<String> {
        let mut changed = self.watch.changed();
        changed.retain(|path| {
            let origin = self.origins.read().get(path).cloned();
            origin.is_none_or(|origin| self.hold_from(path, &origin).is_ok())
        });
        changed
    }
}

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
            names
                .filter(|name| name.to_lowercase() == part.to_lowercase())
                .min()?
        };
        folder.push(&name);
        found.push(name);
    }
    Some(found.join("/"))
}
