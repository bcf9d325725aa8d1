//! The options of a command that opens a window. The doc comments on the fields are `--help`.

use clap::Args;

use super::presenter::Preference;
use crate::options::{AudioOptions, DeviceOptions, MAX_SECONDS, PictureOptions, choice, number};

/// The options of a command that opens a window.
#[derive(Args, Clone, Debug)]
pub(crate) struct WindowOptions {
    /// Quit after this long
    #[arg(long, value_name = "S", value_parser = number(0.0..=MAX_SECONDS))]
    pub(crate) seconds: Option<f64>,
    /// What puts frames on the screen; auto is pixels where there is a GPU
    #[arg(long, default_value = "auto", value_parser = choice(Preference::NAMES))]
    pub(super) presenter: Preference,
    /// Show the timings and the gesture panel from the start, as F8 does
    #[arg(long)]
    pub(super) stats: bool,
    #[command(flatten)]
    pub(crate) picture: PictureOptions,
    #[command(flatten)]
    pub(crate) devices: DeviceOptions,
    #[command(flatten)]
    pub(crate) sound: AudioOptions,
}
