//! How a universe is set up.

use std::sync::Arc;

use galpix_kernel::feature::Features;
use galpix_kernel::{Storages, Value};

use crate::limits::Limits;

/// How a universe is set up.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// For the scripts' random numbers. A save's worlds are built with its own, and any other but 0
    /// counts from then on.
    pub seed: u64,
    /// A seed that was given beside a save. It takes over once the worlds' files have been read.
    pub(crate) play_seed: Option<u64>,
    /// For each world.
    pub limits: Limits,
    /// Set on every world, over what its file says.
    pub attributes: Vec<(String, Value)>,
    /// Starts with no user, as a server does.
    pub is_empty: bool,
    /// Of every world.
    pub features: Features,
    /// What `world.storage` is kept in. By default it lasts for the run.
    #[doc(hidden)]
    pub storages: Arc<Storages>,
}
