//! What an author is told about a world's faults.

use std::fmt;

use galpix_import::FileError;

/// Something wrong with a world, to be told to its author.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The file, the line and the cause.
    pub error: FileError,
    /// The calls that led to a script's error, one on each line.
    pub traceback: String,
    /// The world is whole in spite of it.
    pub is_warning: bool,
}

impl Problem {
    /// A problem that does no harm.
    pub fn warning(error: FileError) -> Self {
        Self {
            is_warning: true,
            ..error.into()
        }
    }
}

impl From<FileError> for Problem {
    fn from(error: FileError) -> Self {
        Self {
            error,
            traceback: String::new(),
            is_warning: false,
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "{}: {}",
            if self.is_warning { "warning" } else { "error" },
            self.error
        )?;
        self.traceback
            .lines()
            .try_for_each(|line| write!(formatter, "\n    {line}"))
    }
}
