//! The words for a file that cannot be used. The cause follows them.

use std::path::Path;

pub(crate) fn cannot_read(path: &Path) -> String {
    format!("{}: cannot be read", path.display())
}

pub(crate) fn cannot_write(path: &Path) -> String {
    format!("{}: cannot be written", path.display())
}
