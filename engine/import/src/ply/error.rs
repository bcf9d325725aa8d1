//! What can be wrong with a PLY file.

use crate::budget::SizeError;
use crate::error::FormatError;
use crate::faces::FaceError;
use crate::text::{NumberError, Quoted};

#[derive(Debug, thiserror::Error)]
pub(super) enum PlyError {
    #[error("it has no \"end_header\": is it a whole PLY file?")]
    NoEndOfHeader,
    #[error("{0} is not a format of PLY")]
    UnknownFormat(Quoted),
    #[error("{0} is not a type of PLY")]
    UnknownType(Quoted),
    #[error("{0} is not complete")]
    IncompleteLine(Quoted),
    #[error("a property comes before any element")]
    PropertyWithoutElement,
    #[error("its header claims {count} of {element}, more than it holds: is it cut off?")]
    TooFewBytes { count: usize, element: Quoted },
    #[error("it has no vertices")]
    NoVertices,
    #[error("its vertices have no x, y and z")]
    NoPositions,
    #[error("its faces have no list of vertex indices")]
    NoIndices,
    /// Records are counted from 1.
    #[error("{} {number} of {count}: {cause}", element.escape_debug())]
    InRecord {
        element: String,
        number: usize,
        count: usize,
        cause: RecordError,
    },
    #[error(transparent)]
    Number(#[from] NumberError),
    #[error(transparent)]
    Size(#[from] SizeError),
}

/// What can be wrong with one vertex, face or other record of the body.
#[derive(Debug, thiserror::Error)]
pub(super) enum RecordError {
    #[error("the file is cut off")]
    CutOff,
    #[error("{0} is not a number")]
    NotANumber(Quoted),
    #[error("its position is not a finite number")]
    PositionNotFinite,
    #[error(transparent)]
    Face(#[from] FaceError),
}

impl FormatError for PlyError {
    fn is_over_budget(&self) -> bool {
        match self {
            Self::InRecord {
                cause: RecordError::Face(cause),
                ..
            } => cause.is_over_budget(),
            _ => matches!(self, Self::Size(SizeError::OverBudget(_))),
        }
    }
}
