//! Screen elements on the user's own machine: from the kernel's [`Screen`](galpix_kernel::Screen)
//! to pixels, and from input to [`Answer`](galpix_kernel::Answer)s.
//!
//! ```text
//!                     .-> the samples that are left -> the worlds
//! samples -> Session -+-> answers ------------------> the worlds
//! Screen ---^         '-> Drawing -> Sprites -> over each frame
//!            at each tick            at each refresh
//! ```
//!
//! A [`Session`] lays the elements out, and has the focus, the pointer and the text that is being
//! typed. It runs with the ticks, so a recording works it as the user did, and a remote user's
//! typing never waits for the network. Each step is skipped while what it starts from is the same.
//!
//! Lengths are in *units*, of which the screen is 720 high, until [`Sprites`] makes them pixels.
//!
//! All of this crate is for the engine's own use, and may change in any release.
#![doc(hidden)]

mod contrast;
mod drawing;
mod editor;
mod filter;
mod keyboard;
mod layout;
mod look;
mod metrics;
mod raster;
mod rect;
mod session;
mod sprites;

pub use drawing::Drawing;
pub use raster::{composite, scaled};
pub use rect::{HEIGHT, Rect};
pub use session::{DEVICE, Session};
pub use sprites::{Finish, Sprite, Sprites};
