//! Whether a file's colours go from 0 to 1 or from 0 to 255, where its format does not say.
//!
//! They go to 255 if any does. That may be known only after dark ones have been taken for bright,
//! and then the file is read again.

use std::cell::Cell;

use galpix_scene::pack_color;
use glam::Vec3;

/// A channel above this is not a share of 1.
const LARGEST_SHARE: f32 = 1.5;

#[derive(Default)]
pub(crate) struct ColorScale {
    has_bytes: Cell<bool>,
    /// A colour has been read as shares, which would be bytes if any other were.
    has_guessed: Cell<bool>,
}

impl ColorScale {
    /// Calls `read` until it has had the right scale throughout.
    pub(crate) fn settle<T, E>(mut read: impl FnMut(&Self) -> Result<T, E>) -> Result<T, E> {
        let scale = Self::default();
        let first = read(&scale)?;
        if scale.has_bytes.get() && scale.has_guessed.get() {
            drop(first);
            return read(&scale);
        }
        Ok(first)
    }

    pub(crate) fn is_large(color: Vec3) -> bool {
        color.max_element() > LARGEST_SHARE
    }

    /// As `0x00RRGGBB`.
    pub(crate) fn pack(&self, color: Vec3) -> u32 {
        if Self::is_large(color) {
            self.has_bytes.set(true);
        }
        if self.has_bytes.get() {
            return pack_color(color / 255.0);
        }
        self.has_guessed.set(true);
        pack_color(color)
    }
}
