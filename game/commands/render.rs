//! `galpix render`: writes frames on the virtual clock, with no window.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, value_parser};

use super::output::Output;
use super::world_args::WorldArgs;
use crate::hud::{Overlay, Painter, screen_width};
use crate::options::{AudioOptions, MAX_SECONDS, PictureOptions, number};
use crate::pipeline::{OfflineClock, OfflinePipeline};
use crate::stream::Stream;
use crate::terminal;

/// The frames that a command makes.
#[derive(Args, Clone, Debug)]
pub(super) struct FrameArgs {
    /// How many frames [default: 1 to render, 300 to bench, 60 to compare]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub(super) frames: Option<u64>,
    /// The time of the first frame
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = number(0.0..=MAX_SECONDS))]
    pub(super) start: f64,
    #[command(flatten)]
    pub(super) world_args: WorldArgs,
    #[command(flatten)]
    pub(super) picture: PictureOptions,
}

#[derive(Args)]
#[command(after_help = "Examples:
  galpix render forest -o forest.png --start 10
  galpix render galileo -o galileo.gif --frames 100 --refresh-hz 50 --update-hz 5 --size 640x360
  galpix render forest -o - --frames 600 | ffmpeg -f rawvideo -pix_fmt rgb24 -s 1280x720 -r 60 \
  -i - forest.mp4")]
pub(super) struct Render {
    /// A .png, a .gif, a folder, or - for raw RGB24 on stdout
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    frame_args: FrameArgs,
    #[command(flatten)]
    sound: AudioOptions,
}

impl Render {
    pub(super) fn run(self) -> Result<()> {
        let FrameArgs {
            frames,
            start,
            world_args,
            picture,
        } = self.frame_args;
        let picture = picture.completed()?;
        let frames = frames.unwrap_or(1);
        let mut clock = OfflineClock::new(&picture, start, frames, picture.rate());
        let mut output = Output::new(&self.output, frames, clock.refresh_hz)?;
        let script_output = Stream::for_scripts(output.is_stdout() || world_args.options.json);
        world_args.simulate(script_output, |simulation| {
            simulation.record_audio(&self.sound, start, Some(frames as f64 / clock.refresh_hz))?;
            simulation
                .elements
                .set_width(screen_width(picture.size, picture.stereo));
            let mut pipeline = OfflinePipeline::new(&picture, &clock, picture.order);
            let mut painter = Painter::default();
            let progress = terminal::progress("rendering", Some(frames));
            while let Some(input) = clock.advance(simulation, pipeline.display.debris)? {
                pipeline.update(&input);
                pipeline.refresh(&input);
                let mut overlay = simulation.overlay(picture.hud);
                if picture.hud {
                    let rates =
                        Overlay::rates(clock.refresh_hz, clock.mean_update_hz(), picture.order);
                    overlay.stats_text = rates.into();
                }
                if picture.hud || !overlay.elements.is_empty() {
                    let mut frame = pipeline.display.frame.clone();
                    painter.paint(&mut frame, &overlay, picture.stereo, 1.0);
                    output.write(&frame)?;
                } else {
                    output.write(&pipeline.display.frame)?;
                }
                progress.inc(1);
            }
            output.finish()?;
            if world_args.options.json && !output.is_stdout() {
                let (width, height) = picture.size;
                terminal::print(serde_json::json!({
                    "frames": progress.position(),
                    "width": width,
                    "height": height,
                }))?;
            }
            Ok(())
        })
    }
}
