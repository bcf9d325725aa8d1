//! Telling a save's own game from another, although games are moved, renamed and edited.
//!
//! A game need not have an id, so it is also known by its place and by its text. For the text,
//! every three words in a row make a *shingle*, and the smallest hashes of those are kept: a fair
//! sample of them, of a fixed size (MinHash). Shingles of nothing but the language's and the
//! engine's words are in every game, and are left out.

use std::collections::BTreeSet;

use galpix_import::Files;
use serde::{Deserialize, Serialize};

/// In a game's folder. `galpix new` writes it.
pub const GAME_ID_FILE: &str = ".galpix/game-id";

const SAMPLE_SIZE: usize = 128;

/// The share of shingles that makes two texts versions of one, and the share that does so in a
/// folder of the same name.
const ALIKE: f64 = 0.3;
const ALIKE_WITH_SAME_NAME: f64 = 0.1;

/// FNV-1a with a last mixing step. Saves and the names of files hold these, so it must never change.
pub(crate) fn stable_hash(bytes: impl IntoIterator<Item = u8>) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let hash = bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, step);
    (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// What a game's [`GAME_ID_FILE`] holds.
pub(crate) fn game_id(files: &Files) -> Option<String> {
    let text = files.read_text(GAME_ID_FILE).ok()?;
    Some(text.trim().to_owned()).filter(|id| !id.is_empty())
}

/// A sample of the shingles of some files. No text can be read from it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    shingles: usize,
    /// Eight hexadecimal digits for each.
    sample: String,
}

fn shingles<'a>(
    files: &Files,
    paths: impl IntoIterator<Item = &'a str>,
    common: &BTreeSet<String>,
) -> BTreeSet<u32> {
    let mut hashes = BTreeSet::new();
    for text in paths
        .into_iter()
        .filter_map(|path| files.read_text(path).ok())
    {
        let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let words: Vec<_> = ["", ""]
            .into_iter()
            .chain(words.filter(|word| !word.is_empty()))
            .collect();
        let is_own = |word: &&str| word.len() > 1 && !common.contains(*word);
        let hashed = |row: &[&str]| {
            (stable_hash(row.iter().flat_map(|word| word.bytes().chain([0]))) >> 32) as u32
        };
        hashes.extend(
            words
                .windows(3)
                .filter(|row| row.iter().any(is_own))
                .map(hashed),
        );
    }
    hashes
}

impl Fingerprint {
    /// `common` is the words that say nothing about a game.
    pub fn of<'a>(
        files: &Files,
        paths: impl IntoIterator<Item = &'a str>,
        common: &BTreeSet<String>,
    ) -> Self {
        let all = shingles(files, paths, common);
        Self {
            shingles: all.len(),
            sample: all
                .iter()
                .take(SAMPLE_SIZE)
                .map(|hash| format!("{hash:08x}"))
                .collect(),
        }
    }

    /// About how many shingles it shares with these files, and how many they have.
    fn shared_with<'a>(
        &self,
        files: &Files,
        paths: impl IntoIterator<Item = &'a str>,
        common: &BTreeSet<String>,
    ) -> (f64, usize) {
        let others = shingles(files, paths, common);
        let sample = self.sample.as_bytes().as_chunks::<8>().0;
        let hashes = sample
            .iter()
            .filter_map(|digits| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        let found = hashes.filter(|hash| others.contains(hash)).count();
        (
            found as f64 * self.shingles as f64 / sample.len().max(1) as f64,
            others.len(),
        )
    }

    /// From 0 to 1, the share of the larger text that the other has too.
    pub fn likeness(&self, files: &Files, path: &str, common: &BTreeSet<String>) -> f64 {
        let (shared, others) = self.shared_with(files, [path], common);
        if self.shingles.max(others) == 0 {
            1.0
        } else {
            shared / self.shingles.max(others) as f64
        }
    }
}

/// What a save knows of its game.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Game {
    /// Its folder's; empty if it has none.
    pub name: String,
    /// What [`GAME_ID_FILE`] holds.
    id: Option<String>,
    /// The hash of its folder's path, which would give away the name of whoever saved.
    place: Option<String>,
    scripts: Vec<String>,
    fingerprint: Fingerprint,
}

impl Game {
    /// The game that has these files. `scripts` is the world files and scripts that it has used.
    pub fn of(files: &Files, scripts: Vec<String>, common: &BTreeSet<String>) -> Self {
        let path = files
            .folder()
            .map(|folder| folder.as_os_str().as_encoded_bytes().iter().copied());
        let name = files
            .folder()
            .and_then(|folder| folder.file_name())
            .unwrap_or_default();
        Self {
            name: name.to_string_lossy().into(),
            id: game_id(files),
            place: path.map(|path| format!("{:016x}", stable_hash(path))),
            fingerprint: Fingerprint::of(files, scripts.iter().map(String::as_str), common),
            scripts,
        }
    }

    /// What a game's [`GAME_ID_FILE`] can hold to claim this one's saves.
    pub fn id(&self) -> String {
        let of_text = || format!("{:016x}", stable_hash(self.fingerprint.sample.bytes()));
        self.id
            .clone()
            .or_else(|| self.place.clone())
            .unwrap_or_else(of_text)
    }

    /// Whether the game that begins with the file `world` is this one, perhaps moved or edited.
    pub fn is_in(&self, files: &Files, world: &str, common: &BTreeSet<String>) -> bool {
        let other = Self::of(files, Vec::new(), common);
        match &other.id {
            Some(id) if *id == self.id() => true,
            Some(_) if self.id.is_some() => false,
            _ if self.place.is_some() && self.place == other.place => true,
            _ => {
                let has_same_name = !self.name.is_empty() && self.name == other.name;
                self.is_like(
                    files,
                    world,
                    common,
                    if has_same_name {
                        ALIKE_WITH_SAME_NAME
                    } else {
                        ALIKE
                    },
                )
            }
        }
    }

    /// The share is of the smaller text, so that a game may grow, and lose scripts to new names.
    fn is_like(
        &self,
        files: &Files,
        world: &str,
        common: &BTreeSet<String>,
        least_share: f64,
    ) -> bool {
        let paths = self.scripts.iter().map(String::as_str).chain([world]);
        let (shared, others) = self.fingerprint.shared_with(files, paths, common);
        let own = self.fingerprint.shingles;
        own.max(others) == 0 || (shared > 0.0 && shared >= least_share * own.min(others) as f64)
    }
}
