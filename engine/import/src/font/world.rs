//! The fonts of a set of worlds, as their text and their files change.
//!
//! Text is *noted* when it is written, whether or not it is ever drawn. That only collects the
//! letters that the built-in font lacks, so a script never waits for a font. Until there is such a
//! letter, no folder is listed and no font is read.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Fonts;
use super::letters::needs_glyph;
use super::loading::{Loaded, font_files, is_font_file};
use super::missing::{Letters, Warned};
use super::plain::is_built_in;
use crate::{BUILT_IN, FileError, Files};

/// A script can write every letter that there is. Those beyond this are drawn, but not checked.
const MAX_LETTERS: usize = 1 << 16;
/// So many new letters are shaped as a trial, which finds a font's faults without a picture.
const TRIAL_LETTERS: usize = 64;
/// Folders are listed once in this many looks for changes.
const LOOKS_PER_LISTING: usize = 8;

/// Font files by path, with their sizes.
type Listing = BTreeMap<String, Option<u64>>;

/// The fonts that worlds have in their folders, and what is wrong with them or missing from them.
/// Every call must be given the same files.
#[derive(Default)]
pub struct WorldFonts(Mutex<State>);

#[derive(Default)]
struct State {
    /// The paths of the worlds that need more than the built-in font.
    worlds: BTreeSet<String>,
    /// The files to use, in place of those that the worlds' folders have.
    given: Option<Vec<String>>,
    checked: Letters,
    unchecked: Letters,
    warned: Warned,
    loaded: Loaded,
    /// The files that it was made from, and those that the last look found.
    listing: Listing,
    last_seen: Listing,
    looks: usize,
    is_stale: bool,
    /// The files whose faults have been told.
    faulty: BTreeSet<String>,
    warnings: Vec<FileError>,
}

impl State {
    fn list(&self, files: &Files) -> Listing {
        let paths = self.given.clone().unwrap_or_else(|| {
            // The worlds in folders below share the fonts at the top.
            let worlds = self.worlds.iter().map(String::as_str).chain([""]);
            worlds.flat_map(|world| font_files(files, world)).collect()
        });
        let sized = |path: String| {
            let size = files.size(&path);
            (path, size)
        };
        paths.into_iter().map(sized).collect()
    }

    fn add_world(&mut self, world: &str) {
        if !self.worlds.contains(world) {
            self.worlds.insert(world.into());
            self.is_stale = true;
        }
    }

    fn refreshed(&mut self, files: &Files) -> &Loaded {
        if !self.worlds.is_empty() && std::mem::take(&mut self.is_stale) {
            self.listing = self.list(files);
            self.loaded = Loaded::read(files, self.listing.keys(), &mut self.warnings);
            self.faulty.clear();
        }
        &self.loaded
    }

    /// A font has changed, so any letter may have come or gone.
    fn start_again(&mut self) {
        self.is_stale = true;
        self.warned = Warned::default();
        self.unchecked.append(&mut self.checked);
    }
}

impl WorldFonts {
    /// Notes text that the file at `from` shows in the world whose file is at `world`.
    pub fn note(&self, text: &str, world: &str, from: &str) {
        let is_foreign = |&own: &char| !own.is_ascii() && needs_glyph(own) && !is_built_in(own);
        let mut letters = text.chars().filter(is_foreign).peekable();
        if letters.peek().is_none() {
            return;
        }
        let is_authors = !from.is_empty() && !from.starts_with(BUILT_IN);
        let from: Arc<str> = if is_authors { from } else { world }.into();
        let state = &mut *self.0.lock();
        state.add_world(world);
        for letter in letters {
            let is_full = state.checked.len() + state.unchecked.len() >= MAX_LETTERS;
            if !is_full && !state.checked.contains_key(&letter) {
                // Worlds tick in parallel, so it must not matter which comes first.
                let path = state.unchecked.entry(letter).or_insert(from.clone());
                *path = from.clone().min(path.clone());
            }
        }
    }

    /// Has the fonts of the world at this path read, though no text may need them.
    pub fn require(&self, world: &str) {
        self.0.lock().add_world(world);
    }

    /// Uses the font files at these paths, and looks for no others.
    pub fn use_only(&self, paths: Vec<String>) {
        let state = &mut *self.0.lock();
        if state.given.as_ref() != Some(&paths) {
            state.given = Some(paths);
            state.start_again();
        }
    }

    /// The fonts for all text that has been noted.
    pub fn current(&self, files: &Files) -> Fonts {
        self.0.lock().refreshed(files).fonts.clone()
    }

    /// The path and the contents of each file that those are from.
    pub fn contents(&self, files: &Files) -> Vec<(String, Arc<[u8]>)> {
        self.0.lock().refreshed(files).contents.clone()
    }

    /// What has been found since the last call: files that cannot be used, and letters that no font
    /// has.
    pub fn take_warnings(&self, files: &Files) -> Vec<FileError> {
        let state = &mut *self.0.lock();
        let fonts = state.refreshed(files).fonts.clone();
        let letters = std::mem::take(&mut state.unchecked);
        fonts.shape(&String::from_iter(letters.keys().take(TRIAL_LETTERS)));
        let missing = state.warned.check(&letters, &fonts, files);
        state.checked.extend(letters);
        for (face, path) in fonts.own().iter().zip(&state.loaded.face_paths) {
            if let Some(fault) = face.fault()
                && !state.faulty.contains(path)
            {
                state.faulty.insert(path.clone());
                state
                    .warnings
                    .push(FileError::new(files.shown(path), fault));
            }
        }
        state.warnings.extend(missing);
        std::mem::take(&mut state.warnings)
    }

    /// The font files that have come, gone or changed in size, and then stayed so for a moment.
    /// Call it with [`Files::changed`], which knows only of files that have been read.
    pub fn changed(&self, files: &Files) -> Vec<String> {
        let state = &mut *self.0.lock();
        state.looks += 1;
        if state.worlds.is_empty() || !state.looks.is_multiple_of(LOOKS_PER_LISTING) {
            return Vec::new();
        }
        state.refreshed(files);
        let now = state.list(files);
        if now != state.last_seen {
            state.last_seen = now;
            return Vec::new();
        }
        let before = &state.listing;
        let paths: BTreeSet<_> = now.keys().chain(before.keys()).collect();
        let is_changed = |path: &&String| now.get(*path) != before.get(*path);
        paths.into_iter().filter(is_changed).cloned().collect()
    }

    /// Has the fonts read again, if any of these files is one.
    pub fn reload(&self, changed: &[String]) {
        if changed.iter().any(|path| is_font_file(path)) {
            self.0.lock().start_again();
        }
    }
}

impl fmt::Debug for WorldFonts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("WorldFonts").finish_non_exhaustive()
    }
}
