//! galpix's part of the user's data folder.

use std::path::PathBuf;
use std::sync::Arc;

use galpix_kernel::{StorageHome, Storages};

fn data_folder() -> Option<PathBuf> {
    Some(dirs::data_local_dir()?.join("galpix"))
}

pub(crate) fn in_data_folder(name: &str) -> Option<PathBuf> {
    Some(data_folder()?.join(name))
}

/// What `world.storage` is kept in, for the game at a place. With none it lasts for the run.
pub(crate) fn storages(place: Option<PathBuf>) -> Arc<Storages> {
    let kept = data_folder().map(|folder| Storages::kept_in(StorageHome { folder, place }));
    kept.unwrap_or_default().into()
}
