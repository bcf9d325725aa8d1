//! Random secrets, and the private files that they are kept in.

use std::io::Write;
use std::path::Path;

use galpix_import::{AtomicFile, SizeLimit, read_text_file};
use ring::rand::{SecureRandom, SystemRandom};

use crate::error::{Error, ErrorKind};

pub(crate) fn random_bytes<const COUNT: usize>() -> Result<[u8; COUNT], Error> {
    let mut bytes = [0; COUNT];
    SystemRandom::new()
        .fill(&mut bytes)
        .map(|()| bytes)
        .map_err(|_| ErrorKind::NoRandomness.into())
}

/// Reads a private file. If there is none, it is first written with the text from `make`.
pub(crate) fn read_or_make(
    path: &Path,
    make: impl FnOnce() -> Result<String, Error>,
) -> Result<String, Error> {
    if !path.exists() {
        let text = make()?;
        let write = |mut file: AtomicFile| {
            file.write_all(text.as_bytes())
                .and_then(|()| file.commit_new())
        };
        // Of two processes that start at once, one writes it and both read it.
        if let Err(error) = AtomicFile::create_private(path).and_then(write)
            && !path.is_file()
        {
            return Err(ErrorKind::WriteFile {
                path: path.into(),
                detail: error.to_string(),
            }
            .into());
        }
    }
    let text = read_text_file(path, SizeLimit::Small).map_err(|error| ErrorKind::ReadFile {
        path: path.into(),
        detail: error.to_string(),
    })?;
    Ok(text)
}
