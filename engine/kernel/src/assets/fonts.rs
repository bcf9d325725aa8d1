//! The fonts in the worlds' folders.

use galpix_import::{Fonts, WorldFonts};

use super::Assets;
use crate::problem::Problem;

#[doc(hidden)]
impl Assets {
    /// What keeps the fonts, and has to be told of all text that is shown.
    pub fn world_fonts(&self) -> &WorldFonts {
        &self.fonts
    }

    /// The fonts to set text in. They are replaced when a font's file changes.
    pub fn fonts(&self) -> Fonts {
        self.fonts.current(self.files())
    }

    /// The fonts that cannot be used, and the letters that none has, since the last call.
    pub fn take_font_problems(&self) -> impl Iterator<Item = Problem> + use<> {
        let warnings = self.fonts.take_warnings(self.files());
        warnings.into_iter().map(Problem::warning)
    }

    /// The files that have been edited, and the fonts that have been added or taken away.
    pub fn changed_files(&self) -> Vec<String> {
        let mut changed = self.files().changed();
        let mut fonts = self.fonts.changed(self.files());
        fonts.retain(|path| !changed.contains(path));
        changed.extend(fonts);
        changed
    }
}
