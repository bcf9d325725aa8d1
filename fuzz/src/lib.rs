//! What the two fuzzing programs share. `tools/fuzz` builds and runs them.
//!
//! A program runs the target that `GALPIX_FUZZ_TARGET` names, or else lists its targets. If
//! `GALPIX_FUZZ_CORPUS` names a folder, that target's seeds are first written into it.

mod mutation;
pub mod parts;
pub mod seeds;
mod target;

pub use mutation::mutate;
pub use target::{Target, run, start};
