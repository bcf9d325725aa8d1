//! Released items whose types cannot change, each with a newer twin.

use crate::Files;

/// The first six of [`MODEL_ENDINGS`](crate::MODEL_ENDINGS).
pub const MODEL_EXTENSIONS: [&str; 6] = ["obj", "off", "gltf", "glb", "stl", "ply"];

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
