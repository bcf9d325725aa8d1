//! From the name of a world to its file, and back.

use galpix_import::{BUILT_IN, Files, extension};

use crate::error::{Error, Result};

#[derive(Debug, thiserror::Error)]
#[error("there is no file \"{0}.ron\" or \"{0}.lua\" for the world \"{0}\"")]
struct NoSuchWorld(String);

/// The path of the world that the world at `from` calls `name`. In this order, it is the world
/// itself, a file or a folder beside it, the folder that it is in, or a demo.
pub fn locate_world(files: &Files, from: &str, name: &str) -> Result<String> {
    if matches!(extension(name).as_str(), "ron" | "lua") {
        return Ok(files.try_find(from, name)?);
    }
    if world_name(from) == name {
        return Ok(from.to_owned());
    }
    let find = |file: &str| files.try_find(from, file).ok();
    let beside = || {
        [".ron", ".lua", "/world.ron", "/world.lua"]
            .iter()
            .find_map(|ending| find(&format!("{name}{ending}")))
    };
    let folder = || {
        ["world.ron", "world.lua"]
            .into_iter()
            .filter_map(find)
            .find(|path| world_name(path) == name)
    };
    let demo = || {
        ["ron", "lua"]
            .iter()
            .find_map(|ending| find(&format!("{BUILT_IN}{name}/world.{ending}")))
    };
    match beside().or_else(folder).or_else(demo) {
        Some(path) => Ok(path),
        None => {
            // A name that leads out of the folder has an error of its own.
            Files::try_join(from, name)?;
            Err(Error::feature(NoSuchWorld(name.into())))
        }
    }
}

/// The stem of a world's file; for `NAME/world.ron`, the folder.
pub fn world_name(path: &str) -> &str {
    let mut parts = path.trim_start_matches(BUILT_IN).rsplit('/');
    let file = parts.next().unwrap_or_default();
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    parts.next().filter(|_| stem == "world").unwrap_or(stem)
}
