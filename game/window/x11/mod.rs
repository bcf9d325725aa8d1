//! What winit and softbuffer do not offer on X11, through a connection of our own.

mod child;
mod connection;
mod dither;

pub(super) use self::child::Child;
pub(super) use self::connection::XWindow;
pub(super) use self::dither::{DitheredSurface, true_color_visual};
