//! What can be wrong with a glTF file.

use crate::assembly::AssemblyError;
use crate::budget::SizeError;
use crate::error::FormatError;
use crate::text::Quoted;
use crate::{FileError, PathError, PictureError};

#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum GltfError {
    // The GLB container.
    #[error("the file is cut off within its header")]
    GlbHeaderCutOff,
    #[error("its header claims {claimed} bytes and it holds {found}: is it cut off?")]
    GlbCutOff { claimed: usize, found: usize },
    #[error("it is glTF {0}, and only glTF 2 can be read")]
    GlbVersion(usize),
    #[error("its JSON: {0}")]
    InGlbJson(Box<Self>),

    // The JSON. The first two hold the start of the parser's message, which may quote a huge
    // string.
    #[error("the file is cut off: {0}")]
    JsonCutOff(String),
    #[error("not valid glTF: {0}")]
    JsonInvalid(String),
    #[error("it states no version: is it a glTF file?")]
    NoVersion,
    #[error("it is glTF {0}, and only glTF 2 can be read")]
    Version(Quoted),
    #[error("{list} index {index} is out of range: there are {count}")]
    IndexOutOfRange {
        list: &'static str,
        index: usize,
        count: usize,
    },

    // Buffers and accessors.
    #[error("its {method} data cannot be decoded: {cause}")]
    Compressed { method: &'static str, cause: String },
    #[error("its embedded data is not base64")]
    NotBase64,
    #[error("its embedded data is not base64: {0}")]
    BadBase64(base64::DecodeError),
    #[error("buffer view {view} ends at byte {end} of a buffer of {bytes}: is it cut off?")]
    ViewPastBuffer {
        view: usize,
        end: usize,
        bytes: usize,
    },
    #[error("it claims {count} elements, more than the {bytes} bytes of buffer view {view} hold")]
    AccessorPastView {
        count: usize,
        bytes: usize,
        view: usize,
    },
    #[error("it claims {0} elements, more than the file holds")]
    TooManyZeros(usize),
    #[error("the type {0} does not suit its use")]
    UnsuitableType(Quoted),
    #[error("{0} is not a component type")]
    UnknownComponentType(u32),
    #[error("{name} has {found} elements and needs {needed}")]
    ShortAttribute {
        name: String,
        found: usize,
        needed: usize,
    },

    // Meshes, nodes, animations and textures.
    /// The index is as it is stored, which may be as a float.
    #[error("vertex index {index} is out of range: there are {count}")]
    VertexOutOfRange { index: f64, count: usize },
    #[error("{0} is not a mode of primitive")]
    UnknownMode(u32),
    #[error("its scene has more primitives than the limit of {limit}")]
    TooManyPrimitives { limit: usize },
    #[error("its keys are out of order or do not match their values")]
    BadKeys,
    #[error("texture {0} has no PNG, JPEG or WebP picture")]
    NoPicture(usize),
    #[error("its glow map has other texture points than its colour")]
    TwoMappings,

    /// Says where another error is: see [`within`](Self::within).
    #[error("{list} {index}: {cause}")]
    Within {
        list: &'static str,
        index: usize,
        cause: Box<Self>,
    },
    #[error(transparent)]
    Assembly(#[from] AssemblyError),
    #[error(transparent)]
    Path(#[from] PathError),
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Picture(#[from] PictureError),
    #[error(transparent)]
    Size(#[from] SizeError),
}

impl GltfError {
    /// The same error, in an item of one of the file's lists, such as mesh 3.
    pub(super) fn within(self, list: &'static str, index: usize) -> Self {
        Self::Within {
            list,
            index,
            cause: Box::new(self),
        }
    }
}

impl FormatError for GltfError {
    fn is_over_budget(&self) -> bool {
        match self {
            Self::Within { cause, .. } => cause.is_over_budget(),
            _ => matches!(self, Self::Size(SizeError::OverBudget(_))),
        }
    }
}
