//! Input: devices in, timed [`Sample`]s out. What a sample means is for scripts to decide.
//!
//! [`Devices`] opens the live ones and is polled once a tick. [`recording`] turns samples into text
//! and back.

mod compat;
mod devices;
mod driver;
#[cfg(feature = "gamepad")]
mod gamepad;
mod glove;
pub mod recording;
mod sample;
mod stick;
mod tracker;

pub use devices::Devices;
pub use driver::Report;
pub use glove::GloveSetup;
pub use sample::Sample;
pub use tracker::TrackerSetup;
