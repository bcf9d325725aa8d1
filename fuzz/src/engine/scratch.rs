//! A file for the readers that take a path.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs, process};

/// It is never removed, since libFuzzer ends the process. `tools/fuzz` gives it a folder.
pub fn path() -> &'static Path {
    static PATH: LazyLock<PathBuf> =
        LazyLock::new(|| env::temp_dir().join(format!("galpix-fuzz-{}", process::id())));
    &PATH
}

pub fn holding(contents: &[u8]) -> &'static Path {
    // Some file systems flush a file that is truncated and written again.
    let _ = fs::remove_file(path());
    fs::write(path(), contents).expect("the temporary folder can be written");
    path()
}
