//! The standard library and the demos, which the program carries.

use galpix_import::{BUILT_IN, Files};

/// Paths from `scripts/` and from `worlds/`, in order, with their contents.
pub(crate) const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

/// Adds the Lua standard library as `galpix:std/...`, and each demo as `galpix:NAME/...`.
pub fn add_built_in_files(files: &Files) {
    for (path, bytes) in FILES {
        files.hold(format!("{BUILT_IN}{path}"), *bytes);
    }
}

/// Each demo's name, and the path of its world file.
pub(crate) fn demos() -> impl Iterator<Item = (&'static str, String)> {
    FILES
        .iter()
        .filter_map(|(path, _)| match path.split_once('/')? {
            (name, "world.ron" | "world.lua") if name != "template" => {
                Some((name, format!("{BUILT_IN}{path}")))
            }
            _ => None,
        })
}
