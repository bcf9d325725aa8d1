//! Mixing on the clock of the sound device.
//!
//! The device is opened at the first sound, so a silent world never touches it. Without one, the
//! user is told once, and all else goes on.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
mod other;
#[cfg(target_os = "linux")]
mod system_libraries;

#[cfg(target_os = "linux")]
pub use self::linux::Speakers;
#[cfg(not(target_os = "linux"))]
pub use self::other::Speakers;

/// Why nothing can be heard.
#[derive(Debug, thiserror::Error)]
#[error("there is no sound device, so nothing is heard ({0})")]
pub struct DeviceError(String);
