//! What a scene says of particles: an [`Emitter`] for each source, as a mesh with no triangles.
//!
//! Nothing is simulated. A particle's birth follows from its number and a seed, and its flight from
//! a formula, so any moment can be drawn without those before it. The module `sprites` does that.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

mod emitter;
mod recipe;

pub use self::emitter::{Emission, Emitter, PathKey};
pub use self::recipe::{Ramp, Recipe};
