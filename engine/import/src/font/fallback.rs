//! Splits text into runs of one script and one face.
//!
//! A *cluster* is a letter with its marks. Each goes to the first face that has all of it. Letters
//! that join or combine do so only within a face, so in such scripts a face that has the whole
//! passage comes first. The choice depends on nothing but the text and the fonts.

use std::ops::Range;

use harfrust::Script;
use unicode_segmentation::UnicodeSegmentation;

use super::face::Face;
use super::letters::{is_simple, needs_glyph, own_script};
use super::{Fonts, system};

pub(super) struct Run<'a> {
    /// In bytes of the line.
    pub(super) range: Range<usize>,
    pub(super) script: Script,
    pub(super) face: &'a Face,
}

impl Fonts {
    /// The first face that has all of these letters. `favoured` comes before the system's others.
    pub(super) fn face_with<'a>(
        &'a self,
        letters: impl Iterator<Item = char> + Clone,
        favoured: Option<&'a Face>,
    ) -> Option<&'a Face> {
        let has_all = |face: &&Face| face.has_all(letters.clone());
        let first = [Face::built_in()].into_iter().chain(self.own());
        first
            .chain(favoured)
            .find(has_all)
            .or_else(|| system::faces().iter().find(has_all))
    }

    /// The runs of a part of a line, in the order of the text.
    pub(super) fn runs(&self, line: &str, part: Range<usize>) -> Vec<Run<'_>> {
        let mut runs: Vec<Run<'_>> = Vec::new();
        let mut end = part.start;
        for (script, passage) in passages(&line[part]) {
            for (bytes, face) in self.faces_of(script, passage) {
                let start = end;
                end += bytes;
                match runs.last_mut() {
                    Some(run) if run.script == script && std::ptr::eq(run.face, face) => {
                        run.range.end = end;
                    }
                    _ => runs.push(Run {
                        range: start..end,
                        script,
                        face,
                    }),
                }
            }
        }
        runs
    }

    /// Each piece of a passage in turn: its length in bytes, and its face.
    fn faces_of(&self, script: Script, passage: &str) -> Vec<(usize, &Face)> {
        let letters = passage.chars().filter(|&own| own_script(own).is_some());
        let whole = (!is_simple(script))
            .then(|| self.face_with(letters.clone(), None))
            .flatten();
        // Punctuation should match the letters beside it.
        let favoured = self.face_with(letters.take(1), None);
        let mut pieces = Vec::new();
        for cluster in passage.graphemes(true) {
            let found = whole
                .filter(|face| !cluster.is_ascii() && face.has_all(cluster.chars()))
                .or_else(|| self.face_with(cluster.chars(), favoured));
            if let Some(face) = found {
                pieces.push((cluster.len(), face));
                continue;
            }
            // What no face has is the built-in font's box.
            let mut face = Face::built_in();
            for letter in cluster.chars() {
                if needs_glyph(letter) {
                    let found = self.face_with([letter].into_iter(), favoured);
                    face = found.unwrap_or(Face::built_in());
                }
                pieces.push((letter.len_utf8(), face));
            }
        }
        pieces
    }
}

/// Cuts text where its script changes. What all scripts share goes with the letters before it.
fn passages(text: &str) -> Vec<(Script, &str)> {
    let mut passages = Vec::new();
    let mut start = 0;
    let mut current = None;
    for (at, cluster) in text.grapheme_indices(true) {
        let Some(script) = cluster.chars().find_map(own_script) else {
            continue;
        };
        if let Some(before) = current.replace(script).filter(|&before| before != script) {
            passages.push((before, &text[start..at]));
            start = at;
        }
    }
    passages.push((current.unwrap_or(Script::COMMON), &text[start..]));
    passages
}
