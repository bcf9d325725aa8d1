//! Windows, macOS and the rest, through `kira`'s own backend.

use galpix_kernel::Soundscape;
use kira::DefaultBackend;

use super::DeviceError;
use crate::mixer::Mixer;

/// The user's sound device.
pub struct Speakers {
    /// `None` before the first sound, and `Some(None)` if there was no device then.
    mixer: Option<Option<Mixer<DefaultBackend>>>,
    warn: fn(DeviceError),
}

impl Speakers {
    /// `warn` is called at most once.
    pub fn new(warn: fn(DeviceError)) -> Self {
        Self { mixer: None, warn }
    }

    /// Plays on from this moment.
    pub fn hear(&mut self, soundscape: &Soundscape) {
        if self.mixer.is_none() && !soundscape.sources.is_empty() {
            let opened = Mixer::<DefaultBackend>::new();
            let warn = self.warn;
            self.mixer = Some(
                opened
                    .map_err(|cause| warn(DeviceError(cause.to_string())))
                    .ok(),
            );
        }
        if let Some(Some(mixer)) = &mut self.mixer {
            mixer.hear(soundscape);
        }
    }
}
