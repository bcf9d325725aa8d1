//! Finds files to start from: in the repository, and in the folders of `GALPIX_FUZZ_SEEDS`.

use std::path::{Path, PathBuf};
use std::{env, fs};

/// A path in the repository.
pub fn own(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Every file in a folder and below it.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder);
    let entries = entries.unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut files = Vec::new();
    for path in entries.flatten().map(|entry| entry.path()) {
        if path.is_dir() {
            files.extend(files_in(&path));
        } else {
            files.push(path);
        }
    }
    files
}

pub fn paths_ending_in(endings: &[&str]) -> Vec<PathBuf> {
    let named = env::var_os("GALPIX_FUZZ_SEEDS").unwrap_or_default();
    let has_ending = |path: &PathBuf| {
        let ending = path.extension().unwrap_or_default();
        endings.iter().any(|own| ending.eq_ignore_ascii_case(own))
    };
    env::split_paths(&named)
        .filter(|folder| !folder.as_os_str().is_empty())
        .chain(["examples", "fuzz/sample", "tests", "tools", "worlds"].map(own))
        .flat_map(|folder| files_in(&folder))
        .filter(has_ending)
        .collect()
}

pub fn contents_ending_in(endings: &[&str]) -> Vec<Vec<u8>> {
    let paths = paths_ending_in(endings);
    paths.iter().flat_map(fs::read).collect()
}
