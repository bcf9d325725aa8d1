//! The names of a world's files, and why a name may lead to no file.
//!
//! A *path* here is relative to the world's folder, with `/` between its parts and no `.` or `..`;
//! or it starts with [`BUILT_IN`] and names a file inside the program. A *reference* is whatever
//! somebody wrote in a file, and is relative to that file.

use std::io;

/// The start of the path of a file that is built into the program, as in `galpix:forest/world.lua`.
pub const BUILT_IN: &str = "galpix:";

/// A file is read into memory whole.
pub(crate) const MAX_FILE_BYTES: u64 = 2 << 30;

/// Why a reference names no file that a world may read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PathError {
    /// It is absolute, or climbs out of the world's folder by `..`.
    #[error("\"{reference}\" is outside the world's folder")]
    Outside {
        /// As it was written.
        reference: String,
    },
    /// Nothing has that name, in any letter case.
    #[error("there is no file \"{reference}\"")]
    NotFound {
        /// As it was written.
        reference: String,
    },
    /// Something has that name, but cannot be read.
    #[error("\"{reference}\" {cause}")]
    Unusable {
        /// As it was written.
        reference: String,
        /// Why not.
        cause: AccessError,
    },
}

/// Why what is at a path cannot be read. Its message is meant to follow the file's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AccessError {
    /// The file is not held in memory, and there is no folder on disk to look in.
    #[error("is not there")]
    NoFolder,
    /// A symbolic link leads out of the world's folder.
    #[error("leads outside the world's folder")]
    LeadsOutside,
    /// It is a folder, a device or a pipe.
    #[error("is not a file")]
    NotAFile,
    /// It is too large to be read into memory.
    #[error("is larger than {} GiB", MAX_FILE_BYTES >> 30)]
    TooLarge,
    /// It is large and begins with nothing but zeros, as a download that never came does.
    #[error("is blank: it begins with nothing but zeros")]
    Blank,
    /// The operating system refused. An [`io::Error`] itself can be neither cloned nor compared.
    #[error("cannot be read: {message}")]
    Io {
        /// The kind of the system's error.
        kind: io::ErrorKind,
        /// The system's own words.
        message: String,
    },
}

impl AccessError {
    pub(crate) fn from_io(error: io::Error) -> Self {
        Self::Io {
            kind: error.kind(),
            message: error.to_string(),
        }
    }
}

/// The ending of a path in lower case, without the dot.
pub fn extension(path: &str) -> String {
    file_name(path)
        .rsplit_once('.')
        .map_or_else(String::new, |(_, ending)| ending.to_lowercase())
}

/// The last part of a path or a reference, after either kind of slash.
pub(crate) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The path for a reference in the file `from`, by their text alone.
pub(crate) fn join(from: &str, reference: &str) -> Result<String, PathError> {
    let outside = || PathError::Outside {
        reference: reference.into(),
    };
    let slashed = reference.replace('\\', "/");
    // A reference to a built-in file starts from the top, whichever file it is in.
    let (from, relative) = match slashed.strip_prefix(BUILT_IN) {
        Some(rest) => (BUILT_IN, rest),
        None => (from, slashed.as_str()),
    };
    let has_drive_letter = relative.get(1..2) == Some(":");
    if relative.starts_with('/') || has_drive_letter {
        return Err(outside());
    }
    let prefix = if from.starts_with(BUILT_IN) {
        BUILT_IN
    } else {
        ""
    };
    // Start in the folder that `from` is in.
    let mut parts: Vec<&str> = from[prefix.len()..].split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." => {
                parts.pop().ok_or_else(outside)?;
            }
            name => parts.push(name),
        }
    }
    Ok(format!("{prefix}{}", parts.join("/")))
}
