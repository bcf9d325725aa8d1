//! The errors that name a file. Each format has an enum of its own for the causes.

/// What is wrong with a file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}{}: {cause}", line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct FileError {
    /// The file, as its user knows it.
    pub file: String,
    /// Counted from 1, where the file has lines.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
}

impl FileError {
    /// An error of a whole file.
    pub fn new(file: impl Into<String>, cause: impl ToString) -> Self {
        Self {
            file: file.into(),
            line: None,
            cause: cause.to_string(),
        }
    }

    /// The same error, at a line.
    pub fn at_line(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }
}

/// Why a model or a picture was not loaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LoadError {
    /// The file is missing or damaged, or passes a fixed limit.
    #[error(transparent)]
    Invalid(#[from] FileError),
    /// It does not fit in the memory budget now, but may once other assets have been freed.
    #[error(transparent)]
    OverBudget(FileError),
}

impl LoadError {
    /// The same error, at a line.
    pub(crate) fn at_line(self, line: usize) -> Self {
        match self {
            Self::Invalid(error) => Self::Invalid(error.at_line(line)),
            Self::OverBudget(error) => Self::OverBudget(error.at_line(line)),
        }
    }
}

impl From<LoadError> for FileError {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Invalid(error) | LoadError::OverBudget(error) => error,
        }
    }
}

/// What one format's reader can find wrong with a file.
pub(crate) trait FormatError: std::error::Error {
    /// Whether it is a [`LoadError::OverBudget`].
    fn is_over_budget(&self) -> bool;
}
