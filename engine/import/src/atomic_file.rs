//! Writing a file so that it is whole at every moment, whatever is killed and whoever else writes
//! it.
//!
//! The bytes go to `NAME.partial`, which is synced and then renamed. Its writer holds a lock on it,
//! so a second process takes `NAME.partial2`, and one that nobody holds is known for the remains of
//! a killed process.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// How many names of partial files are tried.
const MAX_WRITERS: usize = 1000;
/// How long a chain of symbolic links may be, as on Linux.
const MAX_LINKS: usize = 40;

/// File systems allow 255 bytes, and the ending needs room.
const MAX_STEM_BYTES: usize = 200;

/// A file that takes the place of an earlier one at [`commit`](Self::commit). Dropped, it leaves
/// that as it was.
pub struct AtomicFile {
    /// `None` for what is written in place. It comes first, so that it is removed before the lock
    /// is let go.
    partial: Option<TempPath>,
    file: BufWriter<File>,
    target: PathBuf,
}

impl AtomicFile {
    /// Makes the folders on the way. A link is followed, and an earlier file's permissions and
    /// owner are kept.
    pub fn create(path: &Path) -> io::Result<Self> {
        Self::create_partial(path, false)
    }

    /// The same, for its owner alone to read.
    pub fn create_private(path: &Path) -> io::Result<Self> {
        Self::create_partial(path, true)
    }

    /// The same, but what cannot be replaced is written in place: a device, a pipe, or a file in a
    /// read-only folder.
    pub fn create_or_open(path: &Path) -> io::Result<Self> {
        let in_place = || {
            Ok(Self {
                partial: None,
                file: BufWriter::new(File::create(path)?),
                target: path.into(),
            })
        };
        match Self::create(path) {
            Err(error)
                if path.exists()
                    && (!path.is_file() || error.kind() == ErrorKind::PermissionDenied) =>
            {
                in_place()
            }
            created => created,
        }
    }

    /// Tells early whether [`create`](Self::create) would work, and leaves nothing behind.
    pub fn probe(path: &Path) -> io::Result<()> {
        let target = resolved(path)?;
        let first_missing = target.ancestors().take_while(|part| !part.exists()).last();
        Self::create(first_missing.unwrap_or(&target)).map(drop)
    }

    fn create_partial(path: &Path, is_private: bool) -> io::Result<Self> {
        let target = resolved(path)?;
        let earlier = match path.metadata() {
            Ok(metadata) if !metadata.is_file() => {
                return Err(io::Error::other("it is not a file"));
            }
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            metadata => metadata.ok(),
        };
        make_folder(folder_of(&target))?;
        // It stays private until it has the earlier file's permissions, which may be as strict.
        let (file, partial) = claim_partial(&target, is_private || earlier.is_some())?;
        // Some file systems have neither owners nor permissions.
        if let Some(earlier) = earlier {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                let _ = fchown(&file, Some(earlier.uid()), None);
                let _ = fchown(&file, None, Some(earlier.gid()));
            }
            let _ = file.set_permissions(earlier.permissions());
        }
        Ok(Self {
            partial: Some(partial),
            file: BufWriter::new(file),
            target,
        })
    }

    /// The file that is being written.
    pub fn as_file(&self) -> &File {
        self.file.get_ref()
    }

    /// Puts it in place. Once this has succeeded, a power cut cannot take it back.
    pub fn commit(self) -> io::Result<()> {
        self.finish(true)
    }

    /// The same, but it fails with `AlreadyExists` rather than replace a file.
    pub fn commit_new(self) -> io::Result<()> {
        self.finish(false)
    }

    fn finish(mut self, replaces: bool) -> io::Result<()> {
        self.file.flush()?;
        let Some(partial) = self.partial.take() else {
            return Ok(());
        };
        // The contents must be on disk before the name is, or a power cut could leave an empty
        // file.
        self.as_file().sync_all()?;
        if replaces {
            partial.persist(&self.target)
        } else {
            partial.persist_noclobber(&self.target)
        }?;
        sync_name(&self.target)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Where a chain of links ends, even if nothing is there yet.
fn resolved(path: &Path) -> io::Result<PathBuf> {
    if path
        .as_os_str()
        .as_encoded_bytes()
        .last()
        .is_none_or(|&last| std::path::is_separator(last.into()))
    {
        return Err(io::Error::other("it is not a file"));
    }
    let next = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    let chain = std::iter::successors(Some(std::path::absolute(path)?), next);
    Ok(chain.take(MAX_LINKS).last().unwrap_or_default())
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn make_folder(folder: &Path) -> io::Result<()> {
    let missing: Vec<_> = folder
        .ancestors()
        .take_while(|part| !part.exists())
        .collect();
    fs::create_dir_all(folder)?;
    missing.into_iter().try_for_each(sync_name)
}

/// Makes a new name in a folder outlast a power cut, where the system lets a folder be opened and
/// synced.
pub fn sync_name(path: &Path) -> io::Result<()> {
    let is_not_offered = |kind| matches!(kind, ErrorKind::InvalidInput | ErrorKind::Unsupported);
    match File::open(folder_of(path)).map(|folder| folder.sync_all()) {
        Ok(Err(error)) if !is_not_offered(error.kind()) => Err(error),
        _ => Ok(()),
    }
}

/// A new file beside the target, locked.
fn claim_partial(target: &Path, is_private: bool) -> io::Result<(File, TempPath)> {
    let mut options = File::options();
    options.write(true).create_new(true);
    if is_private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let stem = &name[..name.floor_char_boundary(MAX_STEM_BYTES)];
    for writer in 1..=MAX_WRITERS {
        let number = if writer == 1 {
            String::new()
        } else {
            writer.to_string()
        };
        let path = target.with_file_name(format!("{stem}.partial{number}"));
        remove_if_abandoned(&path);
        match options.open(&path) {
            // Until it is locked, another process may take it for abandoned.
            Ok(file)
                if !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
                    && is_at(&file, &path) =>
            {
                return Ok((file, TempPath::try_from_path(path)?));
            }
            Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error),
            _ => {}
        }
    }
    Err(io::Error::other(format!(
        "{MAX_WRITERS} files named {stem}.partial are in its way"
    )))
}

/// Removes a partial file that no process has locked.
fn remove_if_abandoned(path: &Path) {
    if path.is_file()
        && let Ok(file) = File::open(path)
        && file.try_lock().is_ok()
        && is_at(&file, path)
    {
        let _ = fs::remove_file(path);
    }
}

/// Whether the path still leads to a file that was opened by it.
fn is_at(file: &File, path: &Path) -> bool {
    let opened = file.try_clone().and_then(same_file::Handle::from_file);
    opened.is_ok_and(|opened| same_file::Handle::from_path(path).is_ok_and(|named| named == opened))
}
