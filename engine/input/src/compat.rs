//! Released functions whose error is a `String`. Each wraps a twin with a typed error.

use std::str::FromStr;

use crate::{GloveSetup, TrackerSetup};

impl FromStr for GloveSetup {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::try_from_str(text).map_err(|error| error.to_string())
    }
}

impl FromStr for TrackerSetup {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::try_from_str(text).map_err(|error| error.to_string())
    }
}
