//! What can be wrong with an OBJ file or its material library.

use crate::budget::SizeError;
use crate::error::FormatError;
use crate::text::{NumberError, Quoted};

/// `list` is what an index counts: "vertex", "texture point" or "normal".
#[derive(Debug, thiserror::Error)]
pub(super) enum ObjError {
    #[error("it has no vertices: is it an OBJ file?")]
    NoVertices,
    #[error("the last face has fewer than three corners: is the file cut off?")]
    CutOff,
    #[error("expected {least} numbers and found {found}")]
    TooFewNumbers { least: usize, found: usize },
    #[error("{word} is not the index of a {list}")]
    NotAnIndex { word: Quoted, list: &'static str },
    #[error("{list} index {index} is out of range: there are {count}")]
    IndexOutOfRange {
        list: &'static str,
        index: i64,
        count: usize,
    },
    #[error(transparent)]
    Number(#[from] NumberError),
    #[error(transparent)]
    Size(#[from] SizeError),
}

impl FormatError for ObjError {
    fn is_over_budget(&self) -> bool {
        matches!(self, Self::Size(SizeError::OverBudget(_)))
    }
}
