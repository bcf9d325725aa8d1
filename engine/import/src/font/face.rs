//! One face of a font file: which letters it has, and what has been found wrong with it.
//!
//! A font is too large to be checked whole, so its glyphs are checked as they are used.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, OnceLock};

use harfrust::unicode::{Decomposed, decompose};
use parking_lot::Mutex;
use read_fonts::TableProvider;
use read_fonts::model::Font;
use rustc_hash::FxHashMap;

use super::letters::needs_glyph;
use super::outline::Outline;

/// A bad glyph can be slow to read, so after this many the face is given up.
const MAX_BAD_GLYPHS: usize = 16;

/// The weight of ordinary text, as OpenType counts.
pub(super) const REGULAR: u16 = 400;

/// What using a face has shown to be wrong with it.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("the font has glyphs that are damaged or too complex, which are left out")]
    Glyph,
    #[error("the font's rules for shaping text run away, so it is not used")]
    Shaping,
}

pub(super) struct Face {
    /// As its file has it.
    stored: Font,
    regular: OnceLock<Font>,
    /// Whether each glyph that has been asked about can be drawn.
    drawable: Mutex<FxHashMap<u32, bool>>,
    bad_glyphs: AtomicUsize,
    fault: OnceLock<Fault>,
}

impl Face {
    pub(super) fn new(stored: Font) -> Self {
        Self {
            stored,
            regular: OnceLock::new(),
            drawable: Mutex::default(),
            bad_glyphs: 0.into(),
            fault: OnceLock::new(),
        }
    }

    pub(super) fn built_in() -> &'static Self {
        static FACE: LazyLock<Face> = LazyLock::new(|| {
            Face::new(Font::new(dejavu::sans::regular(), 0).expect("the built-in font is whole"))
        });
        &FACE
    }

    pub(super) fn is_built_in(&self) -> bool {
        std::ptr::eq(self, Self::built_in())
    }

    /// A variable font's own default is often its thinnest, so it is set to the regular weight.
    pub(super) fn font(&self) -> &Font {
        self.regular.get_or_init(|| {
            let weight = [("wght", f32::from(REGULAR))];
            self.stored.instance_builder().variations(weight).build()
        })
    }

    /// Whether it can draw all of a text.
    pub(super) fn has_all(&self, text: impl IntoIterator<Item = char>) -> bool {
        let mut letters = text.into_iter().filter(|&letter| needs_glyph(letter));
        !self.is_given_up() && letters.all(|letter| self.has(letter.into()))
    }

    /// The shaper puts a letter together from its parts, if the font has only those.
    fn has(&self, letter: u32) -> bool {
        let glyph = self.stored.charmap().map_unicode(letter);
        match glyph.map(u32::from).filter(|&glyph| glyph != 0) {
            Some(glyph) => self.is_built_in() || self.is_drawable(glyph),
            None => match decompose(letter) {
                Some(Decomposed::Singleton(same)) => self.has(same),
                Some(Decomposed::Pair(base, mark)) => self.has(base) && self.has(mark),
                None => false,
            },
        }
    }

    fn is_drawable(&self, glyph: u32) -> bool {
        *self.drawable.lock().entry(glyph).or_insert_with(|| {
            self.outline(glyph)
                .is_some_and(|outline| !outline.is_empty() || !self.is_in_color())
        })
    }

    /// A colour font's glyphs are pictures or layers, and their own outlines are often blank.
    fn is_in_color(&self) -> bool {
        let tables = self.stored.tables();
        tables.colr().is_ok()
            || tables.cbdt().is_ok()
            || tables.sbix().is_ok()
            || tables.svg().is_ok()
    }

    pub(super) fn outline(&self, glyph: u32) -> Option<Outline> {
        if self.is_given_up() {
            return None;
        }
        let outline = Outline::read(self.font(), glyph);
        if outline.is_none() && !self.is_built_in() {
            self.bad_glyphs.fetch_add(1, Relaxed);
            self.fault.get_or_init(|| Fault::Glyph);
        }
        outline
    }

    /// From now on it has no letters. The built-in face is the last resort, so it stays.
    pub(super) fn give_up(&self, fault: Fault) {
        if !self.is_built_in() {
            self.bad_glyphs.store(MAX_BAD_GLYPHS, Relaxed);
            self.fault.get_or_init(|| fault);
        }
    }

    fn is_given_up(&self) -> bool {
        self.bad_glyphs.load(Relaxed) >= MAX_BAD_GLYPHS
    }

    /// The first that was found.
    pub(super) fn fault(&self) -> Option<Fault> {
        self.fault.get().copied()
    }
}
