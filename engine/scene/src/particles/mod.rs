//! Particles: from an emitter to pixels.
//!
//! Nothing is simulated. A particle's birth follows from its number and a seed, and its flight from
//! a formula, so any moment can be drawn without those before it.
//!
//! 1. A scene has an [`Emitter`] for each source, as a mesh with no triangles.
//! 2. [`Particles`] lists the births that matter to one update.
//! 3. [`Sprites`] moves those to one moment, projects them for one camera, and sorts and bins them.
//! 4. A [`Canvas`] blends them into a finished picture, behind its opaque surfaces and among its
//!    translucent layers.
//!
//! The renderer does the last two for a picture that is shown as it is. For one that is moved, the
//! display does them at each refresh, since every particle has a motion of its own.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

mod births;
mod canvas;
mod emitter;
mod launch;
mod raster;
mod recipe;
mod shapes;
mod sprite;
mod sprites;
#[cfg(test)]
mod tests;

pub use self::births::Particles;
pub use self::canvas::{Canvas, Silhouette, Underlay};
pub use self::emitter::{Emission, Emitter, PathKey};
pub use self::recipe::{Ramp, Recipe};
pub use self::sprite::Viewpoint;
pub use self::sprites::Sprites;
