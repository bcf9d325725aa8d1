//! Finds and reads a world's font files, which may be damaged or enormous.

use std::collections::BTreeSet;
use std::sync::Arc;

use read_fonts::model::attribute::Style;
use read_fonts::model::{Blob, Font};
use read_fonts::{FileRef, TableProvider};

use super::Fonts;
use super::face::{Face, REGULAR};
use crate::{FileError, Files, extension};

/// A font with all of Chinese, Japanese and Korean takes about 20 MiB.
const MAX_FILE_BYTES: u64 = 64 << 20;
const MAX_TOTAL_BYTES: u64 = 256 << 20;
const MAX_FILES: usize = 256;
/// The later faces of a collection are left out.
const MAX_FACES_IN_A_FILE: usize = 16;
/// Fonts are often downloaded as a folder with folders in it.
const MAX_DEPTH: usize = 3;

#[derive(Debug, thiserror::Error)]
enum FontError {
    #[error("the font is larger than {} MiB, so it is not used", MAX_FILE_BYTES >> 20)]
    TooLarge,
    #[error("a world's fonts may take {} MiB, so this one is not used", MAX_TOTAL_BYTES >> 20)]
    OverTotal,
    #[error("a world may have {MAX_FILES} fonts, so this one and those after it are not used")]
    TooMany,
    #[error("this is not a TrueType or OpenType font")]
    NotAFont,
    #[error("the font is damaged or cut short, so it is not used")]
    Damaged,
    #[error("the font has no outlines, and those with only pictures cannot be used")]
    NoOutlines,
    #[error("the font does not map Unicode's letters, so it is not used")]
    NotUnicode,
}

/// Whether a path has the ending of a font.
pub(super) fn is_font_file(path: &str) -> bool {
    matches!(extension(path).as_str(), "ttf" | "otf" | "ttc" | "otc")
}

/// The paths of the fonts of the world whose file is at `world`: those beside it, and those in or
/// below the folder `fonts` there.
pub(super) fn font_files(files: &Files, world: &str) -> BTreeSet<String> {
    let folder = world.rfind('/').map_or("", |slash| &world[..=slash]);
    let mut paths = files.list(folder, 0, is_font_file);
    paths.extend(files.list(&format!("{folder}fonts/"), MAX_DEPTH, is_font_file));
    paths
}

/// What was made of some font files.
#[derive(Default)]
pub(super) struct Loaded {
    pub(super) fonts: Fonts,
    /// The path of each of its own faces.
    pub(super) face_paths: Vec<String>,
    /// The path and the contents of each file that could be used.
    pub(super) contents: Vec<(String, Arc<[u8]>)>,
}

impl Loaded {
    /// Adds a warning for each file that cannot be used.
    pub(super) fn read<'a>(
        files: &Files,
        paths: impl Iterator<Item = &'a String>,
        warnings: &mut Vec<FileError>,
    ) -> Self {
        let mut contents = Vec::new();
        let mut faces = Vec::new();
        let mut bytes_left = MAX_TOTAL_BYTES;
        for (index, path) in paths.enumerate() {
            if index == MAX_FILES {
                warnings.push(FileError::new(files.shown(path), FontError::TooMany));
                break;
            }
            match read_file(files, path, &mut bytes_left) {
                Ok((bytes, fonts)) => {
                    faces.extend(fonts.into_iter().map(|font| (path.clone(), font)));
                    contents.push((path.clone(), bytes));
                }
                Err(warning) => warnings.push(warning),
            }
        }
        // Of a whole family, the upright and regular face is the one to use.
        faces.sort_by_cached_key(|(_, font)| {
            let attributes = font.default_attributes();
            let weight = attributes.weight.value() as u16;
            (attributes.style != Style::Normal, weight.abs_diff(REGULAR))
        });
        let faces = faces
            .into_iter()
            .map(|(path, font)| (path, Face::new(font)));
        let (face_paths, faces): (_, Vec<_>) = faces.unzip();
        let own = (!faces.is_empty()).then(|| faces.into());
        Self {
            fonts: Fonts { own },
            face_paths,
            contents,
        }
    }
}

fn read_file(
    files: &Files,
    path: &str,
    bytes_left: &mut u64,
) -> Result<(Arc<[u8]>, Vec<Font>), FileError> {
    let named = |cause: FontError| FileError::new(files.shown(path), cause);
    // A file with no size cannot be read, and the reading says why.
    let size = files.size(path).unwrap_or(0);
    if size > MAX_FILE_BYTES {
        return Err(named(FontError::TooLarge));
    }
    let left = bytes_left.checked_sub(size);
    *bytes_left = left.ok_or_else(|| named(FontError::OverTotal))?;
    let bytes = files.read(path)?.into();
    let fonts = parse(&bytes).map_err(named)?;
    Ok((bytes, fonts))
}

fn parse(bytes: &Arc<[u8]>) -> Result<Vec<Font>, FontError> {
    let file = FileRef::new(bytes).map_err(|_| FontError::NotAFont)?;
    let blob = Blob::Shared(Arc::new(bytes.clone()));
    let mut fonts = Vec::new();
    for (stored, index) in file.fonts().take(MAX_FACES_IN_A_FILE).zip(0..) {
        let stored = stored.map_err(|_| FontError::Damaged)?;
        let is_whole = stored
            .table_directory()
            .table_records()
            .iter()
            .all(|table| {
                u64::from(table.offset()) + u64::from(table.length()) <= bytes.len() as u64
            });
        // OpenType allows no other sizes of an em.
        let has_em = stored
            .head()
            .is_ok_and(|head| (16..=16_384).contains(&head.units_per_em()));
        let font = Font::new(blob.clone(), index)
            .filter(|_| is_whole && has_em && stored.hmtx().is_ok())
            .ok_or(FontError::Damaged)?;
        if font.outline_glyphs().is_empty() {
            return Err(FontError::NoOutlines);
        } else if !font.charmap().has_unicode() {
            return Err(FontError::NotUnicode);
        }
        fonts.push(font);
    }
    if fonts.is_empty() {
        return Err(FontError::Damaged);
    }
    Ok(fonts)
}
