//! Text in any script, from a string to pixels.
//!
//! ```text
//! line -> runs of one direction -> of one script -> of one face -> glyphs -> outlines -> coverage
//!         unicode-bidi             `fallback`                      harfrust  read-fonts  ab_glyph
//! ```
//!
//! A letter comes from the built-in font, DejaVu Sans; or else from the world's own fonts; or else
//! from the system's. A line that needs nothing but the built-in font, letter by letter from left
//! to right, is *plain* and skips all of the above. So most worlds never open a font file.

mod face;
mod fallback;
mod letters;
mod line;
mod loading;
mod mesh;
mod missing;
mod outline;
mod plain;
mod shaping;
mod system;
mod world;
mod wrapping;

use std::fmt;
use std::sync::Arc;

use galpix_scene::MeshData;
use glam::Vec2;

use self::face::Face;
pub use self::letters::{is_right_to_left, pop_cluster};
use self::line::Line;
pub use self::world::WorldFonts;

/// The fonts that text is set in: the built-in one, a world's own, and the system's. It is cheap to
/// clone, and equals another only if text looks the same in both.
#[derive(Clone, Default)]
pub struct Fonts {
    /// In the order in which they are tried. `None` if there are none.
    own: Option<Arc<[Face]>>,
}

impl Fonts {
    fn own(&self) -> &[Face] {
        self.own.as_deref().unwrap_or_default()
    }

    /// As [`text_width`], in these fonts.
    pub fn width(&self, line: &str, size: f32) -> f32 {
        Line::new(self, line).width(size)
    }

    /// As [`draw_text`], in these fonts.
    pub fn draw(&self, line: &str, pen: Vec2, size: f32, plot: impl FnMut(usize, usize, f32)) {
        Line::new(self, line).draw(pen, size, plot);
    }
}

impl PartialEq for Fonts {
    fn eq(&self, other: &Self) -> bool {
        self.own.as_ref().map(Arc::as_ptr) == other.own.as_ref().map(Arc::as_ptr)
    }
}

impl fmt::Debug for Fonts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Fonts").finish_non_exhaustive()
    }
}

/// The width of one line whose letters are `size` high.
#[doc(hidden)]
pub fn text_width(line: &str, size: f32) -> f32 {
    Fonts::default().width(line, size)
}

/// Calls `plot` with the column, the row and the coverage (0 to 1) of each pixel of a line whose
/// baseline has its left end at `pen`.
#[doc(hidden)]
pub fn draw_text(line: &str, pen: Vec2, size: f32, plot: impl FnMut(usize, usize, f32)) {
    Fonts::default().draw(line, pen, size, plot);
}

/// White text in the XY plane, centred, with a metre for each line. It reads rightly from both
/// sides. Letters that the built-in font lacks come from the system's fonts.
#[doc(alias = "text_mesh", alias = "label")]
pub fn lettering(text: &str) -> MeshData {
    Fonts::default().lettering(text)
}
