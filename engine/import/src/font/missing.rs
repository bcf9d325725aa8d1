//! Warns of letters that no font has.
//!
//! One font mends a whole script, so each script gets one warning, however its text changes.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use harfrust::Script;

use super::Fonts;
use super::letters::script_of;
use crate::{FileError, Files};

/// More would only bury other problems.
const MAX_WARNINGS: usize = 12;
const MAX_LETTERS_NAMED: usize = 5;

/// Letters, each with the path of a file that shows it.
pub(super) type Letters = BTreeMap<char, Arc<str>>;

/// Some letters of one script. There is one more than are named, if there are more.
#[derive(Debug, thiserror::Error)]
struct MissingLetters(Vec<char>);

impl fmt::Display for MissingLetters {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |&letter: &char| format!("\"{letter}\" (U+{:04X})", u32::from(letter));
        let mut names: Vec<_> = self.0.iter().take(MAX_LETTERS_NAMED).map(name).collect();
        if self.0.len() > names.len() {
            names.push("and more".into());
        }
        let (noun, pronoun) = match self.0.len() {
            1 => ("letter", "it"),
            _ => ("letters", "them"),
        };
        write!(
            formatter,
            "no font has the {noun} {}; put a font that has {pronoun} in the world's `fonts` \
             folder",
            names.join(", ")
        )
    }
}

/// The scripts that have had their warning.
#[derive(Default)]
pub(super) struct Warned(Vec<Script>);

impl Warned {
    /// The warnings that these letters add.
    pub(super) fn check(
        &mut self,
        letters: &Letters,
        fonts: &Fonts,
        files: &Files,
    ) -> Vec<FileError> {
        let mut found: Vec<(Script, &str, Vec<char>)> = Vec::new();
        for (&letter, path) in letters {
            let script = script_of(letter);
            let place = found.iter().position(|(own, ..)| *own == script);
            let is_enough = match place {
                Some(place) => found[place].2.len() > MAX_LETTERS_NAMED,
                None => self.0.contains(&script) || self.0.len() + found.len() >= MAX_WARNINGS,
            };
            if is_enough || fonts.face_with([letter].into_iter(), None).is_some() {
                continue;
            }
            match place {
                Some(place) => found[place].2.push(letter),
                None => found.push((script, path, vec![letter])),
            }
        }
        self.0.extend(found.iter().map(|(script, ..)| script));
        let warning = |(_, path, letters): (_, &str, _)| {
            // A remote user's copy of a world has no file.
            let file = match path {
                "" => "the world".into(),
                _ => files.shown(path),
            };
            FileError::new(file, MissingLetters(letters))
        };
        found.into_iter().map(warning).collect()
    }
}
