//! The fonts that are installed on this machine.
//!
//! They are listed once, when a letter is first found in no other font. Of each, only the tables
//! that are asked for are read, which for most is the map of its letters.

use std::sync::{Arc, LazyLock};

use fontdb::{Database, FaceInfo, ID, Source, Stretch, Style};
use read_fonts::FontRef;
use read_fonts::model::{Blob, Font, TableFunction};

use super::face::{Face, REGULAR};

/// In the order in which they are tried.
pub(super) fn faces() -> &'static [Face] {
    static FACES: LazyLock<Vec<Face>> = LazyLock::new(|| {
        let mut database = Database::new();
        database.load_system_fonts();
        let database = Arc::new(database);
        // That font of macOS has a placeholder for every letter.
        let is_real = |info: &&FaceInfo| !info.post_script_name.contains("LastResort");
        let mut found: Vec<_> = database.faces().filter(is_real).collect();
        found.sort_by_cached_key(|info| rank(info));
        let open = |info: &FaceInfo| open(database.clone(), info.id);
        found.into_iter().filter_map(open).collect()
    });
    &FACES
}

/// Those that look most like the built-in font come first. The rest of the order is by file, so it
/// does not depend on how folders are listed.
fn rank(info: &FaceInfo) -> impl Ord + use<> {
    let file = match &info.source {
        Source::File(path) | Source::SharedFile(path, _) => Some(path.clone()),
        Source::Binary(_) => None,
    };
    (
        info.style != Style::Normal,
        info.weight.0.abs_diff(REGULAR),
        info.stretch != Stretch::Normal,
        info.monospaced,
        !info.post_script_name.contains("Sans"),
        file,
        info.index,
    )
}

fn open(database: Arc<Database>, id: ID) -> Option<Face> {
    let read_table = move |tag| {
        database.with_face_data(id, |file, index| {
            let table = FontRef::from_index(file, index).ok()?.table_data(tag)?;
            Some(Blob::from(table.as_bytes().to_vec()))
        })?
    };
    Font::new(TableFunction::new(Arc::new(read_table)), 0).map(Face::new)
}
