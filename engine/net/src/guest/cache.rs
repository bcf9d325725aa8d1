//! A content-addressed cache of downloaded assets, on disk.
//!
//! A file's name is the hash of its contents, so no server can choose a path, and a damaged file is
//! noticed when it is read.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::hash::{Hash, hash};

const MAX_BYTES: u64 = 2 << 30;

/// The cache's folder, if there is one. A cache that fails only costs time, so its errors are not
/// reported.
pub(super) struct Cache(Option<PathBuf>);

impl Cache {
    pub(super) fn open(folder: Option<&Path>) -> Self {
        if let Some(folder) = folder {
            let _ = prune(folder);
        }
        Self(folder.map(Path::to_owned))
    }

    pub(super) fn find(&self, wanted: &Hash) -> Option<Vec<u8>> {
        fs::read(self.0.as_ref()?.join(hex::encode(wanted)))
            .ok()
            .filter(|bytes| hash(bytes) == *wanted)
    }

    pub(super) fn keep(&self, name: &Hash, bytes: &[u8]) -> Option<()> {
        let folder = self
            .0
            .as_ref()
            .filter(|folder| fs::create_dir_all(folder).is_ok())?;
        // Written under a temporary name, so that another client never reads half a file.
        let mut file = tempfile::NamedTempFile::new_in(folder).ok()?;
        file.write_all(bytes).ok()?;
        file.persist(folder.join(hex::encode(name))).ok().map(drop)
    }
}

/// Removes the oldest files until the rest fit. Only those that are named like a hash are touched.
fn prune(folder: &Path) -> io::Result<()> {
    let is_own = |entry: &fs::DirEntry| {
        hex::decode(entry.file_name().as_encoded_bytes())
            .is_ok_and(|name| name.len() == size_of::<Hash>())
    };
    let about = |entry: fs::DirEntry| {
        entry
            .metadata()
            .ok()
            .map(|about| (about.modified().ok(), about.len(), entry.path()))
    };
    let mut files: Vec<_> = fs::read_dir(folder)?
        .flatten()
        .filter(is_own)
        .filter_map(about)
        .collect();
    files.sort();
    let mut total = 0;
    for (_, bytes, path) in files.iter().rev() {
        total += bytes;
        if total > MAX_BYTES {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}
