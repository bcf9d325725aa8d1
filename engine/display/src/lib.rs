//! The display: galpixmaps in, a [`Frame`] for any moment out.
//!
//! The renderer's side wraps each galpixmap in an [`Update`]. The display's side calls
//! [`Display::refresh`] at its own fixed rate, with the newest update that it has, and gets the
//! picture moved to that moment.
//!
//! [`Surround`] is the other display. It is given cubes in place of galpixmaps, and follows only
//! turns of the head.

mod damage;
mod frame;
mod planar;
mod stereo;
mod surround;
mod view;

#[doc(hidden)]
pub use damage::Damage;
pub use frame::Frame;
#[doc(hidden)]
pub use planar::Holes;
pub use planar::{Display, Moment, ObscurationCache, Order, RefreshStats, Update};
pub use stereo::Stereo;
pub use surround::{Distortion, Lens, Surround};
pub use view::View;
