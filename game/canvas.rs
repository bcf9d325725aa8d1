//! A borrowed buffer of pixels that the display stage and the HUD paint into.

use galpix_display::{Damage, Frame};

pub(crate) struct Canvas<'a> {
    pub(crate) size: (usize, usize),
    pub(crate) pixels: &'a mut [u32],
    /// For a window's buffer, which keeps an earlier frame and need be painted only where it is
    /// stale.
    pub(crate) damage: Option<&'a mut Damage>,
}

impl<'a> Canvas<'a> {
    pub(crate) fn of(frame: &'a mut Frame) -> Self {
        Self {
            size: (frame.width, frame.height),
            pixels: &mut frame.pixels,
            damage: None,
        }
    }

    /// Notes that every pixel is about to be written.
    pub(crate) fn damage_all(&mut self) {
        if let Some(damage) = &mut self.damage {
            damage.add_all();
        }
    }
}
