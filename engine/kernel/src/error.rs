//! Why the kernel refused something.

use std::sync::Arc;

use galpix_import::PathError;

use crate::id::ObjectId;

/// Why the kernel refused something.
///
/// An error about a value reads on from the value's name: "must be a number, not true". Whoever
/// knows the name puts it in front with [`about`](Self::about).
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value is of the wrong type, or out of range.
    #[error("must be {expected}, not {found}")]
    Expected {
        /// What would have done.
        expected: String,
        /// The value, in a few words.
        found: String,
    },
    /// Text is longer than this many bytes.
    #[error("must be at most {0} bytes long")]
    TooLong(usize),
    /// A quat is zero, or not finite.
    #[error("must be a finite rotation")]
    NotARotation,
    /// A table of named entries has this key, which is no name.
    #[error("must have names for keys, not {0}")]
    KeyNotAName(String),
    /// A table has an entry that means nothing there.
    #[error("has no field {0}")]
    UnknownKey(UnknownName),
    /// A table lacks this entry.
    #[error("needs the field \"{0}\"")]
    MissingKey(String),
    /// No feature has registered this field of objects.
    #[error("objects have no field {0}")]
    UnknownField(UnknownName),
    /// No feature has registered this field of worlds.
    #[error("worlds have no field {0}")]
    UnknownProperty(UnknownName),
    /// No object has this name.
    #[error("names no object: there is no {0}")]
    UnknownObject(UnknownName),
    /// The field follows from others.
    #[error("can be read but not written")]
    ReadOnly,
    /// The object is not in this world.
    #[error("object {} is gone: it was destroyed, or is in another world", .0.0)]
    Gone(ObjectId),
    /// The world has this many objects, which is its limit.
    #[error("too many objects: the limit for a world is {0}")]
    TooManyObjects(usize),
    /// Objects have had this many different sets of fields, which is the limit.
    #[error("objects have had too many different sets of fields: the limit for a world is {0}")]
    TooManyCombinations(usize),
    /// A file cannot be found, or lies outside the world's folder.
    #[error(transparent)]
    Path(Box<PathError>),
    /// What is wrong with a named value.
    #[error("{subject} {cause}")]
    About {
        /// The name.
        subject: String,
        /// What is wrong.
        cause: Box<Error>,
    },
    /// What is wrong with an item of a list.
    #[error("item {number}: {cause}")]
    Item {
        /// Counted from 1.
        number: usize,
        /// What is wrong.
        cause: Box<Error>,
    },
    /// An error of a feature's own type.
    #[error(transparent)]
    Feature(Arc<dyn std::error::Error + Send + Sync>),
}

/// The result of most of the kernel's functions.
pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Wraps an error that only one feature can give.
    pub fn feature(error: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Feature(Arc::new(error))
    }

    /// Puts the name of the value in front of the message.
    pub fn about(self, subject: &str) -> Self {
        Self::About {
            subject: subject.into(),
            cause: self.into(),
        }
    }
}

impl From<PathError> for Error {
    fn from(error: PathError) -> Self {
        Self::Path(error.into())
    }
}

/// A name that is not known, with the one that was probably meant.
#[derive(Clone, Debug, thiserror::Error)]
#[error("\"{name}\"{hint}")]
pub struct UnknownName {
    name: String,
    hint: String,
}

impl UnknownName {
    pub(crate) fn among<Name: AsRef<str>>(
        name: &str,
        known: impl IntoIterator<Item = Name>,
    ) -> Self {
        Self {
            name: name.into(),
            hint: crate::suggest::did_you_mean(name, known),
        }
    }

    /// For names that are in no manual, so that some are shown even if none is near.
    pub(crate) fn in_file<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            name: name.into(),
            hint: crate::suggest::nearest_or_some(name, known.into_iter().collect()),
        }
    }
}
