//! Why a script's call into the engine failed.

use galpix_kernel::Value;

use crate::sandbox::TimeLimit;

/// A message that is longer than this gets no more subjects in front of it.
const LONGEST_WITH_SUBJECT: usize = 200;

/// All but `Lua` are the script's mistake, and are raised at its line.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ApiError {
    #[error(transparent)]
    Lua(#[from] mlua::Error),
    #[error(transparent)]
    Kernel(#[from] galpix_kernel::Error),
    #[error(transparent)]
    TimeLimit(#[from] TimeLimit),
    /// The engine's own Lua has worded it.
    #[error("{0}")]
    Raised(String),
    #[error("{subject}{separator}{cause}")]
    About {
        subject: String,
        separator: &'static str,
        cause: Box<Self>,
    },

    #[error("must be a string, not {0}")]
    NotAString(&'static str),
    #[error("must be a number")]
    NotANumber,
    #[error("is a {0}, which is not plain data")]
    NotPlainData(&'static str),
    #[error("is a quat with a part that is no number")]
    BrokenQuat,
    #[error("is too large for the memory limit")]
    TooLarge,
    #[error("is a table that holds itself")]
    Cyclic,
    #[error("has tables more than {} deep", Value::MAX_DEPTH)]
    TooDeep,
    #[error("noise takes two numbers, u and v")]
    NoiseArguments,

    #[error("the state of {0} is private; what others may read belongs in attributes")]
    PrivateState(String),
    #[error("{0} has no controls to ask about, because it is not a user")]
    NotAUser(String),
    #[error("an event's name must start with \"on_\", and not be one that the engine causes")]
    ReservedEvent,
    #[error("too many messages in one tick: the limit is {most}, of {} MB in all", bytes >> 20)]
    TooManyMessages { most: usize, bytes: usize },
    #[error("too many spawns: objects that were themselves spawned may spawn {0} in a tick")]
    TooManySpawns(usize),
    #[error("more than {} MB was printed in one tick", .0 >> 20)]
    TooMuchPrinted(usize),
    #[error("cannot require \"{name}\": {cause}")]
    NoModule {
        name: String,
        cause: galpix_kernel::Error,
    },
    #[error("{0}")]
    BadData(galpix_import::FileError),
    #[error("{}", .0.cause)]
    Unreadable(galpix_import::FileError),
}

impl ApiError {
    /// Puts the name of a value in front of the message. Keys in square brackets join up to a path.
    pub(crate) fn about(self, subject: &str) -> Self {
        let message = self.to_string();
        if matches!(self, Self::Lua(_)) || message.len() > LONGEST_WITH_SUBJECT {
            return self;
        }
        let separator = if message.starts_with('[') { "" } else { " " };
        Self::About {
            subject: subject.into(),
            separator,
            cause: self.into(),
        }
    }
}
