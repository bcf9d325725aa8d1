//! Sound: from the kernel's [`Soundscape`](galpix_kernel::Soundscape)s to samples, on `kira`.
//!
//! ```text
//! Soundscape -> Mixer --controls--> Voices, in kira's renderer -> Speakers or OfflineMixer
//! once a tick           lock-free   on the sound's own clock
//! ```
//!
//! The `mixer` compares each soundscape with the last, starts and stops voices, and tells the
//! others what has changed. A `voice` carries on by itself between those: it extrapolates its place
//! and the head's, and goes on with its fade. So a slow tick cannot make it stutter.
//!
//! All of this crate is for the engine's own use, and may change in any release.
#![doc(hidden)]

mod mixer;
mod offline;
mod resampler;
mod spatial;
mod speakers;
mod voice;

pub use offline::OfflineMixer;
pub use speakers::{DeviceError, Speakers};

/// Frames in a second.
pub const SAMPLE_RATE: u32 = 48_000;
