//! The options that name input devices.

use clap::Args;
use galpix_input::{Devices, GloveSetup, TrackerSetup};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Devices")]
pub(crate) struct DeviceOptions {
    /// powerglove:PORT or opengloves:PORT, then settings such as ,invert-z or ,full-scale=1023
    #[arg(long, value_name = "KIND:PORT")]
    glove: Option<GloveSetup>,
    /// A head tracker, on 127.0.0.1:4242 unless told otherwise, then settings such as ,invert-yaw
    #[arg(long, value_name = "opentrack[:ADDRESS]")]
    tracker: Option<TrackerSetup>,
}

impl DeviceOptions {
    pub(crate) fn open(&self) -> Devices {
        let mut devices = Devices::default();
        devices.add_gamepads();
        if let Some(glove) = &self.glove {
            devices.add_glove(glove);
        }
        if let Some(tracker) = &self.tracker {
            devices.add_tracker(tracker);
        }
        devices
    }
}
