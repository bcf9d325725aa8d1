//! The resources that every world has, whatever its features.

pub(crate) mod events;
pub(crate) mod files;
pub(crate) mod ids;
pub(crate) mod moved;
pub(crate) mod objects;
pub(crate) mod time;
