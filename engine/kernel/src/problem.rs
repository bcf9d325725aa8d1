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

/// `; did you mean "name"?` for the known name that is nearest to `wrong`, or nothing if none is
/// near.
pub fn did_you_mean<Name: AsRef<str>>(
    wrong: &str,
    known: impl IntoIterator<Item = Name>,
) -> String {
    let lower: String = wrong.chars().take(64).collect::<String>().to_lowercase();
    let distance = |name: &str| match name.to_lowercase() {
        name if lower.len() > 2 && name.starts_with(&lower) => 1,
        name => strsim::osa_distance(&lower, &name),
    };
    let scored = known
        .into_iter()
        .map(|name| (distance(name.as_ref()), name.as_ref().to_owned()));
    match scored.min() {
        Some((distance, name)) if distance <= lower.len().div_ceil(3) && distance < lower.len() => {
            format!("; did you mean \"{name}\"?")
        }
        _ => String::new(),
    }
}
