//! Between Lua's values and the kernel's. Only raw access is used, so no script runs in the middle
//! of a conversion.

mod graph;
mod keys;
mod references;
mod tree;
mod types;

pub(crate) use self::graph::GraphCopier;
pub(crate) use self::types::{IN_ATTRIBUTES, Types};
