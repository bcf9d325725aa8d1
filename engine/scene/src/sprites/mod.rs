//! Draws particles: from the emitters of a scene to pixels.
//!
//! 1. [`Particles`] lists the births that matter to one update.
//! 2. [`Sprites`] moves those to one moment, projects them for one camera, and sorts and bins them.
//! 3. A [`Canvas`] blends them into a finished picture, behind its opaque surfaces and among its
//!    translucent layers.
//!
//! The renderer does all of it for a picture that is shown as it is. For one that is moved, the
//! display does the last two at each refresh, since every particle has a motion of its own.
#![allow(missing_docs, reason = "shared by the stages, and hidden from users")]

mod bins;
mod births;
mod canvas;
mod launch;
mod raster;
mod shapes;
mod sprite;
#[cfg(test)]
mod tests;

pub use self::bins::Sprites;
pub use self::births::Particles;
pub use self::canvas::{Canvas, Silhouette, Underlay};
pub use self::sprite::Viewpoint;
