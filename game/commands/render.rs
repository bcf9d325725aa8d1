use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, value_parser};

use super::Subject;
use super::output::Output;
use crate::hud::{Overlay, Painter};
use crate::options::{MOST_SECONDS, PictureOptions, number};
use crate::pipeline::{Film, Projector};
use crate::terminal::{self, Printing};

/// The frames that a command makes.
#[derive(Args, Clone, Debug)]
pub(super) struct Footage {
    /// How many frames [default: 1 to render, 300 to bench, 60 to compare]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub(super) frames: Option<u64>,
    /// The time of the first frame
    #[arg(long, value_name = "S", default_value_t = 0.0, value_parser = number(0.0..=MOST_SECONDS))]
    pub(super) start: f64,
    #[command(flatten)]
    pub(super) subject: Subject,
    #[command(flatten)]
    pub(super) picture: PictureOptions,
}

#[derive(Args)]
#[command(after_help = "Examples:
  galpix render forest -o forest.png --start 10
  galpix render galileo -o galileo.gif --frames 100 --refresh-hz 50 --update-hz 5 --size 640x360
  galpix render forest -o - --frames 600 | ffmpeg -f rawvideo -pix_fmt rgb24 -s 1280x720 -r 60 -i \
                        - forest.mp4")]
pub(super) struct Render {
    /// A .png, a .gif, a folder, or - for raw RGB24 on stdout
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    footage: Footage,
}

impl Render {
    pub(super) fn run(self) -> Result<()> {
        let Footage {
            frames,
            start,
            subject,
            picture,
        } = self.footage;
        let picture = picture.completed()?;
        let frames = frames.unwrap_or(1);
        let mut film = Film::new(&picture, start, frames, picture.rate());
        let mut output = Output::new(&self.output, frames, film.refresh_hz)?;
        let is_stdout_free = !output.is_stdout() && !subject.options.json;
        subject.simulate(if is_stdout_free { Printing::Stdout } else { Printing::Stderr }, |simulation| {
            let mut projector = Projector::new(&picture, &film, picture.order);
            let mut painter = Painter::default();
            let progress = terminal::progress("rendering", Some(frames));
            while let Some(cue) = film.next_cue(simulation, projector.screen.debris)? {
                projector.update(&cue);
                projector.refresh(&cue);
                if picture.hud {
                    let figures = Overlay::rates(film.refresh_hz, film.mean_update_hz(), picture.order).into();
                    let overlay = Overlay { figures, scripted: simulation.hud(), ..Overlay::default() };
                    let mut frame = projector.screen.frame.clone();
                    painter.paint(&mut frame, &overlay, picture.stereo, 1.0);
                    output.write(&frame)?;
                } else {
                    output.write(&projector.screen.frame)?;
                }
                progress.inc(1);
            }
            output.finish()?;
            if subject.options.json && !output.is_stdout() {
                let (width, height) = picture.size;
                terminal::print(
                    serde_json::json!({ "frames": progress.position(), "width": width, "height": height }),
                )?;
            }
            Ok(())
        })
    }
}
