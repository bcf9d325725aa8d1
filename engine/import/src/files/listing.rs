//! Finding files by where they are, and not by name.

use std::collections::BTreeSet;

use super::{Files, stored_case};

/// A folder may hold any number of other things.
const MAX_ENTRIES: usize = 20_000;

impl Files {
    /// The paths of the files in a folder, and down to `depth` folders below it. `folder` is a path
    /// in any letter case that ends with a slash, or is empty. Hidden files and folders are left
    /// out, and so are links to folders.
    pub(crate) fn list(
        &self,
        folder: &str,
        depth: usize,
        is_wanted: impl Fn(&str) -> bool,
    ) -> BTreeSet<String> {
        let lower = folder.to_lowercase();
        let is_inside = |path: &str| {
            let path = path.to_lowercase();
            let rest = path.strip_prefix(&lower);
            rest.is_some_and(|rest| rest.matches('/').count() <= depth)
        };
        let held = self.held.read();
        let held = held
            .keys()
            .filter(|path| is_wanted(path) && is_inside(path));
        let mut paths: BTreeSet<_> = held.cloned().collect();
        let Some(root) = self.folder() else {
            return paths;
        };
        let start = match folder.strip_suffix('/') {
            Some(name) => stored_case(root, name).map(|stored| stored + "/"),
            None => Some(String::new()),
        };
        let mut waiting = Vec::from_iter(start.map(|start| (start, depth)));
        let mut entries_left = MAX_ENTRIES;
        while let Some((prefix, depth)) = waiting.pop() {
            let real = root.join(&prefix).canonicalize().ok();
            let real = real.filter(|real| real.starts_with(root));
            let Some(entries) = real.and_then(|real| real.read_dir().ok()) else {
                continue;
            };
            for entry in entries.flatten().take(entries_left) {
                entries_left -= 1;
                let name = entry.file_name();
                let Some(name) = name.to_str().filter(|name| !name.starts_with('.')) else {
                    continue;
                };
                if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    paths.extend(is_wanted(name).then(|| format!("{prefix}{name}")));
                } else if depth > 0 {
                    waiting.push((format!("{prefix}{name}/"), depth - 1));
                }
            }
        }
        paths
    }

    /// The bytes in the file at a path, if it can be read.
    pub(crate) fn size(&self, path: &str) -> Option<u64> {
        match self.held.read().get(path) {
            Some(bytes) => Some(bytes.len() as u64),
            None => Some(self.real_path(path).ok()?.metadata().ok()?.len()),
        }
    }
}
