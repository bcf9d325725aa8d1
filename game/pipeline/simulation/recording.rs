//! The files of `--input` and `--record`.

use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use galpix_import::{SizeLimit, read_text_file, sync_name};
use galpix_input::{Sample, recording};

use crate::file_errors::{cannot_read, cannot_write};

/// Reads a recording's samples, in the order of their times.
pub(super) fn read_samples(path: &Path) -> Result<Vec<Sample>> {
    let text = read_text_file(path, SizeLimit::Large).with_context(|| cannot_read(path))?;
    recording::parse(&text)
        .map_err(|mistake| anyhow!("{}:{}: {}", path.display(), mistake.line, mistake.cause))
}

/// Whether two paths lead to one file that exists.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

/// Writes with no buffer, so a run that is killed loses nothing.
pub(super) struct Recorder {
    path: PathBuf,
    file: File,
    /// The bytes of whole lines.
    length: u64,
}

impl Recorder {
    pub(super) fn create(path: &Path) -> Result<Self> {
        let open = || {
            // It is truncated only once it is locked, so that another run's recording is not
            // destroyed.
            let file = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(path)?;
            if file.metadata()?.is_file() {
                if let Err(TryLockError::WouldBlock) = file.try_lock() {
                    return Err(io::Error::other("another run is recording to it"));
                }
                file.set_len(0)?;
            }
            Ok(file)
        };
        let mut recorder = Self {
            path: path.into(),
            file: open().with_context(|| cannot_write(path))?,
            length: 0,
        };
        recorder.write(&[recording::HEADER])?;
        Ok(recorder)
    }

    pub(super) fn write(&mut self, lines: &[impl std::fmt::Display]) -> Result<()> {
        let text: String = lines.iter().map(|line| format!("{line}\n")).collect();
        // After a failure the partial line is cut off, since it could parse as another sample.
        let written = self
            .file
            .write_all(text.as_bytes())
            .inspect_err(|_| drop(self.file.set_len(self.length)));
        written.with_context(|| cannot_write(&self.path))?;
        self.length += text.len() as u64;
        Ok(())
    }

    pub(super) fn finish(mut self, last_line: &str) -> Result<()> {
        self.write(&[last_line])?;
        if self.path.is_file() {
            self.file
                .sync_all()
                .and_then(|()| sync_name(&self.path))
                .with_context(|| cannot_write(&self.path))?;
        }
        Ok(())
    }
}
