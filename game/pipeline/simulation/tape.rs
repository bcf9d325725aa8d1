//! The files of `--input` and `--record`.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use galpix_import::decode_text;
use galpix_input::{Sample, recording};

use crate::file_errors::{cannot_read, cannot_write};

/// In the order of their times.
pub(super) fn read_samples(path: &Path) -> Result<Vec<Sample>> {
    let bytes = fs::read(path).with_context(|| cannot_read(path))?;
    recording::parse(&decode_text(bytes))
        .map_err(|mistake| anyhow!("{}:{}: {}", path.display(), mistake.line, mistake.cause))
}

/// Whether two paths lead to one file that exists.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|about| (about.dev(), about.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(a).is_some_and(|a| Some(a) == identity(b))
}

/// It keeps nothing back, so a run that is killed loses nothing.
pub(super) struct Recorder {
    path: PathBuf,
    file: File,
}

impl Recorder {
    pub(super) fn create(path: &Path) -> Result<Self> {
        let mut recorder = Self { path: path.into(), file: File::create(path).with_context(|| cannot_write(path))? };
        recorder.write(&[recording::HEADER])?;
        Ok(recorder)
    }

    pub(super) fn write(&mut self, lines: &[impl std::fmt::Display]) -> Result<()> {
        let text: String = lines.iter().map(|line| format!("{line}\n")).collect();
        self.file.write_all(text.as_bytes()).with_context(|| cannot_write(&self.path))
    }
}
