//! Released functions whose error is a `String`. Each wraps a twin with a typed error.

use crate::Files;

impl Files {
    /// [`try_join`](Self::try_join), with the error as text.
    pub fn join(from: &str, reference: &str) -> Result<String, String> {
        Self::try_join(from, reference).map_err(|error| error.to_string())
    }

    /// [`try_find`](Self::try_find), with the error as text.
    pub fn find(&self, from: &str, reference: &str) -> Result<String, String> {
        self.try_find(from, reference)
            .map_err(|error| error.to_string())
    }
}
