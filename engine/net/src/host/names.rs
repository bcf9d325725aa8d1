//! Clients' names: how one is cleaned for display, which two count as the same, and who owns each.
//!
//! Without this, an invisible character or another encoding of the same letters would let one user
//! pose as another.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use galpix_script::Universe;
use unicode_normalization::UnicodeNormalization;

const LONGEST_NAME: usize = 32;

/// Unicode's default ignorable code points, and the other signs that show nothing.
const INVISIBLE: [RangeInclusive<char>; 18] = [
    '\u{ad}'..='\u{ad}',
    '\u{34f}'..='\u{34f}',
    '\u{61c}'..='\u{61c}',
    '\u{115f}'..='\u{1160}',
    '\u{17b4}'..='\u{17b5}',
    '\u{180b}'..='\u{180f}',
    '\u{200b}'..='\u{200f}',
    '\u{202a}'..='\u{202e}',
    '\u{2060}'..='\u{206f}',
    '\u{2800}'..='\u{2800}',
    '\u{3164}'..='\u{3164}',
    '\u{fe00}'..='\u{fe0f}',
    '\u{feff}'..='\u{feff}',
    '\u{ffa0}'..='\u{ffa0}',
    '\u{fff0}'..='\u{fffb}',
    '\u{1bca0}'..='\u{1bca3}',
    '\u{1d173}'..='\u{1d17a}',
    '\u{e0000}'..='\u{e0fff}',
];

fn is_invisible(letter: char) -> bool {
    letter.is_control() || INVISIBLE.iter().any(|range| range.contains(&letter))
}

/// Joiners and variation selectors, which Persian, Indian scripts and emoji need after their own
/// signs.
fn is_shaping(letter: char) -> bool {
    matches!(letter, '\u{200c}' | '\u{200d}' | '\u{fe0f}')
}

fn with_single_spaces(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The name that others are shown: visible letters in NFC, single spaces, and a limited length.
fn cleaned(name: &str) -> String {
    let mut shown = String::new();
    for letter in name.chars() {
        // The scripts that need joiners begin with Arabic, at U+0600.
        let shapes = is_shaping(letter)
            && shown
                .chars()
                .next_back()
                .is_some_and(|last| last >= '\u{600}' && !last.is_whitespace());
        if shapes || !is_invisible(letter) {
            shown.push(letter);
        }
    }
    let shown: String = with_single_spaces(&shown)
        .nfc()
        .take(LONGEST_NAME)
        .collect();
    if shown.is_empty() {
        "Guest".into()
    } else {
        shown.trim_end().into()
    }
}

/// A key that is equal for names that differ only in invisible letters, spacing or NFKC form.
pub(super) fn comparable(name: &str) -> String {
    with_single_spaces(
        &name
            .chars()
            .filter(|&letter| !is_invisible(letter))
            .nfkc()
            .collect::<String>(),
    )
}

/// The names that a universe knows, each with the key of the machine that it belongs to.
pub(super) struct NameRegistry<'a> {
    exact: HashMap<&'a str, Option<&'a str>>,
    /// From the [`comparable`] form to the exact one.
    by_comparable: HashMap<String, &'a str>,
}

impl<'a> NameRegistry<'a> {
    pub(super) fn of(universe: &'a Universe) -> Self {
        let by_comparable = universe
            .known_names()
            .map(|(name, _)| (comparable(name), name))
            .collect();
        Self {
            exact: universe.known_names().collect(),
            by_comparable,
        }
    }

    /// The spelling that a user is known by, if any is by this name. Old saves have names that were
    /// never cleaned.
    pub(super) fn known(&self, name: &str) -> Option<&'a str> {
        let exact = self
            .exact
            .get_key_value(name.trim())
            .map(|(known, _)| *known);
        exact.or_else(|| self.by_comparable.get(&comparable(name)).copied())
    }

    /// Whether a name belongs to a machine other than the one with `key`.
    pub(super) fn is_anothers(&self, name: &str, key: Option<&str>) -> bool {
        self.exact
            .get(name)
            .copied()
            .flatten()
            .is_some_and(|owner| Some(owner) != key)
    }

    /// The names that someone who asks for one may get, the best first: itself, and then itself
    /// with a number.
    pub(super) fn candidates(&self, asked: &str) -> impl Iterator<Item = String> {
        let spelt = |name: String| self.known(&name).map_or(name, str::to_owned);
        let plain = cleaned(asked);
        let first = self
            .exact
            .get_key_value(asked.trim())
            .map_or_else(|| spelt(plain.clone()), |(known, _)| known.to_string());
        std::iter::once(first).chain((2..).map(move |number| spelt(format!("{plain} {number}"))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_seen_makes_no_new_name() {
        for name in [
            "Ann\u{200b}",
            "A\u{ad}nn",
            "\u{202e}Ann\u{3164}",
            " Ann\u{a0}",
            "An\u{200d}n",
            "Ann\u{2800}\u{7}",
        ] {
            assert_eq!(cleaned(name), "Ann");
        }
        assert_eq!(cleaned("\u{200b} \u{feff}\u{200d}"), "Guest");
        assert_eq!(cleaned("Zoe\u{308}\u{2003} Li"), "Zoë Li");
        assert_eq!(comparable("Ａnn"), comparable("Ann"));
        let persian = "علی\u{200c}رضا";
        assert_eq!(
            (cleaned(persian), comparable(persian)),
            (persian.into(), comparable("علیرضا"))
        );
    }
}
