//! The options for what the user hears.

use std::path::PathBuf;

use clap::Args;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Sound")]
pub(crate) struct AudioOptions {
    /// Write what the first user hears, as 16-bit stereo at 48 kHz
    #[arg(long, value_name = "FILE.wav")]
    pub(crate) audio: Option<PathBuf>,
    /// Make no sound
    #[arg(long)]
    pub(crate) mute: bool,
}
