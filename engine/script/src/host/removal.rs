//! An edit that removed objects, kept so that it can be taken back.
//!
//! Some editors write a file in parts, and half a Lua file can be a whole world with fewer objects.
//! When the rest comes, those objects must go on as they were, and not begin anew.

use std::time::{Duration, Instant};

use galpix_kernel::{Blueprint, Removed, Writer};
use mlua::Value as LuaValue;

use super::instance::Progress;

/// An edit this soon after a removal is taken for the rest of the same save.
const SAME_SAVE: Duration = Duration::from_secs(3);

pub(super) struct Removal {
    pub(super) when: Instant,
    pub(super) before: Blueprint,
    pub(super) removed: Removed,
    /// The state and the progress of each object, and of the world's own behaviour if that went
    /// too.
    pub(super) snapshots: Vec<(Writer, LuaValue, Progress)>,
}

impl Removal {
    pub(super) fn is_recent(&self) -> bool {
        self.when.elapsed() < SAME_SAVE
    }
}
