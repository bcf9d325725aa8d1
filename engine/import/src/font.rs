//! The one font: DejaVu Sans, which has Latin, Greek, Cyrillic and many signs.

use std::sync::LazyLock;

use ab_glyph::FontRef;

/// The font of all text.
#[doc(hidden)]
pub fn font() -> &'static FontRef<'static> {
    static FONT: LazyLock<FontRef<'_>> =
        LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is whole"));
    &FONT
}
