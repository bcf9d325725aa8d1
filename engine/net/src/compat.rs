//! What the first release promised of [`Error`]: it can be made from any text, and it is compared
//! and debug-printed as its message. The crate's own logic relies on none of this.

use std::fmt;

use crate::error::{Error, ErrorKind};

impl From<&str> for Error {
    fn from(cause: &str) -> Self {
        ErrorKind::External(cause.into()).into()
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Eq for Error {}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_tuple("Error")
            .field(&self.to_string())
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typed_error_equals_one_made_from_its_message() {
        let typed = Error::from(ErrorKind::WrongSecret);
        assert_eq!(typed, Error::from("the invitation's secret is wrong"));
        assert_ne!(typed, ErrorKind::Malformed.into());
        assert_eq!(
            format!("{typed:?}"),
            r#"Error("the invitation's secret is wrong")"#
        );
        assert!(std::error::Error::source(&typed.server_fault()).is_none());
    }
}
