//! Reading the files of models, pictures and sounds, within a limit on their memory.

pub(crate) mod content;
pub(crate) mod loader;
