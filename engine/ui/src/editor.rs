//! One line of text while it is typed, with its caret, its selection, and what an input method has
//! not finished.

use galpix_import::{Fonts, is_right_to_left};
use galpix_kernel::Element;
use unicode_segmentation::UnicodeSegmentation;

use crate::rect::Rect;

/// Places are in bytes of the text, and never part a letter from its marks.
#[derive(Default)]
pub(crate) struct Editor {
    pub(crate) text: String,
    caret: usize,
    /// The other end of the selection.
    anchor: usize,
    /// It stands at the caret, and is no part of the text yet.
    pub(crate) preedit: String,
    /// The text differs from what the world was last told.
    pub(crate) is_changed: bool,
}

/// An editor as it is shown. Places are across the screen.
pub(crate) struct View {
    /// With the preedit in it.
    pub(crate) text: String,
    /// Where that begins, which is out of sight if it is long.
    pub(crate) left: f32,
    pub(crate) caret: f32,
    pub(crate) anchor: f32,
    /// Where the preedit begins.
    pub(crate) composing: f32,
}

/// How far from a line's left end the place `at` is.
fn offset(fonts: &Fonts, text: &str, at: usize, size: f32) -> f32 {
    let before = fonts.width(&text[..at], size);
    if is_right_to_left(text) {
        fonts.width(text, size) - before
    } else {
        before
    }
}

impl Editor {
    /// The caret goes to the end, unless the text is the same.
    pub(crate) fn set(&mut self, text: &str) {
        if self.text != text {
            self.text = text.into();
            self.move_to(text.len(), false);
        }
    }

    pub(crate) fn selection(&self) -> &str {
        &self.text[self.caret.min(self.anchor)..self.caret.max(self.anchor)]
    }

    fn move_to(&mut self, place: usize, selects: bool) {
        self.caret = place;
        if !selects {
            self.anchor = place;
        }
    }

    fn boundaries(&self) -> impl DoubleEndedIterator<Item = usize> {
        let starts = self.text.grapheme_indices(true).map(|(at, _)| at);
        starts.chain([self.text.len()])
    }

    fn neighbour(&self, is_later: bool) -> usize {
        let found = match is_later {
            true => self.boundaries().find(|&at| at > self.caret),
            false => self.boundaries().rfind(|&at| at < self.caret),
        };
        found.unwrap_or(self.caret)
    }

    /// Puts text in place of the selection, as much of it as the field takes.
    pub(crate) fn insert(&mut self, text: &str, field: &Element) {
        let start = self.caret.min(self.anchor);
        let removed = self.selection().len();
        let kept = self.text.chars().count() - self.selection().chars().count();
        let accepted = field.accepted(text);
        let added: String = accepted
            .chars()
            .take(field.max_length.saturating_sub(kept))
            .collect();
        self.text.replace_range(start..start + removed, &added);
        self.move_to(start + added.len(), false);
        self.is_changed |= removed + added.len() > 0;
    }

    /// Carries out a key's command, if it has one.
    pub(crate) fn command(&mut self, name: &str, selects: bool, field: &Element) {
        match name {
            "arrow_left" | "arrow_right" => {
                let is_later = (name == "arrow_right") != is_right_to_left(&self.text);
                let place = match (self.caret == self.anchor || selects, is_later) {
                    (true, _) => self.neighbour(is_later),
                    (false, true) => self.caret.max(self.anchor),
                    (false, false) => self.caret.min(self.anchor),
                };
                self.move_to(place, selects);
            }
            "home" => self.move_to(0, selects),
            "end" => self.move_to(self.text.len(), selects),
            "select_all" => {
                self.anchor = 0;
                self.caret = self.text.len();
            }
            "backspace" | "delete" => {
                if self.caret == self.anchor {
                    self.caret = self.neighbour(name == "delete");
                }
                self.insert("", field);
            }
            _ => {}
        }
    }

    /// Puts the caret as near as it can be to a place across the screen.
    pub(crate) fn point_at(&mut self, x: f32, selects: bool, fonts: &Fonts, size: f32, room: Rect) {
        let left = self.view(fonts, size, room).left;
        let miss = |at| (left + offset(fonts, &self.text, at, size) - x).abs();
        let places = self.boundaries().map(|at| (miss(at), at));
        let nearest = places.min_by(|a, b| a.0.total_cmp(&b.0));
        self.move_to(nearest.map_or(0, |(_, at)| at), selects);
    }

    /// The text is shifted as far as is needed to have the caret in `room`.
    pub(crate) fn view(&self, fonts: &Fonts, size: f32, room: Rect) -> View {
        let (before, after) = self.text.split_at(self.caret);
        let text = [before, &self.preedit, after].concat();
        let offset = |at| offset(fonts, &text, at, size);
        let caret = offset(self.caret + self.preedit.len());
        let left = room.min.x - (caret - room.size().x).max(0.0);
        View {
            left,
            caret: left + caret,
            anchor: left
                + if self.preedit.is_empty() {
                    offset(self.anchor)
                } else {
                    caret
                },
            composing: left + offset(self.caret),
            text,
        }
    }
}
