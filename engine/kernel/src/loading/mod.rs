//! Reading the files of models and pictures, within a limit on their memory.

pub(crate) mod content;
pub(crate) mod loader;
